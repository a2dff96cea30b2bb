//! Presets, against stand-ins for their tools. PATH holds nothing that could update anything.

#[path = "../support/mod.rs"]
mod support;

mod changes;
mod detection;
mod host;
mod overrides;
mod sample;
mod samples;
mod spares;
mod subcommands;
