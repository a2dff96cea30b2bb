//! Signals and descriptors: the few pieces of the system that several rooms need.

#[allow(dead_code)]
mod claim;
mod descriptor;
pub mod signals;
mod source;

#[allow(unused_imports)]
pub use claim::Claim;
pub use descriptor::{is_ready, write_fully};
pub use source::{Source, watch};
