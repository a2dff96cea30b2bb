//! topgrade's files, found and merged as topgrade does it.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::{config, text};

/// Each setting is taken out as it is dealt with, so that what is left can be listed.
#[derive(Default)]
pub struct Source {
    /// By `table.key`, whichever layout the file has.
    settings: Table,
    pub files: Vec<PathBuf>,
    pub unread: Vec<String>,
}

/// The main file if there is one, else the folder of pieces if it has any.
pub fn find() -> Option<PathBuf> {
    main_file().or_else(|| Some(pieces().first()?.parent()?.to_owned()))
}

fn main_file() -> Option<PathBuf> {
    let folder = config::base_folder("XDG_CONFIG_HOME", ".config")?;
    let places = ["topgrade.toml", "topgrade/topgrade.toml"].map(|name| folder.join(name));
    places.into_iter().find(|path| path.exists())
}

fn pieces() -> Vec<PathBuf> {
    let folder = config::base_folder("XDG_CONFIG_HOME", ".config");
    let entries = folder.and_then(|folder| fs::read_dir(folder.join("topgrade.d")).ok());
    let paths = entries.into_iter().flatten().flatten().map(|it| it.path());
    let mut files: Vec<_> = paths.filter(|path| path.is_file()).collect();
    files.sort();
    files
}

impl Source {
    /// As with topgrade's `--config`, a named file is read without `topgrade.d`.
    pub fn read(named: Option<&Path>) -> Result<Self, String> {
        let mut source = Self::default();
        let (main, pieces) = match named {
            // No shell expands the `~` of `--flag=~/file`.
            Some(path) => (Some(expand_home(path)), Vec::new()),
            None => (main_file(), pieces()),
        };
        if main.is_none() && pieces.is_empty() {
            return Err("no topgrade config was found; name one: --from-topgrade=FILE".to_owned());
        }
        for piece in pieces {
            source.merge(settings_of(&piece)?, piece);
        }
        let Some(main) = main else { return Ok(source) };
        let mut own = Self {
            settings: settings_of(&main)?,
            ..Self::default()
        };
        for include in own.list("include.paths").iter().rev() {
            let path = main.with_file_name("").join(expand_home(include.as_ref()));
            match settings_of(&path) {
                Ok(settings) => source.merge(settings, path),
                Err(cause) => source.unread.push(format!("include.paths: {cause}")),
            }
        }
        source.merge(own.settings, main);
        Ok(source)
    }

    /// The first file to set a plain value wins, but the last to define a command does.
    fn merge(&mut self, settings: Table, file: PathBuf) {
        self.files.push(file);
        for (key, new) in settings {
            let is_words = key.ends_with("arguments") || key.ends_with("_flags");
            match (self.settings.get_mut(&key), new) {
                (Some(Value::Array(old)), Value::Array(new)) => drop(old.splice(0..0, new)),
                (Some(Value::String(old)), Value::String(new)) if is_words => {
                    *old += &format!(" {new}")
                }
                (Some(Value::Table(old)), Value::Table(new)) => old.extend(new),
                (Some(_), _) => {}
                (None, new) => drop(self.settings.insert(key, new)),
            }
        }
    }

    /// A file that others cannot read may have a token in a command.
    pub fn is_private(&self) -> bool {
        let modes = self.files.iter().flat_map(fs::metadata);
        modes.into_iter().any(|file| file.mode() & 0o004 == 0)
    }

    /// A value that `read` does not take stays, to be listed.
    pub fn take<T>(&mut self, key: &str, read: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        let value = read(self.settings.get(key)?)?;
        self.settings.remove(key);
        Some(value)
    }

    pub fn flag(&mut self, key: &str) -> Option<bool> {
        self.take(key, Value::as_bool)
    }

    pub fn list(&mut self, key: &str) -> Vec<String> {
        self.take(key, strings).unwrap_or_default()
    }

    pub fn into_rest(self) -> Table {
        self.settings
    }
}

pub fn strings(value: &Value) -> Option<Vec<String>> {
    let items = value
        .as_array()
        .map_or(std::slice::from_ref(value), |it| it);
    let text = |item: &Value| Some(item.as_str().filter(|it| !it.contains('\0'))?.to_owned());
    items.iter().map(text).collect()
}

pub fn expand_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), dirs::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}

fn settings_of(path: &Path) -> Result<Table, String> {
    let name = text::path(path);
    let content =
        config::read_text(path).map_err(|cause| format!("cannot read {name}: {cause}"))?;
    let file = content.parse::<Table>().map_err(|error| {
        let before =
            &content.as_bytes()[..error.span().map_or(0, |it| it.start.min(content.len()))];
        let line = memchr::memchr_iter(b'\n', before).count() + 1;
        let cause = text::printable(error.message());
        format!("{name} is not TOML, at line {line}: {cause}")
    })?;
    let mut settings = Table::new();
    let mut add = |key: String, value| {
        let key = current_name(&key)
            .filter(|it| !settings.contains_key(*it))
            .map_or(key, String::from);
        match settings.contains_key(&key) {
            true => settings.insert(format!("{key} (again)"), value),
            false => settings.insert(key, value),
        };
    };
    for (name, value) in file {
        match value {
            Value::Table(_) if ["pre_commands", "commands", "post_commands"].contains(&&*name) => {
                add(name, value)
            }
            Value::Table(table) => {
                for (key, value) in table {
                    add(format!("{name}.{key}"), value);
                }
            }
            _ => add(format!("misc.{name}"), value),
        }
    }
    Ok(settings)
}

fn current_name(old: &str) -> Option<&'static str> {
    Some(match old {
        "misc.git_repos" => "git.repos",
        "misc.git_arguments" | "git.pull_arguments" => "git.arguments",
        "misc.predefined_git_repos" => "git.pull_predefined",
        "misc.yay_arguments" => "linux.yay_arguments",
        _ => return None,
    })
}
