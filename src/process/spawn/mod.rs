//! Starts a program. Every child of ours is started here.
//!
//! `std::process::Command` needs a full `fork` to give a child its own session, and a fork costs
//! more the larger the config is.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "macos.rs")]
mod system;

use std::ffi::{CString, OsStr, c_char, c_int};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::LazyLock;

use rustix::process::Pid;

use super::Command;
use crate::text;

/// Either way the child leads a process group, so that it can be stopped with all it starts.
#[derive(Clone, Copy)]
pub enum Leads {
    /// With no controlling terminal.
    Session,
    /// In the caller's session.
    Group,
    /// And in front on its terminal, which is the child's stderr. The caller blocks every signal,
    /// and then calls `bring_to_foreground`.
    Foreground,
}

#[derive(Debug, thiserror::Error)]
pub enum SpawnError {
    #[error("could not start `{0}`: not found in PATH")]
    NotFound(String),
    #[error("could not start: its working directory {0} does not exist")]
    NoFolder(String),
    #[error("could not start `{program}`: {}", text::cause(.error))]
    Refused { program: String, error: io::Error },
}

impl SpawnError {
    pub fn of(command: &Command, error: impl Into<io::Error>) -> Self {
        match command.folder.as_deref().map(Path::new) {
            Some(folder) if !folder.is_dir() => Self::NoFolder(text::path(folder)),
            _ => Self::Refused {
                program: command.program.to_string_lossy().into_owned(),
                error: error.into(),
            },
        }
    }
}

/// `files` become the child's descriptors 0, 1, 2 and so on.
pub fn spawn(command: &Command, files: &[BorrowedFd], leads: Leads) -> Result<Pid, SpawnError> {
    Prepared::new(command, files, leads)?
        .spawn()
        .map_err(|error| SpawnError::of(command, error))
}

pub fn null_device() -> io::Result<BorrowedFd<'static>> {
    static NULL: LazyLock<Option<File>> = LazyLock::new(|| {
        File::options()
            .read(true)
            .write(true)
            .open("/dev/null")
            .ok()
    });
    let file = NULL
        .as_ref()
        .ok_or_else(|| io::Error::other("cannot open /dev/null"))?;
    Ok(std::os::fd::AsFd::as_fd(file))
}

/// All that a start needs, so that the keeper can make one without allocating.
pub struct Prepared {
    path: CString,
    /// Both end in null, and point to strings that are static or in `_strings`.
    argv: Vec<*mut c_char>,
    envp: Vec<*mut c_char>,
    setup: system::Setup,
    /// What `argv` and `envp` point into.
    _strings: [Vec<CString>; 2],
    /// Copies that `setup` names.
    _moved_files: Vec<OwnedFd>,
}

impl Prepared {
    pub fn new(command: &Command, files: &[BorrowedFd], leads: Leads) -> Result<Self, SpawnError> {
        let path = if command.program.as_bytes().contains(&b'/') {
            command.program.clone().into()
        } else {
            let missing = || SpawnError::NotFound(command.program.to_string_lossy().into_owned());
            command.find(&command.program).ok_or_else(missing)?
        };
        Self::build(command, &path, files, leads).map_err(|error| SpawnError::of(command, error))
    }

    fn build(
        command: &Command,
        path: &Path,
        files: &[BorrowedFd],
        leads: Leads,
    ) -> io::Result<Self> {
        let c_string = |text: &OsStr| CString::new(text.as_bytes());
        let words = std::iter::once(&command.program).chain(&command.args);
        let words = words
            .map(|word| c_string(word))
            .collect::<Result<Vec<_>, _>>()?;
        let (inherited, own) = environment(command)?;
        let (mut sources, mut moved_files) = (Vec::new(), Vec::new());
        for file in files {
            let mut source = file.as_raw_fd();
            // A low descriptor could be overwritten before its own turn comes.
            if source < files.len() as c_int {
                let copy = rustix::io::fcntl_dupfd_cloexec(file, files.len() as c_int)?;
                source = moved_files.push_mut(copy).as_raw_fd();
            }
            sources.push(source);
        }
        let folder = command.folder.as_deref().map(c_string).transpose()?;
        Ok(Self {
            path: c_string(path.as_os_str())?,
            argv: pointers(words.iter()),
            envp: pointers(inherited.into_iter().chain(&own)),
            setup: system::Setup::new(sources, folder, leads)?,
            _strings: [words, own],
            _moved_files: moved_files,
        })
    }

    /// The program inherits none of our blocked or ignored signals, SIGPIPE above all.
    pub fn spawn(&self) -> io::Result<Pid> {
        system::spawn(self)
    }
}

/// The `NAME=value` entries that the command inherits, and those that it sets.
fn environment(command: &Command) -> io::Result<(Vec<&'static CString>, Vec<CString>)> {
    static OURS: LazyLock<Vec<(usize, CString)>> = LazyLock::new(|| {
        let entry = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            Some((
                name.len(),
                CString::new([name.as_bytes(), b"=", value.as_bytes()].concat()).ok()?,
            ))
        };
        std::env::vars_os().filter_map(entry).collect()
    });
    let latest: std::collections::BTreeMap<&[u8], &[u8]> = command
        .variables
        .iter()
        .map(|(name, value)| (name.as_bytes(), value.as_bytes()))
        .collect();
    let survives = |(length, entry): &&(usize, CString)| {
        command.inherits_environment && !latest.contains_key(&entry.as_bytes()[..*length])
    };
    let inherited = OURS
        .iter()
        .filter(survives)
        .map(|(_, entry)| entry)
        .collect();
    let own = latest
        .iter()
        .map(|(&name, &value)| CString::new([name, b"=", value].concat()));
    Ok((inherited, own.collect::<Result<_, _>>()?))
}

fn pointers<'a>(strings: impl Iterator<Item = &'a CString>) -> Vec<*mut c_char> {
    strings
        .map(|string| string.as_ptr().cast_mut())
        .chain([std::ptr::null_mut()])
        .collect()
}
