//! Setting up: `--edit`, timers, the conditions of `when`, and coming from topgrade.

#[path = "../support/mod.rs"]
mod support;

mod conditions;
mod edit;
mod notify;
mod timer;
mod topgrade;
