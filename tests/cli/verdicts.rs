//! `fail_on`, `warn_on` and `$PU_WARNINGS`, and the steps and words around a command.

use serde_json::json;

use crate::support::{Sandbox, assert_contains, assert_lacks, entry};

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
fn the_last_run_to_end_removes_the_warnings_of_a_killed_one() {
    let sandbox =
        Sandbox::new(r#"update.a.command = 'touch begun; await go; echo late >>"$PU_WARNINGS"'"#);
    sandbox.write(
        "killed.toml",
        r#"update.a.command = 'echo x >>"$PU_WARNINGS"; kill -KILL $PPID'"#,
    );
    sandbox.write("short.toml", "update.a.exe = 'true'");
    let script = "mkdir tmp; export TMPDIR=$PWD/tmp; $PU -c killed.toml >/dev/null; $PU -q & await begun; \
                  $PU -qc short.toml; touch go; wait";
    assert_contains(&sandbox.shell(script).stdout, "! late\n");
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

#[test]
fn warnings_are_shown_wherever_their_update_is() {
    let sandbox = Sandbox::new(
        r#"[update.a]
        command = 'seq -f "held: p%g" 20 >>"$PU_WARNINGS"'
        outdated = 'echo "one source is down" >>"$PU_WARNINGS"'
        [update.fine]
        command = 'true'"#,
    );
    let all_off = ["--output-states=false", "--output-duration=false"];
    for flags in [&[][..], &["-q"], &all_off] {
        let report = sandbox.run(flags).exits(0).stdout;
        assert_contains(
            &report,
            "! held: p8\n    and 12 more: parallel-updater history",
        );
        assert_contains(&report, "2 succeeded, 20 warnings");
        assert_lacks(&report, "✓ a ");
    }
    assert_lacks(&sandbox.run(&["-q"]).stdout, "fine");
    assert_contains(&sandbox.run(&["history", "1"]).stdout, "held: p20\n");

    let outdated = sandbox.run(&["outdated", "-q"]).exits(0).stdout;
    assert_eq!(
        outdated,
        "a  none pending, 1 warning\n    ! one source is down\n"
    );
    let outdated = sandbox.run(&["outdated", "--json"]).json();
    assert_eq!(
        entry(&outdated, "a")["warnings"],
        json!(["one source is down"])
    );
}

#[test]
fn the_report_tells_upgrades_from_downgrades_and_removals() {
    let sandbox = Sandbox::new("[update.a]\ncommand = 'cp after now'\nversions = 'cat now'");
    let many = |version| {
        (10..30)
            .map(|n| format!("a{n} {version}\n"))
            .collect::<String>()
    };
    let before = many("1.9") + "down 1:1.0\ngone 1\nkernel 6.9\nkernel 6.10\nrepo 1a2b3c4\n";
    sandbox.write("now", before);
    sandbox.write(
        "after",
        many("1.10") + "down 2.0\nkernel 6.10\nkernel 6.11\nnew 1\nrepo 0a2b3c4\n",
    );
    assert_contains(
        &sandbox.run(&[]).exits(0).stdout,
        "  21 upgraded, 1 downgraded, 1 changed, 1 added, 1 removed\n    \
         down 1:1.0 -> 2.0 (downgraded)\n    gone 1 (removed)\n    a10 1.9 -> 1.10\n",
    );
    let record = sandbox.run(&["history", "1", "--json"]).json();
    let changes = entry(&record, "a")["changes"].as_array().unwrap();
    let kinds: Vec<_> = changes[20..].iter().map(|change| &change["kind"]).collect();
    assert_eq!(
        kinds,
        ["downgraded", "removed", "upgraded", "added", "changed"]
    );
}

#[test]
fn validate_says_which_variables_sudo_would_drop() {
    for (command, is_lost) in [
        ("$PU_SUDO tool", true),
        ("true;sudo -n tool -E", true),
        ("$PU_SUDO printenv MODE", true),
        ("$PU_SUDO tool ${MODE}", false),
        ("$PU_SUDO -E tool", false),
        ("sudo --preserve-env=MODE tool", false),
        (r#"$PU_SUDO env MODE="$MODE" tool"#, false),
        ("tool", false),
    ] {
        let sandbox = Sandbox::new(&format!(
            "[update.a]\nroot = true\nenviron = {{ MODE = 'x', LC_ALL = 'C' }}\ncommand = '{command}'"
        ));
        let said = sandbox.run(&["validate"]).exits(0).stderr;
        assert_eq!(said.contains("sudo will drop MODE"), is_lost, "{command}");
        assert_lacks(&said, "LC_ALL");
    }
}

#[test]
fn an_overridden_command_inherits_nothing_that_was_written_for_the_presets() {
    const KEYS: [&str; 5] = ["refresh", "repair", "cleanup", "fail_on", "warn_on"];
    let schema = Sandbox::empty().run(&["schema"]).json();
    let names = schema["definitions"]["update"]["properties"]["preset"]["enum"]
        .as_array()
        .unwrap();
    let inherited = |own: &str| {
        let table =
            |name| format!("update.{name} = {{ preset = {name}, for_each = 'x', {own} }}\n");
        let sandbox = Sandbox::new(&names.iter().map(table).collect::<String>());
        let resolved = sandbox
            .run(&["list", "--debug-config", "--json"])
            .exits(0)
            .json();
        let updates = resolved["update"].as_object().unwrap();
        KEYS.map(|key| updates.values().any(|update| update.get(key).is_some()))
    };
    assert_eq!(inherited(""), [true; 5]);
    assert_eq!(
        inherited("cleanup = false"),
        KEYS.map(|key| key != "cleanup")
    );
    assert_eq!(inherited("command = 'mine'"), [false; 5]);
    assert_eq!(
        inherited("exe = 'mine', repair = 'mine'"),
        KEYS.map(|key| key == "repair")
    );
}

#[test]
fn args_are_refused_by_exactly_the_presets_with_no_place_for_them() {
    let schema = Sandbox::empty().run(&["schema"]).json();
    let names = schema["definitions"]["update"]["properties"]["preset"]["enum"]
        .as_array()
        .unwrap();
    let sandbox = |own: &str| {
        let table =
            |name| format!("update.{name} = {{ preset = {name}, for_each = 'x', {own} }}\n");
        Sandbox::new(&names.iter().map(table).collect::<String>())
    };
    let resolved = sandbox("")
        .run(&["list", "--debug-config", "--json"])
        .json();
    let errors = sandbox("args = ['-x']").run(&["validate"]).exits(2).stderr;
    for (id, update) in resolved["update"].as_object().unwrap() {
        let name = id.split(':').next().unwrap();
        let has_place = update["command"].to_string().contains(r#"\"$@\""#);
        assert_eq!(
            errors.contains(&format!("preset `{name}` has no place")),
            !has_place,
            "{name}"
        );
    }
}
