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
    is_zombie: bool,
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

    /// Its living processes. Where none can be seen, as under `hidepid`, one nameless member
    /// stands for them all.
    pub fn members(self) -> Vec<Member> {
        let group = self.0.as_raw_nonzero().get();
        if !self.exists() {
            return Vec::new();
        }
        let mut seen = visible_members(group);
        if seen.is_empty() && self.exists() {
            return vec![Member {
                pid: group,
                name: "process group".to_owned(),
                ignores_interrupt: false,
                is_zombie: false,
            }];
        }
        seen.retain(|member| !member.is_zombie);
        seen
    }

    fn exists(self) -> bool {
        test_kill_process_group(self.0) != Err(Errno::SRCH)
    }
}

#[cfg(not(target_os = "macos"))]
fn visible_members(group: i32) -> Vec<Member> {
    let member = |process: Process| Member {
        pid: process.pid,
        name: process.name,
        ignores_interrupt: process.ignores_interrupt,
        is_zombie: process.is_zombie,
    };
    let members = Process::all().filter(|process| process.group == group);
    members.map(member).collect()
}

/// Unlike libproc, `sysctl` tells of root's processes too, and of the signals that they ignore.
#[cfg(target_os = "macos")]
fn visible_members(group: i32) -> Vec<Member> {
    // `struct kinfo_proc` of <sys/sysctl.h>, which `libc` lacks. It is the same on both processors.
    const SIZE: usize = 648;
    const P_STAT: usize = 36;
    const P_PID: usize = 40;
    const P_SIGIGNORE: usize = 232;
    const P_COMM: usize = 243;

    let ask = |room: Option<&mut [u8]>| {
        let mut name = [libc::CTL_KERN, libc::KERN_PROC, libc::KERN_PROC_PGRP, group];
        let none = std::ptr::null_mut();
        let (start, mut length) = room.map_or((none, 0), |it| (it.as_mut_ptr().cast(), it.len()));
        // SAFETY: the kernel reads the four words of `name`, and writes at most `length` bytes.
        let result = unsafe { libc::sysctl(name.as_mut_ptr(), 4, start, &mut length, none, 0) };
        if result == 0 { length } else { 0 }
    };
    // The group may grow between the two calls.
    let mut records = vec![0; 2 * ask(None)];
    let length = ask(Some(&mut records));
    records.truncate(length);
    let member = |record: &[u8]| {
        let word = |at: usize| i32::from_ne_bytes(std::array::from_fn(|byte| record[at + byte]));
        let name = std::ffi::CStr::from_bytes_until_nul(&record[P_COMM..]).unwrap_or_default();
        Member {
            pid: word(P_PID),
            name: name.to_string_lossy().into_owned(),
            ignores_interrupt: word(P_SIGIGNORE) & (1 << (libc::SIGINT - 1)) != 0,
            is_zombie: u32::from(record[P_STAT]) == libc::SZOMB,
        }
    };
    records.chunks_exact(SIZE).map(member).collect()
}

#[cfg(test)]
mod tests {
    use std::io::Read;
    use std::os::unix::process::CommandExt;
    use std::process::{Command, Stdio};

    use rustix::process::{WaitId, WaitIdOptions, waitid};

    use super::*;

    #[test]
    fn members_have_names_and_a_zombie_is_none() {
        let mut child = Command::new("bash")
            .args(["-c", "trap '' INT; echo; read line"])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let pid = Pid::from_child(&child);
        let facts = |member: Member| (member.pid, member.name, member.ignores_interrupt);
        let members = || Vec::from_iter(Group::led_by(pid).members().into_iter().map(facts));
        assert_eq!(members(), [(child.id() as i32, "bash".to_owned(), true)]);

        drop(child.stdin.take());
        let unreaped = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
        waitid(WaitId::Pid(pid), unreaped).unwrap();
        assert_eq!(members(), []);
        child.wait().unwrap();
    }
}
