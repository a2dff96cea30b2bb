//! The state folder, and a config's own place in it.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, symlink};
use std::path::{Path, PathBuf};

use crate::os::Digest;

/// Starts the key of a set of hosts.
pub(super) const HOSTS: &str = "hosts-";

/// The state folder, as seen from one config.
pub struct Store {
    pub(super) root: PathBuf,
    /// With links resolved. `None` for the presets.
    pub(super) config: Option<PathBuf>,
    key: String,
    /// The key of the link that the config was reached through, while it does not yet lead to `key`.
    new_alias: Option<String>,
}

impl Store {
    /// Every name of a file is the same config. So is a link, wherever it is pointed later: Nix
    /// does that at each edit.
    pub fn new(config: Option<&Path>) -> Self {
        // With no home at all, every write fails and is warned of like any other.
        let base = crate::config::base_folder("XDG_STATE_HOME", ".local/state")
            .unwrap_or_else(|| "/dev/null".into());
        let mut store = Self {
            root: base.join("parallel-updater"),
            config: None,
            key: "presets".to_owned(),
            new_alias: None,
        };
        let Some(named) = config.map(|path| std::path::absolute(path).unwrap_or(path.to_owned()))
        else {
            return store;
        };
        let real = named.canonicalize().unwrap_or_else(|_| named.clone());
        // /dev/stdin is another file every time.
        let is_lasting = !["/dev/stdin", "/dev/fd", "/proc"]
            .iter()
            .any(|start| named.starts_with(start));
        let (name, target) = (
            key_of(if is_lasting { &named } else { &real }),
            key_of(&real),
        );
        let known = store.root.join("configs").join(&name);
        store.key = match fs::read_link(&known) {
            Ok(key) => key.to_string_lossy().into_owned(),
            // It was a plain file before it became a link.
            Err(_) if name == target || known.is_dir() => name,
            Err(_) => {
                store.new_alias = Some(name);
                target
            }
        };
        store.config = Some(real);
        store
    }

    /// For `--host`. Each set of hosts counts as a config, so that one run does not bar another.
    pub fn for_hosts(names: &[String]) -> Self {
        let mut names = names.to_vec();
        names.sort_unstable();
        Self {
            key: format!("{HOSTS}{:016x}", Digest::of(names.join(",").as_bytes())),
            ..Self::new(None)
        }
    }

    /// Names the config, whatever path it was reached by.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// As records name it.
    pub fn config_name(&self) -> Option<String> {
        (self.config.as_ref()).map(|path| path.to_string_lossy().into_owned())
    }

    /// The person's answer, when they were asked whether to run this config in place of their own.
    pub fn is_preferred(&self) -> Option<bool> {
        let answer = fs::read_to_string(self.config_folder().join("preferred")).ok()?;
        answer.trim().parse().ok()
    }

    /// If that fails they are asked again.
    pub fn set_preferred(&self, answer: bool) {
        let path = self.config_folder().join("preferred");
        let _ = self
            .create_config_folder()
            .and_then(|()| fs::write(path, format!("{answer}\n")));
    }

    pub(super) fn has_new_alias(&self) -> bool {
        self.new_alias.is_some()
    }

    pub(super) fn config_folder(&self) -> PathBuf {
        self.root.join("configs").join(&self.key)
    }

    pub(super) fn create_config_folder(&self) -> io::Result<()> {
        create_private_folder(&self.config_folder())?;
        if let Some(alias) = &self.new_alias {
            // Without it, only what a later move of the link would lose is lost.
            let _ = symlink(&self.key, self.config_folder().with_file_name(alias));
        }
        Ok(())
    }
}

fn key_of(path: &Path) -> String {
    format!("{:016x}", Digest::of(path.as_os_str().as_bytes()))
}

pub(super) fn create_private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}
