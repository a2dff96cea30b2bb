//! What every command that reads the config starts from.

use super::args::{Cli, Flags};
use super::{Error, Exit, far};
use crate::config::{self, Config, Location};
use crate::desktop::reboot;
use crate::graph::{Selection, Selector};
use crate::run::{Options, Plan};
use crate::store::{Memory, Store};
use crate::terminal::console::Stdin;
use crate::text;
use crate::ui::{Sink, Stream, json};

pub struct Context<'a> {
    pub flags: &'a Flags,
    ids: &'a [String],
    pub location: Option<Location>,
    /// With the flags laid over its settings.
    pub config: Config,
    pub warning_count: usize,
    pub store: Store,
}

impl<'a> Context<'a> {
    pub fn load(
        flags: &'a Flags,
        ids: &'a [String],
        location: Option<Location>,
    ) -> Result<Self, Error> {
        let hosts = far::names(flags)?;
        let config::Loaded {
            mut config,
            warnings,
        } = match flags.host[..] {
            [] => config::load(location.as_ref())?,
            _ => config::for_hosts(&hosts, &far::selection(flags, ids), location.as_ref())?,
        };
        tracing::info!(file = ?config.path, updates = config.updates.len(), "read the config");
        if warnings.len() > 0 && !flags.quiet {
            let mut err = Sink::new(Stream::Stderr, flags.color);
            err.write(warnings.render(err.look.color));
        }
        let settings = &mut config.settings;
        settings.threads = flags.threads.unwrap_or(settings.threads);
        for (setting, flag) in [
            (&mut settings.cleanup, flags.cleanup),
            (&mut settings.review, flags.review),
            (&mut settings.output_states, flags.output_states),
            (&mut settings.output_duration, flags.output_duration),
            (&mut settings.output_success_logs, flags.output_success_logs),
            (&mut settings.output_failure_logs, flags.output_failure_logs),
        ] {
            *setting = flag.unwrap_or(*setting);
        }
        if flags.yes == Some(false) {
            config.settings.yes = false;
            for update in &mut config.updates {
                update.yes = update.yes.filter(|yes| !yes);
            }
        }
        let store = match hosts.all() {
            [] => Store::new(config.path.as_deref()),
            names => Store::for_hosts(names),
        };
        far::pass_flags(flags, &mut config.updates, &store);
        Ok(Self {
            flags,
            ids,
            location,
            config,
            warning_count: warnings.len(),
            store,
        })
    }

    /// The detected presets are the config.
    pub fn is_detected(&self) -> bool {
        self.location.is_none() && self.flags.host.is_empty()
    }

    /// Why this machine needs a reboot, if it does and the run is about it.
    pub fn reboot(&self) -> Option<String> {
        self.flags.host.is_empty().then(reboot::needed)?
    }

    pub fn stderr(&self) -> Sink {
        Sink::new(Stream::Stderr, self.flags.color)
    }

    /// For commands that do not run anything, and so have no better moment for the warning.
    pub fn memory(&self) -> Memory {
        let mut memory = Memory::load(&self.store);
        if let Some(warning) = memory.warning.take() {
            self.stderr().warn(&warning);
        }
        memory
    }

    pub fn select(&self, memory: &Memory) -> Result<Selection, Error> {
        let flags = self.flags;
        if !flags.host.is_empty() {
            let all = Selector {
                ids: &[],
                groups: &[],
                ignore: &[],
                with_dependencies: false,
            };
            return Ok(all.select_in(&self.config)?);
        }
        let mut selection =
            flags
                .selector(self.ids)
                .select_in(&self.config)
                .map_err(|mut error| {
                    // A misspelt command arrives here as an id.
                    if error.near.is_none() && self.ids.first() == Some(&error.word) {
                        error.near = Cli::nearest_command(&error.word);
                    }
                    error
                })?;
        if flags.failed {
            let has_failed = |index: &usize| {
                memory
                    .last_result(&self.config.updates[*index].id)
                    .is_some_and(|(state, _)| !state.is_ok())
            };
            selection.indexes.retain(has_failed);
        }
        Ok(selection)
    }

    /// No id and no group narrows the run.
    pub fn is_for_all(&self) -> bool {
        self.ids.is_empty() && self.flags.group.is_empty() && !self.flags.failed
    }

    pub fn selects_some(&self) -> bool {
        [self.ids, &self.flags.group, &self.flags.ignore]
            .iter()
            .any(|names| !names.is_empty())
    }

    /// Keeps the selection, so that `--yes` reaches no more than it did and a disabled update is
    /// still named. The values of `--env` may be secrets, and are not printed.
    pub fn retry_command(&self) -> String {
        let flags = self.flags;
        let file = flags
            .config_file
            .as_ref()
            .map(|path| path.to_string_lossy());
        // A value that starts with a dash is taken for a value only if it is joined to its option.
        let option = |short: &str, long: &str, value: &str| {
            if value.starts_with('-') {
                vec![format!("{long}={value}")]
            } else {
                vec![short.to_owned(), value.to_owned()]
            }
        };
        let file = Vec::from_iter(
            file.iter()
                .flat_map(|file| option("-c", "--config-file", file)),
        );
        let groups = flags
            .group
            .iter()
            .flat_map(|group| option("-g", "--group", group));
        let ignored = flags
            .ignore
            .iter()
            .flat_map(|name| option("-i", "--ignore", name));
        let hosts = (flags.host.iter()).flat_map(|host| option("--host", "--host", host));
        let selection = Vec::from_iter(hosts.chain(groups).chain(ignored));
        let mut words = vec!["parallel-updater"];
        words.extend(
            self.ids
                .iter()
                .any(|id| Cli::is_command(id))
                .then_some("run"),
        );
        words.extend(file.iter().map(String::as_str));
        words.push("--failed");
        words.extend(flags.yes.map(|on| if on { "--yes" } else { "--yes=false" }));
        words.extend(
            flags
                .cleanup
                .map(|on| if on { "--cleanup" } else { "--cleanup=false" }),
        );
        words.extend(flags.no_deps.then_some("--no-deps"));
        words.extend(selection.iter().map(String::as_str));
        words.extend(
            self.ids
                .iter()
                .any(|id| id.starts_with('-'))
                .then_some("--"),
        );
        words.extend(self.ids.iter().map(String::as_str));
        let words: Vec<_> = words.into_iter().map(text::shell_word).collect();
        let reminder = if flags.env.is_empty() {
            ""
        } else {
            "  # and the same --env"
        };
        words.join(" ") + reminder
    }

    pub fn options(&self, stdin: Stdin) -> Options {
        let flags = self.flags;
        // What failed is due again, however recently it succeeded before that.
        Options {
            stdin,
            yes: flags.yes == Some(true),
            force: flags.force || flags.failed,
            heeds_when: !flags.force,
            fail_fast: flags.fail_fast,
            variables: flags.env.clone(),
            ..Options::default()
        }
    }

    pub fn plan(&'a self, options: &'a Options, memory: &Memory) -> Result<Plan<'a>, Error> {
        Ok(Plan::new(
            &self.config,
            &self.select(memory)?,
            options,
            |update| memory.past(&update.id),
        ))
    }

    /// Where the updates come from, for a person to read.
    pub fn source(&self) -> String {
        match &self.location {
            _ if !self.flags.host.is_empty() => "--host".to_owned(),
            Some(location) => Stream::Stdout.path(&location.path),
            None => "the detected tools".to_owned(),
        }
    }

    pub fn print_config(&self, out: &mut Sink) -> Exit {
        let table = config::resolved_table(&self.config, &self.select(&self.memory())?.indexes);
        if self.flags.json {
            out.write(json::text(&table));
        } else {
            out.line(format!("# Resolved from {}", self.source()));
            out.write(config::resolved_text(&table));
        }
        Ok(0)
    }
}
