//! What outlasts a run: its record and logs, and what is remembered per config file and machine.
//! docs/records.md gives the formats.

mod answers;
mod folder;
mod journal;
mod lock;
mod machine;
mod memory;
mod recorder;
mod runs;

pub use answers::Answer;
pub use folder::Store;
pub use journal::now;
pub use lock::{Busy, RunLock};
pub use memory::Memory;
pub use recorder::RunRecorder;
pub use runs::{End, Run};
