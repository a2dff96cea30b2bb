//! Decides what starts next. A synchronous state machine with no clock and no I/O, which real
//! runs, `plan` and the property tests all drive.

mod rank;
mod scheduler;
mod simulate;
#[cfg(test)]
mod tests;

pub use rank::{Forecast, Ranking, rank};
pub use scheduler::{Ending, Scheduler, Wait};
pub use simulate::{Simulation, simulate};
