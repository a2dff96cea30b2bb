//! A name that only one of a person's runs on this machine holds at a time.
//!
//! It is a file in `/tmp`, which is this machine's own and which no variable moves. The kernel holds
//! the lock, so a killed run leaves nothing that counts.

use std::fs::{self, File, TryLockError};
use std::io::Read;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::digest::Digest;

/// Released when dropped, whoever else has its descriptor.
pub struct Claim {
    file: File,
    path: PathBuf,
}

impl Claim {
    /// The error is the holder's note. `Ok(None)` where no file can be made, or locked.
    pub fn take(name: &str, note: &str) -> Result<Option<Self>, String> {
        let path = path_of(name);
        loop {
            let Some(file) = open(&path, true) else {
                return Ok(None);
            };
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => return Err(note_in(file)),
                Err(TryLockError::Error(_)) => return Ok(None),
            }
            // Its last holder may have removed it between our opening and our locking.
            if file.metadata().is_ok_and(|file| file.nlink() == 0) {
                continue;
            }
            let claim = Self { file, path };
            claim.sign(note);
            return Ok(Some(claim));
        }
    }

    /// Only a courtesy, so a failure is ignored.
    pub fn sign(&self, note: &str) {
        let written = self.file.write_all_at(note.as_bytes(), 0);
        let _ = written.and_then(|()| self.file.set_len(note.len() as u64));
    }

    /// The note of whoever holds `name`.
    pub fn holder(name: &str) -> Option<String> {
        let file = open(&path_of(name), false)?;
        file.try_lock_shared().is_err().then(|| note_in(file))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

impl AsFd for Claim {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

fn path_of(name: &str) -> PathBuf {
    let home = dirs::home_dir().unwrap_or_default();
    let home = fs::canonicalize(&home).unwrap_or(home);
    let hash = Digest::of(&[home.as_os_str().as_bytes(), b"\0", name.as_bytes()].concat());
    let user = rustix::process::geteuid().as_raw();
    format!("/tmp/parallel-updater-{user}-{hash:016x}.lock").into()
}

/// Anybody may put things in `/tmp`, so only a plain file of our own will do.
fn open(path: &Path, creates: bool) -> Option<File> {
    let file = File::options()
        .read(true)
        .write(true)
        .create(creates)
        .truncate(false)
        .mode(0o600)
        .custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK)
        .open(path)
        .ok()?;
    let found = file.metadata().ok()?;
    let is_ours = found.uid() == rustix::process::geteuid().as_raw() && found.nlink() <= 1;
    (found.is_file() && is_ours).then_some(file)
}

fn note_in(file: File) -> String {
    let mut note = Vec::new();
    let _ = file.take(4096).read_to_end(&mut note);
    String::from_utf8_lossy(&note).into_owned()
}
