//! Shows a run: the live view, plain lines, the report and JSON. Knows nothing of scheduling.

pub mod answers;
mod changes;
pub mod entry;
pub mod json;
mod lines;
mod live;
mod plain;
pub mod report;
pub mod review;
mod sink;
mod style;
pub mod timeline;
pub mod width;

pub use lines::Lines;
pub use live::Live;
pub use plain::{Detail, Plain};
pub use sink::{Sink, Stream};
pub use style::{ColorChoice, Look, Tone};
