//! A made-up machine in a temporary folder.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use crate::config::detect::machine::Machine;

const PATH: &str = "~/.local/bin:/opt/homebrew/bin:/usr/local/bin:/usr/bin:/snap/bin";

/// A machine whose user may write only under `/home/me` and `/opt/homebrew`.
pub struct Fake {
    _folder: tempfile::TempDir,
    root: PathBuf,
    variables: HashMap<OsString, OsString>,
    is_root: bool,
}

impl Fake {
    pub fn new(os_release: &str) -> Self {
        // Paths that come from the machine must not be read as globs.
        let folder = tempfile::TempDir::with_prefix("a [b]").unwrap();
        let mut fake = Self {
            root: folder.path().canonicalize().unwrap(),
            _folder: folder,
            variables: HashMap::new(),
            is_root: false,
        };
        fake.file("/etc/os-release", os_release)
            .file("/home/me/.profile", "");
        fake.variable("PATH", PATH);
        fake.variable("HOME", "/home/me");
        fake
    }

    pub fn machine(&self) -> Machine {
        let mut machine = Machine::new(self.root.clone(), self.variables.clone());
        machine.is_root = self.is_root;
        machine.can_write = match self.is_root {
            true => |_| true,
            false => |path| {
                let is_mine = |it: &Path| it.ends_with("me") || it.ends_with("homebrew");
                path.ancestors().any(is_mine)
            },
        };
        machine
    }

    pub fn debian() -> Self {
        Self::new("ID=debian")
    }

    pub fn become_root(&mut self) {
        self.is_root = true;
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root
            .join(path.replace('~', "home/me").trim_start_matches('/'))
    }

    /// Paths in `value`, also as a list, are moved onto this machine.
    pub fn variable(&mut self, name: &str, value: &str) {
        let parts = value
            .split(':')
            .map(|part| match part.starts_with(['/', '~']) {
                true => self.path(part),
                false => part.into(),
            });
        let value = std::env::join_paths(parts).unwrap();
        self.variables.insert(name.into(), value);
    }

    pub fn file(&self, path: &str, text: &str) -> &Self {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), text).unwrap();
        self
    }

    pub fn program(&self, path: &str) -> &Self {
        self.file(path, "");
        fs::set_permissions(self.path(path), fs::Permissions::from_mode(0o755)).unwrap();
        self
    }

    pub fn system_programs(&self, names: &str) -> &Self {
        for name in names.split(' ') {
            self.program(&format!("/usr/bin/{name}"));
        }
        self
    }

    /// Makes the program `target`, and a link to it.
    pub fn link(&self, link: &str, target: &str) -> &Self {
        fs::create_dir_all(self.path(link).parent().unwrap()).unwrap();
        symlink(self.program(target).path(target), self.path(link)).unwrap();
        self
    }

    pub fn detected(&self) -> String {
        let applying = self.machine().detect().into_iter().filter(|it| it.applies);
        applying.map(|it| it.name).collect::<Vec<_>>().join(" ")
    }

    /// The reason, after "yes: " or "no: ".
    pub fn verdict(&self, name: &str) -> String {
        let found = self
            .machine()
            .detect()
            .into_iter()
            .find(|it| it.name == name)
            .unwrap();
        format!(
            "{}: {}",
            if found.applies { "yes" } else { "no" },
            found.reason
        )
    }
}
