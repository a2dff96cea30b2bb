//! What the runner and the root helper say to each other: a line of JSON each, over a socket.

use std::ffi::OsString;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::process::{Command, Exit};
use crate::question::Drawn;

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
    /// SIGINT, and no further step.
    Interrupt,
    Kill,
    /// The latest of the output, in case the runner dies while a question is open.
    Drawn(Drawn),
    /// Renew the ticket from now on, and drop it at the end.
    KeepTicket {
        renew: Option<(Command, Duration)>,
        drop: Option<Command>,
    },
}

/// Commands run in order until one fails. They are handed over together, so that the runner's
/// death cannot fall between two of them.
#[derive(Serialize, Deserialize)]
pub struct Steps {
    pub commands: Vec<Command>,
    pub ok_codes: Vec<i32>,
    pub input: StepsInput,
    /// Where the output goes if the runner dies.
    pub log: Option<OsString>,
    /// False for a password prompt, which is interrupted if the runner dies.
    pub must_finish: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum StepsInput {
    Terminal,
    RunnersStdin,
    Empty,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// The process group of a step.
    Started(i32),
    Ended(Exit),
}

pub fn send(socket: impl std::os::fd::AsFd, message: &impl Serialize) -> std::io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    crate::os::write_fully(socket, &line)
}
