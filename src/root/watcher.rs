//! The only code of ours that runs as root. It takes no argument and reads no order: what it looks
//! at is the session of the root helper that it descends from.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process_group};
use rustix::stdio::stdin;

use crate::os::{FileId, Process, signals};
use crate::question::{RELAYED_WITHIN, Survey, Waiter, Word};

/// The first argument that makes this binary the watcher.
pub const WATCH: &str = "--internal-root-watcher";
/// The one that has it signal the program which waits for input. The signal's number follows.
pub const EJECT: &str = "--internal-root-eject";

const GLANCE_EVERY: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 20_000_000,
};
const SURVEY_EVERY: Duration = Duration::from_millis(160);
const SCAN_EVERY: Duration = Duration::from_secs(1);

/// The root helper's session, as seen from a process inside it.
struct Session {
    helper: i32,
    terminal: PathBuf,
    /// We ourselves, and the sudo that runs us.
    own: Vec<i32>,
    /// A shell that a signal has ended leaves its children with no parent in the session.
    members: Vec<i32>,
}

impl Session {
    fn find() -> Option<Self> {
        let program = |pid: i32| FileId::at(format!("/proc/{pid}/exe"));
        let mut own = vec![std::process::id() as i32];
        let ours = program(own[0])?;
        let helper = loop {
            let parent = Process::of(Process::of(*own.last()?)?.parent)?;
            if parent.session == parent.pid && program(parent.pid) == Some(ours) {
                break parent;
            }
            own.push(parent.pid);
        };
        // Job control refuses the look at a terminal to a background member of its session.
        signals::ignore_job_control();
        let _ = rustix::process::setsid();
        let mut session = Self {
            helper: helper.pid,
            terminal: format!("/dev/pts/{}", helper.terminal?).into(),
            own,
            members: Vec::new(),
        };
        session.scan();
        Some(session)
    }

    fn scan(&mut self) {
        let members = Process::all().filter(|process| process.session == self.helper);
        self.members = members.map(|process| process.pid).collect();
    }

    fn survey(&self) -> Survey {
        Survey::of(&self.terminal, &self.members, &self.own)
    }
}

/// Prints a line whenever what waits for input changes, until its stdin closes. Only reads. Bytes
/// on its stdin, whatever they are, mean that a key was typed, and bring a line in any case.
pub fn watch() -> u8 {
    let Some(mut session) = Session::find() else {
        return 1;
    };
    let (mut scanned, mut said) = (Instant::now(), None);
    let mut line_due: Option<Instant> = None;
    let has_come = |due: &mut Instant| Instant::now() >= *due;
    loop {
        if line_due.take_if(has_come).is_some() {
            said = None;
        }
        if scanned.elapsed() >= SCAN_EVERY {
            session.scan();
            scanned = Instant::now();
        }
        let as_of = SystemTime::now();
        let (survey, surveyed) = (session.survey(), Instant::now());
        let listener = survey.listener();
        if said.replace(listener) != Some(listener) {
            let line = serde_json::to_string(&Word { listener, as_of }).unwrap_or_default();
            if writeln!(io::stdout(), "{line}").is_err() {
                return 0;
            }
        }
        loop {
            let mut input = [PollFd::from_borrowed_fd(stdin(), PollFlags::IN)];
            if poll(&mut input, Some(&GLANCE_EVERY)) == Ok(1) {
                let Ok(1..) = rustix::io::read(stdin(), &mut [0; 256]) else {
                    return 0;
                };
                line_due = Some(Instant::now() + RELAYED_WITHIN);
            }
            if surveyed.elapsed() >= SURVEY_EVERY
                || line_due.as_mut().is_some_and(has_come)
                || survey.has_reader_now() != (listener.waiter == Waiter::Reader)
            {
                break;
            }
        }
    }
}

pub fn eject(signal: Option<&std::ffi::OsString>) -> u8 {
    let signal = signal.and_then(|number| number.to_str()?.parse().ok());
    let survey = Session::find().map(|session| session.survey());
    u8::from(
        !survey
            .zip(signal)
            .is_some_and(|(survey, signal)| signal_waiter(&survey, signal)),
    )
}

/// Signals the foreground group of the terminal that something waits for, if anything does.
pub fn signal_waiter(survey: &Survey, signal: i32) -> bool {
    let allowed = [Signal::INT, Signal::HUP, Signal::KILL];
    let signal = allowed.into_iter().find(|one| one.as_raw() == signal);
    let target = survey.waiting_group().and_then(Pid::from_raw).zip(signal);
    target.is_some_and(|(group, signal)| kill_process_group(group, signal).is_ok())
}
