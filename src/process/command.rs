//! What to run, and how it ended.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Command {
    /// A path, or a name to look up in the command's own PATH.
    pub program: OsString,
    pub args: Vec<OsString>,
    pub inherits_environment: bool,
    /// Set over what is inherited; of two with one name, the later wins.
    pub variables: Vec<(String, String)>,
    pub folder: Option<OsString>,
}

impl Command {
    pub fn new<A: Into<OsString>>(
        program: impl Into<OsString>,
        args: impl IntoIterator<Item = A>,
    ) -> Self {
        Self {
            program: program.into(),
            args: args.into_iter().map(Into::into).collect(),
            inherits_environment: true,
            variables: Vec::new(),
            folder: None,
        }
    }

    /// This binary, as it was when it started: an update may replace the file.
    pub fn own_program() -> OsString {
        let running = Path::new("/proc/self/exe");
        if running.exists() {
            return running.into();
        }
        std::env::current_exe().map_or_else(|_| env!("CARGO_PKG_NAME").into(), Into::into)
    }

    /// The value that the program would see.
    pub fn variable(&self, name: &str) -> Option<String> {
        let own = self.variables.iter().rfind(|(other, _)| other == name);
        own.map(|(_, value)| value.clone()).or_else(|| {
            let inherited = std::env::var_os(name).filter(|_| self.inherits_environment)?;
            Some(inherited.to_string_lossy().into_owned())
        })
    }

    /// Where `program` would be found for this command.
    pub fn find(&self, program: &OsStr) -> Option<PathBuf> {
        let own = self.variables.iter().rev().find(|(name, _)| name == "PATH");
        let path = own
            .map(|(_, path)| path.into())
            .or_else(|| std::env::var_os("PATH"));
        let path = path.unwrap_or_else(|| "/usr/local/bin:/usr/bin:/bin".into());
        which::which_in(
            program,
            Some(path),
            self.folder.as_deref().unwrap_or(OsStr::new(".")),
        )
        .ok()
    }
}

pub fn find_program(name: &str) -> Option<PathBuf> {
    which::which(name).ok()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Exit {
    Code(i32),
    Signal(i32),
    /// It could not be started, or we lost track of it, for this reason.
    Error(String),
}

impl Exit {
    pub fn from_wait_status(raw: i32) -> Self {
        let status = ExitStatus::from_raw(raw);
        status.code().map_or_else(
            || Self::Signal(status.signal().unwrap_or_default()),
            Self::Code,
        )
    }

    pub fn is_ok(&self, other_ok_codes: &[i32]) -> bool {
        self.code()
            .is_some_and(|code| code == 0 || other_ok_codes.contains(&code))
    }

    pub fn code(&self) -> Option<i32> {
        match self {
            Self::Code(code) => Some(*code),
            _ => None,
        }
    }
}

impl fmt::Display for Exit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Code(code) => write!(formatter, "exit code {code}"),
            Self::Signal(number) => match crate::os::signals::name(*number) {
                Some(name) => write!(formatter, "killed by signal {number} ({name})"),
                None => write!(formatter, "killed by signal {number}"),
            },
            Self::Error(reason) => formatter.write_str(reason),
        }
    }
}
