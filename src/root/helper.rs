//! The root helper process. It ends when the runner's side of the socket closes, for whatever
//! reason, and no update is running.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, IsTerminal};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::Signal;
use rustix::stdio::stdout;

use super::orphan::{Orphan, terminal_path};
use super::protocol::{
    FIRST_HELD, Purpose, READING_END, Reply, Request, SOCKET, Steps, inherited, send,
};
use super::steps::{Event, Heir, Running};
use super::ticket::Ticket;
use super::watcher::signal_waiter;
use crate::os::signals;
use crate::process::{Blow, Exit};
use crate::question::{Drawn, Survey, Word};

const PAUSE: Duration = Duration::from_millis(50);
/// A sudo that is stuck in PAM is not worth keeping other runs out for.
const PASSWORD_ENDS_WITHIN: Duration = Duration::from_secs(1);

struct Helper {
    socket: UnixStream,
    reading_end: OwnedFd,
    at_terminal: bool,
    events: Sender<Event>,
    running: Option<Running>,
    heir: Option<Heir>,
    ticket: Option<Ticket>,
    drawn: Drawn,
    watched: Option<Word>,
    /// The steps were stopped at a question, and their repair has not been asked for yet.
    is_repair_owed: bool,
    last_steps: Option<Steps>,
}

/// Returns the exit code. `args` is the number of files to hold.
pub fn serve(args: &[OsString]) -> u8 {
    let held_count = args.first().and_then(|count| count.to_str()?.parse().ok());
    let held = (0..held_count.unwrap_or(0)).map(|index: i32| inherited(FIRST_HELD + index));
    let held = held.collect::<Option<Vec<_>>>();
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
        heir: None,
        ticket: None,
        drawn: Drawn::default(),
        watched: None,
        is_repair_owed: false,
        last_steps: None,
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
    if let Some(ticket) = helper.ticket {
        ticket.give_up();
    }
    0
}

impl Helper {
    fn serve_runner(&mut self, inbox: &Receiver<Event>) {
        loop {
            let event = if self.running.as_ref().is_some_and(Running::is_between_steps) {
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
        let running = self.running.as_ref().map(|running| &running.steps);
        let Some(steps) = running.or(self.last_steps.as_ref().filter(|_| self.is_repair_owed))
        else {
            return;
        };
        let mut orphan = Orphan::new(
            steps.log.clone(),
            self.at_terminal,
            std::mem::take(&mut self.drawn),
        );
        let deadline =
            (steps.purpose == Purpose::Password).then(|| Instant::now() + PASSWORD_ENDS_WITHIN);
        match steps.purpose {
            Purpose::Password => self.strike(Blow::Kill),
            Purpose::Refresh => self.strike(Blow::Interrupt),
            Purpose::Transaction => {}
        }
        if let Some(exit) = self.see_through(inbox, &mut orphan, deadline) {
            orphan.note(
                self.reading_end.as_fd(),
                &format!("parallel-updater had gone; this update then ended: {exit}"),
            );
        }
        if let Some(mut steps) = self
            .last_steps
            .take()
            .filter(|steps| self.is_repair_owed && !steps.repair.is_empty())
        {
            steps.commands = std::mem::take(&mut steps.repair);
            self.run(steps);
            if let Some(exit) = self.see_through(inbox, &mut orphan, None) {
                orphan.note(
                    self.reading_end.as_fd(),
                    &format!("nobody could answer it, so its repair ran: {exit}"),
                );
            }
        }
    }

    fn see_through(
        &mut self,
        inbox: &Receiver<Event>,
        orphan: &mut Orphan,
        deadline: Option<Instant>,
    ) -> Option<Exit> {
        while self.running.is_some() && deadline.is_none_or(|deadline| Instant::now() < deadline) {
            let event = inbox.try_recv().ok();
            orphan.drain(
                self.reading_end.as_fd(),
                event.as_ref().map_or(PAUSE, |_| Duration::ZERO),
            );
            if let Some(exit) = self.handle(event) {
                return Some(exit);
            }
            let group = self.running.as_ref().and_then(Running::group);
            if let Some(blow) = group.and_then(|group| orphan.blow_if_stuck(group, self.watched)) {
                self.strike(blow);
                self.is_repair_owed = true;
            }
        }
        None
    }

    /// Returns how the steps ended, once they have.
    fn handle(&mut self, event: Option<Event>) -> Option<Exit> {
        match event {
            Some(Event::Request(Request::Run(steps))) => self.run(steps),
            Some(Event::Request(Request::Strike(blow))) => self.strike(blow),
            Some(Event::Request(Request::OweRepair)) => self.is_repair_owed = true,
            Some(Event::Request(Request::Drawn(drawn))) => self.drawn = drawn,
            Some(Event::Request(Request::LookAgain)) => {
                self.ticket.iter().for_each(Ticket::nudge_watcher)
            }
            Some(Event::Request(Request::KeepTicket(terms))) => {
                self.ticket = Some(Ticket::keep(terms))
            }
            Some(Event::Request(Request::EndTry)) => {
                (self.heir, self.watched, self.is_repair_owed) = (None, None, false);
                self.ticket.iter_mut().for_each(Ticket::stop_watching);
            }
            Some(Event::Reply(reply)) => {
                if let Reply::Watched(word) = reply {
                    self.watched = word;
                }
                let _ = send(&self.socket, &reply);
            }
            Some(Event::StepEnded {
                pid,
                exit,
                lives_on,
            }) => match &mut self.running {
                Some(running) => running.step_ended(pid, exit, lives_on),
                None => self.heir = None,
            },
            Some(Event::RunnerGone) | None => {}
        }
        let exit = self.running.as_mut()?.advance()?;
        let ended = self.running.take()?;
        (self.heir, self.last_steps) = (ended.heir, Some(ended.steps));
        Some(exit)
    }

    fn run(&mut self, steps: Steps) {
        if let Some(ticket) = self.ticket.as_mut().filter(|_| self.at_terminal) {
            let events = self.events.clone();
            ticket.watch(move |word| _ = events.send(Event::Reply(Reply::Watched(word))));
        }
        (self.drawn, self.is_repair_owed) = (Drawn::default(), false);
        self.running = Some(Running::new(
            steps,
            self.heir.take(),
            self.at_terminal,
            self.events.clone(),
        ));
    }

    fn strike(&mut self, blow: Blow) {
        let Some(running) = &mut self.running else {
            return;
        };
        let master = self.at_terminal.then(|| self.reading_end.as_fd());
        let Blow::Eject(signal) = blow else {
            running.signal(blow.signal(), master);
            // A sudo that has made itself root in full can be reached only through its terminal.
            if running.steps.purpose == Purpose::Password {
                running.signal(Some(Signal::INT), master);
            }
            return;
        };
        running.signal(None, master);
        let own_survey = || {
            Some(Survey::of(
                &terminal_path()?,
                &running.group()?.roots(),
                &[],
            ))
        };
        let is_done = self
            .ticket
            .as_mut()
            .is_some_and(|ticket| ticket.eject(signal))
            || own_survey().is_some_and(|survey| signal_waiter(&survey, signal));
        if is_done {
            return;
        }
        // All that reaches it is a key. dpkg takes end of input for a failure, which repair mends.
        if signal != libc::SIGINT && !running.steps.repair.is_empty() {
            let _ = rustix::io::write(&self.reading_end, b"\x04");
        }
        running.signal(Some(Signal::INT), master);
    }
}
