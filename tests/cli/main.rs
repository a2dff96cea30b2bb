//! The real binary with no terminal.

#[path = "../support/mod.rs"]
mod support;

mod config;
mod cooldown;
mod docs;
mod due;
mod hooks;
mod hosts;
mod keys;
mod limits;
mod machines;
mod outdated;
mod output;
mod records;
mod report;
mod running;
mod selecting;
mod shaping;
mod stopping;
mod verdicts;

/// `id=state` for each update of a run with these arguments.
#[track_caller]
fn states(sandbox: &support::Sandbox, args: &[&str]) -> String {
    let report = sandbox.run(&[args, &["--json"]].concat()).json();
    let state = |update: &serde_json::Value| {
        format!("{}={}", update["id"], update["state"]).replace('"', "")
    };
    let updates = report["updates"].as_array().unwrap().iter();
    updates.map(state).collect::<Vec<_>>().join(" ")
}
