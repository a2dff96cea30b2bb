//! The runner's duties to a root update, taken over by the helper when the runner has died:
//! keep its output flowing into the log, and do not let it wait for an answer for ever.

use std::ffi::OsString;
use std::os::fd::BorrowedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::OFlags;
use rustix::process::Pid;
use rustix::stdio::stdout;

use crate::output::{Mirror, Transcript};
use crate::process::{Exit, Group, keeper};
use crate::question::{Drawn, STUCK_AFTER, seems_to_ask};
use crate::terminal::Size;
use crate::terminal::pty::{LineModes, is_being_read, open_slave};

pub struct Orphan {
    transcript: Transcript,
    terminal: Option<(PathBuf, Mirror)>,
    /// What the runner saw last, until more is drawn.
    recalled: Option<Drawn>,
    next_check: Instant,
}

impl Orphan {
    pub fn new(log: Option<OsString>, at_terminal: bool, recalled: Drawn) -> Self {
        let size = Size::of(stdout()).unwrap_or_default();
        let name = rustix::termios::ttyname(stdout(), Vec::new())
            .ok()
            .filter(|_| at_terminal);
        Self {
            transcript: Transcript::new(log.map(PathBuf::from), size.columns.into()),
            terminal: name.map(|name| {
                (
                    OsString::from_vec(name.into_bytes()).into(),
                    Mirror::new(size),
                )
            }),
            recalled: Some(recalled),
            next_check: Instant::now() + STUCK_AFTER,
        }
    }

    /// Waits up to `patience` for output, and says whether any came.
    pub fn drain(&mut self, reading_end: BorrowedFd, patience: Duration) -> bool {
        let _ = poll(
            &mut [PollFd::new(&reading_end, PollFlags::IN)],
            Timespec::try_from(patience).ok().as_ref(),
        );
        let mut buffer = [0; 64 << 10];
        let Ok(count @ 1..) = rustix::io::read(reading_end, &mut buffer) else {
            self.transcript.save();
            return false;
        };
        self.transcript.push(&buffer[..count]);
        if let Some((_, mirror)) = &mut self.terminal {
            let _ = rustix::io::write(reading_end, &mirror.push(&buffer[..count]).replies);
        }
        (self.recalled, self.next_check) = (None, Instant::now() + STUCK_AFTER);
        true
    }

    pub fn is_stuck(&mut self, group: Group) -> bool {
        let Some((path, mirror)) = self
            .terminal
            .as_ref()
            .filter(|_| Instant::now() >= self.next_check)
        else {
            return false;
        };
        self.next_check = Instant::now() + STUCK_AFTER;
        let drawn = Drawn::of(&self.transcript, mirror);
        has_reader(path)
            || seems_to_ask(
                self.recalled.as_ref().unwrap_or(&drawn),
                LineModes::of(stdout()),
                group,
                path,
            )
    }

    pub fn finish(mut self, reading_end: BorrowedFd, exit: &Exit) {
        // Bounded, since a daemon may go on writing.
        for _ in 0..256 {
            if !self.drain(reading_end, Duration::ZERO) {
                break;
            }
        }
        self.transcript.finish();
        self.transcript.push(
            format!("[parallel-updater had gone; this update then ended: {exit}]\n").as_bytes(),
        );
        self.transcript.finish();
    }
}

/// Job control refuses the zero-byte read to a background member of the terminal's session, which
/// the helper is. So a child leaves the session and tries it.
fn has_reader(terminal: &Path) -> bool {
    let Ok(slave) = open_slave(terminal, OFlags::NONBLOCK) else {
        return false;
    };
    // SAFETY: the child makes three system calls, none of which needs a lock, and never returns.
    let pid = unsafe {
        match libc::fork() {
            0 => libc::_exit(i32::from(
                rustix::process::setsid().is_err() || !is_being_read(&slave),
            )),
            pid => pid.max(0),
        }
    };
    Pid::from_raw(pid).and_then(keeper::wait_for_end) == Some(0)
}
