//! Root updates run under one helper process.
//!
//! sudo ties its ticket to a terminal and a session. The helper leads one session on one terminal
//! for the whole run, so the ticket serves every root update at any depth, and nothing else. It is
//! not privileged itself. Since it also holds the reading end of the output, a root update
//! survives the runner's death.

mod client;
mod heir;
mod helper;
mod orphan;
mod protocol;
mod rights;
mod steps;
mod sudo;
mod ticket;
mod watcher;

pub use client::{RootHelper, RootReport};
pub use protocol::{Purpose, Request, Steps, StepsInput, TicketTerms};
pub use rights::Rights;
pub use sudo::Sudo;

/// If `args` make this binary one of the processes of this room, plays it and gives its exit code.
pub fn play(args: &[std::ffi::OsString]) -> Option<u8> {
    Some(match args.get(1)?.to_str()? {
        protocol::FLAG => helper::serve(&args[2..]),
        watcher::WATCH => watcher::watch(),
        watcher::EJECT => watcher::eject(args.get(2)),
        heir::FLAG => heir::await_next_step(args.get(2)),
        _ => return None,
    })
}
