//! `$PU_WARNINGS`: a name in a private temporary folder. The file is made by whoever first appends
//! to it, so an update that has nothing to say costs one failed `open`.

use std::fs::{self, DirBuilder, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::PathBuf;

use crate::output::plain_text;
use crate::process::Command;
use crate::text;

const MOST_READ: u64 = 1 << 20;

/// Is removed when dropped, with all that is in it.
pub struct WarningsFolder {
    /// `None` if nowhere can be written to. Commands then keep `/dev/null`.
    path: Option<PathBuf>,
    files: u64,
}

impl WarningsFolder {
    pub fn create() -> Self {
        let name = format!("parallel-updater-{:016x}", RandomState::new().hash_one(()));
        // A logout empties the last two, and a root update may outlive it.
        let places = [
            Some(std::env::temp_dir()),
            Some("/tmp".into()),
            std::env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from),
            Some("/dev/shm".into()),
        ];
        let path = places
            .into_iter()
            .flatten()
            .filter(|place| place.is_absolute() && place.to_str().is_some())
            .map(|place| place.join(&name))
            .find(|path| DirBuilder::new().mode(0o700).create(path).is_ok());
        Self { path, files: 0 }
    }

    /// Gives these commands one new file between them.
    pub fn attach(&mut self, commands: &mut [Command]) -> WarningsFile {
        self.files += 1;
        let path = (self.path.as_ref()).map(|folder| folder.join(self.files.to_string()));
        if let Some(path) = path.as_ref().and_then(|path| path.to_str()) {
            for command in commands {
                let variable = ("PU_WARNINGS".to_owned(), path.to_owned());
                command.variables.push(variable);
            }
        }
        WarningsFile(path)
    }
}

impl Drop for WarningsFolder {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            let _ = fs::remove_dir_all(path);
        }
    }
}

#[derive(Default)]
pub struct WarningsFile(Option<PathBuf>);

impl WarningsFile {
    /// What has been appended, as plain text. The file is removed.
    pub fn take(&self) -> String {
        let Some(path) = &self.0 else {
            return String::new();
        };
        let mut bytes = Vec::new();
        // Whatever a command has put there, such as a pipe, must not hold up the run.
        let read = File::options()
            .read(true)
            .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
            .open(path)
            .and_then(|file| file.take(MOST_READ).read_to_end(&mut bytes));
        let text = match read {
            Ok(_) => plain_text(&bytes),
            Err(error) if error.kind() == io::ErrorKind::NotFound => return String::new(),
            Err(error) => format!("cannot read $PU_WARNINGS: {}", text::cause(&error)),
        };
        let _ = fs::remove_file(path);
        text
    }
}
