//! Which options mean something to which command. clap takes them all everywhere, since each may
//! stand before its command.

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};

const SELECTING: [&str; 5] = ["host", "group", "ignore", "no_deps", "failed"];
const EVERYWHERE: [&str; 3] = ["color", "verbose", "help"];

/// `None` for a command that takes them all.
fn options_of(command: &str) -> Option<&'static [&'static str]> {
    Some(match command {
        "list" | "validate" => &[
            "config_file",
            "group",
            "ignore",
            "no_deps",
            "failed",
            "env",
            "quiet",
            "json",
            "debug_config",
        ],
        "outdated" => &[
            "host",
            "config_file",
            "group",
            "ignore",
            "no_deps",
            "failed",
            "threads",
            "env",
            "quiet",
            "json",
        ],
        "init" => &[
            "config_file",
            "group",
            "ignore",
            "no_deps",
            "dry_run",
            "quiet",
            "json",
        ],
        "history" | "logs" => &["config_file", "failed", "json"],
        "presets" => &["json"],
        "schema" | "completions" | "man" => &[],
        _ => return None,
    })
}

fn applies(option: &str, command: &str) -> bool {
    EVERYWHERE.contains(&option) || options_of(command).is_none_or(|own| own.contains(&option))
}

pub fn trim_help(mut all: Command) -> Command {
    all.build();
    all.mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        command.mut_args(|arg: Arg| {
            let is_idle = arg.is_global_set() && !applies(arg.get_id().as_str(), &name);
            arg.hide(is_idle)
        })
    })
}

/// A selection that was passed over would give a wrong answer, and is refused. Other options are
/// harmless, and an alias may carry them.
pub fn check(matches: &ArgMatches) -> Result<(), clap::Error> {
    let command = matches.subcommand_name().unwrap_or("run");
    let is_given = |option| matches.value_source(option) == Some(ValueSource::CommandLine);
    let mut idle = SELECTING
        .into_iter()
        .filter(|option| is_given(option) && !applies(option, command));
    idle.next().map_or(Ok(()), |option| {
        let message = format!("`{command}` has no --{}\n", option.replace('_', "-"));
        Err(clap::Error::raw(ErrorKind::ArgumentConflict, message))
    })
}
