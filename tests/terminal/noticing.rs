//! Which programs are seen to ask, with no configuration.

use std::time::Duration;

use crate::support::{Sandbox, assert_contains, assert_lacks};
use crate::{VIEW, one_update};

/// `script` asks with `prompt`, and puts what it got in the file `got`.
#[track_caller]
fn is_answered(script: &str, prompt: &str) -> Sandbox {
    let sandbox = one_update(script, "");
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for("a asks");
    terminal.answer(prompt, "sesame");
    terminal.exits(0);
    assert_eq!(sandbox.read("got").trim(), "sesame", "{script}");
    sandbox
}

#[test]
fn shells_that_read() {
    is_answered("sh -c 'printf \"Name: \"; read x; echo $x >got'", "Name:");
    is_answered("read -p 'Name: ' x </dev/tty; echo $x >got", "Name:");
    is_answered("read -e -p 'Name: ' x; echo $x >got", "Name:");
    is_answered("read x; echo $x >got", "");
}

#[test]
fn shells_that_poll() {
    is_answered("read -t 100 -p 'Name: ' x; echo $x >got", "Name:");
    is_answered("read -t 100 x; echo $x >got", "");
}

#[test]
fn a_secret_is_neither_shown_nor_stored() {
    let sandbox = one_update(
        "read -s -p 'Token: ' x; echo; test $x = $(echo emases | rev)",
        "",
    );
    let mut terminal = sandbox.terminal(&["-v"]);
    terminal.answer("Token:", "sesame");
    terminal.exits(0);
    assert_lacks(&String::from_utf8_lossy(terminal.received()), "sesame");
    sandbox.shell("grep -r sesame .local").exits(1);
}

#[test]
fn a_single_key_needs_no_enter() {
    let sandbox = one_update("read -n1 -p 'Go? ' x; echo $x >got; await end", "");
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Go?");
    terminal.send("y");
    assert_eq!(sandbox.wait_for_line("got"), "y");
    terminal.wait_for(VIEW);
    sandbox.write("end", "");
    terminal.exits(0);
}

#[test]
fn rm_i() {
    let sandbox = one_update("touch doomed; rm -i doomed", "");
    let mut terminal = sandbox.terminal(&[]);
    terminal.answer("'doomed'?", "y");
    terminal.exits(0);
    assert!(!sandbox.exists("doomed"));
}

#[test]
#[ignore = "needs python3"]
fn python() {
    for (module, call) in [
        ("sys", "input"),
        ("readline", "input"),
        ("getpass", "getpass.getpass"),
    ] {
        is_answered(
            &format!(
                "python3 -c 'import {module}; x = {call}(\"Name: \"); open(\"got\", \"w\").write(x)'"
            ),
            "Name:",
        );
    }
}

#[test]
#[ignore = "needs node"]
fn node() {
    let ask = "const r = readline.createInterface(process.stdin, process.stdout); r.question('Name: ', x => { fs.writeFileSync('got', x); r.close() })";
    is_answered(&format!("node -e \"{ask}\""), "Name:");
}

#[test]
#[ignore = "needs ssh-keygen"]
fn ssh_keygen_asks_twice() {
    let sandbox = one_update("ssh-keygen -q -t ed25519 -f key", "");
    let mut terminal = sandbox.terminal(&[]);
    terminal.answer("no passphrase):", "open sesame");
    terminal.answer("again:", "open sesame");
    terminal.exits(0);
    sandbox
        .shell("ssh-keygen -y -P 'open sesame' -f key")
        .exits(0);
}

#[test]
#[ignore = "needs less"]
fn a_pager_is_paged_and_left() {
    for flags in ["", "-X"] {
        let sandbox = one_update(
            &format!("seq -f 'line %g' 100 | less {flags}; await end"),
            "",
        );
        let mut terminal = sandbox.terminal(&[]);
        terminal.wait_for_prompt(":");
        terminal.send("\r\r");
        terminal.wait_for("line 25\n");
        terminal.send("G");
        terminal.wait_for("line 100");
        terminal.send("q");
        terminal.wait_for(VIEW);
        assert!(!terminal.screen().alternate_screen() && !terminal.screen().application_cursor());
        sandbox.write("end", "");
        terminal.exits(0);
    }
}

#[test]
#[ignore = "needs whiptail"]
fn a_dialog_survives_detaching_and_a_stray_enter_stops_at_its_end() {
    let sandbox = one_update(
        "whiptail --menu 'Which one?' 12 40 2 keep Keep new New 2>got; read -p 'Sure? ' x; echo $x >sure",
        "",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_until("the dialog", |terminal| {
        terminal.screen().alternate_screen() && terminal.text().contains("Which one?")
    });
    terminal.send("\x1d");
    terminal.wait_for("waits for you");
    assert!(!terminal.screen().alternate_screen());
    terminal.send("a");
    terminal.wait_until("the dialog", |terminal| {
        terminal.screen().alternate_screen() && terminal.text().contains("Which one?")
    });
    terminal.send("\x1bOB\r");
    terminal.answer("Sure?", "yes");
    terminal.exits(0);
    assert_eq!(
        (sandbox.read("got"), sandbox.read("sure")),
        ("new".to_owned(), "yes\n".to_owned())
    );
}

#[test]
fn programs_that_only_look_as_if_they_ask() {
    let looks = [
        "printf 'Resolving mirrors: '",
        "printf 'Continue? [Y/n] '",
        "printf 'Password: '",
        "stty -echo; printf 'Downloading 10%%'",
        "stty raw; printf 'Working: '",
        "true",
    ];
    let update = |(index, look)| {
        format!("[update.u{index}]\ncommand = '''{look}; touch {index}; await end'''\n")
    };
    let sandbox = Sandbox::new(&looks.iter().enumerate().map(update).collect::<String>());
    let mut terminal = sandbox.terminal(&[]);
    (0..looks.len()).for_each(|index| sandbox.wait_for_file(&index.to_string()));
    terminal.wait_for("Resolving mirrors:");
    terminal.watch(Duration::from_secs(2));
    sandbox.write("end", "");
    terminal.exits(0);
    assert_lacks(&terminal.history(), " asks");
    assert!(!terminal.received().contains(&0x07));
}

#[test]
fn a_wrong_guess_costs_nothing() {
    let sandbox = one_update(
        "stty -echo; printf 'Ready? '; await go; echo working; stty echo; await next; read -p 'Really? ' x; echo $x >got",
        "",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Ready?");
    terminal.send("y\r");
    terminal.wait_for(VIEW);
    terminal.watch(Duration::from_millis(600));
    sandbox.write("go", "");
    terminal.wait_for("working");
    sandbox.write("next", "");
    terminal.answer("Really?", "no");
    terminal.exits(0);
    assert_eq!(sandbox.read("got"), "no\n");
}

#[test]
fn a_question_that_times_out_gives_the_view_back() {
    let sandbox = one_update(
        "printf 'Skip? '; until [ -e go ]; do read -t 1 x; done; echo moving on; await end",
        "",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Skip?");
    sandbox.write("go", "");
    terminal.wait_for(VIEW);
    sandbox.write("end", "");
    terminal.exits(0);
}

#[test]
fn a_terminal_query_is_answered_in_the_background() {
    let script = r#"stty raw -echo; printf 'ab\033[6n'; read -d R cursor; printf '\033[c'; read -d c identity; stty sane
                    printf '%s\n' "${cursor#?}" "${identity#?}" >got; read -p 'Go? ' x"#;
    let sandbox = one_update(script, "");
    let mut terminal = sandbox.terminal(&[]);
    terminal.answer("Go?", "");
    terminal.exits(0);
    assert_contains(&sandbox.read("got"), "[1;3\n[?62");
    assert_lacks(&String::from_utf8_lossy(terminal.received()), "\x1b[6n");
}

/// Makes every read of no bytes fail, as gVisor does on a terminal.
#[cfg(target_os = "linux")]
fn refuse_empty_reads() -> std::io::Result<()> {
    const COUNT_ARGUMENT: u32 = 32;
    let step = |code: u32, k, jf| libc::sock_filter {
        code: code as u16,
        jt: 0,
        jf,
        k,
    };
    let (load, equals) = (
        libc::BPF_LD | libc::BPF_W | libc::BPF_ABS,
        libc::BPF_JMP | libc::BPF_JEQ,
    );
    let mut filter = [
        step(load, 0, 0),
        step(equals, libc::SYS_read as u32, 3),
        step(load, COUNT_ARGUMENT, 0),
        step(equals, 0, 1),
        step(
            libc::BPF_RET,
            libc::SECCOMP_RET_ERRNO | libc::EAGAIN as u32,
            0,
        ),
        step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = libc::sock_fprog {
        len: filter.len() as u16,
        filter: filter.as_mut_ptr(),
    };
    // SAFETY: the program outlives the call, which copies it.
    let has_failed = unsafe {
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0
            || libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) != 0
    };
    if has_failed {
        Err(std::io::Error::last_os_error())
    } else {
        Ok(())
    }
}

#[test]
#[cfg(target_os = "linux")]
fn where_an_empty_read_always_fails_it_is_no_proof() {
    let sandbox = one_update("echo working; await go; read -p 'Go? ' x", "");
    let mut command = sandbox.command(&[]);
    // SAFETY: the function makes two system calls and touches no memory of the parent.
    unsafe { std::os::unix::process::CommandExt::pre_exec(&mut command, refuse_empty_reads) };
    let mut terminal = crate::support::Terminal::start(command, 24, 80);
    terminal.wait_for("working");
    terminal.watch(Duration::from_millis(1000));
    assert_lacks(&terminal.history(), " asks");
    sandbox.write("go", "");
    terminal.answer("Go?", "y");
    terminal.exits(0);
}
