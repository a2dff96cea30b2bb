//! Starts a program by doing what `posix_spawn` would.
//!
//! sudo looks once whether it is in the foreground, and if not it never relays a key. `posix_spawn`
//! can see to that only with a recent glibc, and it maps and unmaps a stack for every child.

use std::ffi::{CString, c_int, c_void};
use std::io;
use std::mem::MaybeUninit;

use rustix::process::{Pid, WaitOptions, waitpid};

use super::{Leads, Prepared};
use crate::os::signals;

pub struct Setup {
    files: Vec<c_int>,
    folder: Option<CString>,
    leads: Leads,
}

struct Launch<'a> {
    prepared: &'a Prepared,
    /// Set by the child if it cannot start.
    error: c_int,
}

impl Setup {
    /// `files` become the child's descriptors 0, 1, 2 and so on.
    pub fn new(files: Vec<c_int>, folder: Option<CString>, leads: Leads) -> io::Result<Self> {
        Ok(Self {
            files,
            folder,
            leads,
        })
    }
}

pub fn spawn(prepared: &Prepared) -> io::Result<Pid> {
    let mut launch = Launch { prepared, error: 0 };
    let pid = signals::while_blocked(|| launch.split_off())?;
    if launch.error == 0 {
        return Ok(pid);
    }
    let _ = waitpid(Some(pid), WaitOptions::empty());
    Err(io::Error::from_raw_os_error(launch.error))
}

impl Launch<'_> {
    /// The caller blocks every signal.
    fn split_off(&mut self) -> io::Result<Pid> {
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
        let top = stack.as_mut_ptr_range().end.cast();
        let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
        // SAFETY: the stack is aligned and far larger than the child needs, and this thread does not
        // run while the child uses it. Nor does a handler: each is reset before it is unblocked.
        let pid = unsafe { libc::clone(entry, top, flags, std::ptr::from_mut(self).cast()) };
        Pid::from_raw(pid.max(0)).ok_or_else(io::Error::last_os_error)
    }

    /// Returns only if a call has failed.
    fn become_program(&self) {
        let Prepared {
            path,
            argv,
            envp,
            setup,
            ..
        } = self.prepared;
        let Setup {
            files,
            folder,
            leads,
        } = setup;
        // SAFETY: these are plain system calls, on descriptors of this child's own table and on
        // strings and arrays that end as C wants them to.
        unsafe {
            let is_leader = match leads {
                Leads::Session => libc::setsid() != -1,
                Leads::Group | Leads::Foreground => libc::setpgid(0, 0) == 0,
            };
            let is_ready = is_leader
                && (0..)
                    .zip(files)
                    .all(|(to, &from)| libc::dup2(from, to) == to)
                && (folder.as_ref()).is_none_or(|folder| libc::chdir(folder.as_ptr()) == 0);
            if !is_ready {
                return;
            }
            if matches!(leads, Leads::Foreground) {
                libc::tcsetpgrp(libc::STDERR_FILENO, libc::getpid());
            }
            signals::reset_all();
            libc::execve(path.as_ptr(), argv.as_ptr().cast(), envp.as_ptr().cast());
        }
    }
}
