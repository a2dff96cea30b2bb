//! The queue for the keyboard, and what a question looks like when its turn comes.

use std::time::Duration;

use crate::support::{Sandbox, assert_contains, assert_lacks, entry};
use crate::{VIEW, in_shell, one_update};

#[test]
fn the_whole_context_is_replayed_in_colour_under_the_updates_name() {
    let sandbox = one_update(
        r#"test -t 0 -a -t 1 -a $PAGER = cat || exit 1; seq -f 'package-%g' 500; printf '\033[31mDanger\033[m\nGo on? '; read x"#,
        "",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Go on?");
    let history = terminal.history();
    let (_, replayed) = history.split_once("a asks").unwrap();
    assert_eq!(replayed.matches("package-").count(), 500);
    assert_eq!(
        terminal.screen().cell(22, 0).unwrap().fgcolor(),
        vt100::Color::Idx(1)
    );
    assert_eq!(terminal.before_cursor(), "Go on? ");
    terminal.send("\r");
    terminal.exits(0);
}

#[test]
fn two_ask_at_once_while_a_third_floods() {
    let ask = "command = 'printf \"$PU_ID: word? \"; read x; echo $x >$PU_ID'";
    let sandbox = Sandbox::new(&format!(
        "[update.one]\n{ask}\n[update.two]\n{ask}\n[update.flood]\ncommand = 'yes flooding & await one; await two; kill $!'"
    ));
    let mut terminal = sandbox.terminal(&[]);
    for _ in 0..2 {
        terminal.wait_for_prompt("word?");
        let id = terminal.before_cursor()[..3].to_owned();
        terminal.answer("word?", &format!("for-{id}"));
    }
    terminal.exits(0);
    assert_eq!(
        [sandbox.read("one"), sandbox.read("two")],
        ["for-one\n", "for-two\n"]
    );
    assert_lacks(&terminal.history(), "flooding\nflooding");
}

#[test]
fn a_stray_enter_answers_nothing() {
    let firsts = ["read -p 'First? ' x", "read -n1 -p 'First? ' x; echo"];
    for (first, same_update) in [(firsts[0], true), (firsts[0], false), (firsts[1], true)] {
        let second = "read -p 'Second? ' x; echo \"[$x]\" >got";
        let sandbox = match same_update {
            true => one_update(&format!("{first}; {second}"), ""),
            false => one_update(
                first,
                &format!(
                    "[update.b]\nshell = 'bash'\ncommand = '''await shown; touch asking; {second}'''"
                ),
            ),
        };
        let mut terminal = sandbox.terminal(&[]);
        terminal.wait_for_prompt("First?");
        sandbox.write("shown", "");
        terminal.watch(Duration::from_millis(200));
        terminal.send("y\r\r\r");
        terminal.answer("Second?", "meant");
        terminal.exits(0);
        assert_eq!(sandbox.read("got"), "[meant]\n", "{first}");
    }
}

#[test]
fn keys_typed_before_a_question_never_reach_it() {
    for args in [&[][..], &["-q"]] {
        let sandbox = one_update(
            "touch begun; await typed; read -p 'Go? ' x; echo \"[$x]\" >got",
            "",
        );
        let mut terminal = sandbox.terminal(args);
        sandbox.wait_for_file("begun");
        terminal.send("yes\rhm");
        sandbox.write("typed", "");
        terminal.answer("Go?", "no");
        terminal.exits(0);
        assert_eq!(sandbox.read("got"), "[no]\n");
    }
}

#[test]
fn every_kind_of_output_hands_questions_over() {
    for command in [
        "$PU --stream",
        "$PU --quiet",
        "$PU --json >report 2>errors",
        "$PU | tee copy",
        "TERM=dumb $PU",
        "$PU >file 2>&1",
    ] {
        let sandbox = one_update("echo context; read -p 'Go? ' x; echo $x >got", "");
        let mut terminal = in_shell(&sandbox, command);
        terminal.wait_for_prompt("Go?");
        assert_contains(&terminal.text(), "\ncontext\nGo?");
        terminal.send("yes\r");
        terminal.exits(0);
        assert_eq!(sandbox.read("got"), "yes\n");
        if command.contains("json") {
            assert_eq!(
                entry(&sandbox.shell("cat report").json(), "a")["state"],
                "success"
            );
        }
        if command.contains("dumb") {
            assert!(!terminal.received().contains(&0x1b));
        }
    }
}

#[test]
fn streamed_lines_wait_while_a_question_is_shown() {
    let sandbox = one_update(
        "read -p 'Go? ' x",
        "[update.b]\ncommand = 'await shown; echo meanwhile; touch said'",
    );
    let mut terminal = sandbox.terminal(&["--stream"]);
    terminal.wait_for_prompt("Go?");
    sandbox.write("shown", "");
    sandbox.wait_for_file("said");
    terminal.watch(Duration::from_millis(200));
    assert_lacks(&terminal.text(), "meanwhile");
    terminal.send("\r");
    terminal.wait_for("b │ meanwhile");
    terminal.exits(0);
}

#[test]
fn a_background_job_has_no_terminal() {
    let sandbox = one_update("! read x", "[update.b]\nexe = 'true'\ninput = true");
    let mut terminal = in_shell(&sandbox, "set -m; $PU & wait $!");
    terminal.exits(1);
    assert_contains(&terminal.history(), "1 succeeded, 1 blocked");
}

#[test]
fn waiting_for_the_person_is_no_duration_and_no_timeout_and_is_remembered() {
    let sandbox = Sandbox::new(
        "[update.quiet]\ncommand = 'sleep 0.3'\n[update.asks]\ncommand = 'printf \"Go? \"; read x'\ntimeout = 3\nidle_timeout = 2.5\nestimate = 0",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Go?");
    terminal.watch(Duration::from_secs(4));
    terminal.send("\r");
    terminal.exits(0);
    let asks = entry(&sandbox.run(&["history", "1", "--json"]).json(), "asks").clone();
    assert!(
        asks["duration"].as_f64() < asks["waited"].as_f64(),
        "{asks}"
    );
    assert_eq!(
        sandbox.run(&["plan", "--json", "-t", "1"]).json()["updates"][0]["id"],
        "asks"
    );
}

#[test]
fn a_question_rings_notifies_and_runs_its_hook() {
    for notify in [true, false] {
        let sandbox = Sandbox::new(&format!(
            "[updater]\nnotify = {notify}\non_input = 'echo $PU_ID $(cat \"$PU_LOG\") >>hook'\n[update.a]\ncommand = 'echo list; sleep 0.1; read x'"
        ));
        sandbox.script("notify-send", "echo \"$@\" >>notified");
        let mut terminal = sandbox.terminal(&[]);
        terminal.wait_for("a asks");
        terminal.answer("", "");
        terminal.exits(0);
        assert_eq!(sandbox.read("hook"), "a list\n");
        assert_eq!(
            (
                terminal.received().contains(&0x07),
                sandbox.exists("notified")
            ),
            (notify, notify)
        );
    }
}

#[test]
fn confirmations_come_first_and_hold_up_nothing_else() {
    let sandbox = Sandbox::new(
        "[update.slow]\ncommand = 'touch begun; await end'\n[update.wanted]\ncommand = 'touch wanted'\nconfirm = true\ndepends = 'slow'\n\
         [update.unwanted]\ncommand = 'touch wrong'\nconfirm = 'Flash it?'\n[update.then]\ncommand = 'touch wrong'\ndepends = 'unwanted'",
    );
    let mut terminal = sandbox.terminal(&[]);
    sandbox.wait_for_file("begun");
    terminal.answer("Run wanted? [y/N]", "yx\x7f");
    terminal.answer("Flash it? [y/N]", "");
    terminal.wait_for(VIEW);
    sandbox.write("end", "");
    terminal.exits(0);
    assert!(sandbox.exists("wanted") && !sandbox.exists("wrong"));
    assert_contains(&terminal.history(), "skipped             declined");

    let mut terminal = sandbox.terminal(&["unwanted"]);
    terminal.wait_for_prompt("[y/N]");
    terminal.send("\x03");
    terminal.exits(130);
    sandbox.terminal(&["--yes", "unwanted"]).exits(0);
    assert!(sandbox.exists("wrong"));
}

#[test]
fn yes_never_types_into_a_program() {
    let sandbox = one_update(
        "read -p \"Go $PU_YES? \" x; echo $x >got",
        "yes_flags = '--force'",
    );
    let mut terminal = sandbox.terminal(&["--yes"]);
    terminal.answer("Go --force?", "mine");
    terminal.exits(0);
    assert_eq!(sandbox.read("got"), "mine\n");
}

#[test]
fn a_failure_right_after_a_password_is_not_retried() {
    let sandbox = one_update(
        "read -s -p 'Password: ' x; echo; echo Sorry; false",
        "retries = 3\nretry_delay = 0",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.answer("Password:", "wrong");
    terminal.exits(1);
    assert_eq!(
        entry(&sandbox.run(&["history", "1", "--json"]).json(), "a")["attempts"],
        1
    );
}

#[test]
fn probes_and_hooks_cannot_prompt() {
    let sandbox = one_update(
        "false",
        "only_if = '! read x </dev/tty && ! read x'\non_failure = 'read x </dev/tty || touch refused'",
    );
    sandbox.terminal(&[]).exits(1);
    assert!(sandbox.exists("refused"));
}
