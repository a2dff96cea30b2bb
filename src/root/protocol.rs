//! What the runner and the root helper say to each other: a line of JSON each, over a socket.

use std::ffi::OsString;
use std::os::fd::{AsFd, FromRawFd, OwnedFd};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::sudo::Sudo;
use crate::process::{Blow, Command, Exit};
use crate::question::{Drawn, Word};

/// The first argument that makes this binary the helper.
pub const FLAG: &str = "--internal-root-helper";

/// The helper's descriptors. 0 is the runner's stdin, and 1 and 2 are where updates write.
pub const SOCKET: i32 = 3;
pub const READING_END: i32 = 4;
/// From here on come files that it only holds open, as many as its second argument says.
pub const FIRST_HELD: i32 = 5;

#[derive(Serialize, Deserialize)]
pub enum Request {
    Run(Steps),
    /// And no further step.
    Strike(Blow),
    /// The steps are being stopped at a question, so their repair must run whatever becomes of us.
    OweRepair,
    /// The latest of the output, in case the runner dies while a question is open.
    Drawn(Drawn),
    /// A key has been typed, so the watcher's word is wanted even if it is the same.
    LookAgain,
    /// The update has no more stages.
    EndTry,
    KeepTicket(TicketTerms),
}

#[derive(Serialize, Deserialize)]
pub struct TicketTerms {
    pub sudo: Sudo,
    /// `None` where sudo needs no password.
    pub renews_every: Option<Duration>,
    pub drops: bool,
    pub watches: bool,
}

/// Commands run in order until one fails. They are handed over together, so that the runner's
/// death cannot fall between two of them.
#[derive(Serialize, Deserialize)]
pub struct Steps {
    pub commands: Vec<Command>,
    pub purpose: Purpose,
    pub ok_codes: Vec<i32>,
    pub input: StepsInput,
    /// Where the output goes if the runner dies.
    pub log: Option<OsString>,
    /// What follows if the runner dies, and they are stopped at a question.
    pub repair: Vec<Command>,
    /// See `heir`.
    pub share_process: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Purpose {
    /// A call of sudo itself, whose stdout is sent back.
    Password,
    /// Is interrupted if the runner dies.
    Refresh,
    /// Is seen through.
    Transaction,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum StepsInput {
    Terminal,
    RunnersStdin,
    Empty,
    /// Open, with nothing ever to read.
    Silent,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// The process group of a step.
    Started(i32),
    Printed(String),
    /// `None`: there is no watcher any longer.
    Watched(Option<Word>),
    Ended(Exit),
}

pub fn send(socket: impl AsFd, message: &impl Serialize) -> std::io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    crate::os::write_fully(socket, &line)
}

/// Takes over a descriptor that this process was started with. Call it once for each.
pub fn inherited(descriptor: i32) -> Option<OwnedFd> {
    // SAFETY: asking about a descriptor is harmless, open or not.
    if unsafe { libc::fcntl(descriptor, libc::F_GETFD) } < 0 {
        return None;
    }
    // SAFETY: it is open, it was inherited, and this is the only place that claims it.
    let file = unsafe { OwnedFd::from_raw_fd(descriptor) };
    rustix::io::fcntl_setfd(&file, rustix::io::FdFlags::CLOEXEC).ok()?;
    Some(file)
}
