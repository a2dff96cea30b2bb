//! Root updates run under one helper process.
//!
//! sudo ties its ticket to a terminal and a session. The helper leads one session on one terminal
//! for the whole run, so the ticket serves every root update at any depth, and nothing else. It is
//! not privileged itself. Since it also holds the reading end of the output, a root update
//! survives the runner's death.

mod client;
mod helper;
mod orphan;
mod protocol;
mod sudo;

pub use client::RootHelper;
pub use helper::serve;
pub use protocol::{FLAG, Request, Steps, StepsInput};
pub use sudo::Sudo;
