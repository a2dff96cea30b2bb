//! `fail_on`, `warn_on` and `$PU_WARNINGS`, and the steps and words around a command.

use serde_json::json;

use crate::support::{Sandbox, assert_contains, entry};

#[test]
fn a_line_that_matches_fail_on_fails_the_try_and_is_its_reason() {
    for root in [false, true] {
        let sandbox = Sandbox::new(&format!(
            r#"updater.keep_alive = false
            [update.a]
            root = {root}
            command = 'echo "no Error: here"; printf "Error: gone\r\033[31mError:\033[m offline"'
            fail_on = ['^nothing', '^Error:']
            retries = 1
            retry_delay = 0"#
        ));
        let report = sandbox.run(&["--json"]).exits(1).json();
        let a = entry(&report, "a");
        assert_eq!(a["reason"], "Error: offline");
        assert_eq!((&a["exit_code"], &a["attempts"]), (&json!(0), &json!(2)));
    }
}

#[test]
fn warnings_are_those_of_the_last_try_merged_and_change_no_state() {
    let sandbox = Sandbox::new(
        r#"[update.a]
        refresh = 'echo "W: one source is down"; echo "W: one source is down"'
        command = """
        test -e tried || { touch tried; echo "W: first try"; echo early >>"$PU_WARNINGS"; exit 1; }
        printf 'held: x\\n\\nheld: x\\nheld: y' >>"$PU_WARNINGS"
        """
        warn_on = '^W: '
        retries = 1
        retry_delay = 0
        every = '1d'
        [update.b]
        command = 'true'"#,
    );
    let report = sandbox.run(&["--json"]).exits(0).json();
    assert_eq!(
        entry(&report, "a")["warnings"],
        json!(["W: one source is down", "held: x", "held: y"])
    );
    assert_eq!(entry(&report, "b")["warnings"], json!([]));
    let again = sandbox.run(&["--json"]).json();
    assert_eq!(entry(&again, "a")["state"], "skipped");
}

#[test]
fn the_warnings_file_is_private_bounded_and_removed() {
    let sandbox = Sandbox::new(
        r#"[update.flood]
        command = 'seq 500000 >>"$PU_WARNINGS"; ls -ld "${PU_WARNINGS%/*}" >folder'
        [update.pipe]
        command = 'mkfifo "$PU_WARNINGS"'"#,
    );
    let run = sandbox.shell("mkdir tmp; TMPDIR=$PWD/tmp XDG_STATE_HOME=/dev/null $PU --json");
    let report = run.exits(0).json();
    let warnings = entry(&report, "flood")["warnings"].as_array().unwrap();
    assert_eq!(warnings.len(), 201);
    assert_contains(warnings[200].as_str().unwrap(), "more warnings");
    assert!(sandbox.read("folder").starts_with("drwx------"));
    assert_contains(
        &sandbox.read("folder"),
        sandbox.path("tmp").to_str().unwrap(),
    );
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn args_reach_the_command_as_words_and_nothing_else() {
    let sandbox = Sandbox::new(
        r#"[update.a]
        refresh = 'echo "refresh $#"'
        command = ['printf "%s|" "$@"', 'echo $#']
        args = ['a b', '$HOME', '']
        [update.b]
        exe = 'echo'
        argv = ['one']
        args = ['two']"#,
    );
    sandbox.run(&[]).exits(0);
    assert_eq!(
        sandbox.run(&["logs", "a"]).stdout,
        "refresh 0\na b|$HOME||3\n"
    );
    assert_eq!(sandbox.run(&["logs", "b"]).stdout, "one two\n");
}

#[test]
fn mistakes_in_these_keys_are_named() {
    for (keys, code, message) in [
        ("fail_on = '('", 2, "`fail_on` is not a valid regex"),
        ("cleanup = true", 2, "a command, a list of them, or false"),
        ("args = '-x -y'", 2, "`args` must be a list"),
        ("args = ['-x']", 0, "`command` does not seem to use `args`"),
    ] {
        let sandbox = Sandbox::new(&format!("[update.a]\ncommand = 'true'\n{keys}"));
        assert_contains(&sandbox.run(&["validate"]).exits(code).stderr, message);
    }
}
