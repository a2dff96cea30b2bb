//! Starts a program that has its terminal from its first instruction.
//!
//! sudo looks once whether it is in the foreground, and if not it never relays a key. On Linux
//! `posix_spawn` can see to that only with a recent glibc, so this does by hand what it would do.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::io;
use std::mem::MaybeUninit;

use rustix::process::{Pid, WaitOptions, waitpid};

use crate::os::signals;

pub struct Launch<'a> {
    pub path: &'a CStr,
    /// Both end in null.
    pub argv: &'a [*mut c_char],
    pub envp: &'a [*mut c_char],
    /// What become its descriptors 0, 1, 2 and so on. The third is the terminal.
    pub files: &'a [c_int],
    pub folder: Option<&'a CStr>,
    /// Set by the child if it cannot start.
    pub error: c_int,
}

/// The caller leads the terminal's session, and blocks every signal. Allocates nothing.
pub fn spawn(mut launch: Launch) -> io::Result<Pid> {
    extern "C" fn entry(launch: *mut c_void) -> c_int {
        // SAFETY: its owner is suspended until this child has called `execve` or returned.
        let launch = unsafe { &mut *launch.cast::<Launch>() };
        launch.become_program();
        launch.error = io::Error::last_os_error()
            .raw_os_error()
            .unwrap_or(libc::EIO);
        127
    }
    let mut stack = [MaybeUninit::<u128>::uninit(); (32 << 10) / size_of::<u128>()];
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: the stack is aligned and far larger than the child needs, and this thread does not run
    // while the child uses it. No handler runs there either: each is reset before it is unblocked.
    let pid = unsafe {
        libc::clone(
            entry,
            stack.as_mut_ptr_range().end.cast(),
            flags,
            (&raw mut launch).cast(),
        )
    };
    let pid = Pid::from_raw(pid.max(0)).ok_or_else(io::Error::last_os_error)?;
    if launch.error == 0 {
        return Ok(pid);
    }
    let _ = waitpid(Some(pid), WaitOptions::empty());
    Err(io::Error::from_raw_os_error(launch.error))
}

impl Launch<'_> {
    /// Returns only if a call has failed.
    fn become_program(&self) {
        // SAFETY: these are plain system calls, on descriptors of this child's own table and on
        // strings and arrays that end as C wants them to.
        unsafe {
            let is_ready = libc::setpgid(0, 0) == 0
                && (0..)
                    .zip(self.files)
                    .all(|(target, &file)| libc::dup2(file, target) == target)
                && self
                    .folder
                    .is_none_or(|folder| libc::chdir(folder.as_ptr()) == 0);
            if is_ready {
                libc::tcsetpgrp(libc::STDERR_FILENO, libc::getpid());
                signals::reset_all();
                libc::execve(
                    self.path.as_ptr(),
                    self.argv.as_ptr().cast(),
                    self.envp.as_ptr().cast(),
                );
            }
        }
    }
}
