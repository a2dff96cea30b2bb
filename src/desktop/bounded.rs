//! Looks at the machine that cannot hold up a run: a driver or a daemon may never answer.

use std::sync::mpsc;
use std::time::Duration;

use crate::process::probe::{Captured, capture};
use crate::process::{Command, find_program};

const LIMIT: Duration = Duration::from_secs(1);

/// `None` if `look` finds nothing out in time.
pub fn in_time<T: Send + 'static>(look: impl FnOnce() -> Option<T> + Send + 'static) -> Option<T> {
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new();
    thread.spawn(move || _ = sender.send(look())).ok()?;
    receiver.recv_timeout(LIMIT).ok()?
}

/// What a program says. `None` if it is not installed.
pub fn ask(program: &str, args: &[&str]) -> Option<Captured> {
    let command = Command::new(find_program(program)?, args);
    // The caller may be inside a runtime, and a thread can be inside only one.
    let run = move || {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().build().ok()?;
        Some(runtime.block_on(capture(&command, LIMIT)))
    };
    std::thread::Builder::new().spawn(run).ok()?.join().ok()?
}
