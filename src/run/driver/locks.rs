//! The root lock and named locks, among all of a person's runs on this machine.
//!
//! An update takes all of its locks or none, so two runs cannot each wait for the other. A run that
//! an update has started is the exception: it acts under its caller's locks, and holds those while
//! it waits. So it says whom it waits for, and gives up if that leads back to its caller.

use std::collections::HashMap;
use std::io::IoSlice;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixDatagram;

use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, sendmsg};

use crate::config::Update;
use crate::graph::NodeId;
use crate::os::Claim;
use crate::run::core::Contention;

/// The updates under whose locks a command runs.
const CALLERS: &str = "PU_CALLERS";

#[derive(Default)]
pub struct Locks {
    /// Each is `PID/NODE`, which also begins the note of every lock that it holds.
    callers: Vec<String>,
    held: HashMap<NodeId, Vec<Claim>>,
    /// A descriptor stays open while it waits in a socket. The root helper has the second end, so a
    /// root update that outlives us keeps its locks.
    pocket: Option<(UnixDatagram, UnixDatagram)>,
}

impl Locks {
    pub fn new() -> Self {
        let callers = std::env::var(CALLERS).unwrap_or_default();
        Self {
            callers: callers.split_whitespace().map(str::to_owned).collect(),
            ..Self::default()
        }
    }

    /// For the root helper to hold.
    pub fn pocket(&mut self) -> Option<BorrowedFd<'_>> {
        self.pocket = self.pocket.take().or_else(|| UnixDatagram::pair().ok());
        self.pocket.as_ref().map(|(_, theirs)| theirs.as_fd())
    }

    pub fn claim(&mut self, node: NodeId, update: &Update) -> Result<(), Contention> {
        self.release(node);
        let named = update.locks.iter().map(|name| format!("lock {name}"));
        let mut names: Vec<String> = named
            .chain(update.root.then(|| "the root lock".to_owned()))
            .collect();
        names.sort();
        names.dedup();
        let (note, mut claims) = (format!("{} {}", token(node), update.id), Vec::new());
        for name in names {
            match Claim::take(&name, &note) {
                Ok(claim) => claims.extend(claim),
                Err(note) => {
                    let (holder, id) = note.split_once(' ').unwrap_or(("?", "an update"));
                    if !self.is_caller(holder) {
                        let pid = holder.split('/').next().unwrap_or_default();
                        return Err(self.wait(
                            node,
                            holder,
                            format!("{name}, held by {id} of another run (pid {pid})"),
                        ));
                    }
                }
            }
        }
        if update.root {
            self.put_in_pocket(&claims);
        }
        self.held.insert(node, claims);
        Ok(())
    }

    pub fn release(&mut self, node: NodeId) {
        self.held.remove(&node);
    }

    /// What tells a run that this update starts whose locks it is under.
    pub fn variable(&self, node: NodeId) -> Option<(String, String)> {
        let own = self.held.contains_key(&node).then(|| token(node));
        let callers: Vec<String> = self.callers.iter().cloned().chain(own).collect();
        (!callers.is_empty()).then(|| (CALLERS.to_owned(), callers.join(" ")))
    }

    fn wait(&mut self, node: NodeId, holder: &str, what: String) -> Contention {
        const LONGEST_CHAIN: usize = 100;
        let waiting = |token: &str| format!("the wait of {token}");
        let notices = self
            .callers
            .iter()
            .filter_map(|caller| Claim::take(&waiting(caller), holder).ok()?);
        self.held.insert(node, notices.collect());
        let chain = std::iter::successors(Some(holder.to_owned()), |token| {
            Claim::holder(&waiting(token))
        });
        if chain
            .take(LONGEST_CHAIN)
            .any(|token| self.is_caller(&token))
        {
            Contention::Deadlock(format!(
                "needs {what}, which waits for the update that started this run"
            ))
        } else {
            Contention::Wait(format!("waits for {what}"))
        }
    }

    fn is_caller(&self, token: &str) -> bool {
        self.callers.iter().any(|caller| caller == token)
    }

    fn put_in_pocket(&mut self, claims: &[Claim]) {
        self.pocket();
        let Some((ours, theirs)) = &self.pocket else {
            return;
        };
        // Those of the last root update.
        let _ = theirs
            .set_nonblocking(true)
            .and_then(|()| theirs.recv(&mut [0]));
        let files: Vec<BorrowedFd> = claims.iter().map(AsFd::as_fd).collect();
        let mut space = vec![MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(files.len()))];
        let mut control = SendAncillaryBuffer::new(&mut space);
        control.push(SendAncillaryMessage::ScmRights(&files));
        let _ = sendmsg(
            ours,
            &[IoSlice::new(&[0])],
            &mut control,
            SendFlags::empty(),
        );
    }
}

fn token(node: NodeId) -> String {
    format!("{}/{node}", std::process::id())
}
