//! The paths in a `[detect]` table. Each is one of these starts, and then a glob:
//!
//! | Start | Means |
//! |---|---|
//! | `/`, `**/` | The root; any folder |
//! | `~` | Home |
//! | `${NAME}`, `${NAME:-PATH}` | A variable |
//! | `{node}` | The prefix of that program |
//! | `{prefix in PATH}` | That setting of a file |
//!
//! A path whose start does not exist on this machine is passed over. One that ends in
//! ` has TEXT` exists only as a file with that text near its start.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::machine::Machine;
use super::setting::{read_start, setting};

pub struct Place<'a> {
    /// Taken literally, whatever characters it holds.
    start: PathBuf,
    glob: &'a str,
    has: Option<&'a str>,
}

/// Those of `written` that can be worked out here.
pub fn all<'a>(machine: &Machine, written: &'a [&str]) -> impl Iterator<Item = Place<'a>> {
    written.iter().filter_map(|written| {
        let (path, has) = written.split_once(" has ").unzip();
        let place = Place::new(machine, path.unwrap_or(written))?;
        Some(Place { has, ..place })
    })
}

impl<'a> Place<'a> {
    pub fn below(start: &Path, glob: &'a str) -> Self {
        Self {
            start: start.to_owned(),
            glob: glob.trim_start_matches('/'),
            has: None,
        }
    }

    fn new(machine: &Machine, written: &'a str) -> Option<Self> {
        let (start, rest) = if let Some(rest) = written.strip_prefix('~') {
            (machine.variable("HOME")?.into(), rest)
        } else if let Some(rest) = written.strip_prefix("${") {
            let (inside, rest) = rest.rsplit_once('}')?;
            (from_variable(machine, inside)?, rest)
        } else if let Some(rest) = written.strip_prefix('{') {
            let (inside, rest) = rest.rsplit_once('}')?;
            let start = match inside.split_once(" in ") {
                Some((key, file)) => from_setting(machine, key, file)?,
                None => machine.program(inside)?.prefix()?.to_owned(),
            };
            (start, rest)
        } else {
            (machine.root.clone(), written)
        };
        Some(Self::below(&start, rest))
    }

    pub fn show(&self, machine: &Machine) -> String {
        let with = self.has.map(|text| format!(" with `{text}` in it"));
        machine.show(&self.path()) + &with.unwrap_or_default()
    }

    /// The path as written, wildcards and all.
    fn path(&self) -> PathBuf {
        self.start.join(self.glob).components().collect()
    }

    /// The first match that exists.
    pub fn existing(&self) -> Option<PathBuf> {
        let counts = |path: &PathBuf| match self.has {
            Some(text) => read_start(path).is_some_and(|start| start.contains(text)),
            None => path.exists(),
        };
        if !self.has_wildcard() {
            return Some(self.path()).filter(counts);
        }
        // `glob` would look at every folder on the way there, twice.
        let fixed = self
            .glob
            .split('/')
            .take_while(|part| !part.contains(['*', '?', '[']));
        if !self.start.join(PathBuf::from_iter(fixed)).is_dir() {
            return None;
        }
        let pattern = format!("{}/{}", Pattern::escape(self.start.to_str()?), self.glob);
        glob::glob(&pattern).ok()?.flatten().find(counts)
    }

    /// The folder that this names, with links followed. It need not exist, unless a wildcard
    /// has to find it.
    pub fn folder(&self) -> Option<PathBuf> {
        match self.existing() {
            Some(path) => path.canonicalize().ok(),
            None => (!self.has_wildcard()).then(|| self.path()),
        }
    }

    /// Whether `real`, a path with no links in it, is here or further down.
    pub fn holds(&self, real: &Path) -> bool {
        let (Ok(start), Ok(pattern)) = (self.start.canonicalize(), Pattern::new(self.glob)) else {
            return false;
        };
        let options = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        let matches = |path| pattern.matches_path_with(path, options);
        real.strip_prefix(start)
            .is_ok_and(|below| below.ancestors().any(matches))
    }

    fn has_wildcard(&self) -> bool {
        self.glob.contains('*')
    }
}

fn from_variable(machine: &Machine, inside: &str) -> Option<PathBuf> {
    let (name, default) = inside.split_once(":-").unzip();
    match machine.variable(name.unwrap_or(inside)) {
        Some(value) => Some(value.into()),
        None => Some(Place::new(machine, default?)?.path()),
    }
}

fn from_setting(machine: &Machine, key: &str, file: &str) -> Option<PathBuf> {
    let text = read_start(&Place::new(machine, file)?.existing()?)?;
    let value = setting(&text, key)?;
    // The other starts are this program's own notation, and one could name this file again.
    let is_path = value.starts_with(['/', '~', '$']) && !value.contains(":-");
    Some(Place::new(machine, is_path.then_some(value)?)?.path())
}
