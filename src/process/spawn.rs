//! Starts a program. Every child of ours is started here.
//!
//! `std::process::Command` needs a full `fork` to give a child its own session, and a fork costs
//! more the larger the config is. `posix_spawn` does not.

use std::ffi::{CString, OsStr, c_char, c_int, c_short};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::LazyLock;

use rustix::process::Pid;

use super::Command;
use crate::text;

#[cfg(target_os = "linux")]
const SETSID: c_short = libc::POSIX_SPAWN_SETSID as c_short;
#[cfg(not(target_os = "linux"))]
const SETSID: c_short = 0x400;

unsafe extern "C" {
    // In glibc, musl and macOS alike, but `libc` declares it for the first two only.
    fn posix_spawn_file_actions_addchdir_np(
        actions: *mut libc::posix_spawn_file_actions_t,
        path: *const c_char,
    ) -> c_int;
}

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

/// Everything that `posix_spawn` needs, so that the keeper can call it without allocating.
pub struct Prepared {
    path: CString,
    argv: Vec<*mut c_char>,
    envp: Vec<*mut c_char>,
    actions: Box<MaybeUninit<libc::posix_spawn_file_actions_t>>,
    attributes: Box<MaybeUninit<libc::posix_spawnattr_t>>,
    /// What `argv` and `envp` point into.
    _strings: [Vec<CString>; 2],
    /// Copies that `actions` names.
    moved_files: Vec<OwnedFd>,
    /// What `actions` holds, for a child that must be in the foreground.
    #[cfg(target_os = "linux")]
    by_hand: Option<(Vec<c_int>, Option<CString>)>,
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
        let mut prepared = Self {
            path: c_string(path.as_os_str())?,
            argv: pointers(words.iter()),
            envp: pointers(inherited.into_iter().chain(&own)),
            actions: Box::new(MaybeUninit::zeroed()),
            attributes: Box::new(MaybeUninit::zeroed()),
            _strings: [words, own],
            moved_files: Vec::new(),
            #[cfg(target_os = "linux")]
            by_hand: None,
        };
        let (actions, attributes) = (
            prepared.actions.as_mut_ptr(),
            prepared.attributes.as_mut_ptr(),
        );
        let group = match leads {
            Leads::Session => SETSID,
            #[cfg(target_os = "macos")]
            Leads::Foreground => {
                (libc::POSIX_SPAWN_SETPGROUP | libc::POSIX_SPAWN_START_SUSPENDED) as c_short
            }
            _ => libc::POSIX_SPAWN_SETPGROUP as c_short,
        };
        // The child must not inherit our blocked or ignored signals, SIGPIPE above all.
        let signals = (libc::POSIX_SPAWN_SETSIGMASK | libc::POSIX_SPAWN_SETSIGDEF) as c_short;
        // SAFETY: both pointers are to live boxes, which the first two calls initialise.
        unsafe {
            check(libc::posix_spawn_file_actions_init(actions))?;
            check(libc::posix_spawnattr_init(attributes))?;
            check(libc::posix_spawnattr_setflags(attributes, group | signals))?;
            check(libc::posix_spawnattr_setsigmask(
                attributes,
                &crate::os::signals::no_signals(),
            ))?;
            check(libc::posix_spawnattr_setsigdefault(
                attributes,
                &crate::os::signals::all_signals(),
            ))?;
        }
        let mut sources = Vec::new();
        for (target, file) in (0..).zip(files) {
            let mut source = file.as_raw_fd();
            // A low descriptor could be overwritten before its own turn comes.
            if source < files.len() as c_int {
                let copy = rustix::io::fcntl_dupfd_cloexec(file, files.len() as c_int)?;
                source = prepared.moved_files.push_mut(copy).as_raw_fd();
            }
            sources.push(source);
            // SAFETY: `actions` was initialised above.
            check(unsafe { libc::posix_spawn_file_actions_adddup2(actions, source, target) })?;
        }
        if let Some(folder) = &command.folder {
            // SAFETY: `actions` was initialised above, and the call copies the string.
            check(unsafe {
                posix_spawn_file_actions_addchdir_np(actions, c_string(folder)?.as_ptr())
            })?;
        }
        #[cfg(target_os = "linux")]
        if matches!(leads, Leads::Foreground) {
            prepared.by_hand = Some((
                sources,
                command.folder.as_deref().map(c_string).transpose()?,
            ));
        }
        Ok(prepared)
    }

    pub fn spawn(&self) -> io::Result<Pid> {
        #[cfg(target_os = "linux")]
        if let Some((files, folder)) = &self.by_hand {
            return super::foreground::spawn(super::foreground::Launch {
                path: &self.path,
                argv: &self.argv,
                envp: &self.envp,
                files,
                folder: folder.as_deref(),
                error: 0,
            });
        }
        let (mut pid, actions, attributes) = (0, self.actions.as_ptr(), self.attributes.as_ptr());
        let (argv, envp) = (self.argv.as_ptr(), self.envp.as_ptr());
        // SAFETY: `build` initialised both structures; both arrays end in null, and point to
        // strings that are static or owned by `self`.
        check(unsafe {
            libc::posix_spawn(
                &mut pid,
                self.path.as_ptr(),
                actions,
                attributes,
                argv,
                envp,
            )
        })?;
        Pid::from_raw(pid).ok_or_else(|| io::ErrorKind::InvalidData.into())
    }
}

impl Drop for Prepared {
    fn drop(&mut self) {
        // SAFETY: each structure is initialised or all zero, which these calls take as empty.
        unsafe {
            libc::posix_spawn_file_actions_destroy(self.actions.as_mut_ptr());
            libc::posix_spawnattr_destroy(self.attributes.as_mut_ptr());
        }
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

fn check(result: c_int) -> io::Result<()> {
    match result {
        0 => Ok(()),
        error => Err(io::Error::from_raw_os_error(error)),
    }
}
