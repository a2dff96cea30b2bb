//! The root helper process. It ends when the runner's side of the socket closes, for whatever
//! reason, and no update is running.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::io::{BufRead, BufReader, IsTerminal};
use std::os::fd::{AsFd, BorrowedFd, FromRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use rustix::io::FdFlags;
use rustix::stdio::{stdin, stdout};

use super::orphan::Orphan;
use super::protocol::{FIRST_HELD, READING_END, Reply, Request, SOCKET, Steps, StepsInput, send};
use crate::os::signals;
use crate::process::spawn::{Leads, SpawnError, null_device, spawn};
use crate::process::{Command, Exit, Group, keeper};
use crate::question::Drawn;

const PAUSE: Duration = Duration::from_millis(50);

enum Event {
    Request(Request),
    RunnerGone,
    StepEnded(Exit),
}

struct Running {
    steps: Steps,
    remaining: VecDeque<Command>,
    group: Option<Group>,
    was_signalled: bool,
    /// The step's leader has ended after a signal, and the rest of its group has not.
    exit: Option<Exit>,
}

struct Helper {
    socket: UnixStream,
    reading_end: OwnedFd,
    at_terminal: bool,
    events: Sender<Event>,
    running: Option<Running>,
    drop_ticket: Option<Command>,
    drawn: Drawn,
}

/// Returns the exit code. `args` is the number of files to hold.
pub fn serve(args: &[OsString]) -> u8 {
    let held_count: i32 = args
        .first()
        .and_then(|count| count.to_str()?.parse().ok())
        .unwrap_or(0);
    let held = (0..held_count)
        .map(|index| inherited(FIRST_HELD + index))
        .collect::<Option<Vec<_>>>();
    let (Some(socket), Some(reading_end), Some(held)) =
        (inherited(SOCKET), inherited(READING_END), held)
    else {
        return 2;
    };
    // A logout or a `pkill` must not take the update's terminal away. Threads inherit this.
    signals::block_all();
    #[cfg(target_os = "linux")]
    let _ = std::fs::write("/proc/self/comm", "pu-root-helper");
    let at_terminal = stdout().is_terminal() && rustix::process::ioctl_tiocsctty(stdout()).is_ok();

    let (events, inbox) = mpsc::channel();
    let socket = UnixStream::from(socket);
    let Ok(requests) = socket.try_clone() else {
        return 2;
    };
    let mut helper = Helper {
        socket,
        reading_end,
        at_terminal,
        events: events.clone(),
        running: None,
        drop_ticket: None,
        drawn: Drawn::default(),
    };
    thread::spawn(move || {
        let lines = BufReader::new(requests).lines().map_while(Result::ok);
        for request in lines.map_while(|line| serde_json::from_str(&line).ok()) {
            let _ = events.send(Event::Request(request));
        }
        let _ = events.send(Event::RunnerGone);
    });
    helper.serve_runner(&inbox);
    helper.finish_alone(&inbox);
    drop(held);
    if let Some(command) = &helper.drop_ticket {
        run_quietly(command);
    }
    0
}

fn inherited(descriptor: i32) -> Option<OwnedFd> {
    // SAFETY: asking about a descriptor is harmless, open or not.
    if unsafe { libc::fcntl(descriptor, libc::F_GETFD) } < 0 {
        return None;
    }
    // SAFETY: it is open, it was inherited, and this is the only place that claims it.
    let file = unsafe { OwnedFd::from_raw_fd(descriptor) };
    rustix::io::fcntl_setfd(&file, FdFlags::CLOEXEC).ok()?;
    Some(file)
}

impl Helper {
    fn serve_runner(&mut self, inbox: &Receiver<Event>) {
        loop {
            let is_lingering = self
                .running
                .as_ref()
                .is_some_and(|running| running.exit.is_some());
            let event = if is_lingering {
                inbox.recv_timeout(PAUSE).ok()
            } else {
                inbox.recv().ok()
            };
            if matches!(event, Some(Event::RunnerGone)) {
                return;
            }
            if let Some(exit) = self.handle(event) {
                let _ = send(&self.socket, &Reply::Ended(exit));
            }
        }
    }

    fn finish_alone(&mut self, inbox: &Receiver<Event>) {
        let Some(running) = &self.running else {
            return;
        };
        let mut orphan = Orphan::new(
            running.steps.log.clone(),
            self.at_terminal,
            std::mem::take(&mut self.drawn),
        );
        if !running.steps.must_finish {
            self.interrupt();
        }
        loop {
            orphan.drain(self.reading_end.as_fd(), PAUSE);
            if let Some(exit) = self.handle(inbox.try_recv().ok()) {
                return orphan.finish(self.reading_end.as_fd(), &exit);
            }
            if self
                .running
                .as_ref()
                .and_then(|running| running.group)
                .is_some_and(|group| orphan.is_stuck(group))
            {
                self.interrupt();
            }
        }
    }

    /// Returns how the steps ended, once they have.
    fn handle(&mut self, event: Option<Event>) -> Option<Exit> {
        let mut exit = None;
        match event {
            Some(Event::Request(Request::Run(mut steps))) => {
                let remaining = std::mem::take(&mut steps.commands).into();
                self.running = Some(Running {
                    steps,
                    remaining,
                    group: None,
                    was_signalled: false,
                    exit: None,
                });
                self.drawn = Drawn::default();
                exit = Some(Exit::Code(0));
            }
            Some(Event::Request(Request::Interrupt)) => self.interrupt(),
            Some(Event::Request(Request::Kill)) => self.signal(|group, _| group.kill()),
            Some(Event::Request(Request::KeepTicket { renew, drop })) => {
                self.drop_ticket = drop;
                if let Some((command, period)) = renew {
                    thread::spawn(move || renew_until_refused(&command, period));
                }
            }
            Some(Event::Request(Request::Drawn(drawn))) => self.drawn = drawn,
            Some(Event::StepEnded(ended)) => exit = Some(ended),
            Some(Event::RunnerGone) | None => {}
        }
        let exit = exit.or_else(|| self.running.as_mut()?.exit.take())?;
        let exit = self.advance(exit)?;
        self.running = None;
        Some(exit)
    }

    /// Starts the step after one that ended so, or returns the end of them all.
    fn advance(&mut self, exit: Exit) -> Option<Exit> {
        let running = self.running.as_mut()?;
        // A shell may die of SIGINT at once while the package manager under it is still tidying up.
        let is_tidying = |group: Group| {
            group
                .members()
                .iter()
                .any(|member| !member.ignores_interrupt)
        };
        // Ctrl-C typed to the update goes through its terminal, so only its exit tells us of that.
        let was_stopped =
            running.was_signalled || matches!(exit, Exit::Signal(_) | Exit::Code(130));
        if was_stopped && running.group.is_some_and(is_tidying) {
            running.exit = Some(exit);
            return None;
        }
        if self.at_terminal {
            keeper::take_foreground(stdout());
        }
        let Some(command) = running
            .remaining
            .pop_front()
            .filter(|_| exit.is_ok(&running.steps.ok_codes))
        else {
            return Some(exit);
        };
        if running.was_signalled {
            return Some(Exit::Error("stopped between two steps".to_owned()));
        }
        let input = match running.steps.input {
            StepsInput::Terminal => Ok(stdout()),
            StepsInput::RunnersStdin => Ok(stdin()),
            StepsInput::Empty => null_device().map_err(|error| SpawnError::of(&command, error)),
        };
        let pid = match input
            .and_then(|input| spawn(&command, &[input, stdout(), stdout()], Leads::Group))
        {
            Ok(pid) => pid,
            Err(error) => return Some(Exit::Error(error.to_string())),
        };
        if self.at_terminal {
            keeper::bring_to_foreground(pid, stdout());
        }
        running.group = Some(Group::led_by(pid));
        let _ = send(&self.socket, &Reply::Started(pid.as_raw_nonzero().get()));
        let events = self.events.clone();
        thread::spawn(move || {
            let exit = keeper::wait_for_end(pid).map_or(
                Exit::Error("lost track of it".to_owned()),
                Exit::from_wait_status,
            );
            let _ = events.send(Event::StepEnded(exit));
        });
        None
    }

    fn interrupt(&mut self) {
        self.signal(Group::interrupt_through);
    }

    fn signal(&mut self, send: impl FnOnce(Group, Option<BorrowedFd>)) {
        if let Some(Running {
            group: Some(group),
            was_signalled,
            ..
        }) = &mut self.running
        {
            *was_signalled = true;
            send(*group, self.at_terminal.then(|| self.reading_end.as_fd()));
        }
    }
}

fn renew_until_refused(command: &Command, period: Duration) {
    loop {
        thread::sleep(period);
        if !run_quietly(command) {
            return;
        }
    }
}

/// In this session, which is what the ticket belongs to, but off its terminal.
fn run_quietly(command: &Command) -> bool {
    let pid = null_device()
        .ok()
        .and_then(|null| spawn(command, &[null; 3], Leads::Group).ok());
    pid.and_then(keeper::wait_for_end) == Some(0)
}
