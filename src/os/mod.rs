//! Signals and descriptors: the few pieces of the system that several rooms need.

mod descriptor;
pub mod signals;
mod source;

pub use descriptor::{is_ready, write_fully};
pub use source::{Source, watch};
