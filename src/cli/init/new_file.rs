//! Writing files without ever replacing one.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use crate::text;

pub struct NewFile {
    pub path: PathBuf,
    pub content: String,
    /// Whatever the umask: a config that others can write would be refused.
    pub mode: u32,
}

/// Writes all of them, or none.
pub fn write_all(files: &[NewFile]) -> Result<(), String> {
    for (index, file) in files.iter().enumerate() {
        if let Err(error) = file.write() {
            for written in &files[..index] {
                let _ = fs::remove_file(&written.path);
            }
            let path = text::path(&file.path);
            return Err(match file.path.symlink_metadata() {
                Ok(_) => format!("{path} already exists, and is left as it is"),
                Err(_) => format!("cannot write {path}: {}", text::cause(&error)),
            });
        }
    }
    Ok(())
}

impl NewFile {
    pub fn public(path: PathBuf, content: String) -> Self {
        Self {
            path,
            content,
            mode: 0o644,
        }
    }

    fn write(&self) -> io::Result<()> {
        fs::create_dir_all(self.path.parent().unwrap_or(&self.path))?;
        let mut file = File::options()
            .write(true)
            .create_new(true)
            .mode(self.mode)
            .open(&self.path)?;
        file.write_all(self.content.as_bytes())
            .inspect_err(|_| _ = fs::remove_file(&self.path))
    }
}
