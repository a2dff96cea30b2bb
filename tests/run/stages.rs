//! `refresh` and `repair`, for root updates and others.

use rustix::process::Signal;

use crate::support::{
    Sandbox, Terminal, assert_contains, entry, is_alive, send_signal, wait_until,
};

/// Each stage notes its name, and then runs its script if there is one.
fn staged(root: bool, keys: &str) -> Sandbox {
    let stage = |key| format!("{key} = 'echo {key} >>ran; [ ! -e {key} ] || . ./{key}'\n");
    let stages = ["refresh", "command", "repair"].map(stage).concat();
    Sandbox::new(&format!(
        "[updater]\nkeep_alive = false\n[update.a]\nroot = {root}\n{keys}\n{stages}"
    ))
}

fn ran(sandbox: &Sandbox) -> String {
    let ran = sandbox
        .read("ran")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    sandbox
        .shell("rm -f ran refresh command repair begun")
        .exits(0);
    ran
}

#[test]
fn a_stop_ends_the_refresh_and_the_command_never_starts() {
    for (root, signal) in [
        (true, Signal::TERM),
        (false, Signal::TERM),
        (true, Signal::KILL),
    ] {
        let sandbox = staged(root, "");
        sandbox.write(
            "refresh",
            "trap 'exit 0' INT; echo $$ >pid; await never --touch begun",
        );
        let run = sandbox.start(&[]);
        sandbox.wait_for_file("begun");
        let pid = sandbox.wait_for_line("pid").parse().unwrap();
        send_signal(run.pid(), signal);
        run.finish();
        wait_until("the refresh has ended", || !is_alive(pid));
        assert_eq!(ran(&sandbox), "refresh");
        wait_until("the next run starts", || sandbox.run(&[]).code == Some(0));
        assert_eq!(ran(&sandbox), "refresh command");
    }
}

#[test]
fn a_failed_refresh_fails_the_try_and_a_failed_command_needs_no_repair() {
    let sandbox = staged(true, "");
    sandbox.write("refresh", "exit 100");
    assert_contains(&sandbox.run(&[]).exits(1).stdout, "exit code 100");
    assert_eq!(ran(&sandbox), "refresh");
    sandbox.write("command", "exit 100");
    sandbox.run(&[]).exits(1);
    sandbox.run(&[]).exits(1);
    assert_eq!(ran(&sandbox), "refresh command refresh command");
}

#[test]
fn after_a_cancel_the_repair_waits_for_the_next_run_which_is_due_at_once() {
    for root in [false, true] {
        let sandbox = staged(root, "every = '1d'");
        sandbox.run(&[]).exits(0);
        sandbox.write("command", "await never --touch begun");
        let mut terminal = sandbox.terminal(&["--force"]);
        sandbox.wait_for_file("begun");
        terminal.send("cy");
        terminal.exits(1);
        assert_eq!(ran(&sandbox), "refresh command refresh command");
        let next = sandbox.run(&["--json"]).exits(0);
        assert_eq!(ran(&sandbox), "repair refresh command");
        assert_eq!(entry(&next.json(), "a")["repaired"], true);
        assert_contains(&next.stderr, "repair ran");
        sandbox.run(&["--force"]).exits(0);
        assert_eq!(ran(&sandbox), "refresh command");
    }
}

#[test]
fn after_a_power_cut_the_next_run_repairs_first_until_that_has_worked() {
    let sandbox = staged(true, "");
    sandbox.write("command", "echo $PPID $$ >begun; await never");
    let run = sandbox.start(&[]);
    let pids = sandbox.wait_for_line("begun");
    sandbox
        .shell(&format!("kill -9 {} {pids}", run.pid()))
        .exits(0);
    run.finish();
    ran(&sandbox);
    sandbox.write("repair", "false");
    sandbox.write("command", "false");
    assert_contains(&sandbox.run(&[]).exits(1).stdout, "its repair failed");
    assert_eq!(ran(&sandbox), "repair refresh command");
    sandbox.run(&[]).exits(0);
    assert_eq!(ran(&sandbox), "repair refresh command");
}

#[test]
fn a_try_that_timed_out_is_repaired_before_the_next() {
    let sandbox = staged(false, "idle_timeout = 2\nretries = 1\nretry_delay = 0");
    sandbox.write("command", "rm command; await never");
    sandbox.run(&[]).exits(0);
    assert_eq!(ran(&sandbox), "refresh command repair refresh command");
}

#[test]
fn a_question_nobody_can_answer_is_ended_and_repaired_even_if_it_ignores_signals() {
    let leavings: [fn(&mut Terminal); 2] = [Terminal::hang_up, |terminal| {
        send_signal(terminal.pid(), Signal::KILL)
    }];
    for leave in leavings {
        for ignored in ["USR1", "INT HUP"] {
            let sandbox = staged(true, "");
            sandbox.write("command", format!("trap '' {ignored}; echo $PPID >begun; await go; printf 'Go? '; read x; touch answered"));
            let mut terminal = sandbox.terminal(&[]);
            let helper = sandbox.wait_for_line("begun").parse().unwrap();
            leave(&mut terminal);
            sandbox.write("go", "");
            terminal.wait_for_exit();
            wait_until("the helper is gone", || !is_alive(helper));
            assert_eq!(ran(&sandbox), "refresh command repair");
            assert!(!sandbox.exists("answered"));
        }
    }
}

#[test]
fn outdated_refreshes_only_when_told_to_and_a_failed_refresh_is_an_unknown_answer() {
    let sandbox = staged(
        true,
        "yes_flags = '-y'\noutdated = 'cat ran 2>/dev/null || :'",
    );
    let pending =
        |args: &[&str]| entry(&sandbox.run(args).exits(0).json(), "a")["pending"].to_string();
    assert_eq!(pending(&["outdated", "--json"]), "[]");
    assert_eq!(
        pending(&["outdated", "--json", "--refresh"]),
        r#"["refresh"]"#
    );
    assert_eq!(
        pending(&["outdated", "--json", "--cached"]),
        r#"["refresh"]"#
    );
    assert_eq!(
        sandbox.run(&["outdated", "--refresh", "--count"]).stdout,
        "2\n"
    );
    sandbox.write("refresh", "echo no route; exit 100");
    let failed = sandbox.run(&["outdated", "--refresh"]).exits(1);
    assert_contains(
        &failed.stdout,
        "its refresh failed: exit code 100: no route",
    );
    assert_eq!(ran(&sandbox), "refresh refresh refresh");
}
