//! Updates a whole machine in parallel. docs/architecture.md is the map.

mod cli;
mod config;
mod desktop;
mod graph;
mod os;
mod output;
mod process;
mod question;
mod remote;
mod root;
mod run;
mod schedule;
mod store;
mod terminal;
mod text;
mod ui;

fn main() -> std::process::ExitCode {
    process::Command::hold_own_program();
    let args: Vec<_> = std::env::args_os().collect();
    let code = root::play(&args).or_else(|| remote::play(&args));
    let code = code.unwrap_or_else(|| cli::main(args));
    os::outlet::finish();
    code.into()
}
