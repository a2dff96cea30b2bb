//! Starts children and follows them. Knows nothing of the graph or the display.

pub mod child;
mod command;
mod group;
pub mod keeper;
pub mod library;
pub mod probe;
pub mod spawn;

pub use child::{Child, Report, Wiring};
pub use command::{Command, Exit, find_program};
pub use group::{Blow, Group};
