//! Descriptors: having enough of them, and using one whose blocking flag is not ours to change.

use std::io;
use std::os::fd::AsFd;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit, setrlimit};

/// How many of `wanted` updates can run at once without running out of descriptors. Children
/// inherit the soft limit, so it is raised only as far as that needs.
pub fn affordable_threads(wanted: usize) -> usize {
    /// A terminal takes three; then its keeper, its log and what a daemon keeps open.
    const PER_UPDATE: u64 = 6;
    /// For the runtime, the root helper, hooks, and starting one more.
    const SPARE: u64 = 32;
    let in_use = std::fs::read_dir("/dev/fd").map_or(0, Iterator::count) as u64;
    let needed = in_use + SPARE + PER_UPDATE * wanted as u64;
    let mut limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < needed) {
        limit.current = Some(needed.min(limit.maximum.unwrap_or(needed)));
        let _ = setrlimit(Resource::Nofile, limit);
    }
    let room = getrlimit(Resource::Nofile).current.unwrap_or(needed);
    let affordable = room.min(needed).saturating_sub(in_use + SPARE) / PER_UPDATE;
    affordable.max(1) as usize
}

/// Whether `file` can be read or written, as `flags` asks, without waiting.
pub fn is_ready(file: impl AsFd, flags: PollFlags) -> bool {
    poll(&mut [PollFd::new(&file, flags)], Some(&Timespec::default())) == Ok(1)
}

/// Waits for room even if another program has left the descriptor non-blocking.
pub fn write_fully(file: impl AsFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match rustix::io::write(&file, bytes) {
            Ok(count) => bytes = &bytes[count..],
            Err(Errno::INTR) => {}
            Err(Errno::AGAIN) => _ = poll(&mut [PollFd::new(&file, PollFlags::OUT)], None),
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}
