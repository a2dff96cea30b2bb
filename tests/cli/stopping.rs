//! Signals to a run that has no terminal. `keep_alive = false` lets a root update do without sudo.

use rustix::process::Signal;

use crate::support::{Sandbox, assert_contains, entry, is_alive, send_signal, wait_until};

#[test]
fn a_signal_starts_nothing_new_and_leaves_no_process() {
    for (signal, code) in [(Signal::INT, 130), (Signal::TERM, 143), (Signal::HUP, 129)] {
        // A shell's background job ignores SIGINT, so it takes the SIGTERM that follows.
        let sandbox = Sandbox::new(
            "[updater]\non_done = 'echo $PU_STATUS >status'\n\
             [update.family]\ncommand = ['sleep 300 & echo $! >child; wait', 'touch wrong']\nretries = 3\non_failure = 'touch wrong'\n\
             [update.waiting]\ncommand = 'touch wrong'\ndepends = 'family'\n\
             [update.probing]\ncommand = 'touch wrong'\nonly_if = 'echo $$ >probe; sleep 300'\n\
             [update.retrying]\ncommand = 'echo >tried; false'\nretries = 1\nretry_delay = 300",
        );
        let run = sandbox.start(&["--json"]);
        let pids = ["child", "probe"].map(|name| sandbox.wait_for_line(name).parse().unwrap());
        sandbox.wait_for_line("tried");
        send_signal(run.pid(), signal);
        let report = run.finish().exits(code).json();
        assert!(
            report["updates"]
                .as_array()
                .unwrap()
                .iter()
                .all(|update| update["state"] == "cancelled"),
            "{report:#}"
        );
        assert!(!pids.into_iter().any(is_alive) && !sandbox.exists("wrong"));
        assert_eq!(sandbox.read("status"), "interrupted\n");
    }
}

#[test]
fn what_ignores_sigint_and_sigterm_is_killed() {
    let sandbox = Sandbox::new("[update.a]\nexe = 'stubborn'");
    sandbox.script("stubborn", "trap 'echo INT >>got' INT; trap 'echo TERM >>got' TERM; echo $$ >pid; while :; do sleep 0.1; done");
    let run = sandbox.start(&[]);
    let pid = sandbox.wait_for_line("pid").parse().unwrap();
    send_signal(run.pid(), Signal::INT);
    assert_contains(&run.finish().exits(130).stdout, "Interrupted: 1 cancelled");
    assert_eq!(sandbox.read("got"), "INT\nTERM\n");
    assert!(!is_alive(pid));
}

const ROOT: &str = "[updater]\nkeep_alive = false\n\
    [update.system]\nroot = true\ncommand = ['echo $PPID >helper; await go; echo first done', 'echo second done']\n\
    [update.other]\ncommand = 'trap \"touch stopped; exit\" INT; touch begun; while :; do sleep 0.1; [ -d ~ ] || exit; done'";

#[test]
fn a_root_update_finishes_all_its_steps_through_repeated_sigterm() {
    let sandbox = Sandbox::new(ROOT);
    let run = sandbox.start(&["--json"]);
    let helper = sandbox.wait_for_line("helper").parse().unwrap();
    sandbox.wait_for_file("begun");
    send_signal(run.pid(), Signal::TERM);
    sandbox.wait_for_file("stopped");
    send_signal(run.pid(), Signal::TERM);
    send_signal(helper, Signal::TERM);
    sandbox.write("go", "");
    let run = run.finish().exits(143);
    assert_eq!(entry(&run.json(), "system")["state"], "success");
    assert_contains(&run.stderr, "system runs as root and is left to finish");
    assert!(!is_alive(helper));
}

#[test]
fn a_root_update_outlives_the_runner_into_its_log_and_keeps_the_lock() {
    let sandbox = Sandbox::new(ROOT);
    let run = sandbox.start(&["system"]);
    let helper = sandbox.wait_for_line("helper").parse().unwrap();
    send_signal(run.pid(), Signal::KILL);
    run.finish();
    assert_contains(
        &sandbox.run(&["system"]).exits(75).stderr,
        "its root update is finishing",
    );
    sandbox.write("go", "");
    wait_until("the helper is gone", || !is_alive(helper));
    assert_contains(
        &sandbox.run(&["logs", "system"]).stdout,
        "first done\nsecond done\n",
    );
    sandbox.run(&["--failed"]).exits(0);
}

#[test]
fn whatever_an_update_is_doing_it_keeps_its_locks_and_can_be_interrupted() {
    const HANG: &str = "echo $$ >pid; exec sleep 300";
    let cases = [
        (
            format!("command = ['true', '{HANG}']\nok_codes = [2, 130]"),
            "cancelled",
        ),
        (
            format!(
                "shell = ['bash', '-ec']\ncommand = '{HANG}'\ntimeout = 300\nidle_timeout = 300"
            ),
            "cancelled",
        ),
        (
            format!("for_each = ['x', 'y']\ncommand = '{HANG}'"),
            "cancelled",
        ),
        (
            format!("confirm = true\nyes_flags = '-y'\nenv_file = 'env'\ncommand = '{HANG}'"),
            "cancelled",
        ),
        ("library = 'hang.so'".to_owned(), "cancelled"),
        ("exe = 'true'\nrequires = 'hang>=1'".to_owned(), "cancelled"),
        (format!("exe = 'true'\nonly_if = '{HANG}'"), "cancelled"),
        (format!("exe = 'true'\nversions = '{HANG}'"), "cancelled"),
        (
            format!("command = 'touch ran'\nversions = 'test -e ran || exit 0; {HANG}'"),
            "success",
        ),
        (format!("exe = 'false'\non_failure = '{HANG}'"), "failed"),
    ];
    for (keys, state) in cases {
        let sandbox = Sandbox::new(&format!(
            "[update.a]\n{keys}\nlocks = 'db'\npriority = 1\n[update.b]\ncommand = 'touch wrong'\nlocks = 'db'"
        ));
        sandbox.write("env", "A=1");
        sandbox.script("hang", HANG);
        sandbox.write(
            "hang.c",
            "#include <unistd.h>\nint update(void) { return execlp(\"hang\", \"hang\", NULL); }",
        );
        if keys.contains("library") {
            sandbox.shell("cc -shared -fPIC -o hang.so hang.c").exits(0);
        }
        let run = sandbox.start(&["--json", "--yes"]);
        let pid = sandbox.wait_for_line("pid").parse().unwrap();
        send_signal(run.pid(), Signal::INT);
        assert_eq!(
            run.finish().exits(130).json()["updates"][0]["state"],
            state,
            "{keys}"
        );
        assert!(!sandbox.exists("wrong"), "{keys}");
        wait_until("its process is gone", || !is_alive(pid));
    }
}

#[test]
fn a_repeated_sigterm_does_not_cut_on_done_short() {
    let sandbox = Sandbox::new(
        "[updater]\non_done = 'await go --touch hook; sleep 0.2; touch finished'\n[update.a]\ncommand = 'await never --touch begun'",
    );
    let run = sandbox.start(&[]);
    for file in ["begun", "hook"] {
        sandbox.wait_for_file(file);
        send_signal(run.pid(), Signal::TERM);
    }
    sandbox.write("go", "");
    run.finish().exits(143);
    assert!(sandbox.exists("finished"));
}
