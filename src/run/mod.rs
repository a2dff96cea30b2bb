//! One event loop that owns all the state of a run, and says what happens to a [`Frontend`] and a
//! [`Recorder`]. Knows nothing of how that is drawn or stored.
//!
//! The loop is in `runner`. Its methods are split by subject, a file each.

mod attempt;
mod changes;
mod chores;
mod commands;
mod conditions;
mod confirm;
mod digest;
mod due;
mod events;
mod findings;
mod handover;
mod holding;
mod job;
mod keyboard;
mod lifecycle;
mod options;
mod outcome;
mod overview;
mod plan;
mod privilege;
mod questions;
mod runner;
mod session;
mod stop;
mod turn;
mod version;
mod warnings_file;
mod watch;
mod window;

pub use changes::{Change, ChangeKind};
pub use chores::Chores;
pub use commands::Commands;
pub use conditions::unmet_condition;
pub use digest::Digest;
pub use events::{
    Activity, Event, Frontend, Occasion, Overview, Recorder, Request, Retry, Row, Who,
};
pub use findings::Findings;
pub use outcome::{Outcome, State};
pub use plan::{Options, Past, Plan, Source};
pub use runner::{Finished, run};
pub use warnings_file::WarningsFolder;
