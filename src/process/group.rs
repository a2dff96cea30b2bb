//! A process group: an update's program and all that it started.

use std::os::fd::{AsRawFd, BorrowedFd};

use rustix::io::Errno;
use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};

use crate::terminal::Pty;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Group(pub Pid);

pub struct Member {
    pub pid: i32,
    pub name: String,
    /// As a shell arranges for what it starts with `&`.
    pub ignores_interrupt: bool,
}

impl Group {
    pub fn led_by(leader: Pid) -> Self {
        Self(leader)
    }

    pub fn interrupt(self, pty: Option<&Pty>) {
        use std::os::fd::AsFd;
        self.interrupt_through(pty.map(|pty| pty.master.as_fd()));
    }

    /// We may not signal what sudo runs, but its terminal may, as it does for Ctrl-C.
    pub fn interrupt_through(self, master: Option<BorrowedFd>) {
        let in_front = master.filter(|master| rustix::termios::tcgetpgrp(master) == Ok(self.0));
        // SAFETY: TIOCSIG takes a signal number by value and touches no memory.
        let sent = in_front.is_some_and(|master| unsafe { libc::ioctl(master.as_raw_fd(), libc::TIOCSIG as _, libc::SIGINT) } == 0);
        if !sent {
            self.signal(Signal::INT);
        }
    }

    pub fn terminate(self) {
        self.signal(Signal::TERM);
    }

    pub fn kill(self) {
        self.signal(Signal::KILL);
    }

    fn signal(self, signal: Signal) {
        let _ = kill_process_group(self.0, signal);
        // A stopped process would not act on it.
        let _ = kill_process_group(self.0, Signal::CONT);
    }

    /// Its living processes. Without `/proc`, one nameless member stands for them all.
    pub fn members(self) -> Vec<Member> {
        let group = self.0.as_raw_nonzero().get();
        if test_kill_process_group(self.0) == Err(Errno::SRCH) {
            return Vec::new();
        }
        let Ok(processes) = std::fs::read_dir("/proc") else {
            return vec![Member {
                pid: group,
                name: "process group".to_owned(),
                ignores_interrupt: false,
            }];
        };
        let pids = processes
            .flatten()
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        pids.filter_map(|pid| member(pid, group)).collect()
    }
}

fn member(pid: i32, group: i32) -> Option<Member> {
    let stat = std::fs::read(format!("/proc/{pid}/stat")).ok()?;
    let stat = String::from_utf8_lossy(&stat);
    let (name, rest) = stat.split_once('(')?.1.rsplit_once(") ")?;
    // proc_pid_stat(5) numbers the fields from 1, and `rest` starts at the third.
    let field = |number: usize| rest.split(' ').nth(number - 3);
    if field(3)? == "Z" || field(5)?.parse() != Ok(group) {
        return None;
    }
    let ignored: u64 = field(33)?.parse().ok()?;
    Some(Member {
        pid,
        name: name.to_owned(),
        ignores_interrupt: ignored & (1 << (libc::SIGINT - 1)) != 0,
    })
}
