//! Starts a program through `posix_spawn`.

use std::ffi::{CString, c_char, c_int, c_short};
use std::io;
use std::ptr::null_mut;

use libc::{posix_spawn_file_actions_t, posix_spawnattr_t};
use rustix::process::Pid;

use super::{Leads, Prepared};
use crate::os::signals;

// `libc` lacks these two for macOS.
const POSIX_SPAWN_SETSID: c_int = 0x400;
unsafe extern "C" {
    fn posix_spawn_file_actions_addchdir_np(
        actions: *mut posix_spawn_file_actions_t,
        path: *const c_char,
    ) -> c_int;
}

pub struct Setup {
    actions: posix_spawn_file_actions_t,
    attributes: posix_spawnattr_t,
}

impl Setup {
    /// `files` become the child's descriptors 0, 1, 2 and so on.
    pub fn new(files: Vec<c_int>, folder: Option<CString>, leads: Leads) -> io::Result<Self> {
        let group = match leads {
            Leads::Session => POSIX_SPAWN_SETSID,
            Leads::Group => libc::POSIX_SPAWN_SETPGROUP,
            Leads::Foreground => libc::POSIX_SPAWN_SETPGROUP | libc::POSIX_SPAWN_START_SUSPENDED,
        };
        let flags = group | libc::POSIX_SPAWN_SETSIGMASK | libc::POSIX_SPAWN_SETSIGDEF;
        let (none, all) = (signals::no_signals(), signals::all_signals());
        let mut setup = Self {
            actions: null_mut(),
            attributes: null_mut(),
        };
        let (actions, attributes) = (&raw mut setup.actions, &raw mut setup.attributes);
        // SAFETY: the first two calls initialise both handles, and the rest copy what they are given.
        unsafe {
            check(libc::posix_spawn_file_actions_init(actions))?;
            check(libc::posix_spawnattr_init(attributes))?;
            check(libc::posix_spawnattr_setflags(attributes, flags as c_short))?;
            check(libc::posix_spawnattr_setsigmask(attributes, &none))?;
            check(libc::posix_spawnattr_setsigdefault(attributes, &all))?;
            for (to, from) in (0..).zip(files) {
                check(libc::posix_spawn_file_actions_adddup2(actions, from, to))?;
            }
            if let Some(path) = folder {
                check(posix_spawn_file_actions_addchdir_np(actions, path.as_ptr()))?;
            }
        }
        Ok(setup)
    }
}

pub fn spawn(prepared: &Prepared) -> io::Result<Pid> {
    let (actions, attributes) = (&prepared.setup.actions, &prepared.setup.attributes);
    let (argv, envp) = (prepared.argv.as_ptr(), prepared.envp.as_ptr());
    let (mut pid, path) = (0, prepared.path.as_ptr());
    // SAFETY: `Setup::new` initialised both handles, and `Prepared` keeps the arrays valid.
    check(unsafe { libc::posix_spawn(&mut pid, path, actions, attributes, argv, envp) })?;
    Pid::from_raw(pid).ok_or_else(|| io::ErrorKind::InvalidData.into())
}

impl Drop for Setup {
    fn drop(&mut self) {
        // SAFETY: each handle is initialised or null, which these calls refuse harmlessly.
        unsafe {
            libc::posix_spawn_file_actions_destroy(&mut self.actions);
            libc::posix_spawnattr_destroy(&mut self.attributes);
        }
    }
}

fn check(result: c_int) -> io::Result<()> {
    match result {
        0 => Ok(()),
        error => Err(io::Error::from_raw_os_error(error)),
    }
}
