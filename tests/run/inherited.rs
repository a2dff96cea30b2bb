//! Limits and signal settings that whoever starts a run has left it.

use crate::support::{Sandbox, Terminal, assert_contains};

#[test]
fn updates_wait_for_descriptors_that_they_cannot_have_at_once() {
    let items: Vec<String> = (0..60).map(|item| item.to_string()).collect();
    let sandbox = Sandbox::new(&format!(
        "[updater]\nthreads = 60\n[update.u]\nfor_each = {items:?}\ncommand = 'echo hi; sleep 0.1'\nonly_if = 'true'\noutdated = 'sleep 0.1'"
    ));
    let limited = "ulimit -n 80; exec $PU";
    assert_contains(&sandbox.shell(limited).exits(0).stdout, "60 succeeded");
    sandbox.shell(&format!("{limited} outdated")).exits(0);
    let mut shell = sandbox.program("sh");
    shell.args(["-c", limited]);
    let mut terminal = Terminal::start(shell, 24, 80);
    terminal.exits(0);
    assert_contains(&terminal.text(), "60 succeeded");
}

#[test]
fn a_low_soft_limit_is_raised_so_that_all_run_at_once() {
    let items: Vec<String> = (0..40).map(|item| item.to_string()).collect();
    let sandbox = Sandbox::new(&format!(
        "[updater]\nthreads = 40\n[update.u]\nfor_each = {items:?}\ncommand = 'touch at.$PU_ITEM; [ $(ls at.* | wc -l) -lt 40 ] || touch all; await all'"
    ));
    sandbox.shell("ulimit -Sn 32; $PU").exits(0);
}

#[test]
fn an_ignored_sigchld_hides_no_exit_code() {
    let sandbox = Sandbox::new(
        "[update.a]\nexe = 'true'\nversions = 'true'\noutdated = 'true'\n[update.b]\ncommand = 'exit 3'",
    );
    let ignoring = "exec perl -e '$SIG{CHLD} = \"IGNORE\"; exec @ARGV' $PU";
    let run = sandbox.shell(ignoring).exits(1);
    assert_contains(&run.stdout, "1 succeeded, 1 failed");
    assert_contains(&run.stdout, "exit code 3");
    sandbox.shell(&format!("{ignoring} outdated")).exits(0);
}
