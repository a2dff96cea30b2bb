//! One run at a time per config and machine. The kernel holds the locks, so a killed run leaves none
//! behind, and no update inherits their descriptors.

use std::fs::{File, TryLockError};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::folder::{Store, create_private_folder};
use super::journal::{FORMAT, now};
use super::machine;
use crate::os::Claim;
use crate::text;

/// Either part is missing where there is nowhere to put it.
pub struct RunLock {
    /// Is seen by runs with another state folder.
    claim: Option<Claim>,
    /// Is seen by runs with another `/tmp`, and by the first release.
    file: Option<File>,
}

/// What the holder writes in the lock file, for others to name it by.
#[derive(Debug, Serialize, Deserialize)]
struct Holder {
    format: u64,
    pid: u32,
    started: f64,
    run: Option<String>,
    machine: Option<String>,
}

#[derive(Debug, thiserror::Error)]
#[error("another run of this config is under way{}", describe(.0))]
pub struct Busy(Option<Holder>);

fn describe(holder: &Option<Holder>) -> String {
    let Some(Holder {
        pid, started, run, ..
    }) = holder
    else {
        return String::new();
    };
    let run = run.as_ref().map_or(String::new(), |run| {
        format!("run {}, ", text::printable(run))
    });
    let process = i32::try_from(*pid)
        .ok()
        .and_then(rustix::process::Pid::from_raw);
    let is_gone = process
        .is_some_and(|pid| rustix::process::test_kill_process(pid) == Err(rustix::io::Errno::SRCH));
    let remark = if is_gone {
        "; it was killed, and its root update is finishing"
    } else {
        ""
    };
    format!(
        " ({run}pid {pid}, started {} ago{remark})",
        text::duration(text::from_seconds(now() - started))
    )
}

impl RunLock {
    pub fn take(store: &Store) -> Result<Self, Busy> {
        Self::try_take(store).or_else(|_| {
            // The holder may be just starting, or a killed run's helper just leaving.
            std::thread::sleep(Duration::from_millis(100));
            Self::try_take(store)
        })
    }

    pub fn sign(&self, run: Option<&str>) {
        let holder = Holder {
            format: FORMAT,
            pid: std::process::id(),
            started: now(),
            run: run.map(str::to_owned),
            machine: Some(machine::KEY.clone()),
        };
        let note = format!(
            "{:<160}\n",
            serde_json::to_string(&holder).unwrap_or_default()
        );
        self.claim.iter().for_each(|claim| claim.sign(&note));
        // Only a courtesy, so a failure is ignored.
        self.file
            .iter()
            .for_each(|file| _ = file.write_all_at(note.as_bytes(), 0));
    }

    /// Whoever keeps these open holds the lock, if we are killed.
    pub fn files(&self) -> Vec<BorrowedFd<'_>> {
        let claim = self.claim.iter().map(AsFd::as_fd);
        claim.chain(self.file.iter().map(AsFd::as_fd)).collect()
    }

    fn try_take(store: &Store) -> Result<Self, Busy> {
        let name = format!("config {} on {}", store.key(), *machine::KEY);
        let claim =
            Claim::take(&name, "").map_err(|note| Busy(serde_json::from_str(&note).ok()))?;
        let lock = Self {
            claim,
            file: lock_in_state_folder(store)?,
        };
        lock.sign(None);
        Ok(lock)
    }
}

fn lock_in_state_folder(store: &Store) -> Result<Option<File>, Busy> {
    let path = store.config_folder().join("lock");
    let mut options = File::options();
    options.read(true).write(true).create(true).mode(0o600);
    let file = create_private_folder(&store.config_folder()).and_then(|()| options.open(&path));
    let Ok(file) = file.or_else(|_| File::open(&path)) else {
        return Ok(None);
    };
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::Error(_)) => Ok(None),
        Err(TryLockError::WouldBlock) => {
            let note = std::fs::read(&path).unwrap_or_default();
            match serde_json::from_slice(&note).ok() {
                // It shares our home folder, and nothing else.
                Some(Holder {
                    machine: Some(other),
                    ..
                }) if other != *machine::KEY => Ok(None),
                holder => Err(Busy(holder)),
            }
        }
    }
}
