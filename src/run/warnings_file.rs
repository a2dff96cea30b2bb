//! `$PU_WARNINGS`: a name in a private temporary folder. The file is made by whoever first appends
//! to it, so an update that has nothing to say costs one failed `open`.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use crate::os::FileId;
use crate::output::plain_text;
use crate::process::Command;
use crate::text;

const MOST_READ: u64 = 1 << 20;

/// All of a person's runs share one, and the last to leave removes it, with whatever a killed run
/// has left there. Each holds a shared lock on it meanwhile.
pub struct WarningsFolder {
    /// `None` if nowhere can be written to. Commands then keep `/dev/null`.
    held: Option<(PathBuf, File)>,
    last_name: u64,
}

impl WarningsFolder {
    pub fn create() -> Self {
        let random = RandomState::new().hash_one(());
        let usual = format!("parallel-updater-{}", rustix::process::geteuid().as_raw());
        // Somebody else may have taken the usual name.
        let spare = format!("{usual}-{random:016x}");
        // A logout empties the last two, and a root update may outlive it.
        let places = [
            Some(std::env::temp_dir()),
            Some("/tmp".into()),
            std::env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from),
            Some("/dev/shm".into()),
        ];
        let held = places
            .into_iter()
            .flatten()
            .filter(|place| place.is_absolute() && place.to_str().is_some())
            .flat_map(|place| [place.join(&usual), place.join(&spare)])
            .find_map(|path| {
                let _ = DirBuilder::new().mode(0o700).create(&path);
                hold(&path, File::try_lock_shared).map(|lock| (path, lock))
            });
        Self {
            held,
            last_name: random >> 1,
        }
    }

    /// The folder stays for as long as any process has this open.
    pub fn lock(&self) -> Option<BorrowedFd<'_>> {
        self.held.as_ref().map(|(_, lock)| lock.as_fd())
    }

    /// Gives these commands one new file between them.
    pub fn attach(&mut self, commands: &mut [Command]) -> WarningsFile {
        self.last_name += 1;
        let path = (self.held.as_ref()).map(|(folder, _)| folder.join(self.last_name.to_string()));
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
        let path = self.held.take().map(|(path, _)| path);
        if let Some(path) = path
            && let Some(_alone) = hold(&path, File::try_lock)
        {
            let _ = fs::remove_dir_all(path);
        }
    }
}

/// Locks `path` if it is a private folder of our own, and was not removed meanwhile.
fn hold(path: &Path, lock: fn(&File) -> Result<(), TryLockError>) -> Option<File> {
    let flags = libc::O_DIRECTORY | libc::O_NOFOLLOW;
    let folder = File::options()
        .read(true)
        .custom_flags(flags)
        .open(path)
        .ok()?;
    lock(&folder).ok()?;
    let (opened, named) = (folder.metadata().ok()?, path.symlink_metadata().ok()?);
    let is_ours =
        opened.uid() == rustix::process::geteuid().as_raw() && opened.mode() & 0o777 == 0o700;
    (is_ours && FileId::of(&opened) == FileId::of(&named)).then_some(folder)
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
