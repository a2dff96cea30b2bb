//! The real binary on a pseudo-terminal, judged by what is on the emulated screen.

#[path = "../support/mod.rs"]
mod support;

mod completions;
mod handover;
mod holding;
mod leaving;
mod live;
mod noticing;
mod review;
mod stalled;
mod typing;

use support::{Sandbox, Terminal};

/// In the live view's last line.
const VIEW: &str = " done, ";

/// A sandbox whose update `a` runs `script`, with more `keys`.
fn one_update(script: &str, keys: &str) -> Sandbox {
    Sandbox::new(&format!(
        "[updater]\nkeep_alive = false\n[update.a]\nshell = 'bash'\ncommand = '''\n{script}\n'''\n{keys}"
    ))
}

/// Runs a shell script on a terminal. `$PU` is the binary.
fn in_shell(sandbox: &Sandbox, script: &str) -> Terminal {
    let mut command = sandbox.program("bash");
    command.args(["-c", script]);
    Terminal::start(command, 24, 80)
}
