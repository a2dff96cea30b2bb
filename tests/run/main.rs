//! The stages of a try, locks between runs, and what a run inherits.

#[path = "../support/mod.rs"]
mod support;

mod inherited;
mod locks;
mod sparing;
mod stages;
