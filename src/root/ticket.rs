//! What the helper does with sudo's ticket beside the updates: renews it, starts the watcher on it,
//! and drops it. None of this may prompt, and nothing is tried again once sudo has refused.

use std::io::{self, BufRead, BufReader, PipeWriter};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::protocol::TicketTerms;
use super::watcher::{EJECT, WATCH};
use crate::os::{FileId, is_ready};
use crate::process::spawn::{Leads, null_device, spawn};
use crate::process::{Command, keeper};
use crate::question::Word;

pub struct Ticket {
    shared: Arc<Shared>,
    /// The watcher's stdin, whose closing ends it.
    lifeline: Option<PipeWriter>,
    errands: Vec<JoinHandle<()>>,
}

struct Shared {
    terms: TicketTerms,
    was_refused: AtomicBool,
    may_watch: OnceLock<bool>,
}

impl Ticket {
    pub fn keep(terms: TicketTerms) -> Self {
        let shared = Arc::new(Shared {
            terms,
            was_refused: AtomicBool::new(false),
            may_watch: OnceLock::new(),
        });
        if let Some(period) = shared.terms.renews_every {
            let shared = shared.clone();
            thread::spawn(move || {
                thread::sleep(period);
                while shared.is_valid() {
                    thread::sleep(period);
                }
            });
        }
        Self {
            shared,
            lifeline: None,
            errands: Vec::new(),
        }
    }

    /// Starts the watcher unless it runs. `hear` gets each of its words, and `None` at its end.
    pub fn watch(&mut self, hear: impl Fn(Option<Word>) + Send + 'static) {
        let pipe = (self.shared.terms.watches && self.lifeline.is_none()).then(io::pipe);
        let Some(Ok((input, lifeline))) = pipe else {
            return;
        };
        let _ = rustix::io::ioctl_fionbio(&lifeline, true);
        self.lifeline = Some(lifeline);
        let shared = self.shared.clone();
        self.errands.push(thread::spawn(move || {
            let is_wanted = || !is_ready(&input, rustix::event::PollFlags::HUP);
            let pipe = (shared.may_run_us() && is_wanted()).then(io::pipe);
            let Some(Ok((words, output))) = pipe else {
                return;
            };
            let command = shared.terms.sudo.run(&[&own_path(), WATCH]);
            run_with(&command, Some((input.as_fd(), output)), || {
                let lines = BufReader::new(words).lines().map_while(Result::ok);
                let words = lines.filter_map(|line| serde_json::from_str(&line).ok());
                // What it says after its update has ended is not about the next.
                words
                    .map(Some)
                    .chain([None])
                    .filter(|_| is_wanted())
                    .for_each(hear);
            });
        }));
    }

    pub fn nudge_watcher(&self) {
        if let Some(lifeline) = &self.lifeline {
            let _ = rustix::io::write(lifeline, b"\n");
        }
    }

    pub fn stop_watching(&mut self) {
        self.lifeline = None;
    }

    /// False if sudo will not let us.
    pub fn eject(&mut self, signal: i32) -> bool {
        let shared = self.shared.clone();
        let is_allowed =
            shared.may_watch.get() == Some(&true) && !shared.was_refused.load(Ordering::Relaxed);
        self.errands.extend(is_allowed.then(|| {
            let command = shared
                .terms
                .sudo
                .run(&[&own_path(), EJECT, &signal.to_string()]);
            thread::spawn(move || _ = shared.is_valid() && run_quietly(&command))
        }));
        is_allowed
    }

    /// Waits for our other sudos first, since one that found no ticket would be logged.
    pub fn give_up(mut self) {
        self.stop_watching();
        let deadline = Instant::now() + Duration::from_secs(2);
        while !self.errands.iter().all(JoinHandle::is_finished) && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(2));
        }
        if self.shared.terms.drops {
            run_quietly(&self.shared.terms.sudo.drop_ticket());
        }
    }
}

impl Shared {
    /// Renews the ticket, if there is one.
    fn is_valid(&self) -> bool {
        let is_valid = !self.was_refused.load(Ordering::Relaxed)
            && (self.terms.renews_every.is_none() || run_quietly(&self.terms.sudo.renew()));
        self.was_refused.store(!is_valid, Ordering::Relaxed);
        is_valid
    }

    fn may_run_us(&self) -> bool {
        let ask = || run_quietly(&self.terms.sudo.allows(&[&own_path(), WATCH]));
        self.is_valid() && *self.may_watch.get_or_init(ask)
    }
}

/// This binary, by the name that says most in sudo's log. An update may have replaced the file.
pub fn own_path() -> String {
    let running = format!("/proc/{}/exe", std::process::id());
    if !std::path::Path::new(&running).exists() {
        return Command::own_program().to_string_lossy().into_owned();
    }
    let named = std::env::current_exe()
        .ok()
        .and_then(|path| path.into_os_string().into_string().ok());
    let is_same = |named: &String| FileId::at(named) == FileId::at(&running);
    named.filter(is_same).unwrap_or(running)
}

fn run_quietly(command: &Command) -> bool {
    run_with(command, None, || ())
}

/// In this session, which is what the ticket belongs to, but in a group of its own, so that it
/// takes no keys. `ends` are its stdin and stdout.
fn run_with(
    command: &Command,
    ends: Option<(BorrowedFd, PipeWriter)>,
    meanwhile: impl FnOnce(),
) -> bool {
    let pid = null_device().ok().and_then(|null| {
        let (input, output) = ends
            .as_ref()
            .map_or((null, null), |(input, output)| (*input, output.as_fd()));
        spawn(command, &[input, output, null], Leads::Group).ok()
    });
    drop(ends);
    meanwhile();
    pid.and_then(|pid| keeper::wait_for_end(pid, None)) == Some(0)
}
