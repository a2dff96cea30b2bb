//! The steps that the helper is running: starts each in turn, and says when they have ended.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::mpsc::Sender;
use std::thread;

use rustix::process::{Pid, Signal};
use rustix::stdio::{stdin, stdout};

use super::heir;
use super::protocol::{Purpose, Reply, Request, Steps, StepsInput, send};
use crate::process::spawn::{Leads, SpawnError, null_device, spawn};
use crate::process::{Command, Exit, Group, keeper};

/// What the helper's threads tell its loop.
pub enum Event {
    Request(Request),
    RunnerGone,
    /// For the runner.
    Reply(Reply),
    /// `lives_on`: its process waits to become the next step.
    StepEnded {
        pid: Pid,
        exit: Exit,
        lives_on: bool,
    },
}

/// A process that has run a step and waits for another.
pub struct Heir {
    pid: Pid,
    channel: UnixStream,
}

impl Drop for Heir {
    fn drop(&mut self) {
        let _ = self.channel.shutdown(std::net::Shutdown::Both);
    }
}

pub struct Running {
    pub steps: Steps,
    remaining: VecDeque<Command>,
    pid: Option<Pid>,
    pub heir: Option<Heir>,
    was_signalled: bool,
    /// Of the latest step, once its leader has ended.
    exit: Option<Exit>,
    at_terminal: bool,
    events: Sender<Event>,
}

impl Running {
    pub fn new(
        mut steps: Steps,
        heir: Option<Heir>,
        at_terminal: bool,
        events: Sender<Event>,
    ) -> Self {
        Self {
            remaining: std::mem::take(&mut steps.commands).into(),
            steps,
            pid: None,
            heir,
            was_signalled: false,
            exit: Some(Exit::Code(0)),
            at_terminal,
            events,
        }
    }

    pub fn group(&self) -> Option<Group> {
        self.pid.map(Group::led_by)
    }

    pub fn is_between_steps(&self) -> bool {
        self.exit.is_some()
    }

    /// No further step will start.
    pub fn signal(&mut self, signal: Option<Signal>, master: Option<BorrowedFd>) {
        self.was_signalled = true;
        if let (Some(group), Some(signal)) = (self.group(), signal) {
            group.signal(signal, master);
        }
    }

    pub fn step_ended(&mut self, pid: Pid, exit: Exit, lives_on: bool) {
        self.heir.take_if(|heir| heir.pid == pid && !lives_on);
        if self.pid == Some(pid) {
            self.exit.get_or_insert(exit);
        }
    }

    /// Starts the next step if the last has ended, or returns how they all have.
    pub fn advance(&mut self) -> Option<Exit> {
        let exit = self.exit.clone()?;
        // Ctrl-C typed to the update goes through its terminal, so only its exit tells us of that.
        if self.was_signalled || matches!(exit, Exit::Signal(_) | Exit::Code(130)) {
            self.heir = None;
            // A shell may die of SIGINT at once while the package manager under it is tidying up.
            let members = self.group().map(Group::members).unwrap_or_default();
            if self.steps.purpose != Purpose::Password
                && members.iter().any(|member| !member.ignores_interrupt)
            {
                return None;
            }
        }
        if self.at_terminal {
            keeper::take_foreground(stdout());
        }
        let next = self.remaining.pop_front();
        let Some(command) = next.filter(|_| exit.is_ok(&self.steps.ok_codes)) else {
            return Some(exit);
        };
        if self.was_signalled {
            return Some(Exit::Error("stopped between two steps".to_owned()));
        }
        let pid = match self.start(command) {
            Ok(pid) => pid,
            Err(error) => return Some(Exit::Error(error.to_string())),
        };
        if self.at_terminal {
            keeper::bring_to_foreground(pid, stdout());
        }
        (self.pid, self.exit) = (Some(pid), None);
        let _ = self
            .events
            .send(Event::Reply(Reply::Started(pid.as_raw_nonzero().get())));
        None
    }

    fn start(&mut self, mut command: Command) -> Result<Pid, SpawnError> {
        let bequeaths = self.steps.share_process && heir::bequeath(&mut command);
        if let (Some(heir), true) = (&self.heir, self.at_terminal) {
            keeper::bring_to_foreground(heir.pid, stdout());
        }
        if let Some(heir) = &self.heir
            && send(&heir.channel, &heir::spelt_out(command.clone())).is_ok()
        {
            return Ok(heir.pid);
        }
        let refused = |error| SpawnError::of(&command, error);
        let silent = (self.steps.input == StepsInput::Silent).then(io::pipe);
        let silent = silent.transpose().map_err(refused)?;
        let input = match self.steps.input {
            StepsInput::Terminal => stdout(),
            StepsInput::RunnersStdin => stdin(),
            StepsInput::Empty | StepsInput::Silent => match &silent {
                Some((reader, _)) => reader.as_fd(),
                None => null_device().map_err(refused)?,
            },
        };
        let captured = (self.steps.purpose == Purpose::Password).then(io::pipe);
        let (printed, pipe) = captured.transpose().map_err(refused)?.unzip();
        let (ours, theirs) = bequeaths
            .then(UnixStream::pair)
            .transpose()
            .map_err(refused)?
            .unzip();
        let mut files = vec![input, pipe.as_ref().map_or(stdout(), AsFd::as_fd), stdout()];
        files.extend(theirs.as_ref().map(AsFd::as_fd));
        let pid = spawn(
            &command,
            &files,
            if self.at_terminal {
                Leads::Foreground
            } else {
                Leads::Group
            },
        )?;

        self.heir = ours.map(|channel| Heir { pid, channel });
        if let Some(channel) = self
            .heir
            .as_ref()
            .and_then(|heir| heir.channel.try_clone().ok())
        {
            let events = self.events.clone();
            thread::spawn(move || {
                let lines = BufReader::new(channel).lines().map_while(Result::ok);
                for exit in lines.flat_map(|line| line.parse()).map(Exit::Code) {
                    let _ = events.send(Event::StepEnded {
                        pid,
                        exit,
                        lives_on: true,
                    });
                }
            });
        }
        let (events, terminal) = (self.events.clone(), self.at_terminal.then(stdout));
        thread::spawn(move || {
            let lost = Exit::Error("lost track of it".to_owned());
            let exit = keeper::wait_for_end(pid, terminal).map_or(lost, Exit::from_wait_status);
            drop(silent);
            if let Some(printed) =
                printed.filter(|pipe| rustix::io::ioctl_fionbio(pipe, true).is_ok())
            {
                let mut bytes = Vec::new();
                let _ = printed.take(1 << 20).read_to_end(&mut bytes);
                let text = String::from_utf8_lossy(&bytes).into_owned();
                let _ = events.send(Event::Reply(Reply::Printed(text)));
            }
            let _ = events.send(Event::StepEnded {
                pid,
                exit,
                lives_on: false,
            });
        });
        Ok(pid)
    }
}
