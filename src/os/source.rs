//! The reading end of a child's output: a pipe, or the master side of a terminal.

use std::io;
use std::ops::Deref;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use rustix::buffer::spare_capacity;
use rustix::event::PollFlags;
use rustix::io::Errno;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

use super::descriptor::is_ready;

const CHUNK: usize = 64 << 10;

#[derive(Clone)]
pub struct Source(Arc<Shared>);

struct Shared {
    file: AsyncFd<OwnedFd>,
    /// Each chunk holds this too.
    receipt: Arc<()>,
}

/// Counts as on its way until it is dropped.
pub struct Chunk {
    bytes: Vec<u8>,
    _receipt: Arc<()>,
}

impl Deref for Chunk {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

#[derive(PartialEq)]
enum Rest {
    More,
    NoneYet,
    Closed,
}

impl Source {
    pub fn new(file: OwnedFd) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&file, true)?;
        Ok(Self(Arc::new(Shared {
            file: watch(file)?,
            receipt: Arc::default(),
        })))
    }

    /// A source, and the end that the child writes to.
    pub fn pipe() -> io::Result<(Self, OwnedFd)> {
        let (reader, writer) = io::pipe()?;
        Ok((Self::new(reader.into())?, writer.into()))
    }

    /// `None` once every writer has gone. Safe to cancel.
    pub async fn next(&self) -> Option<Chunk> {
        loop {
            let mut ready = self.0.file.readable().await.ok()?;
            let (chunk, rest) = self.read_now();
            if rest == Rest::NoneYet {
                ready.clear_ready();
            }
            if !chunk.is_empty() {
                return Some(chunk);
            }
            if rest == Rest::Closed || ready.ready().is_read_closed() {
                return None;
            }
        }
    }

    /// Whether anything has been written that is not dealt with yet.
    pub fn has_more_on_its_way(&self) -> bool {
        Arc::strong_count(&self.0.receipt) > 1 || is_ready(self, PollFlags::IN)
    }

    /// What a child that has exited left unread. Bounded, since a daemon may go on writing.
    pub fn leftovers(&self) -> impl Iterator<Item = Chunk> {
        const LARGEST_PIPE: usize = 1 << 20;
        let chunks = std::iter::repeat_with(|| self.read_now().0);
        chunks
            .take_while(|chunk| !chunk.is_empty())
            .take(LARGEST_PIPE / CHUNK + 1)
    }

    /// Keeps reading for a daemon's sake: it would block on a full pipe, or die on a closed one.
    pub async fn discard(&self) {
        while self.next().await.is_some() {
            tokio::task::yield_now().await;
        }
    }

    fn read_now(&self) -> (Chunk, Rest) {
        let mut chunk = Chunk {
            bytes: Vec::with_capacity(CHUNK),
            _receipt: self.0.receipt.clone(),
        };
        while chunk.len() < CHUNK {
            match rustix::io::read(self, spare_capacity(&mut chunk.bytes)) {
                Ok(1..) | Err(Errno::INTR) => {}
                Err(Errno::AGAIN) => return (chunk, Rest::NoneYet),
                // A terminal's end of output is EIO.
                Ok(0) | Err(_) => return (chunk, Rest::Closed),
            }
        }
        (chunk, Rest::More)
    }
}

/// Lets the loop wait until `file` can be read.
pub fn watch(file: OwnedFd) -> io::Result<AsyncFd<OwnedFd>> {
    // SAFETY: the `AsyncFd` owns the descriptor, and we never borrow it mutably to swap it.
    Ok(unsafe { AsyncFd::register_with_interest(file, Interest::READABLE) }?)
}

impl AsFd for Source {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.file.get_ref().as_fd()
    }
}
