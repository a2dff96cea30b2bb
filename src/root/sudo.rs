//! The program behind `$PU_SUDO`, and the commands that drive it.

use std::path::Path;

use crate::process::{Command, find_program};

#[derive(Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
enum Family {
    /// sudo, sudo-rs, and whatever else the user names: it has a ticket.
    Sudo,
    Doas,
    Run0,
    Pkexec,
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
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

    /// doas remembers a password for the process that called it, and for no other.
    pub fn remembers_parent(&self) -> bool {
        self.family == Family::Doas
    }

    /// With no terminal, these two prompt on stderr and read stdin.
    pub fn list(&self, at_terminal: bool) -> Command {
        self.command(true, if at_terminal { &["-l"] } else { &["-S", "-l"] })
    }

    pub fn validate(&self, at_terminal: bool) -> Command {
        self.command(true, if at_terminal { &["-v"] } else { &["-S", "-v"] })
    }

    pub fn renew(&self) -> Command {
        self.command(false, &["-v"])
    }

    /// Succeeds if `words` may be run. A refusal is not logged.
    pub fn allows(&self, words: &[&str]) -> Command {
        self.command(false, &[&["-l"], words].concat())
    }

    /// Runs `words` as root, if that takes no password.
    pub fn run(&self, words: &[&str]) -> Command {
        self.command(false, words)
    }

    pub fn drop_ticket(&self) -> Command {
        self.command(true, &["-k"])
    }

    fn never_ask(&self) -> &'static str {
        match self.family {
            Family::Sudo | Family::Doas => "-n",
            Family::Run0 => "--no-ask-password",
            Family::Pkexec => "--disable-internal-agent",
        }
    }

    fn command(&self, may_prompt: bool, words: &[&str]) -> Command {
        let own = self.words[1..].iter().filter_map(|word| for_any_mode(word));
        let rest = (!may_prompt).then(|| self.never_ask()).into_iter();
        let rest = rest.chain(words.iter().copied()).map(str::to_owned);
        Command::new(self.name(), own.chain(rest))
    }
}

/// The word without those of sudo's flags that shape a command's environment, which `-v` and `-l`
/// refuse.
fn for_any_mode(word: &str) -> Option<String> {
    const LONG: [&str; 5] = [
        "--preserve-env",
        "--set-home",
        "--preserve-groups",
        "--login",
        "--shell",
    ];
    let is_cluster = |letters: &&str| letters.chars().all(|letter| "ABEHPSins".contains(letter));
    match word.strip_prefix('-').filter(is_cluster) {
        Some(_) => Some(word.replace(['E', 'H', 'P', 'i', 's'], "")).filter(|rest| rest != "-"),
        None => (!LONG.iter().any(|flag| word.starts_with(flag))).then(|| word.to_owned()),
    }
}
