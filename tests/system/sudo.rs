//! The one password.

use std::time::Duration;

use rustix::process::Signal;

use crate::machine::{Machine, PASSWORD, PROMPT, SUDO_RS};
use crate::support::{
    Finished, Terminal, assert_contains, assert_lacks, entry, send_signal, wait_until,
};

const PTY_MODES: [&str; 2] = ["Defaults use_pty", "Defaults !use_pty"];
const NO_PASSWORD: &str = "tester ALL=(ALL) NOPASSWD: ALL";

const TWO_AND_OTHER: &str = "[update.first]\nroot = true\nretries = 2\nretry_delay = 0\ncommand = '$PU_SUDO id -u >first'\n\
    [update.second]\nroot = true\ncommand = '$PU_SUDO id -u >second'\n[update.other]\ncommand = 'touch other'";

fn states(machine: &Machine) -> [serde_json::Value; 3] {
    let run = machine.last_run();
    ["first", "second", "other"].map(|id| entry(&run, id)["state"].clone())
}

/// Whether each terminal's ticket is enabled.
fn tickets(machine: &Machine) -> Vec<bool> {
    let file = machine
        .as_root("cat /run/sudo*/ts/*")
        .output()
        .unwrap()
        .stdout;
    if SUDO_RS.is_some() {
        // After a magic number and a version, each record has its size first and this flag last.
        let size = 2 + usize::from(u16::from_le_bytes([file[4], file[5]]));
        return file[4..].chunks(size).map(|it| it[size - 1] == 1).collect();
    }
    // sudoers_timestamp(5): after its version and size, a record has its type and its flags.
    let size = usize::from(u16::from_ne_bytes([file[2], file[3]]));
    let for_terminals = file.chunks(size).filter(|record| record[4] == 2);
    for_terminals.map(|record| record[6] & 1 == 0).collect()
}

#[test]
#[ignore = "needs root and sudo"]
fn one_password_serves_every_root_update_past_the_timeout_and_nothing_else() {
    let config = "[updater]\nkeep_alive = '0.5s'\nthreads = 2\n\
        [update.first]\nroot = true\ncommand = ['$PU_SUDO touch granted', 'await tried; sleep 7', 'sh -c \"sh -c \\\"sudo id -u; true\\\"; true\" >nested']\n\
        [update.second]\nroot = true\nafter = 'first'\ncommand = '$PU_SUDO id -u >second; echo $PPID >helper'\n\
        [update.other]\ncommand = 'await granted --touch begun; ! sudo -n true && sudo -k && touch tried'\n\
        [update.last]\nafter = 'second'\ncommand = 'while kill -0 $(cat helper); do sleep 0.1; done'";
    for mode in PTY_MODES {
        let machine = Machine::new(
            config,
            &format!("{mode}\nDefaults timestamp_timeout=0.1"),
            "",
        );
        let mut terminal = machine.terminal("");
        terminal.wait_for_prompt(PROMPT);
        machine.sandbox.wait_for_file("begun");
        terminal.answer(PROMPT, PASSWORD);
        terminal.exits(0);
        assert_eq!(terminal.history().matches(PROMPT).count(), 1);
        assert_eq!(
            ["nested", "second"].map(|name| machine.sandbox.read(name)),
            ["0\n"; 2]
        );
        assert_eq!(machine.processes(), []);
        machine.run(&format!("grep -r {PASSWORD} .local")).exits(1);
        let tickets = tickets(&machine);
        assert!(
            !tickets.is_empty() && !tickets.contains(&true),
            "a ticket is still enabled"
        );
    }
}

#[test]
#[ignore = "needs root and sudo"]
fn nothing_is_asked_when_no_password_is_needed() {
    let machine = Machine::new(TWO_AND_OTHER, NO_PASSWORD, "");
    machine.terminal("").exits(0);
    machine.run("$PU").exits(0);
    assert_eq!(machine.sandbox.read("second"), "0\n");

    let machine = Machine::new(
        "[update.a]\nroot = true\ncommand = 'test -z \"$PU_SUDO\"'",
        "",
        "",
    );
    Terminal::start(machine.as_root("exec $PU"), 24, 80).exits(0);
}

#[test]
#[ignore = "needs root and sudo"]
fn nothing_is_asked_when_no_root_update_will_run() {
    let root =
        |id: &str, key: &str| format!("[update.{id}]\nroot = true\ncommand = 'sudo true'\n{key}\n");
    let config = [
        root("off", "enabled = false"),
        root("unmet", "only_if = 'sleep 0.5; false'"),
        root("absent", "requires = 'no-such-tool'\nafter = 'other'"),
        root("declined", "confirm = true"),
        "[update.other]\ncommand = 'sleep 1'".to_owned(),
    ];
    let machine = Machine::new(&config.concat(), "", "");
    let mut terminal = machine.terminal("");
    terminal.answer("[y/N]", "n");
    terminal.exits(0);
    assert_lacks(&terminal.history(), "password");
}

#[test]
#[ignore = "needs root and sudo"]
fn a_refused_or_abandoned_password_blocks_the_root_updates_only() {
    let machine = Machine::new(TWO_AND_OTHER, "Defaults passwd_tries=1", "");
    for (keys, reason) in [
        ("wrong\r", "1 incorrect "),
        ("\x03", "needs root"),
        ("\x04", "needs root"),
    ] {
        let mut terminal = machine.terminal("");
        terminal.wait_for_prompt(PROMPT);
        terminal.send(keys);
        terminal.exits(1);
        assert_eq!(states(&machine), ["blocked", "blocked", "success"]);
        assert_contains(
            entry(&machine.last_run(), "first")["reason"]
                .as_str()
                .unwrap(),
            reason,
        );
        assert_eq!(
            terminal.history().matches(PROMPT).count(),
            1,
            "{}",
            terminal.history()
        );
    }
    assert_contains(
        &machine.run("$PU").exits(1).stdout,
        "sudo wants a password, and there is no terminal",
    );
    assert_eq!(states(&machine), ["blocked", "blocked", "success"]);
}

#[test]
#[ignore = "needs root and sudo"]
fn after_a_typo_sudo_asks_again_before_any_other_question() {
    for keys in ["root = true", ""] {
        let config = format!(
            "[update.a]\n{keys}\ncommand = 'sudo true'\n\
             [update.b]\ncommand = 'await go; printf \"Go? \"; read x'"
        );
        let machine = Machine::new(&config, "", "");
        let mut terminal = machine.terminal("");
        terminal.wait_for_prompt(PROMPT);
        machine.sandbox.write("go", "");
        terminal.answer(PROMPT, "typo");
        terminal.answer(PROMPT, PASSWORD);
        terminal.answer("Go?", "y");
        terminal.exits(0);
        assert_contains(&terminal.history(), ", try again");
    }
}

#[test]
#[ignore = "needs root and sudo"]
fn the_password_comes_before_an_update_that_keeps_the_keyboard() {
    let config = "[update.a]\ninput = true\npriority = 1\ncommand = 'await granted'\n\
        [update.b]\nroot = true\ncommand = '$PU_SUDO touch granted'";
    let machine = Machine::new(config, "", "");
    let mut terminal = machine.terminal("");
    terminal.answer(PROMPT, PASSWORD);
    terminal.exits(0);
}

#[test]
#[ignore = "needs root and sudo"]
fn a_password_prompt_that_expires_says_so() {
    let machine = Machine::new(TWO_AND_OTHER, "Defaults passwd_timeout=0.02", "");
    let mut terminal = machine.terminal("");
    terminal.exits(1);
    assert_contains(&terminal.history(), "needs root: sudo: timed out");
}

#[test]
#[ignore = "needs root and sudo"]
fn ctrl_c_after_a_one_key_answer_leaves_the_root_update_to_finish() {
    let config = "[update.a]\nroot = true\ncommand = '$PU_SUDO bash bin/ask'";
    for mode in PTY_MODES {
        let machine = Machine::new(config, &format!("{mode}\n{NO_PASSWORD}"), "");
        let script = "read -n1 -p 'Go? ' x; touch begun; until [ -e go ]; do sleep 0.05; done";
        machine.sandbox.script("ask", script);
        let mut terminal = machine.terminal("");
        terminal.wait_for_prompt("Go?");
        terminal.send("y");
        machine.sandbox.wait_for_file("begun");
        terminal.send("\x03");
        terminal.wait_for("left to finish");
        machine.sandbox.write("go", "");
        terminal.exits(130);
        assert_contains(&terminal.text(), "1 succeeded");
    }
}

#[test]
#[ignore = "needs root and sudo"]
fn an_enter_behind_a_key_that_is_taken_in_silence_answers_nothing() {
    // With `-t` it polls, which only the watcher's next survey can tell from `sleep`.
    let script = r"stty -icanon -echo; for n in 1 2 3 4; do
        read -t 100 -n1 -p Key$n:; sleep 0.5; echo; read -p Sure$n? x; echo [$x] >>got; echo
    done";
    let machine = Machine::new(
        "[update.a]\nroot = true\ncommand = '$PU_SUDO bash script'",
        "Defaults use_pty",
        "",
    );
    machine.sandbox.write("script", script);
    let mut terminal = machine.terminal("");
    terminal.answer(PROMPT, PASSWORD);
    for n in 1..=4 {
        terminal.wait_for_prompt(&format!("Key{n}:"));
        terminal.watch(Duration::from_millis(40 * n));
        terminal.send("n\r");
        terminal.answer(&format!("Sure{n}?"), "meant");
    }
    terminal.exits(0);
    assert_eq!(machine.sandbox.read("got"), "[meant]\n".repeat(4));
}

#[test]
#[ignore = "needs root and sudo"]
fn stopping_at_the_password_leaves_no_process() {
    let machine = Machine::new(TWO_AND_OTHER, "", "");
    for signal in [Signal::TERM, Signal::KILL] {
        let mut terminal = machine.terminal("");
        terminal.wait_for_prompt(PROMPT);
        send_signal(terminal.pid(), signal);
        terminal.wait_for_exit();
        wait_until("no process is left", || machine.processes().is_empty());
        assert!(!machine.sandbox.exists("first"));
    }
}

#[test]
#[ignore = "needs root and sudo"]
fn sudo_outside_the_ticket_is_an_ordinary_question() {
    for config in [
        "[update.a]",
        "[updater]\nkeep_alive = false\n[update.a]\nroot = true",
    ] {
        let machine = Machine::new(
            &format!("{config}\ncommand = 'echo mine; sudo id -u >got'"),
            "",
            "",
        );
        let mut terminal = machine.terminal("");
        terminal.answer(PROMPT, PASSWORD);
        terminal.exits(0);
        assert_contains(&terminal.history(), "─\nmine\n[sudo");
        assert_eq!(machine.sandbox.read("got"), "0\n");
    }
}

#[test]
#[ignore = "needs root and sudo"]
fn questions_behind_sudo_are_noticed_and_progress_is_not() {
    let config = "[update.a]\nroot = true\ncommand = 'sudo bin/ask'";
    for mode in PTY_MODES {
        let machine = Machine::new(config, &format!("{mode}\n{NO_PASSWORD}"), "");
        let script = "printf 'Resolving mirrors: '; until [ -e go ]; do sleep 0.05; done; echo ok\n\
                      printf 'Möchten Sie fortfahren? [J/n] '; read x; printf 'Continuer ? [O/n] '; read y; echo $x $y >got";
        machine.sandbox.script("ask", script);
        let mut terminal = machine.terminal("");
        terminal.wait_for("Resolving mirrors:");
        terminal.watch(Duration::from_millis(1500));
        assert_lacks(&terminal.history(), "a asks");
        machine.sandbox.write("go", "");
        terminal.wait_for_prompt("[J/n]");
        // A slow typist, and then a stray Enter.
        terminal.send("J");
        terminal.watch(Duration::from_millis(1200));
        terminal.send("a\r\r");
        terminal.answer("[O/n]", "oui");
        terminal.exits(0);
        assert_eq!(machine.sandbox.read("got"), "Ja oui\n");
    }
}

#[test]
#[ignore = "needs root and doas"]
fn doas_has_its_prompts_handed_over_and_is_not_retried() {
    let machine = Machine::new(
        &format!("[updater]\nsudo = 'doas'\n{TWO_AND_OTHER}"),
        "",
        "",
    );
    let mut terminal = machine.terminal("");
    for _ in 0..2 {
        terminal.answer("password:", PASSWORD);
    }
    terminal.exits(0);
    assert_eq!(
        ["first", "second"].map(|name| machine.sandbox.read(name)),
        ["0\n"; 2]
    );

    let mut terminal = machine.terminal("-t 1 first second other");
    terminal.answer("password:", "wrong");
    terminal.exits(1);
    assert_contains(&terminal.text(), "1 succeeded, 1 failed, 1 blocked");
    machine.run("$PU").exits(1);
    assert_eq!(states(&machine), ["blocked", "blocked", "success"]);
}

#[test]
#[ignore = "needs root and sudo"]
fn sigint_reaches_what_sudo_runs_when_the_person_insists() {
    let config = "[update.a]\nroot = true\ncommand = '$PU_SUDO bin/tidy; true'";
    let tidy =
        "trap 'sleep 0.5; touch tidied; exit 1' INT; touch begun; while :; do sleep 0.05; done";
    for mode in PTY_MODES {
        for at_terminal in [true, false] {
            let machine = Machine::new(config, &format!("{mode}\n{NO_PASSWORD}"), "");
            machine.sandbox.script("tidy", tidy);
            let mut terminal = machine.terminal(if at_terminal { "" } else { "</dev/null" });
            machine.sandbox.wait_for_file("begun");
            terminal.send("\x03");
            terminal.wait_for("left to finish");
            terminal.send("\x03");
            terminal.exits(130);
            assert!(machine.sandbox.exists("tidied"), "{mode}, {at_terminal}");
        }
    }
}

#[test]
#[ignore = "needs root and sudo"]
fn the_third_ctrl_c_names_what_it_cannot_kill() {
    for action in [":", "''"] {
        let machine = Machine::new(
            "[update.a]\nroot = true\ncommand = '$PU_SUDO bin/stubborn'",
            &format!("Defaults !use_pty\n{NO_PASSWORD}"),
            "",
        );
        machine.sandbox.script(
            "stubborn",
            &format!("trap {action} INT; touch begun; until [ -e end ]; do sleep 0.05; done"),
        );
        let mut terminal = machine.terminal("");
        machine.sandbox.wait_for_file("begun");
        for said in ["left to finish", "Sent SIGINT", "not ours to kill"] {
            terminal.send("\x03");
            terminal.wait_for(said);
        }
        terminal.exits(130);
        ["stubborn (pid ", "may need repair"]
            .iter()
            .for_each(|part| assert_contains(&terminal.history(), part));
        machine.sandbox.write("end", "");
        wait_until("no process is left", || machine.processes().is_empty());
    }
}

#[test]
#[ignore = "needs root"]
fn a_found_config_of_another_user_is_refused() {
    let machine = Machine::new("[update.a]\nexe = 'true'", "", "chown tester updates.toml");
    machine.run("$PU").exits(0);
    let as_root = Finished::from(machine.as_root("$PU").output().unwrap());
    assert_contains(&as_root.exits(2).stderr, "belongs to another user");
}
