//! A config after it is checked: defaults filled in, presets merged, `for_each` expanded.

use std::path::PathBuf;
use std::time::Duration;

use regex::Regex;

use super::detect;
use super::dotenv::Template;
use super::files::Files;
use super::pattern::Pattern;
use super::requirement::Requirement;

pub const MOST_UPDATES: usize = 100_000;

#[derive(Debug)]
pub struct Config {
    /// `None` when the detected presets are the config.
    pub path: Option<PathBuf>,
    pub settings: Settings,
    /// In file order. Relations are indexes into this list, and hold no cycle.
    pub updates: Vec<Update>,
}

#[derive(Debug)]
pub struct Settings {
    pub threads: usize,
    pub output_states: bool,
    pub output_duration: bool,
    pub output_success_logs: bool,
    pub output_failure_logs: bool,
    pub debug_config: bool,
    pub sudo: Option<String>,
    /// Never empty.
    pub ssh: Vec<String>,
    /// `None`: no asking up front, and no renewing.
    pub keep_alive: Option<Duration>,
    pub watch_root: bool,
    pub cleanup: bool,
    pub shell: Vec<String>,
    pub environment: Environment,
    pub notify: bool,
    pub on_input: Option<String>,
    pub on_done: Option<String>,
    pub keep_runs: usize,
    pub inhibit_sleep: bool,
    pub detect: bool,
    pub ignore: Vec<String>,
    pub review: bool,
    /// This and all below are already part of each update's own.
    pub yes: bool,
    pub cooldown: Option<Duration>,
    pub when: Vec<Circumstance>,
    pub backoff: Option<Duration>,
}

/// The variables that one table sets.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    pub file: Option<PathBuf>,
    pub from_file: Vec<(String, Template)>,
    /// The error, if `file` does not exist and the update was given the benefit of the doubt.
    pub missing: Option<String>,
    /// Set over those from the file.
    pub inline: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct Update {
    pub id: String,
    /// The id of the `for_each` or `hosts` entry that this update came from.
    pub family: Option<String>,
    pub item: Option<String>,
    pub for_each_root: Option<String>,
    pub preset: Option<&'static str>,
    pub unmatched: Option<Unmatched>,
    pub action: Action,
    /// Where it runs, if not here. Its `action` is then the ssh client, and `args` are for the far side.
    pub host: Option<Host>,
    /// The `"$@"` of each step of `action`, or more arguments for its program.
    pub args: Vec<String>,
    pub refresh: Vec<String>,
    pub repair: Vec<String>,
    pub cleanup: Vec<String>,
    pub spares: Option<String>,
    pub cooldown: Option<Cooldown>,
    pub shell: Vec<String>,
    pub environment: Environment,
    pub passthrough_environ: bool,
    pub working_directory: Option<PathBuf>,
    pub description: Option<String>,
    pub groups: Vec<String>,
    pub enabled: bool,
    pub depends: Vec<usize>,
    pub after: Vec<usize>,
    /// Those of `after` that only detection put there.
    pub supplied_by: Vec<Supply>,
    /// As written: the other side may not name this one.
    pub conflicts: Vec<usize>,
    pub stage: Stage,
    pub optional: bool,
    pub locks: Vec<String>,
    pub root: bool,
    pub input: Input,
    pub priority: i64,
    pub estimate: Option<Duration>,
    pub ok_codes: Vec<i32>,
    pub fail_on: Vec<Pattern>,
    pub warn_on: Vec<Pattern>,
    pub timeout: Option<Duration>,
    pub idle_timeout: Option<Duration>,
    pub retries: u32,
    pub retry_delay: Duration,
    pub on_failure: Option<String>,
    pub requires: Vec<Requirement>,
    pub only_if: Option<String>,
    pub os: Vec<String>,
    pub hostname: Vec<glob::Pattern>,
    /// Why those two rule this machine out, if they do.
    pub elsewhere: Option<String>,
    /// The cheapest to find out comes first.
    pub when: Vec<Circumstance>,
    pub every: Option<Duration>,
    pub if_changed: Vec<Files>,
    pub backoff: Option<Duration>,
    /// The question to ask before running it.
    pub confirm: Option<String>,
    /// `None` leaves it to the flag.
    pub yes: Option<bool>,
    pub yes_flags: Option<String>,
    pub versions: Option<String>,
    pub outdated: Option<String>,
}

impl Update {
    /// Whether the config says that its program asks questions.
    pub fn is_declared_to_ask(&self) -> bool {
        matches!(self.input, Input::Held { .. }) || self.yes_flags.is_some()
    }

    pub fn has_conditions(&self) -> bool {
        !self.requires.is_empty() || self.only_if.is_some()
    }

    /// The program without which it would quietly not run.
    pub fn tool(&self) -> Option<&str> {
        let required = self.requires.first().map(|first| first.program.as_str());
        required.or_else(|| detect::program_of(self.preset?))
    }

    /// All that `ignore` may call it.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let own = [Some(self.id.as_str()), self.family.as_deref(), self.preset];
        own.into_iter()
            .flatten()
            .chain(self.groups.iter().map(String::as_str))
    }

    /// The id of the row that it shares with its siblings, while nothing has happened to it.
    pub fn folded_family(&self) -> Option<&str> {
        self.for_each_root.as_ref().and(self.family.as_deref())
    }
}

#[derive(Clone, Debug)]
pub struct Host {
    /// As ssh takes it.
    pub name: String,
    /// This program, there.
    pub program: String,
}

/// An update that upgrades programs which another one runs on.
#[derive(Clone, Debug)]
pub struct Supply {
    pub update: usize,
    /// With every link followed.
    pub paths: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug)]
pub struct Cooldown {
    /// Above zero.
    pub time: Duration,
    /// Its preset has no means to keep it, and the person is to be told.
    pub is_unkept: bool,
}

/// Each stage starts when the one before it has ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    First,
    #[default]
    Middle,
    Last,
}

impl Stage {
    pub const fn word(self) -> &'static str {
        match self {
            Self::First => "first",
            Self::Middle => "default",
            Self::Last => "last",
        }
    }
}

/// An entry of `when`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Circumstance {
    Online,
    AcPower,
    Unmetered,
}

impl Circumstance {
    pub const fn word(self) -> &'static str {
        match self {
            Self::Online => "online",
            Self::AcPower => "ac-power",
            Self::Unmetered => "unmetered",
        }
    }
}

/// A `for_each` that gave nothing to run.
#[derive(Clone, Debug)]
pub struct Unmatched {
    pub reason: String,
    /// Other entries of the same list did give items.
    pub has_siblings: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Program {
        exe: String,
        argv: Vec<String>,
    },
    Steps(Vec<String>),
    Library {
        path: String,
        symbol: String,
        argv: Vec<String>,
    },
}

impl Default for Action {
    fn default() -> Self {
        Self::Steps(Vec::new())
    }
}

#[derive(Clone, Debug, Default)]
pub enum Input {
    /// Runs in the background, and gets the keyboard when it is seen to ask.
    #[default]
    Noticed,
    Never,
    /// Starts with the input lock and the keyboard.
    Held {
        let_go: LetGo,
        until: Option<Regex>,
        /// `input = true`: with no terminal it reads a piped stdin.
        reads_stdin: bool,
    },
}

/// When an update that holds the keyboard is done asking.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LetGo {
    AtEnd,
    AfterFirstAnswer,
    AfterParuQuestions,
}
