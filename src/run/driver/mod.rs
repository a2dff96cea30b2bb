//! Carries out the core's effects, and turns what happens into its events. Decides nothing.

mod chores;
mod event_loop;
mod locks;
mod programs;
mod root_link;
mod screen;
mod session;

pub use chores::Chores;
pub use event_loop::{Finished, run};
