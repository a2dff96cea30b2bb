//! The program behind `$PU_SUDO`, and the commands that drive it.

use std::path::Path;

use crate::process::{Command, find_program};

#[derive(Clone, Copy, PartialEq)]
enum Family {
    /// sudo, sudo-rs, and whatever else the user names: it has a ticket.
    Sudo,
    Doas,
    Run0,
    Pkexec,
}

pub struct Sudo {
    /// The program and any flags that the user gave it.
    words: Vec<String>,
    family: Family,
}

impl Sudo {
    /// `None` for root, who needs none.
    pub fn new(chosen: Option<&str>) -> Option<Self> {
        if rustix::process::geteuid().is_root() {
            return None;
        }
        let found = || {
            ["sudo", "doas", "run0"]
                .into_iter()
                .find(|name| find_program(name).is_some())
        };
        let words: Vec<String> = chosen
            .or_else(found)
            .unwrap_or("sudo")
            .split_whitespace()
            .map(str::to_owned)
            .collect();
        let family = match Path::new(words.first()?)
            .file_name()
            .and_then(|name| name.to_str())
        {
            Some("doas") => Family::Doas,
            Some("run0") => Family::Run0,
            Some("pkexec") => Family::Pkexec,
            _ => Family::Sudo,
        };
        Some(Self { words, family })
    }

    pub fn name(&self) -> &str {
        &self.words[0]
    }

    pub fn is_installed(&self) -> bool {
        find_program(self.name()).is_some()
    }

    pub fn has_ticket(&self) -> bool {
        self.family == Family::Sudo
    }

    /// The value of `$PU_SUDO`.
    pub fn prefix(&self, may_prompt: bool) -> String {
        let words = self.words.iter().map(String::as_str);
        words
            .chain((!may_prompt).then(|| self.never_ask()))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Succeeds if no password is needed.
    pub fn check(&self) -> Command {
        self.command(&[self.never_ask(), "true"])
    }

    pub fn ask(&self) -> Command {
        self.command(&["-v"])
    }

    pub fn renew(&self) -> Command {
        self.command(&["-n", "-v"])
    }

    pub fn drop_ticket(&self) -> Command {
        Command::new(self.name(), ["-k"])
    }

    fn never_ask(&self) -> &'static str {
        match self.family {
            Family::Sudo | Family::Doas => "-n",
            Family::Run0 => "--no-ask-password",
            Family::Pkexec => "--disable-internal-agent",
        }
    }

    fn command(&self, flags: &[&str]) -> Command {
        Command::new(
            self.name(),
            self.words[1..]
                .iter()
                .map(String::as_str)
                .chain(flags.iter().copied()),
        )
    }
}
