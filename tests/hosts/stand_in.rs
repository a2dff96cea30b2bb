//! The far side is a folder, and `ssh` a script that runs its command there.

use rustix::process::Signal;

use crate::support::{Sandbox, assert_contains, assert_lacks, entry, send_signal, wait_until};

const SSH: &str = r#"
while [ "$1" != -- ]; do [ "$1" != -G ] || exit 0; shift; done
cd "$2" && HOME=$PWD SHELL= exec sh -c "$3""#;

/// With one host, `far`, that has this config. `keys` are those of its update here, `a:far`.
fn pair(keys: &str, config: &str) -> Sandbox {
    let sandbox = Sandbox::new(&format!("[update.a]\nhosts = ['far']\n{keys}"));
    sandbox.script("ssh", SSH);
    sandbox.script("parallel-updater", r#"exec "$PU" "$@""#);
    sandbox.write("far/updates.toml", config);
    sandbox
}

#[test]
fn changes_warnings_and_failures_join_the_report() {
    let sandbox = pair(
        "",
        "[update.tool]\nversions = 'echo tool $(cat v)'\n\
         command = 'echo 2.0 >v; echo held back >>$PU_WARNINGS'\n\
         [update.bad]\ncommand = 'echo no space; exit 3'",
    );
    sandbox.write("far/v", "1.0");
    let finished = sandbox.run(&["--json"]).exits(1);
    let run = finished.json();
    let update = entry(&run, "a:far");
    assert_eq!(update["reason"], "bad failed: exit code 3");
    assert_eq!(update["warnings"][0], "tool: held back");
    assert_eq!(update["changes"][0]["to"], "2.0");
    assert_eq!(entry(&update["remote"], "bad")["exit_code"], 3);
    assert_contains(&finished.stderr, "no space");
    assert_lacks(&sandbox.run(&["logs"]).stdout, "\"updates\"");
    let kept = sandbox.run(&["history", "last", "--json"]).json();
    assert_eq!(entry(&kept, "a:far"), update);
}

#[test]
fn a_question_is_shown_once_and_a_stray_enter_answers_nothing() {
    let ask =
        "echo some context; printf 'First? '; read a; printf 'Second? '; read b; echo $a,$b >got";
    let sandbox = pair("", &format!("[update.ask]\ncommand = \"{ask}\""));
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("First?");
    assert_contains(&terminal.text(), "a:far asks");
    assert_eq!(terminal.history().matches("some context").count(), 1);
    terminal.send("one\r\r");
    terminal.answer("Second?", "two");
    terminal.exits(0);
    assert_eq!(sandbox.read("far/got"), "one,two\n");
}

#[test]
fn a_review_there_is_a_question_here() {
    let config = "[update.b]\ncommand = 'touch ran'\noutdated = 'echo tool 1 2'";
    let sandbox = pair("args = ['--review']", config);
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_until("the review", |terminal| {
        terminal.screen().alternate_screen() && terminal.text().contains("tool")
    });
    assert!(!sandbox.exists("far/ran"));
    terminal.send("\r");
    terminal.exits(0);
    assert!(sandbox.exists("far/ran") && !terminal.screen().alternate_screen());
}

#[test]
fn output_that_only_reads_like_a_question_is_none() {
    let sandbox = pair(
        "",
        "[update.b]\ncommand = 'echo \"Continue? [Y/n]\"; await go'",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for("Continue? [Y/n]");
    terminal.watch(std::time::Duration::from_secs(1));
    sandbox.write("far/go", "");
    terminal.exits(0);
    assert_lacks(&terminal.history(), "asks");
}

/// Counts its SIGINTs, and ends only when it is told to or hung up on.
const COUNTER: &str = r#"
trap 'echo >>interrupts' INT
trap 'touch hung-up; exit' HUP
touch started
until [ -e go ] || [ ! -d "$HOME" ]; do sleep 0.02; done
echo '{"updates": []}'; exit 130"#;

#[test]
fn two_interrupts_are_passed_on_and_the_third_only_hangs_up() {
    let sandbox = pair("", "");
    sandbox.script("parallel-updater", COUNTER);
    let run = sandbox.start(&["--json"]);
    sandbox.wait_for_file("far/started");
    for count in 1..=2 {
        send_signal(run.pid(), Signal::INT);
        let heard = || std::fs::read(sandbox.path("far/interrupts")).unwrap_or_default();
        wait_until("it is interrupted", || heard().len() == count);
    }
    send_signal(run.pid(), Signal::INT);
    let run = run.finish().exits(130).json();
    assert_contains(
        &entry(&run, "a:far")["reason"].to_string(),
        "outcome unknown",
    );
    sandbox.wait_for_file("far/hung-up");
    assert_eq!(sandbox.read("far/interrupts"), "\n\n");
}

#[test]
fn a_timeout_ends_the_wait_for_a_host_that_will_not_stop() {
    let sandbox = pair("timeout = 5", "");
    sandbox.script("parallel-updater", COUNTER);
    let run = sandbox.run(&["--json"]).exits(1).json();
    let reason = entry(&run, "a:far")["reason"].to_string();
    assert_contains(&reason, "timed out after 5.0s (timeout); outcome unknown");
    sandbox.wait_for_file("far/hung-up");
}

#[test]
fn a_closed_terminal_leaves_no_question_waiting_there() {
    let sandbox = pair("", "");
    // As a root update does, it asks again after a first Ctrl-C.
    let ask = r"ask() { printf '\r\n-- apt asks --\r\nWell? ' >&2; }; ask";
    let script = format!("{ask}\n{}", COUNTER.replace("echo >>interrupts", "ask"));
    sandbox.script("parallel-updater", &script);
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Well?");
    terminal.hang_up();
    terminal.exits(129);
    sandbox.wait_for_file("far/hung-up");
}

#[test]
fn a_hostile_reply_cannot_steer_the_terminal() {
    let sandbox = pair("", "");
    sandbox.write(
        "far/reply",
        r#"{"reboot_needed": "x", "warnings": [1, "\u001b]0;evil\u0007"], "updates": [[], {"id": "\u009b2J",
            "state": "failed", "reason": "\u001bc", "changes": [{"name": "\u001b]52;evil", "to": "1"}, 4]}]}"#,
    );
    let script = r"printf 'a b\033]52;c;evil\007\033c\n' >&2; cat reply; exit 1";
    sandbox.script("parallel-updater", script);
    for args in [&["--stream"][..], &["history", "last"], &["logs"]] {
        let mut terminal = sandbox.terminal(args);
        assert!(matches!(terminal.wait_for_exit().code(), Some(0 | 1)));
        let received = String::from_utf8_lossy(terminal.received()).into_owned();
        assert!(
            received.contains("a b") || received.contains(r"\u{9b}2J failed"),
            "{received}"
        );
        for harmful in ["\x1b]", "\x1bc", "\u{9b}"] {
            assert_lacks(&received, harmful);
        }
    }
}

#[test]
fn a_far_side_that_sends_no_report_has_failed() {
    let cases = [
        ("exit 0", "it sent no report"),
        ("head -c 5000000 /dev/zero | tr '\\0' x", "it sent too much"),
        (
            r#"exec "$PU" "$@" --no-such-flag"#,
            "unexpected argument '--no-such-flag'",
        ),
    ];
    for (script, reason) in cases {
        let sandbox = pair("", "");
        sandbox.script("parallel-updater", script);
        let run = sandbox.run(&["--json"]).exits(1).json();
        assert_contains(&entry(&run, "a:far")["reason"].to_string(), reason);
        assert!(entry(&run, "a:far")["remote"].is_null());
    }
}

#[test]
fn cleanup_goes_only_to_a_release_that_knows_it() {
    let sandbox = pair(
        "",
        "[update.b]\ncommand = 'true'\ncleanup = 'touch cleaned'",
    );
    sandbox.run(&["--cleanup"]).exits(0);
    std::fs::remove_file(sandbox.path("far/cleaned")).unwrap();

    sandbox.script(
        "parallel-updater",
        r#"[ "$1" = --help ] || exec "$PU" "$@""#,
    );
    assert_contains(
        &sandbox.run(&["--cleanup"]).exits(0).stdout,
        "too old for --cleanup",
    );
    assert!(!sandbox.exists("far/cleaned"));
}

#[test]
fn outdated_lists_what_is_pending_there() {
    let sandbox = pair(
        "",
        "[update.b]\ncommand = 'touch ran'\noutdated = 'echo tool 1 2'",
    );
    let answers = sandbox.run(&["outdated", "--json", "--host", "far,gone"]);
    let answers = answers.exits(1).json();
    assert_eq!(entry(&answers, "far")["pending"][0], "b: tool 1 2");
    assert_contains(
        &entry(&answers, "gone")["error"].to_string(),
        "could not connect",
    );
    assert!(!sandbox.exists("far/ran"));
}

#[test]
fn a_name_is_never_an_option_or_a_command() {
    let sandbox = pair("", "");
    sandbox.script("ssh", "touch called");
    for name in [
        "-oProxyCommand=touch",
        "a;touch b",
        "$(touch b)",
        "a\nb",
        "u@-x",
    ] {
        sandbox.run(&[&format!("--host={name}")]).exits(2);
    }
    assert!(!sandbox.exists("called"));
}
