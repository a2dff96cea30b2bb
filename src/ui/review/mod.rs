//! The review: one list of all that is pending, in which the person leaves updates out.

mod entry;
mod list;
mod prompt;

pub use entry::{Choice, Entry, Item};
pub use prompt::{Verdict, ask};
