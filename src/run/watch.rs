//! `if_changed`: whether some files are as they were at an update's last success.

use std::fs::File;
use std::io;
use std::sync::OnceLock;

use walkdir::WalkDir;

use crate::config::{Effort, Files};
use crate::os::Digest;

pub struct Watch {
    files: Vec<Files>,
    /// The update is not due if they still have this digest at its turn.
    unless: Option<u64>,
    at_start: OnceLock<u64>,
}

impl Watch {
    pub fn new(files: &[Files], unless: Option<u64>) -> Self {
        Self {
            files: files.to_vec(),
            unless,
            at_start: OnceLock::new(),
        }
    }

    /// Call this at the update's turn. False if it has turned out not to be due.
    pub fn begin(&self) -> bool {
        digest(&self.files)
            .is_none_or(|now| Some(*self.at_start.get_or_init(|| now)) != self.unless)
    }

    /// What a success is remembered with. An edit made while it ran thus makes it due again.
    pub fn at_start(&self) -> Option<u64> {
        self.at_start.get().copied()
    }
}

/// Of the names and contents of the files, and of all in a folder. `None` if they are too many.
pub fn digest(globs: &[Files]) -> Option<u64> {
    let (mut all, mut effort) = (Digest::default(), Effort::default());
    for glob in globs {
        for path in glob.find(&mut effort).ok()? {
            let walk = WalkDir::new(path).sort_by_file_name().into_iter();
            // git rewrites its own files at every fetch.
            let walk = walk.filter_entry(|entry| entry.depth() == 0 || entry.file_name() != ".git");
            for entry in walk.flatten() {
                effort.spend().ok()?;
                if entry.path().is_file() {
                    let mut content = Digest::default();
                    // One that cannot be read counts as empty.
                    let _ = File::open(entry.path())
                        .and_then(|mut file| io::copy(&mut file, &mut content));
                    all.add(entry.path().as_os_str().as_encoded_bytes());
                    all.add(&content.0.to_le_bytes());
                }
            }
        }
    }
    Some(all.0)
}
