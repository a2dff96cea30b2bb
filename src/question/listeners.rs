//! Finds out from `/proc` whether any process of an update waits for its terminal, or for one that
//! a relay such as sudo or apt has put behind it. It only reads. The root watcher runs it too.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rustix::fs::OFlags;
use serde::{Deserialize, Serialize};

use super::syscall::{is_signalled_for, wait_of};
use crate::os::{FileId, Process};
use crate::terminal::pty::{LineMode, is_being_read, open_slave};

/// Programs that pass keys on to a terminal that we cannot reach.
const FAR_RELAYS: [&str; 11] = [
    "run0",
    "systemd-run",
    "machinectl",
    "ssh",
    "mosh-client",
    "docker",
    "podman",
    "kubectl",
    "lxc",
    "incus",
    "host-spawn",
];
/// A build this large is not asking, and would be slow to inspect.
const MOST_THREADS: usize = 200;

/// From the weakest sign of a question to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub enum Waiter {
    Nobody,
    /// There is a far relay, a process that we may not inspect, or no `/proc`.
    Unknown,
    /// Polls the terminal among other things.
    EventLoop,
    /// Polls it and nothing else.
    Poller,
    /// Is blocked reading it.
    Reader,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listener {
    pub waiter: Waiter,
    /// Of the terminal that it waits for, or else of the innermost one.
    pub mode: LineMode,
    /// That terminal is behind a relay.
    pub is_relayed: bool,
}

/// What the root watcher has found.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Word {
    pub listener: Listener,
    /// When it began to look.
    pub as_of: SystemTime,
}

/// A key has passed through sudo's relay within this.
pub const RELAYED_WITHIN: Duration = Duration::from_millis(30);

pub struct Survey {
    /// The update's own comes first.
    terminals: Vec<Terminal>,
    is_incomplete: bool,
    budget: usize,
}

struct Terminal {
    path: PathBuf,
    mode: LineMode,
    waiter: Waiter,
    /// What waits for it only passes the keys on.
    has_relay: bool,
    foreground: Option<i32>,
}

impl Terminal {
    fn new(path: PathBuf) -> Self {
        Self {
            mode: mode_of(&path),
            path,
            waiter: Waiter::Nobody,
            has_relay: false,
            foreground: None,
        }
    }

    /// It is not kept open, since its relay may be waiting for the last holder to close it.
    fn is_being_read(&self) -> bool {
        !self.has_relay && open_slave(&self.path, OFlags::NONBLOCK).is_ok_and(is_being_read)
    }
}

impl Survey {
    /// Of `roots` and all below them, but for `left_out` and all below those.
    pub fn of(terminal: &Path, roots: &[i32], left_out: &[i32]) -> Self {
        let mut survey = Self {
            terminals: vec![Terminal::new(terminal.into())],
            is_incomplete: false,
            budget: MOST_THREADS,
        };
        let mut seen: HashSet<i32> = left_out.iter().copied().collect();
        let mut pending: Vec<(i32, usize)> = roots.iter().map(|&pid| (pid, 0)).collect();
        while let Some((pid, outer)) = pending.pop() {
            if seen.insert(pid) && survey.visit(pid, outer, &mut pending).is_none() {
                survey.is_incomplete |= is_alive(pid);
            }
        }
        for terminal in &mut survey.terminals {
            if terminal.is_being_read() {
                // It may have come, with a mode of its own, while the processes were visited.
                (terminal.waiter, terminal.mode) = (Waiter::Reader, mode_of(&terminal.path));
            }
        }
        let listener = survey.listener();
        if listener.waiter == Waiter::Nobody && listener.mode.is_raw() {
            survey.ask_strangers(roots);
        }
        survey
    }

    pub fn listener(&self) -> Listener {
        let (index, terminal) = self.strongest();
        let is_blind = self.is_incomplete && terminal.waiter == Waiter::Nobody;
        Listener {
            waiter: if is_blind {
                Waiter::Unknown
            } else {
                terminal.waiter
            },
            mode: terminal.mode,
            is_relayed: index > 0 || terminal.has_relay || (is_blind && terminal.mode.is_raw()),
        }
    }

    /// The group that Ctrl-C would reach at the terminal that something waits for.
    pub fn waiting_group(&self) -> Option<i32> {
        let (_, terminal) = self.strongest();
        terminal
            .foreground
            .filter(|_| terminal.waiter > Waiter::Unknown)
    }

    /// Much quicker than a new survey.
    pub fn has_reader_now(&self) -> bool {
        self.terminals.iter().any(Terminal::is_being_read)
    }

    fn strongest(&self) -> (usize, &Terminal) {
        let terminals = self.terminals.iter().enumerate();
        let strongest = terminals.max_by_key(|(_, terminal)| terminal.waiter as u8);
        strongest.unwrap_or((0, &self.terminals[0]))
    }

    /// `outer` is the terminal of its parent. `None` if it could not be inspected.
    fn visit(&mut self, pid: i32, outer: usize, pending: &mut Vec<(i32, usize)>) -> Option<()> {
        let process = Process::of(pid)?;
        if process.is_zombie {
            return Some(());
        }
        let own = match (self.terminal_of(&process), process.terminal) {
            (Some(known), _) => known,
            (None, None) => outer,
            (None, Some(number)) if self.terminals[outer].mode.is_raw() => {
                self.add_terminal(&process, number)?
            }
            // Its keys come from a program such as `expect`, and not from the person.
            (None, Some(_)) => return Some(()),
        };
        if process.terminal.is_some() {
            self.terminals[own].foreground = Some(process.foreground).filter(|group| *group > 1);
        }
        for thread in fs::read_dir(process.folder().join("task")).ok()? {
            self.budget = self.budget.checked_sub(1)?;
            let thread = thread.ok()?;
            let (id, thread) = (thread.file_name().to_str()?.parse().ok()?, thread.path());
            let children = fs::read_to_string(thread.join("children")).ok();
            let ids = children.iter().flat_map(|ids| ids.split_whitespace());
            pending.extend(ids.flat_map(str::parse).map(|child| (child, own)));
            if children.and(self.inspect(&process, &thread)).is_none() && is_alive(id) {
                return None;
            }
        }
        Some(())
    }

    fn terminal_of(&self, process: &Process) -> Option<usize> {
        self.named(Path::new(&format!("/dev/pts/{}", process.terminal?)))
    }

    fn named(&self, name: &Path) -> Option<usize> {
        self.terminals.iter().position(|known| known.path == name)
    }

    fn add_terminal(&mut self, process: &Process, number: u32) -> Option<usize> {
        let name = PathBuf::from(format!("/dev/pts/{number}"));
        // A container has terminals of its own under the same names.
        let path = process.folder().join(format!("root/dev/pts/{number}"));
        (FileId::at(&name)? == FileId::at(path)?).then_some(())?;
        self.terminals.push(Terminal::new(name));
        Some(self.terminals.len() - 1)
    }

    fn behind(&self, process: &Process, descriptor: u64) -> Option<usize> {
        let target = fs::read_link(process.folder().join(format!("fd/{descriptor}"))).ok()?;
        if target == Path::new("/dev/tty") {
            self.terminal_of(process)
        } else {
            self.named(&target)
        }
    }

    fn inspect(&mut self, process: &Process, thread: &Path) -> Option<()> {
        let wait = wait_of(thread)?;
        let mut awaited = wait.descriptors.iter();
        let Some(index) = awaited.find_map(|&descriptor| self.behind(process, descriptor)) else {
            return Some(());
        };
        let terminal = &mut self.terminals[index];
        let is_far_relay = terminal.mode.is_raw() && FAR_RELAYS.contains(&process.name.as_str());
        let is_near_relay = || terminal.mode.is_raw() && holds_master(process);
        let waiter = match wait.descriptors.len() {
            _ if is_far_relay => Waiter::Unknown,
            _ if is_near_relay() => Waiter::Nobody,
            _ if wait.is_read => Waiter::Reader,
            1 => Waiter::Poller,
            _ => Waiter::EventLoop,
        };
        terminal.has_relay |= waiter <= Waiter::Unknown;
        if waiter > terminal.waiter {
            terminal.waiter = waiter;
        }
        Some(())
    }

    /// A raw terminal may be read by what an agent has started, as pinentry is, or on a signal.
    fn ask_strangers(&mut self, roots: &[i32]) {
        let starts = roots.iter().filter_map(|&pid| Process::of(pid));
        let since = starts.map(|root| root.started).min().unwrap_or(u64::MAX);
        for process in Process::all().filter(|process| process.started >= since) {
            let ours = |descriptor| Some((descriptor, self.behind(&process, descriptor)?));
            let held: Vec<_> = descriptors(&process).filter_map(ours).collect();
            for &(descriptor, index) in &held {
                if is_signalled_for(&process.folder(), descriptor) {
                    self.terminals[index].waiter = Waiter::EventLoop;
                }
            }
            if !held.is_empty() {
                self.inspect(&process, &process.folder());
            }
        }
    }
}

fn mode_of(terminal: &Path) -> LineMode {
    open_slave(terminal, OFlags::NONBLOCK).map_or(LineMode::Lines, LineMode::of)
}

fn descriptors(process: &Process) -> impl Iterator<Item = u64> + use<> {
    let entries = fs::read_dir(process.folder().join("fd")).into_iter();
    let entries = entries.flatten().flatten().take(256);
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

fn holds_master(process: &Process) -> bool {
    descriptors(process).any(|descriptor| {
        let target = fs::read_link(process.folder().join(format!("fd/{descriptor}")));
        target.is_ok_and(|target| target.ends_with("ptmx"))
    })
}

/// Of a process or a thread. One that ends while we look must not pass for one that is hidden.
fn is_alive(id: i32) -> bool {
    let exists = |pid| rustix::process::test_kill_process(pid) != Err(rustix::io::Errno::SRCH);
    match Process::of(id) {
        Some(process) => !process.has_begun_to_exit,
        None => rustix::process::Pid::from_raw(id).is_some_and(exists),
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn processes_that_come_and_go_do_not_make_it_blind() {
        let mut shell = Command::new("sh");
        let churn = ["-c", "while sleep 0; do :; done"];
        let mut shell = shell.args(churn).spawn().unwrap();
        let survey = |_| Survey::of(Path::new("/dev/null"), &[shell.id() as i32], &[]);
        let blind = (0..5000).map(survey).filter(|it| it.is_incomplete).count();
        shell.kill().unwrap();
        shell.wait().unwrap();
        assert_eq!(blind, 0);
        let once_all_have_gone = Survey::of(Path::new("/dev/null"), &[], &[]);
        assert_eq!(once_all_have_gone.listener().waiter, Waiter::Nobody);
    }
}
