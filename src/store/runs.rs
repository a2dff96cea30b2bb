//! The folders of past runs: making one, reading them and pruning them.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::fs::{self, DirBuilder, TryLockError};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::folder::{HOSTS, Store, create_private_folder};
use super::journal::{ReadError, Reader};
use crate::run::{Outcome, State};
use crate::text;

pub(super) const RECORD: &str = "record.jsonl";
pub(super) const REPORT: &str = "report.json";

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    pub format: u64,
    pub run: String,
    pub started: f64,
    pub config: Option<String>,
    /// The config's, which outlasts its path. This and the rest are absent from older records.
    pub key: Option<String>,
    pub host: Option<String>,
    #[serde(default, skip_serializing_if = "HashSet::is_empty")]
    pub optional: HashSet<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Line<Update> {
    /// The ids, in the order that numbers their logs.
    Selected(Vec<String>),
    Update(Update),
    End(End),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct End {
    pub duration: f64,
    /// The signal that interrupted it.
    pub signal: Option<i32>,
    /// Why a reboot is needed, if one is.
    pub reboot: Option<String>,
    /// About the run as a whole.
    #[serde(default)]
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub struct Run {
    /// `None` for a run that left no record.
    pub id: Option<String>,
    pub started: f64,
    pub config: Option<String>,
    pub key: Option<String>,
    pub host: Option<String>,
    pub outcomes: Vec<Outcome>,
    /// The ids whose failure is not the run's.
    pub optional: HashSet<String>,
    /// `None` if it was killed, or is still under way.
    pub end: Option<End>,
    pub is_under_way: bool,
    /// While it is under way, the ids that have no result yet. Their outcomes say cancelled.
    pub awaited: HashSet<String>,
}

impl Run {
    pub fn duration(&self) -> f64 {
        let last_end = || {
            self.outcomes
                .iter()
                .filter_map(|outcome| outcome.end)
                .fold(0.0, f64::max)
        };
        self.end.as_ref().map_or_else(last_end, |end| end.duration)
    }

    pub fn is_ok(&self) -> bool {
        self.end.as_ref().is_some_and(|end| end.signal.is_none())
            && self
                .outcomes
                .iter()
                .all(|outcome| outcome.state.is_ok() || self.optional.contains(&outcome.id))
    }

    pub fn is_of(&self, store: &Store) -> bool {
        store.owns(&self.config, &self.key)
    }

    /// It was started with `--host`.
    pub fn is_of_hosts(&self) -> bool {
        self.key.as_ref().is_some_and(|key| key.starts_with(HOSTS))
    }

    pub fn warnings(&self) -> &[String] {
        self.end.as_ref().map_or(&[], |end| &end.warnings)
    }

    pub fn reboot(&self) -> Option<&str> {
        self.end.as_ref()?.reboot.as_deref()
    }
}

/// Runs are numbered, not dated, so that a clock set back cannot reorder them.
pub struct Runs {
    folder: PathBuf,
}

impl Store {
    pub fn runs(&self) -> Runs {
        Runs {
            folder: self.root.join("runs"),
        }
    }

    /// The ids that this config's newest run has yet to end.
    pub fn awaited(&self) -> HashSet<String> {
        let runs = self.runs();
        let numbers = runs.numbers().into_iter();
        let mut all = numbers.filter_map(|number| runs.read(number, &mut drop));
        let newest = all.find(|run| run.is_of(self));
        newest.map(|run| run.awaited).unwrap_or_default()
    }

    fn owns(&self, config: &Option<String>, key: &Option<String>) -> bool {
        let is_named = config.is_some() || (key.is_none() && !self.key().starts_with(HOSTS));
        key.as_deref() == Some(self.key()) || (is_named && *config == self.config_name())
    }
}

impl Runs {
    /// Newest first.
    pub fn numbers(&self) -> Vec<u64> {
        let number = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            name.parse().ok().filter(|number: &u64| {
                number.to_string() == name && entry.file_type().is_ok_and(|kind| kind.is_dir())
            })
        };
        let mut numbers: Vec<u64> = fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(number)
            .collect();
        numbers.sort_unstable_by(|a, b| b.cmp(a));
        numbers
    }

    fn path(&self, number: u64) -> PathBuf {
        self.folder.join(number.to_string())
    }

    pub(super) fn create(&self) -> io::Result<(u64, PathBuf)> {
        create_private_folder(&self.folder)?;
        let mut number = self.numbers().first().copied().unwrap_or(0);
        loop {
            number = number.wrapping_add(1);
            match DirBuilder::new().mode(0o700).create(self.path(number)) {
                // A run of another config took it first.
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                made => return made.map(|()| (number, self.path(number))),
            }
        }
    }

    /// What cannot be read is passed over, and said to `warn`.
    pub fn read(&self, number: u64, warn: &mut dyn FnMut(String)) -> Option<Run> {
        let folder = self.path(number);
        let mut pass_over = |extent: &str, error: ReadError| {
            warn(format!(
                "passing over {extent}{}: {error}",
                text::path(&folder.join(RECORD))
            ));
        };
        let (reader, header) = Reader::open::<Header>(&folder.join(RECORD))
            .map_err(|error| pass_over("", error))
            .ok()?;
        let is_under_way = is_locked(&reader);
        let (mut selected, mut ended, mut end, mut is_damaged) =
            (Vec::new(), Vec::new(), None, false);
        for line in reader.lines::<Line<Outcome>>() {
            match line {
                Some(Line::Selected(ids)) => selected = ids,
                Some(Line::Update(outcome)) => ended.push(outcome),
                Some(Line::End(line)) => end = Some(line),
                None => is_damaged = true,
            }
        }
        if is_damaged {
            pass_over("part of ", ReadError::Damaged);
        }

        let reason = if is_under_way {
            "the run is still under way"
        } else {
            "the run is unfinished, and has no result for it"
        };
        let mut outcomes: Vec<Outcome> = selected
            .iter()
            .map(|id| Outcome::unstarted(id, State::Cancelled, reason))
            .collect();
        for (node, outcome) in outcomes.iter_mut().enumerate().filter(|_| end.is_none()) {
            let name = log_name(node, &outcome.id);
            outcome.log = folder.join(&name).exists().then_some(name);
        }
        let nodes: HashMap<&str, usize> = selected.iter().map(String::as_str).zip(0..).collect();
        let mut awaited = HashSet::from_iter(selected.iter().filter(|_| is_under_way).cloned());
        for outcome in ended {
            awaited.remove(&outcome.id);
            match nodes.get(outcome.id.as_str()) {
                Some(&node) => outcomes[node] = outcome,
                None => outcomes.push(outcome),
            }
        }
        // A record names its logs without their folder, so that the folder can be moved.
        for log in outcomes
            .iter_mut()
            .filter_map(|outcome| outcome.log.as_mut())
        {
            *log = folder
                .join(Path::new(log).file_name().unwrap_or_default())
                .to_string_lossy()
                .into_owned();
        }
        Some(Run {
            id: Some(number.to_string()),
            started: header.started,
            config: header.config,
            key: header.key,
            host: header.host,
            optional: header.optional,
            outcomes,
            end,
            is_under_way,
            awaited,
        })
    }

    /// Removes all but the newest `keep` runs of one config, and the damaged ones older than those.
    /// Only a folder that is known to be a run's is touched.
    pub(super) fn prune(&self, store: &Store, keep: usize) {
        let numbers = self.numbers();
        if numbers.len() <= keep {
            return;
        }
        let mut kept = 0;
        for number in numbers {
            let folder = self.path(number);
            let is_old = match Reader::open::<Header>(&folder.join(RECORD)) {
                Ok((reader, header)) => {
                    let is_ours = store.owns(&header.config, &header.key)
                        && header.run == number.to_string()
                        && !is_locked(&reader);
                    kept += usize::from(is_ours);
                    is_ours && kept > keep
                }
                // With nothing kept, it could be one that another config is just beginning.
                Err(_) if kept < keep.max(1) => false,
                Err(ReadError::Io(error)) if error.kind() != io::ErrorKind::NotFound => false,
                Err(ReadError::Newer(_)) => false,
                Err(ReadError::Damaged | ReadError::Io(_)) => holds_only_a_run(&folder),
            };
            if is_old && let Err(error) = fs::remove_dir_all(folder) {
                tracing::debug!(number, %error, "could not prune a run");
            }
        }
    }
}

fn holds_only_a_run(folder: &Path) -> bool {
    let is_a_runs = |name: &str| {
        let is_log =
            name.starts_with(|first: char| first.is_ascii_digit()) && name.ends_with(".log");
        is_log || name == RECORD || name == REPORT
    };
    fs::read_dir(folder).is_ok_and(|mut entries| {
        entries
            .all(|entry| entry.is_ok_and(|entry| entry.file_name().to_str().is_some_and(is_a_runs)))
    })
}

/// A run holds a lock on its record until it ends.
fn is_locked(record: &Reader) -> bool {
    matches!(
        record.file().try_lock_shared(),
        Err(TryLockError::WouldBlock)
    )
}

/// Safe whatever the id. The number keeps apart ids that differ only in case or in what is cut.
pub(super) fn log_name(node: usize, id: &str) -> String {
    let mut name = String::new();
    let _ = write!(name, "{}-", node + 1);
    name.extend(id.chars().take(60).map(|c| {
        if c.is_ascii_alphanumeric() || matches!(c, '-' | '.') {
            c
        } else {
            '_'
        }
    }));
    name + ".log"
}
