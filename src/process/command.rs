//! What to run, and how it ended.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::{DirBuilder, File};
use std::io;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::{LazyLock, OnceLock};
use std::time::UNIX_EPOCH;

use serde::{Deserialize, Serialize};

use crate::os::FileId;

const RUNNING: &str = "/proc/self/exe";

static OWN_PROGRAM: LazyLock<Option<HeldProgram>> =
    LazyLock::new(|| HeldProgram::open(std::env::current_exe().ok()?).ok());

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
        if Path::new(RUNNING).exists() {
            return RUNNING.into();
        }
        let held = OWN_PROGRAM.as_ref();
        held.map_or_else(|| env!("CARGO_PKG_NAME").into(), |held| held.path().into())
    }

    /// Where there is no `/proc`, `own_program` needs this before any update has started.
    pub fn hold_own_program() {
        if !Path::new(RUNNING).exists() {
            LazyLock::force(&OWN_PROGRAM);
        }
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

/// A program that can still be run after its file is replaced or removed.
struct HeldProgram {
    path: PathBuf,
    file: File,
    copy: OnceLock<Option<PathBuf>>,
}

impl HeldProgram {
    fn open(path: PathBuf) -> io::Result<Self> {
        Ok(Self {
            file: File::open(&path)?,
            path,
            copy: OnceLock::new(),
        })
    }

    fn path(&self) -> &Path {
        if FileId::at(&self.path) == self.file.metadata().ok().as_ref().map(FileId::of) {
            return &self.path;
        }
        let copy = self.copy.get_or_init(|| self.write_copy().ok());
        copy.as_ref().unwrap_or(&self.path)
    }

    /// macOS cannot run a descriptor. The copy is left for the system to sweep away, since the
    /// root helper may need it after we have gone.
    fn write_copy(&self) -> io::Result<PathBuf> {
        let (name, now) = (env!("CARGO_PKG_NAME"), UNIX_EPOCH.elapsed());
        let (pid, now) = (std::process::id(), now.unwrap_or_default().as_nanos());
        let folder = std::env::temp_dir().join(format!("{name}-{pid}-{now}"));
        DirBuilder::new().mode(0o700).create(&folder)?;
        let (path, mut options) = (folder.join(name), File::options());
        options.write(true).create_new(true).mode(0o700);
        io::copy(&mut &self.file, &mut options.open(&path)?)?;
        Ok(path)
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

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::MetadataExt;

    use super::*;

    #[test]
    fn a_held_program_outlasts_its_file() {
        let losses: [fn(&Path) -> io::Result<()>; 2] = [
            |path| fs::remove_file(path),
            |path| fs::remove_file(path).and_then(|()| fs::write(path, "new")),
        ];
        for lose in losses {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("program");
            fs::write(&path, "old").unwrap();
            let held = HeldProgram::open(path.clone()).unwrap();
            assert_eq!(held.path(), path);

            lose(&path).unwrap();
            let copy = held.path();
            assert_eq!(fs::read_to_string(copy).unwrap(), "old");
            assert_eq!(fs::metadata(copy).unwrap().mode() & 0o777, 0o700);
            assert_eq!(held.path(), copy);
            fs::remove_file(copy).unwrap();
            fs::remove_dir(copy.parent().unwrap()).unwrap();
        }
    }
}
