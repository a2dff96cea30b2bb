//! A process group: an update's program and all that it started.

use std::os::fd::{AsRawFd, BorrowedFd};

use rustix::io::Errno;
use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
use rustix::termios::tcgetpgrp;
use serde::{Deserialize, Serialize};

use crate::os::Process;

/// A way to make an update stop.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Blow {
    Interrupt,
    Terminate,
    Kill,
    /// This signal, for just the program that waits for input, however deep it sits.
    Eject(i32),
}

impl Blow {
    /// For the whole group.
    pub fn signal(self) -> Option<Signal> {
        match self {
            Self::Interrupt => Some(Signal::INT),
            Self::Terminate => Some(Signal::TERM),
            Self::Kill => Some(Signal::KILL),
            Self::Eject(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Group(Pid);

pub struct Member {
    pub pid: i32,
    pub name: String,
    pub ignores_interrupt: bool,
}

impl Group {
    pub fn led_by(leader: Pid) -> Self {
        Self(leader)
    }

    /// `master` is that of its terminal, where an interactive shell may have put another group
    /// in front. That one gets the signal too.
    pub fn signal(self, signal: Signal, master: Option<BorrowedFd>) {
        let in_front = master.and_then(|master| {
            let group = tcgetpgrp(master).ok()?;
            let leader = rustix::termios::tcgetsid(master).ok();
            (Some(group) != leader).then_some((group, master))
        });
        // We may not signal what sudo runs, but its terminal may, as it does for Ctrl-C.
        let typed = in_front.filter(|(_, master)| {
            // SAFETY: TIOCSIG takes a signal number by value and touches no memory.
            let press =
                || unsafe { libc::ioctl(master.as_raw_fd(), libc::TIOCSIG as _, libc::SIGINT) };
            signal == Signal::INT && press() == 0
        });
        let other = in_front
            .map(|(group, _)| group)
            .filter(|group| *group != self.0);
        for group in other.into_iter().chain([self.0]) {
            if typed.is_none_or(|(reached, _)| reached != group) {
                let _ = kill_process_group(group, signal);
                // A stopped process would not act on it.
                let _ = kill_process_group(group, Signal::CONT);
            }
        }
    }

    /// Has its keeper give it the terminal back, if a shell that has gone left it in the background.
    pub fn reclaim(self, master: BorrowedFd) {
        if tcgetpgrp(master).is_ok_and(|in_front| !Self(in_front).exists()) {
            let _ = kill_process_group(self.0, Signal::TTIN);
        }
    }

    /// The processes below which all of its others are.
    pub fn roots(self) -> Vec<i32> {
        let leader = self.0.as_raw_nonzero().get();
        if Process::of(leader).is_some_and(|leader| !leader.is_zombie) {
            return vec![leader];
        }
        self.members().iter().map(|member| member.pid).collect()
    }

    /// Its living processes. Where none can be seen, as on macOS or under `hidepid`, one nameless
    /// member stands for them all.
    pub fn members(self) -> Vec<Member> {
        let group = self.0.as_raw_nonzero().get();
        if !self.exists() {
            return Vec::new();
        }
        let seen: Vec<Process> = Process::all().filter(|one| one.group == group).collect();
        if seen.is_empty() && self.exists() {
            return vec![Member {
                pid: group,
                name: "process group".to_owned(),
                ignores_interrupt: false,
            }];
        }
        let member = |process: Process| Member {
            pid: process.pid,
            name: process.name,
            ignores_interrupt: process.ignores_interrupt,
        };
        let living = seen.into_iter().filter(|process| !process.is_zombie);
        living.map(member).collect()
    }

    fn exists(self) -> bool {
        test_kill_process_group(self.0) != Err(Errno::SRCH)
    }
}
