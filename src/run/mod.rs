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
mod events;
mod findings;
mod handover;
mod holding;
mod job;
mod keyboard;
mod lifecycle;
mod outcome;
mod overview;
mod plan;
mod privilege;
mod questions;
mod runner;
mod session;
mod stop;
mod turn;
mod warnings_file;
mod window;

pub use chores::Chores;
pub use commands::Commands;
pub use conditions::unmet_condition;
pub use events::{
    Activity, Event, Frontend, Occasion, Overview, Recorder, Request, Retry, Row, Who,
};
pub use outcome::{Change, Outcome, State};
pub use plan::{Options, Past, Plan, Source};
pub use runner::{Finished, run};
