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
use crate::process::{Blow, Group, keeper};
use crate::question::{Drawn, Noticer, Scene, Stuck, Word};
use crate::terminal::Size;
use crate::terminal::pty::{EMPTY_READS_TELL, is_being_read, open_slave};

const LOOK_EVERY: Duration = Duration::from_millis(200);

pub struct Orphan {
    transcript: Transcript,
    terminal: Option<(PathBuf, Mirror)>,
    /// What the runner saw last, until more is drawn.
    recalled: Option<Drawn>,
    noticer: Noticer,
    stuck: Stuck,
    since: Instant,
    next_look: Instant,
}

impl Orphan {
    pub fn new(log: Option<OsString>, at_terminal: bool, recalled: Drawn) -> Self {
        let (size, now) = (Size::of(stdout()).unwrap_or_default(), Instant::now());
        let path = terminal_path().filter(|_| at_terminal);
        Self {
            transcript: Transcript::new(log.map(PathBuf::from), size.columns.into()),
            terminal: path.map(|path| (path, Mirror::new(size))),
            recalled: Some(recalled),
            noticer: Noticer::new(now),
            stuck: Stuck::default(),
            since: now,
            next_look: now,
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
            let reflected = mirror.push(&buffer[..count]);
            let _ = rustix::io::write(reading_end, &reflected.replies);
            self.noticer
                .saw_output(Instant::now(), reflected.was_queried);
        }
        self.recalled = None;
        true
    }

    pub fn blow_if_stuck(&mut self, group: Group, watched: Option<Word>) -> Option<Blow> {
        let now = Instant::now();
        let (path, mirror) = self.terminal.as_ref().filter(|_| now >= self.next_look)?;
        self.next_look = now + LOOK_EVERY;
        let scene = Scene {
            terminal: stdout(),
            path,
            group,
            has_reader: has_reader(path),
        };
        let drawn = || {
            self.recalled
                .clone()
                .unwrap_or_else(|| Drawn::of(&self.transcript, mirror))
        };
        self.noticer.hear_watcher(watched, now);
        let is_asking = self.noticer.check(now, scene, drawn).is_some();
        self.stuck.check(is_asking, now - self.since)
    }

    /// Puts a remark of ours in the log, after all that the steps have printed.
    pub fn note(&mut self, reading_end: BorrowedFd, remark: &str) {
        // Bounded, since a daemon may go on writing.
        for _ in 0..256 {
            if !self.drain(reading_end, Duration::ZERO) {
                break;
            }
        }
        self.transcript.finish();
        self.transcript.push(format!("[{remark}]\n").as_bytes());
        self.transcript.finish();
        self.stuck = Stuck::default();
    }
}

pub fn terminal_path() -> Option<PathBuf> {
    let name = rustix::termios::ttyname(stdout(), Vec::new()).ok()?;
    Some(OsString::from_vec(name.into_bytes()).into())
}

/// Job control refuses the zero-byte read to a background member of the terminal's session, which
/// the helper is. So a child leaves the session and tries it.
fn has_reader(terminal: &Path) -> bool {
    let (true, Ok(slave)) = (*EMPTY_READS_TELL, open_slave(terminal, OFlags::NONBLOCK)) else {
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
    Pid::from_raw(pid).and_then(|pid| keeper::wait_for_end(pid, None)) == Some(0)
}
