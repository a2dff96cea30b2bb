//! Output that a slow reader cannot turn into a stalled run.
//!
//! The blocking flag of stdout and of the terminal is shared with the shell, so it is left alone.
//! What would block is queued for a thread instead: one for the terminal and one for each pipe, so
//! that a stalled `| less` does not hold up a question.

use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::fs::FileType;

use super::descriptor::{is_ready, write_fully};
use super::signals;

/// Past this much unread output, what is also in a log is dropped.
const MOST_QUEUED: u64 = 4 << 20;
/// Written at a time, so that progress shows.
pub const PIECE: usize = 4096;

/// How long a write waits for its reader.
#[derive(Clone, Copy, PartialEq)]
pub enum Patience {
    /// Outside a run, where a signal simply ends us.
    Endless,
    /// During a run.
    None,
    /// After it.
    UntilSignal,
    /// After a run that nobody is waiting for: only while the reader reads.
    Brief,
}

static PATIENCE: Mutex<Patience> = Mutex::new(Patience::Endless);
static LANES: Mutex<Vec<Arc<Lane>>> = Mutex::new(Vec::new());

pub fn set_patience(patience: Patience) {
    *locked(&PATIENCE) = patience;
}

/// Waits for all that is queued, as far as the patience goes.
pub fn finish() {
    let lanes = locked(&LANES).clone();
    lanes.iter().for_each(|lane| lane.wait_for_reader(0));
}

pub struct Outlet {
    target: Arc<Target>,
    /// `None` for a file, which has no reader to wait for.
    lane: Option<Arc<Lane>>,
}

struct Target {
    file: Box<dyn AsFd + Send + Sync>,
    failure: OnceLock<io::Error>,
}

impl Target {
    fn write(&self, bytes: &[u8]) {
        if self.failure.get().is_none()
            && let Err(error) = write_fully(&*self.file, bytes)
        {
            let _ = self.failure.set(error);
        }
    }
}

impl Outlet {
    pub fn new(file: impl AsFd + Send + Sync + 'static) -> Self {
        let stat = rustix::fs::fstat(&file).ok();
        let reader = stat.and_then(|stat| match FileType::from_raw_mode(stat.st_mode) {
            FileType::Fifo | FileType::Socket => Some(Reader::Pipe(stat.st_ino)),
            _ => file.as_fd().is_terminal().then_some(Reader::Terminal),
        });
        Self {
            target: Arc::new(Target {
                file: Box::new(file),
                failure: OnceLock::new(),
            }),
            lane: reader.map(Lane::to),
        }
    }

    pub fn write(&self, bytes: &[u8]) {
        let patience = *locked(&PATIENCE);
        // A pipe that has room at all has this much.
        let fits = |lane: &Lane| {
            lane.reader != Reader::Terminal && bytes.len() <= libc::PIPE_BUF && self.is_idle()
        };
        match &self.lane {
            _ if bytes.is_empty() => {}
            Some(lane) if patience != Patience::Endless && !fits(lane) => {
                lane.push(Job::Write(self.target.clone(), bytes.to_vec()));
                if patience != Patience::None {
                    lane.wait_for_reader(MOST_QUEUED);
                }
            }
            _ => self.target.write(bytes),
        }
    }

    /// Does `work` once all that is queued has been written.
    pub fn then(&self, work: impl FnOnce() + Send + 'static) {
        match self.lane.as_ref().filter(|lane| lane.backlog() > 0) {
            Some(lane) => lane.push(Job::Call(Box::new(work))),
            None => work(),
        }
    }

    /// Gives the reader a moment, and then does what [`Self::then`] was given in any case.
    pub fn hurry(&self, moment: Duration) {
        if let Some(lane) = self.lane.as_ref().filter(|lane| !lane.wait(0, moment)) {
            lane.make_calls_now();
        }
    }

    /// Why nothing more is written.
    pub fn failure(&self) -> Option<&io::Error> {
        self.target.failure.get()
    }

    /// Bytes that wait for the reader, whichever outlet they came through.
    pub fn backlog(&self) -> u64 {
        self.lane.as_ref().map_or(0, |lane| lane.backlog())
    }

    pub fn is_idle(&self) -> bool {
        self.backlog() == 0 && is_ready(&*self.target.file, PollFlags::OUT)
    }

    /// Bytes that the reader has taken.
    pub fn progress(&self) -> u64 {
        self.lane
            .as_ref()
            .map_or(0, |lane| locked(&lane.queue).done)
    }

    /// False if what can be dropped should be. A reader that is only a little slower than a flood
    /// is waited for, and so loses nothing.
    pub fn make_room(&self) -> bool {
        const HICCUP: Duration = Duration::from_millis(200);
        let lane = self.lane.as_ref();
        lane.is_none_or(|lane| lane.wait(MOST_QUEUED, HICCUP))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Reader {
    Terminal,
    /// By inode.
    Pipe(u64),
}

enum Job {
    Write(Arc<Target>, Vec<u8>),
    /// Counts as one byte.
    Call(Box<dyn FnOnce() + Send>),
}

struct Lane {
    reader: Reader,
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Job>,
    pushed: u64,
    done: u64,
    has_thread: bool,
    is_given_up: bool,
}

impl Lane {
    fn to(reader: Reader) -> Arc<Self> {
        let mut lanes = locked(&LANES);
        if let Some(lane) = lanes.iter().find(|lane| lane.reader == reader) {
            return lane.clone();
        }
        let lane = Arc::new(Self {
            reader,
            queue: Mutex::default(),
            changed: Condvar::new(),
        });
        lanes.push_mut(lane).clone()
    }

    fn backlog(&self) -> u64 {
        let queue = locked(&self.queue);
        queue.pushed - queue.done
    }

    fn push(self: &Arc<Self>, job: Job) {
        let mut queue = locked(&self.queue);
        if queue.is_given_up {
            return;
        }
        queue.pushed += match &job {
            Job::Write(_, bytes) => bytes.len() as u64,
            Job::Call(_) => 1,
        };
        queue.jobs.push_back(job);
        if !queue.has_thread {
            let lane = self.clone();
            // It inherits the blocked signals, and so never runs a handler.
            let started = signals::while_blocked(|| {
                std::thread::Builder::new().spawn(move || lane.serve(true))
            });
            queue.has_thread = started.is_ok();
        }
        let has_thread = queue.has_thread;
        drop(queue);
        self.changed.notify_all();
        if !has_thread {
            self.serve(false);
        }
    }

    fn serve(&self, waits_for_more: bool) {
        let count = |bytes: usize| {
            locked(&self.queue).done += bytes as u64;
            self.changed.notify_all();
        };
        loop {
            let is_idle = |queue: &mut Queue| waits_for_more && queue.jobs.is_empty();
            let job = (self.changed.wait_while(locked(&self.queue), is_idle))
                .unwrap_or_else(PoisonError::into_inner)
                .jobs
                .pop_front();
            match job {
                Some(Job::Write(target, bytes)) => bytes.chunks(PIECE).for_each(|piece| {
                    target.write(piece);
                    count(piece.len());
                }),
                Some(Job::Call(work)) => {
                    work();
                    count(1);
                }
                None => return,
            }
        }
    }

    /// Whether the backlog fell to `most` within `limit`.
    fn wait(&self, most: u64, limit: Duration) -> bool {
        let is_behind = |queue: &mut Queue| queue.pushed - queue.done > most;
        let waited = (self.changed).wait_timeout_while(locked(&self.queue), limit, is_behind);
        waited.is_ok_and(|(_, result)| !result.timed_out())
    }

    fn wait_for_reader(&self, most: u64) {
        const LOOK_EVERY: Duration = Duration::from_millis(100);
        const BRIEF: u32 = 10;
        if self.backlog() <= most {
            return;
        }
        signals::while_blocked(|| {
            let (mut done, mut stalled) = (0, 0);
            while !locked(&self.queue).is_given_up && !self.wait(most, LOOK_EVERY) {
                if signals::is_stop_pending() {
                    set_patience(Patience::Brief);
                }
                let mut queue = locked(&self.queue);
                stalled = if queue.done == done { stalled + 1 } else { 0 };
                done = queue.done;
                queue.is_given_up = stalled >= BRIEF && *locked(&PATIENCE) == Patience::Brief;
            }
        });
    }

    fn make_calls_now(&self) {
        let mut queue = locked(&self.queue);
        for job in std::mem::take(&mut queue.jobs) {
            match job {
                Job::Call(work) => {
                    work();
                    queue.done += 1;
                }
                write => queue.jobs.push_back(write),
            }
        }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
