//! Turns updates, probes and hooks into commands, with their environment.

use std::ffi::OsString;
use std::path::PathBuf;

use super::options::Options;
use crate::config::{Action, Environment, Input, Settings, Update};
use crate::process::{Command, library};
use crate::remote::{Call, Errand};
use crate::root::Sudo;
use crate::terminal::console::Stdin;

/// A pager in the background would hold an update up for nothing.
const PAGERS: [&str; 4] = ["PAGER", "GIT_PAGER", "SYSTEMD_PAGER", "GH_PAGER"];

pub struct Commands<'a> {
    settings: &'a Settings,
    options: &'a Options,
    /// `None` when we are root.
    pub sudo: Option<Sudo>,
}

impl<'a> Commands<'a> {
    pub fn new(settings: &'a Settings, options: &'a Options) -> Self {
        Self {
            settings,
            options,
            sudo: Sudo::new(settings.sudo.as_deref()),
        }
    }

    /// What the update runs, in order.
    pub fn steps(&self, update: &Update) -> Vec<Command> {
        if let Some(call) = self.call(update, Errand::Run) {
            return self.in_turn(update, std::iter::once(call.command()));
        }
        let with_args = |mut command: Command| {
            command.args.extend(update.args.iter().map(Into::into));
            command
        };
        let commands = match &update.action {
            Action::Program { exe, argv } => vec![Command::new(exe, argv)],
            Action::Steps(steps) => {
                let step = |step: &String| with_words(&update.shell, step, &update.args);
                return self.in_turn(update, steps.iter().map(step));
            }
            Action::Library { path, symbol, argv } => {
                let args = [library::FLAG, path, symbol, &update.id]
                    .into_iter()
                    .chain(argv.iter().map(String::as_str));
                vec![Command::new(Command::own_program(), args)]
            }
        };
        self.in_turn(update, commands.into_iter().map(with_args))
    }

    /// What is asked of its host, if it has one.
    pub fn call(&self, update: &Update, errand: Errand) -> Option<Call> {
        let (Some(host), Action::Program { exe, argv }) = (&update.host, &update.action) else {
            return None;
        };
        let (is_run, mut args) = (matches!(errand, Errand::Run), update.args.clone());
        if is_run && self.options.says_yes(update) {
            add_flag(&mut args, &["--yes", "-y"]);
        }
        Some(Call {
            ssh: std::iter::once(exe).chain(argv).cloned().collect(),
            host: host.name.clone(),
            program: host.program.clone(),
            errand,
            cleanup: is_run && self.settings.cleanup,
            args,
        })
    }

    /// The probe that tells what is pending. A host does its own refreshing.
    pub fn outdated(&self, update: &Update, host_refreshes: bool) -> Option<Command> {
        let Some(mut call) = self.call(update, Errand::Outdated) else {
            return Some(self.probe(update, update.outdated.as_ref()?));
        };
        if host_refreshes {
            add_flag(&mut call.args, &["--refresh"]);
        }
        Some(self.for_update(call.command(), update, false))
    }

    pub fn refresh(&self, update: &Update) -> Vec<Command> {
        self.scripts(update, &update.refresh)
    }

    pub fn repair(&self, update: &Update) -> Vec<Command> {
        self.scripts(update, &update.repair)
    }

    /// Empty while cleaning is off.
    pub fn cleanup(&self, update: &Update) -> Vec<Command> {
        if self.settings.cleanup {
            self.scripts(update, &update.cleanup)
        } else {
            Vec::new()
        }
    }

    fn scripts(&self, update: &Update, scripts: &[String]) -> Vec<Command> {
        let commands = scripts.iter().map(|script| in_shell(&update.shell, script));
        self.in_turn(update, commands)
    }

    /// Commands that run as the update itself: on its terminal, and with its ticket.
    fn in_turn(&self, update: &Update, commands: impl Iterator<Item = Command>) -> Vec<Command> {
        let has_terminal = self.options.stdin == Stdin::Terminal;
        let may_prompt = has_terminal && !matches!(update.input, Input::Never);
        let finish = |mut command: Command| {
            if has_terminal && !self.options.takes_input_lock(update) {
                command
                    .variables
                    .extend(PAGERS.map(|name| (name.to_owned(), "cat".to_owned())));
            }
            self.for_update(command, update, may_prompt)
        };
        commands.map(finish).collect()
    }

    /// One of the update's side commands, such as `only_if`.
    pub fn probe(&self, update: &Update, script: &str) -> Command {
        self.for_update(in_shell(&update.shell, script), update, false)
    }

    /// The probe that prints those of `paths` which the update's command will leave alone.
    pub fn spares(&self, update: &Update, paths: &[PathBuf]) -> Command {
        let script = update.spares.as_deref().unwrap_or_default();
        self.for_update(with_words(&update.shell, script, paths), update, false)
    }

    /// A program run as the update would find it.
    pub fn program(&self, update: &Update, program: &str, args: &[&str]) -> Command {
        self.for_update(Command::new(program, args), update, false)
    }

    /// Where the update would find a program.
    pub fn find(&self, update: &Update, program: &str) -> Option<PathBuf> {
        self.program(update, program, &[]).find(program.as_ref())
    }

    /// A hook of `[updater]`.
    pub fn hook(
        &self,
        script: &str,
        variables: impl IntoIterator<Item = (&'static str, String)>,
    ) -> Command {
        let mut command = in_shell(&self.settings.shell, script);
        set_environment(&mut command, &self.settings.environment);
        command.variables.extend_from_slice(&self.options.variables);
        command
            .variables
            .push(("PU_SUDO".to_owned(), self.sudo_prefix(false)));
        command.variables.extend(
            variables
                .into_iter()
                .map(|(name, value)| (name.to_owned(), value)),
        );
        command
    }

    fn for_update(&self, mut command: Command, update: &Update, may_prompt: bool) -> Command {
        let says_yes = self.options.says_yes(update);
        let yes = update.yes_flags.clone().filter(|_| says_yes);
        let cooldown = update
            .cooldown
            .map(|it| it.time.as_secs().max(1).to_string());
        let ours = [
            ("PU_ID", update.id.clone()),
            ("PU_SUDO", self.sudo_prefix(may_prompt)),
            ("PU_YES", yes.unwrap_or_default()),
            ("PU_ASSUME_YES", if says_yes { "1" } else { "" }.to_owned()),
            ("PU_COOLDOWN", cooldown.unwrap_or_default()),
            // Until a `WarningsFile` is attached, so that a script can always append.
            ("PU_WARNINGS", "/dev/null".to_owned()),
        ];
        // The item of a run that started this one is not this update's.
        let item = update
            .item
            .clone()
            .or_else(|| std::env::var_os("PU_ITEM").map(|_| String::new()))
            .map(|item| ("PU_ITEM", item));
        command.variables.extend(
            ours.into_iter()
                .chain(item)
                .map(|(name, value)| (name.to_owned(), value)),
        );
        command.inherits_environment = update.passthrough_environ;
        set_environment(&mut command, &self.settings.environment);
        set_environment(&mut command, &update.environment);
        command.variables.extend_from_slice(&self.options.variables);
        command.folder = update.working_directory.clone().map(OsString::from);
        command
    }

    fn sudo_prefix(&self, may_prompt: bool) -> String {
        self.sudo
            .as_ref()
            .map_or_else(String::new, |sudo| sudo.prefix(may_prompt))
    }
}

/// Adds the first of a flag's `spellings` for the far side, unless `args` have their own say.
pub fn add_flag(args: &mut Vec<String>, spellings: &[&str]) {
    let mut options = args.iter().take_while(|word| *word != "--");
    if !options.any(|word| spellings.contains(&word.split('=').next().unwrap_or(word))) {
        args.insert(0, spellings[0].to_owned());
    }
}

/// A `$NAME` in a dotenv file means what the command would have got until that line.
fn set_environment(command: &mut Command, environment: &Environment) {
    for (name, template) in &environment.from_file {
        let value = template.fill(&|name| command.variable(name));
        command.variables.retain(|(other, _)| other != name);
        command.variables.push((name.clone(), value));
    }
    command.variables.extend_from_slice(&environment.inline);
}

/// A POSIX shell takes the word after its script for `$0`. Other interpreters have no such word.
fn own_name(shell: &[String]) -> Option<&str> {
    const POSIX: [&str; 9] = [
        "sh", "ash", "bash", "dash", "ksh", "mksh", "oksh", "yash", "zsh",
    ];
    let mut words = shell.iter().map(String::as_str);
    words.find(|word| POSIX.contains(&word.rsplit('/').next().unwrap_or(word)))
}

/// A script that gets `words` as its `"$@"`.
fn with_words(shell: &[String], script: &str, words: &[impl Into<OsString> + Clone]) -> Command {
    let mut command = in_shell(shell, script);
    let name = own_name(shell).filter(|_| !words.is_empty());
    command.args.extend(name.map(Into::into));
    command.args.extend(words.iter().cloned().map(Into::into));
    command
}

fn in_shell(shell: &[String], script: &str) -> Command {
    let mut words = shell.iter().map(String::as_str);
    Command::new(words.next().unwrap_or("sh"), words.chain([script]))
}
