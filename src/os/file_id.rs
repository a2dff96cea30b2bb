//! Tells whether two names are of one file.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(file: &Metadata) -> Self {
        Self {
            device: file.dev(),
            inode: file.ino(),
        }
    }

    /// Follows links.
    pub fn at(path: impl AsRef<Path>) -> Option<Self> {
        Some(Self::of(&path.as_ref().metadata().ok()?))
    }
}
