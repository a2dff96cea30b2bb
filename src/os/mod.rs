//! Signals, descriptors, locks and `/proc`: the pieces of the system that several rooms need.

mod claim;
mod descriptor;
mod digest;
mod file_id;
pub mod outlet;
mod processes;
pub mod signals;
mod source;

pub use claim::Claim;
pub use descriptor::{affordable_threads, is_ready, write_fully};
pub use digest::Digest;
pub use file_id::FileId;
pub use processes::Process;
pub use source::{Chunk, Source, watch};
