//! Runs a program in the foreground of a terminal, the way a shell does.
//!
//! When the leader of a terminal's session exits, the kernel hangs up on the foreground group. If
//! an update led its own session, that would kill the daemon it had just started. So a copy of us,
//! the keeper, leads the session, and takes the foreground back before it exits.
//!
//! A fork costs more the larger the config is, so on Linux the keeper shares our memory instead.
//! That is sound because of how the two take turns: until its first report this thread is blocked,
//! and after it the keeper touches only its own stack and makes only direct system calls.

use std::io::{self, PipeReader, Read};
use std::mem::ManuallyDrop;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use rustix::process::{Pid, Signal, WaitOptions, getpgrp, getpid, kill_process_group, waitpid};
use rustix::termios::tcsetpgrp;

use super::spawn::{Leads, Prepared, SpawnError};
use super::{Command, Exit};
use crate::os::signals;
use crate::terminal::Pty;

pub struct Keeper {
    pub pid: Pid,
    /// Carries the program's pid or a negative error number, and later its wait status.
    reports: PipeReader,
    /// Freed only once the keeper is known to have exited.
    stack: ManuallyDrop<Vec<u128>>,
}

#[derive(Clone, Copy)]
struct Orders<'a> {
    prepared: &'a Prepared,
    terminal: BorrowedFd<'a>,
    master: BorrowedFd<'a>,
    reports: BorrowedFd<'a>,
    runner: Pid,
}

impl Keeper {
    /// Returns the keeper and the program's pid.
    pub fn start(command: &Command, pty: &Pty) -> Result<(Self, Pid), SpawnError> {
        let prepared = Prepared::new(command, &[pty.slave(); 3], Leads::Foreground)?;
        // The keeper must not run our signal handlers, and neither may we while it has its turn.
        signals::while_blocked(|| Self::start_prepared(&prepared, pty))
            .map_err(|error| SpawnError::of(command, error))
    }

    fn start_prepared(prepared: &Prepared, pty: &Pty) -> io::Result<(Self, Pid)> {
        let (reports, writer) = io::pipe()?;
        let orders = Orders {
            prepared,
            terminal: pty.slave(),
            master: pty.master.as_fd(),
            reports: writer.as_fd(),
            runner: getpid(),
        };
        let (pid, stack) = split_off(&orders);
        let pid = Pid::from_raw(pid.max(0)).ok_or_else(io::Error::last_os_error)?;
        let mut keeper = Self {
            pid,
            reports,
            stack: ManuallyDrop::new(stack),
        };
        // The keeper has its own table of descriptors, so its end stays open.
        drop(writer);
        let report = keeper.next_report().unwrap_or(-libc::EIO);
        match Pid::from_raw(report.max(0)) {
            Some(program) => Ok((keeper, program)),
            None => {
                let _ = waitpid(Some(pid), WaitOptions::empty());
                keeper.program_exit();
                Err(io::Error::from_raw_os_error(-report))
            }
        }
    }

    /// How the program ended. Waits for the keeper's end, so call it once that is reaped.
    pub fn program_exit(mut self) -> Option<Exit> {
        let exit = self.next_report().ok().map(Exit::from_wait_status);
        // Only its exit closes the pipe.
        if self.reports.read(&mut [0]).is_ok_and(|count| count == 0) {
            drop(ManuallyDrop::into_inner(self.stack));
        }
        exit
    }

    fn next_report(&mut self) -> io::Result<i32> {
        let mut bytes = [0; 4];
        self.reports.read_exact(&mut bytes)?;
        Ok(i32::from_ne_bytes(bytes))
    }
}

/// Starts the keeper, and returns its pid or -1, and the stack that it runs on.
#[cfg(target_os = "linux")]
fn split_off(orders: &Orders) -> (i32, Vec<u128>) {
    extern "C" fn entry(orders: *mut libc::c_void) -> libc::c_int {
        // SAFETY: the caller keeps the orders alive until the first report.
        keep(unsafe { *orders.cast::<Orders>() })
    }
    let mut stack = Vec::<u128>::with_capacity((96 << 10) / size_of::<u128>());
    let top = stack.spare_capacity_mut().as_mut_ptr_range().end.cast();
    let orders = std::ptr::from_ref(orders).cast_mut().cast();
    // SAFETY: the stack is aligned, far larger than the keeper needs, and outlives it. The notes
    // at the top of this file say why sharing the rest is sound.
    let pid = unsafe { libc::clone(entry, top, libc::CLONE_VM | libc::SIGCHLD, orders) };
    (pid, stack)
}

#[cfg(not(target_os = "linux"))]
fn split_off(orders: &Orders) -> (i32, Vec<u128>) {
    // SAFETY: the child makes only system calls, so it needs no lock that another thread holds. It
    // never returns, so no destructor runs twice.
    match unsafe { libc::fork() } {
        0 => keep(*orders),
        pid => (pid, Vec::new()),
    }
}

/// Must not allocate or panic.
fn keep(
    Orders {
        prepared,
        terminal,
        master,
        reports,
        runner,
    }: Orders,
) -> ! {
    let report = |number: i32| _ = rustix::io::write(reports, &number.to_ne_bytes());
    let started = rustix::process::setsid()
        .and_then(|_| rustix::process::ioctl_tiocsctty(terminal))
        .map_err(|error| error.raw_os_error())
        .and_then(|()| {
            prepared
                .spawn()
                .map_err(|error| error.raw_os_error().unwrap_or(libc::EIO))
        });
    match started {
        Ok(program) => {
            bring_to_foreground(program, terminal);
            // If the runner dies we get SIGHUP, and our death passes that on. Holding the master side
            // until then keeps the program from first reading end of input, which may mean Yes.
            let held = if hangs_up_with(runner) {
                master
            } else {
                terminal
            };
            // Holding the run's lock or another terminal would keep them alive.
            close_all_but([terminal, held, reports].map(|file| file.as_raw_fd()));
            signals::allow_default(libc::SIGHUP);
            report(program.as_raw_nonzero().get());
            if let Some(status) = wait_for_end(program, Some(terminal)) {
                report(status);
            }
            take_foreground(terminal);
        }
        Err(number) => report(-number),
    }
    // SAFETY: ends this process without running the runner's exit handlers.
    unsafe { libc::_exit(0) }
}

/// Asks for SIGHUP at the death of `parent`. Without that, only a closed master side sends it.
#[cfg(target_os = "linux")]
fn hangs_up_with(parent: Pid) -> bool {
    use rustix::process::{getppid, set_parent_process_death_signal};
    set_parent_process_death_signal(Some(Signal::HUP)).is_ok() && getppid() == Some(parent)
}

#[cfg(not(target_os = "linux"))]
fn hangs_up_with(_parent: Pid) -> bool {
    false
}

/// The caller leads the session of `terminal`, and blocks SIGTTOU.
pub fn bring_to_foreground(program: Pid, terminal: BorrowedFd) {
    let _ = tcsetpgrp(terminal, program);
    let _ = kill_process_group(program, Signal::CONT);
}

pub fn take_foreground(terminal: BorrowedFd) {
    let _ = tcsetpgrp(terminal, getpgrp());
}

/// The program's wait status. It is continued if it stops, since nobody else could. One that stops
/// for want of `terminal` gets that back: an interactive shell takes it, and may not return it.
pub fn wait_for_end(program: Pid, terminal: Option<BorrowedFd>) -> Option<i32> {
    loop {
        match waitpid(Some(program), WaitOptions::UNTRACED) {
            Ok(Some((_, status))) if status.stopped() => match (terminal, status.stopping_signal())
            {
                (Some(terminal), Some(libc::SIGTTIN | libc::SIGTTOU)) => {
                    bring_to_foreground(program, terminal)
                }
                _ => _ = kill_process_group(program, Signal::CONT),
            },
            Ok(Some((_, status))) => return Some(status.as_raw()),
            Ok(None) | Err(rustix::io::Errno::INTR) => {}
            Err(_) => return None,
        }
    }
}

fn close_all_but(mut kept: [i32; 3]) {
    kept.sort_unstable();
    for (first, last) in [
        (0, kept[0] - 1),
        (kept[0] + 1, kept[1] - 1),
        (kept[1] + 1, kept[2] - 1),
        (kept[2] + 1, i32::MAX),
    ] {
        #[cfg(target_os = "linux")]
        // SAFETY: the keeper uses no other descriptor from here on, and drops no owner of one.
        if first > last || unsafe { libc::syscall(libc::SYS_close_range, first, last, 0) } == 0 {
            continue;
        }
        let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
        for descriptor in first..=last.min(limit.unwrap_or(u64::MAX).min(65_536) as i32) {
            // SAFETY: as above.
            unsafe { libc::close(descriptor) };
        }
    }
}
