//! Where the config file is, and whether one that nobody named can be trusted.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

use super::caller::Caller;
use crate::text;

pub struct Location {
    pub path: PathBuf,
    /// As the user would write it, for messages.
    pub as_given: PathBuf,
}

#[derive(Debug, thiserror::Error)]
pub enum LocateError {
    #[error(
        "{0} is world-writable, so anyone could put commands in it\n\
         Run `chmod o-w` on it, or name it with --config-file to use it as it is."
    )]
    WorldWritable(String),
    #[error(
        "{path} belongs to another user (uid {owner}), who could put commands in it\n\
         Change its owner, or name it with --config-file to use it as it is."
    )]
    ForeignOwner { path: String, owner: u32 },
    #[error(
        "this is running as root, and {path} is {user}'s config\n\
         Run parallel-updater without sudo: it asks for the password when an update needs root."
    )]
    UnderSudo { user: String, path: String },
}

const PROJECT_FILE: &str = "updates.toml";
const USER_FILES: [&str; 2] = [
    "parallel-updater/updates.toml",
    "parallel-update-cli/updates.toml",
];

/// Set when we are root on somebody's behalf: who they are, and their config if they have one.
static CALLER: OnceLock<(Caller, Option<PathBuf>)> = OnceLock::new();

/// Under sudo, notes who the caller is, and then leaves their home.
///
/// # Safety
/// No other thread may exist.
pub unsafe fn become_root() {
    if let Some(caller) = Caller::find() {
        let folders = [config_home(), Some(caller.home.join(".config"))];
        let config = folders.into_iter().flatten().find_map(first_in);
        // SAFETY: our caller's promise.
        unsafe { caller.leave_home() };
        let _ = CALLER.set((caller, config));
    }
}

/// The named file, else the first of the usual places that exists.
pub fn locate(named: Option<&Path>) -> Result<Option<Location>, LocateError> {
    if let Some(path) = named {
        return Ok(Some(Location::new(path.to_owned())));
    }
    let project = Some(PathBuf::from(PROJECT_FILE)).filter(|path| is_there(path));
    match (project.or_else(|| first_in(config_home()?)), CALLER.get()) {
        (Some(path), _) => trusted(path).map(Some),
        (None, Some((caller, Some(theirs)))) => Err(under_sudo(caller, theirs)),
        (None, _) => Ok(None),
    }
}

/// The user's own config, if `found` is another in the working directory.
pub fn hidden_by(found: &Location) -> Option<PathBuf> {
    let own = (found.as_given == Path::new(PROJECT_FILE))
        .then(config_home)?
        .and_then(first_in)?;
    (own.canonicalize().ok() != found.path.canonicalize().ok()).then_some(own)
}

/// For a file that nobody named.
pub fn trusted(path: PathBuf) -> Result<Location, LocateError> {
    check_trust(&path)?;
    Ok(Location::new(path))
}

fn first_in(config_home: PathBuf) -> Option<PathBuf> {
    USER_FILES
        .iter()
        .map(|name| config_home.join(name))
        .find(|path| is_there(path))
}

/// A dangling link counts: falling back to the presets would run the wrong updates.
fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn under_sudo(caller: &Caller, config: &Path) -> LocateError {
    LocateError::UnderSudo {
        user: text::printable(&caller.name).into_owned(),
        path: text::path(&std::path::absolute(config).unwrap_or(config.to_owned())),
    }
}

impl Location {
    fn new(as_given: PathBuf) -> Self {
        let path = std::path::absolute(&as_given).unwrap_or_else(|_| as_given.clone());
        Self { path, as_given }
    }
}

fn check_trust(path: &Path) -> Result<(), LocateError> {
    let user = rustix::process::geteuid().as_raw();
    let shown = || text::path(&std::path::absolute(path).unwrap_or(path.to_owned()));
    // Whoever owns a link chooses its target, so both are checked.
    for metadata in [fs::symlink_metadata(path), fs::metadata(path)]
        .into_iter()
        .flatten()
    {
        let owner = metadata.uid();
        if let Some((caller, _)) = CALLER.get().filter(|(caller, _)| caller.uid == owner) {
            return Err(under_sudo(caller, path));
        }
        if owner != user && owner != 0 {
            return Err(LocateError::ForeignOwner {
                path: shown(),
                owner,
            });
        }
        if !metadata.is_symlink() && metadata.mode() & 0o002 != 0 {
            return Err(LocateError::WorldWritable(shown()));
        }
    }
    Ok(())
}

/// The user's own config file, whether or not it exists.
pub fn user_file() -> Option<PathBuf> {
    config_home().map(|home| home.join(USER_FILES[0]))
}

fn config_home() -> Option<PathBuf> {
    base_folder("XDG_CONFIG_HOME", ".config")
}

/// An XDG base folder. `dirs` would answer `~/Library` on macOS, which is not where we look.
pub fn base_folder(variable: &str, under_home: &str) -> Option<PathBuf> {
    let chosen = env::var_os(variable)
        .map(PathBuf::from)
        .filter(|path| path.is_absolute());
    chosen.or_else(|| Some(dirs::home_dir()?.join(under_home)))
}
