//! A glob over the file system. As in a shell, a wildcard leaves hidden names alone, and `**`
//! follows no link. The `glob` crate's own walk follows them, in circles.

use std::fmt;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern, PatternError};
use walkdir::WalkDir;

pub const WILDCARDS: [char; 3] = ['*', '?', '['];
const MOST_NAMES: usize = 2_000_000;

#[derive(Clone, Debug)]
pub struct Files {
    folder: PathBuf,
    parts: Vec<Part>,
    /// It ends with `/`.
    wants_folders: bool,
    /// `**` goes no deeper than a folder that holds this name.
    marker: Option<String>,
}

#[derive(Clone, Debug)]
enum Part {
    Name(String),
    Wild(Pattern),
    AnyDepth,
}

#[derive(Debug, thiserror::Error)]
#[error("it would look at more than the limit of 2,000,000 names")]
pub struct TooMany;

/// How many more names may be looked at.
pub struct Effort(usize);

impl Default for Effort {
    fn default() -> Self {
        Self(MOST_NAMES)
    }
}

impl Effort {
    pub fn spend(&mut self) -> Result<(), TooMany> {
        self.0 = self.0.checked_sub(1).ok_or(TooMany)?;
        Ok(())
    }
}

impl Files {
    /// `glob` starts from `folder`, unless it is absolute.
    pub fn new(folder: PathBuf, glob: &str) -> Result<Self, PatternError> {
        let part = |part: &str| match part {
            "**" => Ok(Part::AnyDepth),
            _ if part.contains(WILDCARDS) => Pattern::new(part).map(Part::Wild),
            _ => Ok(Part::Name(part.to_owned())),
        };
        let parts = glob.split('/').filter(|part| !part.is_empty());
        Ok(Self {
            folder: if glob.starts_with('/') {
                "/".into()
            } else {
                folder
            },
            parts: parts.map(part).collect::<Result<_, _>>()?,
            wants_folders: glob.ends_with('/'),
            marker: None,
        })
    }

    pub fn down_to(self, marker: Option<&str>) -> Self {
        Self {
            marker: marker.map(str::to_owned),
            ..self
        }
    }

    /// What exists and matches, in order of name.
    pub fn find(&self, effort: &mut Effort) -> Result<Vec<PathBuf>, TooMany> {
        let mut paths = vec![self.folder.clone()];
        for (position, part) in self.parts.iter().enumerate() {
            let is_last = position + 1 == self.parts.len();
            let mut next = Vec::new();
            for path in &paths {
                effort.spend()?;
                match part {
                    Part::Name(name) => next.push(path.join(name)),
                    Part::Wild(pattern) => names_in(path, pattern, &mut next, effort)?,
                    Part::AnyDepth => {
                        next.extend((!is_last).then(|| path.clone()));
                        folders_under(path, self.marker.as_deref(), &mut next, effort)?;
                    }
                }
            }
            next.sort();
            next.dedup();
            paths = next;
        }
        paths.retain(|path| {
            if self.wants_folders {
                path.is_dir()
            } else {
                path.symlink_metadata().is_ok()
            }
        });
        Ok(paths)
    }
}

fn names_in(
    folder: &Path,
    pattern: &Pattern,
    found: &mut Vec<PathBuf>,
    effort: &mut Effort,
) -> Result<(), TooMany> {
    let options = MatchOptions {
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        effort.spend()?;
        if pattern.matches_with(&entry.file_name().to_string_lossy(), options) {
            found.push(entry.path());
        }
    }
    Ok(())
}

fn folders_under(
    folder: &Path,
    marker: Option<&str>,
    found: &mut Vec<PathBuf>,
    effort: &mut Effort,
) -> Result<(), TooMany> {
    let walk = WalkDir::new(folder).min_depth(1).into_iter();
    let mut visible =
        walk.filter_entry(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    while let Some(entry) = visible.next() {
        effort.spend()?;
        if let Some(entry) = entry.ok().filter(|entry| entry.file_type().is_dir()) {
            if marker.is_some_and(|marker| entry.path().join(marker).exists()) {
                visible.skip_current_dir();
            }
            found.push(entry.into_path());
        }
    }
    Ok(())
}

impl fmt::Display for Files {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut path = PathBuf::from(Pattern::escape(&self.folder.to_string_lossy()));
        path.extend(self.parts.iter().map(|part| match part {
            Part::Name(name) => name,
            Part::Wild(pattern) => pattern.as_str(),
            Part::AnyDepth => "**",
        }));
        path.extend(self.wants_folders.then_some(""));
        path.display().fmt(formatter)
    }
}
