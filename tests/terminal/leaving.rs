//! Every way out: the terminal is put back, and a root update is seen through.

use rustix::process::Signal;
use rustix::termios::{LocalModes, OutputModes};

use crate::support::{
    Sandbox, Terminal, assert_contains, entry, is_alive, send_signal, wait_until,
};
use crate::{VIEW, in_shell, one_update};

const MESSY: &str =
    r"printf '\033[?1049h\033[?25l\033[?1000h\033[?2004h\033[?1h\033=\033[31mFull screen'";

#[track_caller]
fn assert_restored(terminal: &Terminal) {
    let (screen, modes) = (terminal.screen(), terminal.modes());
    assert!(
        modes
            .local_modes
            .contains(LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG)
    );
    assert!(modes.output_modes.contains(OutputModes::OPOST));
    assert!(!screen.alternate_screen() && !screen.hide_cursor());
    assert_eq!(
        screen.input_mode_formatted(),
        vt100::Parser::default().screen().input_mode_formatted()
    );
    assert_eq!(screen.fgcolor(), vt100::Color::Default);
}

#[test]
fn modes_that_an_update_set_are_undone_however_the_run_ends() {
    type Ending = fn(&Sandbox, &mut Terminal);
    let endings: [(Ending, i32); 4] = [
        (|sandbox, _| sandbox.write("end", ""), 0),
        (|_, terminal| terminal.send("\x03"), 130),
        (|_, terminal| send_signal(terminal.pid(), Signal::TERM), 143),
        (|_, terminal| send_signal(terminal.pid(), Signal::HUP), 129),
    ];
    for (end, code) in endings {
        let sandbox = one_update(&format!("{MESSY}; await end"), "input = true");
        let mut terminal = sandbox.terminal(&[]);
        terminal.wait_until("the full screen", |terminal| {
            terminal.screen().alternate_screen() && terminal.text().contains("Full screen")
        });
        end(&sandbox, &mut terminal);
        terminal.exits(code);
        assert_restored(&terminal);
    }
}

#[test]
fn q_and_ctrl_c_stop_the_run_and_still_report() {
    for key in ["q", "\x03"] {
        let sandbox = one_update("echo $$ >pid; await never", "");
        let mut terminal = sandbox.terminal(&[]);
        let pid = sandbox.wait_for_line("pid").parse().unwrap();
        terminal.wait_for(VIEW);
        terminal.send(key);
        terminal.exits(130);
        assert_contains(&terminal.text(), "Interrupted: 1 cancelled");
        assert!(!is_alive(pid));
        assert_restored(&terminal);
    }
}

#[test]
fn ctrl_c_at_a_question_goes_to_that_update_which_may_survive_it() {
    let sandbox = Sandbox::new(
        "[update.a]\ncommand = 'trap \"exit 0\" INT; printf \"Go? \"; read x'\n[update.b]\nexe = 'true'\nafter = 'a'",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Go?");
    terminal.send("\x03");
    terminal.exits(0);
    assert_contains(&terminal.text(), "2 succeeded");
}

#[test]
fn ctrl_z_gives_the_terminal_back_and_fg_resumes() {
    for (script, keys, shown) in [
        ("await end".to_owned(), "", VIEW),
        (format!("{MESSY}; await end"), "input = true", "Full screen"),
    ] {
        let sandbox = one_update(&script, keys);
        // dash leaves the terminal's modes as a stopped job left them; bash would mend them.
        let mut shell = sandbox.program("dash");
        shell.arg("-i").env("PS1", "shell> ");
        let mut terminal = Terminal::start(shell, 24, 80);
        terminal.answer("shell>", "$PU");
        let is_shown = |terminal: &mut Terminal| {
            terminal.text().contains(shown)
                && terminal.screen().alternate_screen() != keys.is_empty()
        };
        terminal.wait_until("the run", is_shown);
        terminal.send("\x1a");
        terminal.wait_for_prompt("shell>");
        assert_restored(&terminal);
        terminal.answer("shell>", "bg");
        terminal.answer("shell>", "fg; exit $?");
        terminal.wait_until("the run again", is_shown);
        sandbox.write("end", "");
        terminal.exits(0);
        assert_restored(&terminal);
    }
}

#[test]
fn each_ctrl_c_does_what_the_screen_said_it_would() {
    let sandbox = one_update(
        "trap 'echo INT >>got' INT; echo $$ >pid; while [ -d ~ ]; do sleep 0.05; done",
        "root = true",
    );
    let mut terminal = sandbox.terminal(&[]);
    let pid = sandbox.wait_for_line("pid").parse().unwrap();
    terminal.send("\x03");
    terminal.wait_for("Ctrl-C again sends it SIGINT");
    assert!(!sandbox.exists("got"));
    terminal.send("\x03");
    terminal.wait_for("Ctrl-C again kills");
    assert_eq!(sandbox.wait_for_line("got"), "INT");
    terminal.send("\x03");
    terminal.exits(130);
    assert_contains(&terminal.history(), "a was killed halfway");
    assert!(!is_alive(pid));
}

#[test]
fn the_screen_says_what_ctrl_c_did_wherever_the_output_goes() {
    for (redirection, shows_report) in [
        ("| tee out", true),
        ("2>&1 | tee out", true),
        (">out 2>&1", false),
    ] {
        let sandbox = one_update("await go --touch begun", "root = true");
        let mut terminal = in_shell(
            &sandbox,
            &format!("trap : INT; $PU {redirection}; exit ${{PIPESTATUS[0]}}"),
        );
        sandbox.wait_for_file("begun");
        terminal.send("\x03");
        terminal.wait_for("left to finish");
        sandbox.write("go", "");
        terminal.exits(130);
        let report = if shows_report {
            terminal.text()
        } else {
            sandbox.read("out")
        };
        assert_contains(&report, "Interrupted: 1 succeeded");
    }
}

#[test]
fn a_root_update_is_still_answered_while_the_run_stops() {
    let sandbox = one_update(
        "await go --touch begun; read -p 'Keep the file? ' x",
        "root = true",
    );
    let mut terminal = sandbox.terminal(&[]);
    sandbox.wait_for_file("begun");
    terminal.send("\x03");
    terminal.wait_for("left to finish");
    sandbox.write("go", "");
    terminal.answer("Keep the file?", "y");
    terminal.exits(130);
    assert_contains(&terminal.text(), "1 succeeded");
}

#[test]
fn a_root_update_at_a_question_nobody_can_answer_is_interrupted_not_answered() {
    let script = "trap 'touch interrupted; exit 1' INT; echo $PPID >helper; await go; printf 'Go? '; read x; touch answered";
    for (is_killed, asks_first) in [(false, true), (false, false), (true, true), (true, false)] {
        let sandbox = one_update(script, "root = true");
        let mut terminal = sandbox.terminal(&[]);
        let helper = sandbox.wait_for_line("helper").parse().unwrap();
        if asks_first {
            sandbox.write("go", "");
            terminal.wait_for_prompt("Go?");
        }
        if is_killed {
            send_signal(terminal.pid(), Signal::KILL)
        } else {
            terminal.hang_up()
        }
        sandbox.write("go", "");
        let status = terminal.wait_for_exit();
        wait_until("the helper is gone", || !is_alive(helper));
        assert!(sandbox.exists("interrupted") && !sandbox.exists("answered"));
        if !is_killed {
            assert_eq!(status.code(), Some(129));
            assert_eq!(
                entry(&sandbox.run(&["history", "1", "--json"]).json(), "a")["state"],
                "cancelled"
            );
        }
    }
}

#[test]
fn another_update_does_not_take_the_runners_death_for_an_answer() {
    // End of input would be racing SIGHUP, so one try shows little.
    let sandbox = one_update("echo $$ >pid; read -p 'Go? ' x; : >answered", "");
    for _ in 0..20 {
        let mut terminal = sandbox.terminal(&[]);
        terminal.wait_for_prompt("Go?");
        send_signal(terminal.pid(), Signal::KILL);
        terminal.wait_for_exit();
        wait_until("the update is gone", || {
            !is_alive(sandbox.read("pid").trim().parse().unwrap())
        });
        assert!(!sandbox.exists("answered"));
    }
}

#[test]
fn a_root_update_that_exits_0_on_sigint_has_not_succeeded() {
    let sandbox = one_update(
        "trap 'exit 0' INT; await never --touch begun",
        "root = true",
    );
    let mut terminal = sandbox.terminal(&[]);
    sandbox.wait_for_file("begun");
    terminal.send("cy");
    terminal.exits(1);
    assert_contains(&terminal.text(), "1 cancelled");
}

#[test]
fn ctrl_c_typed_to_a_root_update_waits_for_what_outlives_its_shell() {
    let sandbox = Sandbox::new(
        "[updater]\nkeep_alive = false\n[update.a]\nroot = true\nshell = ['perl', '-e']\ncommand = 'fork or exec \"tidy\"; wait'",
    );
    sandbox.script(
        "tidy",
        "trap 'sleep 1; echo tidied; exit 1' INT; printf 'Go? '; read x",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Go?");
    terminal.send("\x03");
    terminal.exits(130);
    assert_contains(&sandbox.run(&["logs", "a"]).stdout, "tidied");
    assert!(!terminal.history().contains("left to finish"));
}

#[test]
fn ctrl_z_under_a_wrapper_script_needs_only_one_fg() {
    let sandbox = one_update("await end", "");
    sandbox.script("wrapper", "$PU; exit $?");
    let mut shell = sandbox.program("dash");
    shell.arg("-i").env("PS1", "shell> ");
    let mut terminal = Terminal::start(shell, 24, 80);
    terminal.answer("shell>", "wrapper");
    terminal.wait_for(VIEW);
    terminal.send("\x1a");
    terminal.wait_until("the terminal to be put back", |terminal| {
        terminal.modes().local_modes.contains(LocalModes::ICANON)
    });
    terminal.watch(std::time::Duration::from_millis(500));
    terminal.send("fg; exit $?\r");
    terminal.wait_for(VIEW);
    sandbox.write("end", "");
    terminal.exits(0);
}
