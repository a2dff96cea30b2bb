//! Every key of the file, declared once. The parser, the suggestions and the schema come from here.

use std::time::Duration;

use regex::Regex;
use serde_json::{Map, Value as Json, json};
use toml::de::DeTable;

use super::catalog;
use super::diagnostic::Span;
use super::files::Files;
use super::model::{Circumstance, Stage};
use super::pattern::Pattern;
use super::reader::Reader;
use super::requirement::Requirement;
use super::values::{
    Arguments, At, EnvFile, Kind, Labels, Many, Name, Node, Period, Script, Shell, Steps, Switch,
    Text, Value, Variables, Whole, normalize,
};

pub trait Keys: Default {
    const NAMES: &[&str];
    /// False if there is no such key.
    fn set(&mut self, reader: &mut Reader, key: &str, node: &Node) -> bool;
    /// These keys, with `base` filling in those that are absent.
    fn or(self, base: Self) -> Self;
    fn properties() -> Map<String, Json>;

    /// Reads a table, and hands each key that it does not know to `unknown`.
    fn read(
        reader: &mut Reader,
        table: &DeTable,
        mut unknown: impl FnMut(&mut Reader, &str, Span, &Node),
    ) -> Self {
        let mut keys = Self::default();
        let mut seen = Vec::new();
        for (written, node) in table {
            let key = normalize(written.get_ref());
            if seen.contains(&key) {
                reader.error(
                    written.span(),
                    format!("`{key}` is set twice, in two spellings"),
                );
            } else if keys.set(reader, &key, node) {
                seen.push(key);
            } else {
                unknown(reader, written.get_ref(), written.span(), node);
            }
        }
        keys
    }
}

macro_rules! keys {
    (pub struct $name:ident { $( #[doc = $doc:literal] $key:ident: $type:ty, )* }) => {
        #[derive(Default)]
        pub struct $name { $( pub $key: Option<$type>, )* }

        impl Keys for $name {
            const NAMES: &[&str] = &[$( stringify!($key) ),*];

            fn set(&mut self, reader: &mut Reader, key: &str, node: &Node) -> bool {
                match key {
                    $( stringify!($key) => self.$key = Value::read(reader, key, node), )*
                    _ => return false,
                }
                true
            }

            fn or(self, base: Self) -> Self {
                Self { $( $key: self.$key.or(base.$key), )* }
            }

            fn properties() -> Map<String, Json> {
                let mut properties = Map::new();
                $(
                    let mut schema = <$type>::schema();
                    schema["description"] = $doc.trim().into();
                    properties.insert(stringify!($key).to_owned(), schema);
                )*
                properties
            }
        }
    };
}

const LARGE: i64 = 1_000_000_000;

keys! {
    pub struct SettingKeys {
        /// Most updates running at once. Default: 8.
        threads: Whole<1, LARGE>,
        /// The report lists each update's final state; false: only of those that went wrong. Default: true.
        output_states: bool,
        /// The report says how long each update, and the run, took. Default: true.
        output_duration: bool,
        /// The report shows the output of updates that succeeded. Default: false.
        output_success_logs: bool,
        /// The report shows the end of the output of updates that failed. Default: true.
        output_failure_logs: bool,
        /// Print the resolved config and run nothing. Default: false.
        debug_config: bool,
        /// The program behind $PU_SUDO. Default: the first found of sudo, doas and run0.
        sudo: Text,
        /// The client that reaches other machines, and its options. Default: ["ssh"].
        ssh: At<Arguments>,
        /// How often the sudo ticket is renewed; false: no asking up front, no renewing. Default: "60s".
        keep_alive: Switch<Period>,
        /// Use the sudo ticket to see whether a root update is waiting for input. Default: true.
        watch_root: bool,
        /// Run each update's `cleanup` after it has succeeded. Default: false.
        cleanup: bool,
        /// The shell of updates and hooks: a program that takes -c, or a list. Default: "sh".
        shell: Shell,
        /// Variables for every update.
        environ: Variables,
        /// A dotenv file for every update.
        env_file: EnvFile,
        /// Ring the bell and notify the desktop at a question and after a long run. Default: true.
        notify: bool,
        /// Shell command run when an update needs input.
        on_input: Script,
        /// Shell command run when the run ends.
        on_done: Script,
        /// Runs whose logs are kept. Default: 30.
        keep_runs: Whole<0, LARGE>,
        /// Keep the machine awake during a run. Default: true.
        inhibit_sleep: bool,
        /// Also run every detected preset that this file does not define. Default: false.
        detect: bool,
        /// Ids, groups and presets to leave out, unless they are named on the command line.
        ignore: Labels,
        /// Run as under --yes. Default: false.
        yes: bool,
        /// At a terminal, show all that is pending and start only after Enter. Default: false.
        review: bool,
        /// Take no release younger than this.
        cooldown: Duration,
        /// Every update is skipped unless all of these hold.
        when: Many<Circumstance>,
        /// After a failure, an update with `every` or `if_changed` is not due again for this long.
        backoff: Duration,
    }
}

keys! {
    pub struct UpdateKeys {
        /// A program, run with no shell.
        exe: At<Text>,
        /// The arguments of `exe` or `library`, passed exactly as written.
        argv: At<Arguments>,
        /// A shell command, or a list of them run in order until one fails.
        command: At<Many<Script>>,
        /// Words for the tool's own upgrade command, which gets them as "$@".
        args: At<Arguments>,
        /// Steps before the command, which fetch indexes and change nothing installed.
        refresh: Steps,
        /// Steps that finish an interrupted transaction, and ask nothing.
        repair: Steps,
        /// Steps after a success, when cleaning is on. false turns a preset's off.
        cleanup: Steps,
        /// Shell command that prints those of the paths in "$@" that the command is certain to leave alone.
        spares: Script,
        /// Take no release younger than this. Commands get it as $PU_COOLDOWN. 0 turns it off.
        cooldown: Duration,
        /// A shared library whose `int symbol(int argc, char **argv)` does the update.
        library: At<Text>,
        /// The function to call in `library`. Default: "update".
        symbol: At<Text>,
        /// A built-in definition; any other key overrides the preset's.
        preset: At<Text>,
        /// Other machines, such as "node[01:20]": one update ID:host for each, which runs its own parallel-updater.
        hosts: At<Many<At<Text>>>,
        /// The client that reaches `hosts`, and its options.
        ssh: At<Arguments>,
        /// The program on `hosts`, looked up in their login PATH. Default: "parallel-updater".
        remote_program: Text,
        /// A program that takes -c, or a list such as ["node", "-e"].
        shell: Shell,
        /// Variables for this update.
        environ: Variables,
        /// A dotenv file for this update.
        env_file: EnvFile,
        /// Inherit the environment. Default: true.
        passthrough_environ: bool,
        /// The folder to run in. Default: inherited, and home for a preset.
        working_directory: Text,
        /// Shown by `list`.
        description: String,
        /// Names for --group and --ignore.
        groups: Labels,
        /// false: skipped unless named on the command line. Default: true.
        enabled: bool,
        /// Start only after these succeeded. Selecting this update selects them too.
        depends: Many<At<Name>>,
        /// Start only after these ended, however they ended.
        after: Many<At<Name>>,
        /// "first": all others wait for it, and are blocked if it fails. "last": it waits for all others.
        stage: Stage,
        /// Its failure changes neither the exit code nor `ok`. Default: false.
        optional: bool,
        /// Never run beside these.
        conflicts: Many<At<Name>>,
        /// Names of shared things, such as "dpkg": one holder at a time.
        locks: Labels,
        /// Uses sudo or the like: gets the ticket, runs beside no other root update, and is left to finish.
        root: bool,
        /// true: starts with the keyboard. false: never gets it. Default: gets it when it asks.
        input: At<bool>,
        /// "input" lets go of the keyboard after its first answer, "paru" after paru's questions.
        kind: At<Kind>,
        /// Let go of the keyboard when the output matches this regex.
        input_until: At<Regex>,
        /// Higher starts first. Default: 0.
        priority: Whole<{ -LARGE }, LARGE>,
        /// Expected duration, until one has been measured.
        estimate: Duration,
        /// Exit codes that mean success, beside 0.
        ok_codes: Many<Whole<0, 255>>,
        /// Regexes: a line of output that matches fails the try, and is its reason.
        fail_on: Many<Pattern>,
        /// Regexes: a line of output that matches becomes a warning.
        warn_on: Many<Pattern>,
        /// Fail after this long.
        timeout: Period,
        /// Fail after this long without output.
        idle_timeout: Period,
        /// More tries after a failure. Default: 0.
        retries: Whole<0, LARGE>,
        /// The wait between tries. Default: "5s".
        retry_delay: Duration,
        /// Shell command run once after the last try has failed.
        on_failure: Script,
        /// Skipped unless these programs are present, such as ["cargo", "docker>=24"].
        requires: Many<Requirement>,
        /// Skipped unless this shell command exits 0.
        only_if: Script,
        /// Skipped unless one of these is "linux", "macos", or in ID or ID_LIKE of os-release.
        os: Labels,
        /// Globs: skipped unless one matches this machine's name.
        hostname: Many<glob::Pattern>,
        /// Skipped unless all of these hold, beside those of [updater]. An empty list drops those.
        when: Many<Circumstance>,
        /// Globs: not due unless these files' content differs from its last success.
        if_changed: Many<Files>,
        /// After a failure it is not due again for this long.
        backoff: At<Duration>,
        /// Skipped while its last success is younger than this.
        every: Duration,
        /// Ask before running it: true, or the question's text.
        confirm: Switch<Text>,
        /// Globs or words: one update ID:item for each, with $PU_ITEM.
        for_each: Many<At<Name>>,
        /// A name such as ".git": each item becomes the nearest folder, at or above it, that holds it.
        for_each_root: At<Text>,
        /// true: as under --yes. false: keeps its questions even under --yes.
        yes: bool,
        /// The value of $PU_YES under --yes. Marks the update as one that asks.
        yes_flags: Many<String>,
        /// Shell command that prints `name version` lines, to report what changed.
        versions: Script,
        /// Shell command that prints a line per pending upgrade.
        outdated: Script,
    }
}

/// The JSON Schema of a config file.
pub fn schema() -> Json {
    let mut properties = UpdateKeys::properties();
    properties["preset"]["enum"] = catalog::all().map(|preset| preset.name).collect();
    let actions = ["exe", "command", "library", "hosts"].map(|key| json!({ "required": [key] }));
    let updates =
        json!({ "type": "object", "additionalProperties": { "$ref": "#/definitions/update" } });
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "parallel-updater config",
        "type": "object",
        "additionalProperties": false,
        "properties": {
            "updater": { "type": "object", "properties": SettingKeys::properties() },
            "update": updates,
            "updates": updates,
        },
        "definitions": {
            "update": {
                "type": "object",
                "additionalProperties": false,
                "anyOf": [{ "required": ["preset"] }, { "oneOf": actions }],
                "properties": properties,
            },
        },
    })
}
