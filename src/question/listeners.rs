//! Asks `/proc` whether any process of an update is polling its terminal.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::process::Group;

/// Programs that pass keys on to another terminal or machine.
const RELAYS: [&str; 13] = [
    "sudo",
    "sudo-rs",
    "su",
    "run0",
    "systemd-run",
    "machinectl",
    "ssh",
    "mosh-client",
    "script",
    "docker",
    "podman",
    "kubectl",
    "lxc",
];
/// A build this large is not asking, and would be slow to inspect.
const MOST_THREADS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listener {
    Nobody,
    Poller {
        of_nothing_else: bool,
    },
    /// There is a relay, a process that we may not inspect, or no `/proc`.
    Unknown,
}

pub fn of(group: Group, terminal: &Path) -> Listener {
    let mut pending = vec![group.0.as_raw_nonzero().to_string()];
    let mut verdict = Listener::Nobody;
    let mut budget = MOST_THREADS;
    while let Some(pid) = pending.pop() {
        match inspect(
            &Path::new("/proc").join(pid),
            terminal,
            &mut pending,
            &mut budget,
        ) {
            Some(Listener::Nobody) => {}
            Some(poller @ Listener::Poller { .. }) => return poller,
            Some(Listener::Unknown) | None => verdict = Listener::Unknown,
        }
    }
    verdict
}

/// Adds the process's children to `pending`.
fn inspect(
    process: &Path,
    terminal: &Path,
    pending: &mut Vec<String>,
    budget: &mut usize,
) -> Option<Listener> {
    let is_terminal = |descriptor: &u64| {
        let target = fs::read_link(process.join(format!("fd/{descriptor}")));
        target.is_ok_and(|target| target == terminal || target == Path::new("/dev/tty"))
    };
    for thread in fs::read_dir(process.join("task")).ok()? {
        *budget = budget.checked_sub(1)?;
        let thread = thread.ok()?.path();
        let watched =
            watched_descriptors(process, &fs::read_to_string(thread.join("syscall")).ok()?)?;
        if watched.iter().any(is_terminal) {
            let name = fs::read_to_string(process.join("comm")).ok()?;
            let poller = Listener::Poller {
                of_nothing_else: watched.len() == 1,
            };
            return Some(if RELAYS.contains(&name.trim_end()) {
                Listener::Unknown
            } else {
                poller
            });
        }
        pending.extend(
            fs::read_to_string(thread.join("children"))
                .ok()?
                .split_whitespace()
                .map(str::to_owned),
        );
    }
    Some(Listener::Nobody)
}

enum Call {
    Select,
    Poll,
    Epoll,
    Other,
}

#[cfg(target_os = "linux")]
fn call(number: libc::c_long) -> Call {
    match number {
        libc::SYS_pselect6 => Call::Select,
        libc::SYS_ppoll => Call::Poll,
        libc::SYS_epoll_pwait | libc::SYS_epoll_pwait2 => Call::Epoll,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_select => Call::Select,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_poll => Call::Poll,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_epoll_wait => Call::Epoll,
        _ => Call::Other,
    }
}

#[cfg(not(target_os = "linux"))]
fn call(_: libc::c_long) -> Call {
    Call::Other
}

/// The descriptors that a thread is waiting to read, from the line in its `syscall` file.
fn watched_descriptors(process: &Path, syscall: &str) -> Option<Vec<u64>> {
    let mut words = syscall.split_whitespace();
    let call = words.next()?.parse().map_or(Call::Other, call);
    let mut argument = || u64::from_str_radix(words.next()?.trim_start_matches("0x"), 16).ok();
    let memory = |address: u64, length: u64| {
        let mut bytes = vec![0; if address == 0 { 0 } else { length as usize }];
        fs::File::open(process.join("mem"))
            .ok()?
            .read_exact_at(&mut bytes, address)
            .ok()?;
        Some(bytes)
    };
    Some(match call {
        Call::Other => Vec::new(),
        Call::Select => {
            let count = argument()?.min(1024);
            let bits = memory(argument()?, count.div_ceil(8))?;
            let is_set = |descriptor: &u64| {
                bits.get(*descriptor as usize / 8)
                    .is_some_and(|byte| byte >> (descriptor % 8) & 1 == 1)
            };
            (0..count).filter(is_set).collect()
        }
        Call::Poll => {
            let entries = memory(argument()?, argument()?.min(128) * 8)?;
            let reading = |&[a, b, c, d, e, f, _, _]: &[u8; 8]| {
                let descriptor = u64::try_from(i32::from_ne_bytes([a, b, c, d])).ok()?;
                (i16::from_ne_bytes([e, f]) & libc::POLLIN != 0).then_some(descriptor)
            };
            entries
                .as_chunks::<8>()
                .0
                .iter()
                .filter_map(reading)
                .collect()
        }
        Call::Epoll => {
            let info = fs::read_to_string(process.join(format!("fdinfo/{}", argument()?))).ok()?;
            let reading = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["tfd:", descriptor, "events:", events, ..]
                    if u32::from_str_radix(events, 16).ok()? & 1 == 1 =>
                {
                    descriptor.parse().ok()
                }
                _ => None,
            };
            info.lines().filter_map(reading).take(128).collect()
        }
    })
}
