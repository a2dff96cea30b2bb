//! What detection may look at: the environment, PATH and files. It starts no process.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::Metadata;
use std::path::{Path, PathBuf};

use rustix::fs::{Access, access};

use super::setting::{read_start, setting};
use crate::os::FileId;

pub struct Machine {
    /// Where the absolute paths of a preset start; `/` outside tests.
    pub(super) root: PathBuf,
    variables: HashMap<OsString, OsString>,
    /// The system's own name, and then those that it is like.
    pub(super) os: Vec<String>,
    pub(super) is_root: bool,
    pub(super) can_write: fn(&Path) -> bool,
    /// Under WSL, the folder that holds Windows' drives.
    drives: Option<PathBuf>,
    /// The folders of PATH that are worth a look.
    searched: OnceCell<Vec<PathBuf>>,
    /// Many presets ask for the same programs.
    programs: RefCell<HashMap<String, Option<Program>>>,
}

/// A program found on PATH.
#[derive(Clone)]
pub(super) struct Program {
    pub name: String,
    pub on_path: PathBuf,
    /// With every link followed.
    pub real: PathBuf,
}

impl Machine {
    pub fn current() -> Self {
        let mut variables: HashMap<_, _> = env::vars_os().collect();
        variables.extend(dirs::home_dir().map(|home| ("HOME".into(), home.into())));
        Self::new(PathBuf::from("/"), variables)
    }

    pub(super) fn new(root: PathBuf, variables: HashMap<OsString, OsString>) -> Self {
        let is_set = |name: &str| variables.contains_key(OsStr::new(name));
        let is_wsl = is_set("WSL_DISTRO_NAME") || root.join("run/WSL").exists();
        Self {
            os: os_names(&root, |name| variables.get(OsStr::new(name)).cloned()),
            drives: is_wsl.then(|| windows_drives(&root)),
            root,
            variables,
            is_root: rustix::process::geteuid().is_root(),
            can_write: |path| access(path, Access::WRITE_OK).is_ok(),
            searched: OnceCell::new(),
            programs: RefCell::default(),
        }
    }

    /// An empty variable counts as unset, as in `${NAME:-default}`.
    pub fn variable(&self, name: &str) -> Option<&OsStr> {
        let value = self.variables.get(OsStr::new(name))?;
        (!value.is_empty()).then_some(value)
    }

    pub fn set_variable(&mut self, name: &str, value: impl AsRef<OsStr>) {
        self.variables.insert(name.into(), value.as_ref().into());
        self.searched.take();
        self.programs.take();
    }

    pub(super) fn program(&self, name: &str) -> Option<Program> {
        let mut programs = self.programs.borrow_mut();
        let known = programs.entry(name.to_owned());
        known.or_insert_with(|| self.look_up(name)).clone()
    }

    fn look_up(&self, name: &str) -> Option<Program> {
        let folders = self.searched.get_or_init(|| self.folders_to_search());
        let mut paths = folders.iter().map(|folder| folder.join(name));
        let on_path = paths.find(|path| access(path, Access::EXEC_OK).is_ok() && path.is_file())?;
        let real = on_path.canonicalize().ok()?;
        let name = name.to_owned();
        (!self.is_windows(&real)).then_some(Program {
            name,
            on_path,
            real,
        })
    }

    fn folders_to_search(&self) -> Vec<PathBuf> {
        let (mut folders, mut seen) = (Vec::new(), HashSet::new());
        for folder in env::split_paths(self.variable("PATH").unwrap_or_default()) {
            // A relative entry means another folder by the time that the preset runs, in home.
            let counts = folder.is_absolute() && !self.is_windows(&folder);
            // `/bin` is often `/usr/bin` again.
            let is_new = |it: Metadata| it.is_dir() && seen.insert(FileId::of(&it));
            if counts && folder.metadata().is_ok_and(is_new) {
                folders.push(folder);
            }
        }
        folders
    }

    /// What is on Windows' drives updates Windows, and each look there takes milliseconds.
    fn is_windows(&self, path: &Path) -> bool {
        let drive = |drives| path.strip_prefix(drives).ok()?.iter().next();
        let drive = self.drives.as_ref().and_then(drive);
        drive.is_some_and(|letter| letter.len() == 1)
    }

    /// A folder that is missing can be made if the nearest one above it is writable.
    pub(super) fn is_writable(&self, folder: &Path) -> bool {
        let nearest = folder.ancestors().find(|folder| folder.exists());
        nearest.is_some_and(self.can_write)
    }

    /// A path as the person would write it.
    pub(super) fn show(&self, path: &Path) -> String {
        let home = self.variable("HOME").filter(|home| self.root != **home);
        match home.and_then(|home| path.strip_prefix(home).ok()) {
            Some(rest) => Path::new("~").join(rest),
            None => Path::new("/").join(path.strip_prefix(&self.root).unwrap_or(path)),
        }
        .display()
        .to_string()
    }
}

impl Program {
    /// The other program that this name is a link to, as `cargo` is to `rustup`. A longer name
    /// (`python3.13`, `npm-cli.js`) is the same program.
    pub fn stands_for(&self) -> Option<&str> {
        let target = self.real.file_name()?.to_str()?;
        (!target.starts_with(&self.name)).then_some(target)
    }

    /// A version manager has a shim for each program of each version, selected or not.
    pub fn is_shim(&self) -> bool {
        let is_among_shims = self
            .on_path
            .parent()
            .is_some_and(|it| it.ends_with("shims"));
        is_among_shims || self.stands_for().is_some_and(|it| it.ends_with("-shim"))
    }

    /// The folder above the one that it is in: `/usr` for `/usr/bin/node`.
    pub fn prefix(&self) -> Option<&Path> {
        let path = self.stands_for().map_or(&self.real, |_| &self.on_path);
        path.parent()?.parent()
    }
}

/// `ID` and then `ID_LIKE` of os-release, in lower case; without one, `macos` or `termux`.
pub fn os_of_this_machine() -> Vec<String> {
    os_names(Path::new("/"), |name| env::var_os(name))
}

fn os_names(root: &Path, variable: impl Fn(&str) -> Option<OsString>) -> Vec<String> {
    let read = |path| read_start(&root.join(path));
    let Some(release) = read("etc/os-release").or_else(|| read("usr/lib/os-release")) else {
        let prefix = variable("PREFIX").unwrap_or_default();
        let is_termux =
            variable("TERMUX_VERSION").is_some() || prefix.to_string_lossy().contains("com.termux");
        return vec![if is_termux { "termux" } else { env::consts::OS }.to_owned()];
    };
    let values = ["ID", "ID_LIKE"].map(|key| setting(&release, key).unwrap_or_default());
    let names = values.iter().flat_map(|value| value.split_whitespace());
    names.map(str::to_lowercase).collect()
}

fn windows_drives(root: &Path) -> PathBuf {
    let settings = read_start(&root.join("etc/wsl.conf")).unwrap_or_default();
    let folder = setting(&settings, "root").unwrap_or("/mnt");
    root.join(folder.trim_start_matches('/'))
}
