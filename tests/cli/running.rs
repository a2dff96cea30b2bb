//! Order, overlap and states.

use crate::support::{Sandbox, assert_contains, entry, is_alive, send_signal};

#[test]
fn independent_updates_overlap() {
    let sandbox = Sandbox::new(
        "[update.a]\ncommand = 'await b --touch a'\ntimeout = 60\n[update.b]\ncommand = 'await a --touch b'\ntimeout = 60",
    );
    sandbox.run(&[]).exits(0);
}

#[test]
fn conflicts_locks_root_and_the_thread_cap_keep_updates_apart() {
    // `mkdir` fails if the other is inside. `c` shows that `a` holds up only what it must.
    let alone = "command = 'mkdir busy && await free && sleep 0.1 && rmdir busy'\ntimeout = 60";
    let rules = [
        ("conflicts = 'b'", ""),
        ("", "conflicts = 'a'"),
        ("locks = 'db'", "locks = ['x', 'db']"),
        ("root = true", "root = true"),
    ];
    for (a, b) in rules {
        let config = format!(
            "[updater]\nkeep_alive = false\n[update.a]\n{alone}\n{a}\n[update.b]\n{alone}\n{b}\n[update.c]\ncommand = 'touch free'"
        );
        Sandbox::new(&config).run(&["-t", "2"]).exits(0);
    }
    let sandbox = Sandbox::new(&format!("[update.a]\n{alone}\n[update.b]\n{alone}"));
    sandbox.write("free", "");
    sandbox.run(&["-t", "1"]).exits(0);
}

#[test]
fn priority_then_the_longest_chain_then_file_order() {
    let update = |id: &str, keys: &str| {
        format!("[update.{id}]\ncommand = 'printf \"$PU_ID \" >>order'\n{keys}\n")
    };
    let updates = [
        update("plain", ""),
        update("also_plain", ""),
        update("long", "estimate = '1h'"),
        update("needed", "estimate = 1"),
        update("urgent", "priority = 5\ndepends = 'needed'"),
    ];
    let sandbox = Sandbox::new(&updates.concat());
    sandbox.run(&["-t", "1"]).exits(0);
    assert_eq!(
        sandbox.read("order"),
        "needed urgent long plain also_plain "
    );
}

#[test]
fn each_way_to_end_has_its_state_and_reason() {
    let sandbox = Sandbox::new(
        "[update.fails]\ncommand = 'exit 3'\n[update.killed]\ncommand = 'kill -9 $$'\nok_codes = [9, 137]\n\
         [update.missing]\nexe = 'no-such-program'\n[update.homeless]\nexe = 'true'\nworking_directory = 'gone'\n\
         [update.after]\nexe = 'true'\nafter = 'fails'\n[update.off]\nexe = 'false'\nenabled = false\n\
         [update.on_off]\nexe = 'true'\ndepends = 'off'\n[update.unmet]\nexe = 'true'\nonly_if = 'false'\n\
         [update.on_unmet]\nexe = 'true'\ndepends = 'unmet'\n[update.on_fails]\nexe = 'true'\ndepends = 'fails'\n\
         [update.last]\nexe = 'true'\ndepends = 'on_fails'",
    );
    let report = sandbox.run(&["--json"]).exits(1).json();
    let expected = [
        ("fails", "failed", "exit code 3"),
        ("killed", "failed", "SIGKILL"),
        ("missing", "failed", "`no-such-program`: not found"),
        ("homeless", "failed", "gone does not exist"),
        ("after", "success", ""),
        ("off", "skipped", "disabled"),
        ("on_off", "success", ""),
        ("on_unmet", "skipped", "depends on unmet, which was skipped"),
        ("on_fails", "blocked", "depends on fails, which failed"),
        ("last", "blocked", "depends on on_fails, which was blocked"),
    ];
    for (id, state, reason) in expected {
        assert_eq!(entry(&report, id)["state"], state, "{id}");
        assert_contains(
            entry(&report, id)["reason"].as_str().unwrap_or_default(),
            reason,
        );
    }
    assert_eq!(entry(&report, "fails")["exit_code"], 3);
    sandbox.run(&["missing"]).exits(1);
    sandbox.run(&["on_unmet"]).exits(0);
}

#[test]
fn fail_fast_starts_nothing_new_and_lets_the_running_finish() {
    let sandbox = Sandbox::new(
        "[update.fails]\nexe = 'false'\npriority = 1\non_failure = 'touch failed'\n[update.running]\ncommand = 'await failed'\npriority = 1\n\
         [update.queued]\nexe = 'true'\n[update.dependent]\nexe = 'true'\ndepends = 'fails'",
    );
    let report = sandbox
        .run(&["--json", "--fail-fast", "-t", "2"])
        .exits(1)
        .json();
    assert_eq!(
        ["running", "queued", "dependent"].map(|id| entry(&report, id)["state"].clone()),
        ["success", "cancelled", "blocked"]
    );
}

#[test]
fn a_daemon_that_holds_the_output_stalls_nothing_and_is_left_alone() {
    let sandbox =
        Sandbox::new("[update.a]\ncommand = 'sleep 300 & echo $! >pid; yes & echo last words'");
    sandbox.run(&[]).exits(0);
    let daemon = sandbox.read("pid").trim().parse().unwrap();
    assert!(is_alive(daemon));
    // It does not hold the run's lock either.
    sandbox.write("updates.toml", "[update.a]\nexe = 'true'");
    sandbox.run(&[]).exits(0);
    send_signal(daemon, rustix::process::Signal::KILL);
}

#[test]
fn with_no_terminal_nothing_waits_for_an_answer() {
    let sandbox = Sandbox::new(
        "[update.stdin]\ncommand = '! read answer'\n[update.tty]\ncommand = '! cat /dev/tty && ! test -t 1'\n\
         [update.input]\nexe = 'cat'\ninput = true\n[update.kind]\nexe = 'cat'\nkind = 'input'\n\
         [update.flags]\ncommand = 'test $PU_YES = -y'\nyes_flags = '-y'\n[update.confirm]\nexe = 'true'\nconfirm = true",
    );
    let report = sandbox.run(&["--json"]).exits(1).json();
    for id in ["input", "kind", "flags", "confirm"] {
        assert_eq!(entry(&report, id)["state"], "blocked");
        assert_contains(entry(&report, id)["reason"].as_str().unwrap(), "--yes");
    }
    sandbox.run(&["stdin", "tty"]).exits(0);
    sandbox.run(&["--yes"]).exits(0);
}

#[test]
fn input_updates_read_a_piped_stdin_one_at_a_time() {
    let sandbox = Sandbox::new(
        "[updater]\nkeep_alive = false\n[update.other]\ncommand = 'cat >other'\n[update.a]\ncommand = 'read x; echo $x >a'\ninput = true\n\
         [update.b]\ncommand = 'read x; echo $x >b'\ninput = true\nroot = true",
    );
    sandbox.shell("printf 'one\\ntwo\\n' | $PU").exits(0);
    assert_eq!(
        ["a", "b", "other"].map(|name| sandbox.read(name)),
        ["one\n", "two\n", ""]
    );
}

#[test]
fn a_child_inherits_no_stray_descriptor_and_no_ignored_signal() {
    let look = "command = 'ls /proc/$$/fd; grep -E \"^Sig(Ign|Blk)\" /proc/self/status'";
    let sandbox = Sandbox::new(&format!(
        "[updater]\nkeep_alive = false\n[update.a]\n{look}\n[update.b]\n{look}\nroot = true"
    ));
    sandbox.run(&[]).exits(0);
    for id in ["a", "b"] {
        let log = sandbox.run(&["logs", id]).stdout;
        let (descriptors, masks) = log.split_at(log.find("Sig").unwrap());
        assert_eq!(descriptors, sandbox.shell("ls /proc/$$/fd; true").stdout);
        // glibc keeps two signals above the standard 31 for itself.
        assert!(
            masks
                .lines()
                .all(|line| u64::from_str_radix(&line[8..], 16).unwrap() & 0x7fff_ffff == 0),
            "{masks}"
        );
    }
}

#[test]
fn real_git_pulls_run_side_by_side_and_a_dependent_step_sees_them() {
    let sandbox = Sandbox::new(
        "[updater]\nthreads = 40\n[update.repos]\nfor_each = 'src/*'\ncommand = 'git -C \"$PU_ITEM\" pull --ff-only'\ntimeout = 60\n\
         versions = 'echo data $(cat \"$PU_ITEM/data\")'\n[update.index]\ncommand = 'cat src/*/data >index'\ndepends = 'repos'",
    );
    // Each pull's hook returns only when all forty pulls have reached theirs.
    sandbox.script(
        "post-merge",
        "touch ~/met/$$; until [ $(ls ~/met | wc -l) = 40 ]; do sleep 0.3; done",
    );
    sandbox.write(
        ".gitconfig",
        "[user]\nname = Test\nemail = test@example.invalid\n[core]\nhooksPath = ~/bin",
    );
    let prepare = "set -e; mkdir met; git init -q origin; cd origin; echo 1 >data; git add .; git commit -qm one; \
                   for n in $(seq 40); do git clone -q . \"../src/repo $n\"; done; echo 2 >data; git commit -qam two";
    sandbox.shell(prepare).exits(0);
    let report = sandbox.run(&["--json"]).exits(0).json();
    assert_eq!(sandbox.read("index"), "2\n".repeat(40));
    assert_eq!(
        report["updates"][0]["changes"],
        serde_json::json!([{ "name": "data", "from": "1", "to": "2", "kind": "upgraded" }])
    );
}
