//! The real binary with no terminal.

#[path = "../support/mod.rs"]
mod support;

mod config;
mod docs;
mod hooks;
mod keys;
mod output;
mod records;
mod running;
mod selecting;
mod stopping;
mod verdicts;
