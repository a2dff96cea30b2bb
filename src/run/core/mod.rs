//! Every decision of a run, with no clock and no I/O: an event and the time go in, and effects come
//! out. Four parts keep their own state, and `router` passes between them and the scheduler.

mod attention;
mod life;
mod lot;
mod messages;
mod overview;
mod privilege;
mod router;
#[cfg(test)]
mod simulation;
mod stopping;
mod turn;

pub use messages::{Contention, Effect, Ended, Event, Feel, Sight, Stage, SudoCall, SudoEnded};
pub use privilege::{Access, SudoFacts};
pub use router::{Core, Setting};
