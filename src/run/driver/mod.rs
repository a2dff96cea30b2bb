//! Carries out the core's effects, and turns what happens into its events. Decides nothing.

mod chores;
mod event_loop;
mod hands;
mod locks;
mod programs;
mod root_link;
mod runner;
mod screen;
mod session;
mod traces;

pub use chores::Chores;
pub use runner::{Finished, Runner};
