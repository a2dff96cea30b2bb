//! Notices that a program on a terminal is waiting for the person, and what it has been told.

mod answers;
mod holding;
mod listeners;
mod noticer;
mod paru;
mod stuck;
mod syscall;
mod wording;

pub use answers::{Answers, Refusal};
pub use holding::Holding;
pub use listeners::{Listener, RELAYED_WITHIN, Survey, Waiter, Word};
pub use noticer::{Drawn, Evidence, Noticer, QUIET_BEFORE_GUESS, Scene};
pub use stuck::Stuck;
#[cfg(test)]
pub use wording::looks_like_question;
