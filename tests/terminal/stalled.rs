//! A reader that does not read holds up nothing. A test's terminal is read only while it waits.

use std::io::Read;

use rustix::process::Signal;

use crate::support::{Sandbox, assert_contains, is_alive, send_signal, wait_until};

/// `flood` is far more than any buffer holds, and `peak` notes how large the runner has grown.
const CONFIG: &str = "[updater]\nkeep_alive = false\n\
    [update.flood]\nroot = true\ninput = true\ncommand = 'await go; yes $(seq -s . 40) | head -c 60000000; touch flooded'\n\
    [update.slow]\nafter = 'flood'\ncommand = 'echo $$ >slow; exec sleep 300'\ntimeout = 0.2\n\
    [update.peak]\nafter = 'slow'\ncommand = 'grep VmHWM /proc/$(cat runner)/status >peak; echo $$ >last; await end'";

/// Returns the pid of the update that is left running.
fn goes_on(sandbox: &Sandbox, runner: i32) -> i32 {
    sandbox.write("runner", runner.to_string());
    sandbox.write("go", "");
    let last = sandbox.wait_for_line("last").parse().unwrap();
    assert!(sandbox.exists("flooded") && !is_alive(sandbox.read("slow").trim().parse().unwrap()));
    let peak = sandbox.read("peak");
    let kilobytes: u64 = peak.split_whitespace().nth(1).unwrap().parse().unwrap();
    assert!(kilobytes < 40_000, "{peak}");
    last
}

#[test]
fn an_unread_terminal_stops_no_update_timer_or_signal() {
    for args in [&[][..], &["--stream"]] {
        let sandbox = Sandbox::new(CONFIG);
        let mut terminal = sandbox.terminal(args);
        terminal.wait_for("flood has the keyboard");
        let last = goes_on(&sandbox, terminal.pid());
        send_signal(terminal.pid(), Signal::TERM);
        wait_until("the run has ended", || {
            !is_alive(last) && !is_alive(terminal.pid())
        });
        terminal.exits(143);
        assert!(
            terminal
                .modes()
                .local_modes
                .contains(rustix::termios::LocalModes::ICANON)
        );
    }
}

#[test]
fn a_terminal_that_catches_up_is_told_what_it_missed() {
    let sandbox = Sandbox::new(CONFIG);
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for("flood has the keyboard");
    goes_on(&sandbox, terminal.pid());
    sandbox.write("end", "");
    terminal.exits(1);
    assert_contains(&terminal.text(), "the terminal fell behind");
    assert_contains(&terminal.text(), "2 succeeded, 1 failed");
}

#[test]
fn an_unread_pipe_stops_nothing_and_is_told_what_it_missed() {
    let sandbox = Sandbox::new(CONFIG);
    let mut command = sandbox.command(&["--stream", "--yes"]);
    let mut run = command
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    goes_on(&sandbox, run.id() as i32);
    sandbox.write("end", "");
    let mut shown = String::new();
    run.stdout
        .take()
        .unwrap()
        .read_to_string(&mut shown)
        .unwrap();
    assert_eq!(run.wait().unwrap().code(), Some(1));
    let end = &shown[shown.floor_char_boundary(shown.len() - 3000)..];
    assert_contains(end, "lines could not be shown in time");
    assert_contains(end, "2 succeeded, 1 failed");
}

#[test]
fn a_question_is_handed_over_while_the_pipe_is_unread() {
    let sandbox = Sandbox::new(
        "[update.a]\ncommand = 'seq 2000000; printf \"Go? \"; read x; touch answered'",
    );
    let mut terminal = crate::in_shell(
        &sandbox,
        "$PU --stream | { await answered; cat >/dev/null; }",
    );
    terminal.answer("Go?", "y");
    terminal.exits(0);
}
