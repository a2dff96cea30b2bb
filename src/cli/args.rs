//! The command line.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use clap::{
    ArgAction, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, ValueHint,
};

use super::scope;
use crate::graph::Selector;
use crate::text;
use crate::ui::ColorChoice;

const EXAMPLES: &str = "\
Examples:
  parallel-updater                  run updates.toml, or what is detected
  parallel-updater rustup 'repo*'   run these, and what they depend on
  parallel-updater -g os -i snap    run a group, leaving one out
  parallel-updater plan             show what would happen

The config is ./updates.toml or ~/.config/parallel-updater/updates.toml.
Its keys, and the exit codes: parallel-updater man | man -l -";

/// Update a whole machine in parallel: one password, every question shown, no half-finished upgrade
#[derive(Parser)]
#[command(
    version,
    args_override_self = true,
    max_term_width = 100,
    override_usage = "parallel-updater [OPTIONS] [ID]...\n       parallel-updater [OPTIONS] <COMMAND>",
    after_help = EXAMPLES,
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub ids: Ids,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args)]
pub struct Ids {
    /// Updates to select, by id or glob [default: all]
    #[arg(value_name = "ID", value_hint = ValueHint::Other)]
    pub ids: Vec<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run updates (the default; for an id that is named like a command)
    Run(Ids),
    /// List the updates by group, with their last results
    List(Ids),
    /// Check the config file
    Validate,
    /// Show what a run would do, and how long it should take
    Plan(Ids),
    /// List pending upgrades, changing nothing
    Outdated(Outdated),
    /// Write a config file of the tools found on this machine
    Init(Init),
    /// List the presets and why each is or is not detected, or print one
    Presets {
        /// The preset to print as TOML
        #[arg(value_hint = ValueHint::Other)]
        name: Option<String>,
    },
    /// List past runs, or draw one
    History {
        /// The number of a run, or `last`
        #[arg(value_hint = ValueHint::Other)]
        run: Option<String>,
    },
    /// Print saved output
    Logs {
        /// The update [default: all of the run]
        #[arg(value_hint = ValueHint::Other)]
        id: Option<String>,
        /// The number of a run [default: the update's latest]
        #[arg(long, value_hint = ValueHint::Other)]
        run: Option<String>,
    },
    /// Print the JSON Schema of the config file
    Schema,
    /// Print a completion script
    Completions { shell: Shell },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub struct Outdated {
    #[command(flatten)]
    pub ids: Ids,
    /// Tell the last answers, and run nothing
    #[arg(long)]
    pub cached: bool,
    /// Run each `refresh` first, which may ask for the password
    #[arg(long, conflicts_with = "cached")]
    pub refresh: bool,
    /// Print only the number of pending upgrades
    #[arg(long)]
    pub count: bool,
}

#[derive(Args)]
pub struct Init {
    /// Write a systemd timer or a launchd agent that runs the config [default: daily]
    #[arg(long, value_name = "CALENDAR", num_args = 0..=1, default_missing_value = "daily", value_hint = ValueHint::Other)]
    pub timer: Option<String>,
    /// Write a config that does what a topgrade config does [default: topgrade's own]
    #[arg(long, value_name = "FILE", num_args = 0..=1, conflicts_with = "timer", value_hint = ValueHint::FilePath)]
    pub from_topgrade: Option<Option<PathBuf>>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Shell {
    Bash,
    Zsh,
    Fish,
}

const SELECTING: &str = "Selecting";
const RUNNING: &str = "Running";
const OUTPUT: &str = "Output";
const REPORT: &str = "The report (these override [updater])";

#[derive(Args)]
pub struct Flags {
    /// Use this config file
    #[arg(short, long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub config_file: Option<PathBuf>,
    /// Open the config in $VISUAL or $EDITOR, and check it
    #[arg(long)]
    pub edit: bool,

    /// Select a group
    #[arg(short, long, global = true, help_heading = SELECTING, value_hint = ValueHint::Other)]
    pub group: Vec<String>,
    /// Leave out an update or a group
    #[arg(short, long, global = true, help_heading = SELECTING, value_name = "NAME", value_hint = ValueHint::Other)]
    pub ignore: Vec<String>,
    /// Run on these machines over ssh, and not on this one
    #[arg(long, global = true, help_heading = SELECTING, value_name = "H", value_delimiter = ',', value_hint = ValueHint::Hostname)]
    pub host: Vec<String>,
    /// Do not select dependencies
    #[arg(long, global = true, help_heading = SELECTING)]
    pub no_deps: bool,
    /// Only what failed, was blocked or was cancelled last time
    #[arg(long, global = true, help_heading = SELECTING)]
    pub failed: bool,
    /// Run updates that are not due, whatever their `when`
    #[arg(long, global = true, help_heading = SELECTING)]
    pub force: bool,

    /// Most updates running at once
    #[arg(short, long, visible_short_alias = 'j', global = true, help_heading = RUNNING, value_name = "N", value_parser = thread_count)]
    pub threads: Option<usize>,
    /// The same as `plan`
    #[arg(short = 'n', long, global = true, help_heading = RUNNING)]
    pub dry_run: bool,
    /// Answer `confirm`, and fill $PU_YES; never types into a program
    #[arg(short, long, global = true, help_heading = RUNNING, switch = true)]
    pub yes: Option<bool>,
    /// Show all that is pending, and start only after Enter
    #[arg(long, global = true, help_heading = RUNNING, switch = true)]
    pub review: Option<bool>,
    /// After a failure, start nothing new
    #[arg(long, global = true, help_heading = RUNNING)]
    pub fail_fast: bool,
    /// After each success, remove caches and packages that nothing needs
    #[arg(long, global = true, help_heading = RUNNING, switch = true)]
    pub cleanup: Option<bool>,
    /// Set a variable for every update
    #[arg(short, long, global = true, help_heading = RUNNING, value_name = "K=V", value_parser = variable)]
    pub env: Vec<(String, String)>,

    /// Print each line of output as it comes
    #[arg(long, global = true, help_heading = OUTPUT, overrides_with = "quiet")]
    pub stream: bool,
    /// Show only questions, failures and warnings
    #[arg(short, long, global = true, help_heading = OUTPUT)]
    pub quiet: bool,
    /// Print one JSON document on stdout
    #[arg(long, global = true, help_heading = OUTPUT)]
    pub json: bool,
    /// When to use colour
    #[arg(long, global = true, help_heading = OUTPUT, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Trace what the runner does, on stderr
    #[arg(short, long, global = true, help_heading = OUTPUT, action = ArgAction::Count)]
    pub verbose: u8,

    /// List each update's state
    #[arg(long, global = true, help_heading = REPORT, switch = true)]
    pub output_states: Option<bool>,
    /// Say how long things took
    #[arg(long, global = true, help_heading = REPORT, switch = true)]
    pub output_duration: Option<bool>,
    /// Show the output of successes
    #[arg(long, global = true, help_heading = REPORT, switch = true)]
    pub output_success_logs: Option<bool>,
    /// Show the output of failures
    #[arg(long, global = true, help_heading = REPORT, switch = true)]
    pub output_failure_logs: Option<bool>,
    /// Print the resolved config only
    #[arg(long, global = true, help_heading = REPORT, switch = true)]
    pub debug_config: Option<bool>,
}

/// clap's attributes call methods of `Arg`, so this is how several flags share theirs.
trait Switch {
    fn switch(self, alone: bool) -> Self;
}

impl Switch for clap::Arg {
    /// `--flag` by itself means `alone`, and `--flag=false` overrides a file that says true.
    fn switch(self, alone: bool) -> Self {
        self.value_name("BOOL")
            .value_parser(BoolishValueParser::new())
            .hide_possible_values(true)
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value(if alone { "true" } else { "false" })
    }
}

fn thread_count(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|&count| count > 0)
        .ok_or("it must be a whole number, at least 1")
}

fn variable(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| !name.is_empty())
        .ok_or("it must be NAME=value")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl Flags {
    pub fn selector<'a>(&'a self, ids: &'a [String]) -> Selector<'a> {
        Selector {
            ids,
            groups: &self.group,
            ignore: &self.ignore,
            with_dependencies: !self.no_deps,
        }
    }
}

impl Cli {
    /// Exits with 2 on bad usage, and with 0 after `--help`.
    pub fn read(mut args: Vec<OsString>) -> Self {
        // The other commands and the help take time that a login script would notice, so they wait
        // for a failure.
        let parse = |args: &[OsString]| {
            let matches = Self::with_commands_among(args).try_get_matches_from(args);
            matches.unwrap_or_else(|_| scope::trim_help(Self::command()).get_matches_from(args))
        };
        let mut matches = parse(&args);
        // clap would let `-g b` after a subcommand replace `-g a` before it, so the subcommand
        // is moved to the front. An earlier word that is spelt like it is some option's value.
        if let Some(name) = matches.subcommand_name()
            && let Some(position @ 2..) = (1..args.len())
                .find(|&at| args[at] == name && Self::try_parse_from(&args[..at]).is_ok())
        {
            args[1..=position].rotate_right(1);
            matches = parse(&args);
        }
        scope::check(&matches)
            .and_then(|()| Self::from_arg_matches(&matches))
            .unwrap_or_else(|error| error.exit())
    }

    fn with_commands_among(args: &[OsString]) -> clap::Command {
        let bare = || clap::Command::new(env!("CARGO_PKG_NAME")).args_override_self(true);
        let options = Flags::augment_args(Ids::augment_args(bare()));
        let is_given = |name: &str| args.iter().any(|arg| arg == name);
        if is_given("help") {
            return Self::command();
        }
        if !args
            .iter()
            .flat_map(|arg| arg.to_str())
            .any(Self::is_command)
        {
            return options;
        }
        let all = Command::augment_subcommands(bare());
        let given = all.get_subcommands().filter(|it| is_given(it.get_name()));
        options.subcommands(given.cloned())
    }

    pub fn is_command(word: &str) -> bool {
        word == "help" || Command::has_subcommand(word)
    }

    pub fn commands() -> BTreeSet<String> {
        let all = Self::command();
        let names = all.get_subcommands().map(clap::Command::get_name);
        names.chain(["help"]).map(str::to_owned).collect()
    }

    pub fn nearest_command(word: &str) -> Option<String> {
        let commands = Self::commands();
        let names = commands.iter().map(String::as_str);
        text::nearest(word, names.chain(["--version"])).map(str::to_owned)
    }
}
