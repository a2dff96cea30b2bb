//! Reading and writing a descriptor whose blocking flag is not ours to change.

use std::io;
use std::os::fd::AsFd;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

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
