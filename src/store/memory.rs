//! What is remembered of each update of a config, on this machine: its last result, its last success, how long it
//! takes and whether it asks.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::folder::Store;
use super::journal::{FORMAT, ReadError, Reader, Writer, now};
use super::machine;
use crate::run::{Outcome, Past, State};
use crate::text;

const DURATIONS_KEPT: usize = 5;
/// Many updates ask only when there is something to upgrade.
const ASKING_REMEMBERED_FOR: u8 = 5;

#[derive(Serialize, Deserialize)]
struct Header {
    format: u64,
    config: Option<String>,
    /// `None` in a file of the first release, which the first machine to use it makes its own.
    machine: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    id: String,
    state: State,
    at: f64,
    last_success: Option<f64>,
    /// Of its latest successes, oldest first.
    durations: Vec<f64>,
    /// It counts as one that asks for this many more runs.
    asks_for: u8,
    /// Of its `if_changed` files, at its last success.
    #[serde(skip_serializing_if = "Option::is_none")]
    digest: Option<u64>,
    /// `None` in a file of the first release.
    needs_repair: Option<bool>,
    /// Where its tool was, at its last success.
    #[serde(skip_serializing_if = "Option::is_none")]
    tool: Option<String>,
    /// Its host told how its last run there went.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    replied: bool,
}

/// What a success is remembered with.
#[derive(Default)]
pub(super) struct Traces {
    pub digest: Option<u64>,
    pub tool: Option<String>,
}

pub struct Memory {
    path: PathBuf,
    header: Header,
    entries: BTreeMap<String, Entry>,
    writer: Option<Writer>,
    has_lost_some: bool,
    /// Its file is one that we could not read, and so must not replace.
    is_foreign: bool,
    /// It should be written even if nothing runs.
    is_behind: bool,
    pub warning: Option<String>,
}

impl Memory {
    pub fn load(store: &Store) -> Self {
        let (path, opened) = open(store);
        let (mut entries, mut problem, mut is_behind) = (BTreeMap::new(), None, false);
        match opened {
            Ok((reader, header)) => {
                is_behind = header.machine.is_none() || store.has_new_alias();
                for line in reader.lines::<Entry>() {
                    match line {
                        Some(mut entry) => {
                            entry
                                .needs_repair
                                .get_or_insert(entry.state == State::Cancelled);
                            entries.insert(entry.id.clone(), entry);
                        }
                        None => problem = Some(ReadError::Damaged),
                    }
                }
            }
            Err(ReadError::Io(_)) if !path.exists() => {}
            Err(error) => problem = Some(error),
        }
        let extent = if entries.is_empty() { "" } else { "part of " };
        Self {
            is_foreign: matches!(problem, Some(ReadError::Newer(_) | ReadError::Io(_))),
            warning: problem
                .map(|problem| format!("passing over {extent}{}: {problem}", text::path(&path))),
            path,
            header: Header {
                format: FORMAT,
                config: store.config_name(),
                machine: Some(machine::KEY.clone()),
            },
            entries,
            is_behind,
            writer: None,
            has_lost_some: false,
        }
    }

    pub fn past(&self, id: &str) -> Past {
        let Some(entry) = self.entries.get(id) else {
            return Past::default();
        };
        // A time in the future means that the clock was set back, and counts as none.
        let since = |at: f64| Duration::try_from_secs_f64(now() - at).ok();
        Past {
            since_success: entry.last_success.and_then(since),
            since_failure: since(entry.at).filter(|_| entry.state == State::Failed),
            digest: entry.digest,
            duration: typical(&entry.durations),
            asks: entry.asks_for > 0,
            needs_repair: entry.needs_repair == Some(true),
        }
    }

    /// How it ended the last time it was selected, and how long ago.
    pub fn last_result(&self, id: &str) -> Option<(State, Duration)> {
        self.entries
            .get(id)
            .map(|entry| (entry.state, text::from_seconds(now() - entry.at)))
    }

    /// It went wrong with no word from its host, which may know of no failure.
    pub fn is_unanswered(&self, id: &str) -> bool {
        (self.entries.get(id)).is_some_and(|entry| !entry.state.is_ok() && !entry.replied)
    }

    /// `time` is in seconds since 1970.
    pub fn has_succeeded_since(&self, id: &str, time: f64) -> bool {
        let success = self.entries.get(id).and_then(|entry| entry.last_success);
        success.is_some_and(|at| time < at && at <= now())
    }

    /// The updates whose tool was found at their last success, and where.
    pub fn tools(&self) -> impl Iterator<Item = (&str, &str)> {
        (self.entries.values())
            .filter_map(|entry| Some((entry.id.as_str(), entry.tool.as_deref()?)))
    }

    pub fn forget_tool(&mut self, id: &str) {
        if let Some(entry) = self.entries.get_mut(id) {
            (entry.tool, self.is_behind) = (None, true);
        }
    }

    pub fn is_behind(&self) -> bool {
        self.is_behind
    }

    /// Whether a later run will know what this one learns.
    pub(super) fn is_kept(&self) -> bool {
        self.writer.is_some() && !self.has_lost_some
    }

    /// Those about to run count as cancelled until they end, so that `--failed` finds them after
    /// a crash.
    pub(super) fn begin<'a>(
        &mut self,
        store: &Store,
        about_to_run: impl Iterator<Item = &'a str>,
    ) -> io::Result<()> {
        for id in about_to_run {
            self.entry(id, State::Cancelled);
        }
        self.save(store)
    }

    /// Rewrites the file with one line per update. Call it only with the run's lock.
    pub fn save(&mut self, store: &Store) -> io::Result<()> {
        if self.is_foreign {
            return Ok(());
        }
        store.create_config_folder()?;
        let draft = self.path.with_extension(format!("{}.new", *machine::KEY));
        let mut writer = Writer::create(&draft)?;
        let written = writer
            .append([&self.header])
            .and_then(|()| writer.append(self.entries.values()));
        if let Err(error) = written
            .and_then(|()| writer.file.sync_data())
            .and_then(|()| std::fs::rename(&draft, &self.path))
        {
            let _ = std::fs::remove_file(draft);
            return Err(error);
        }
        self.writer = Some(writer);
        Ok(())
    }

    pub(super) fn learn(&mut self, outcome: &Outcome, traces: Traces) -> io::Result<()> {
        let entry = self.entry(&outcome.id, outcome.state);
        entry.replied = (outcome.far.as_ref()).is_some_and(|far| far.remote.is_some());
        if let Some(measured) = outcome.extra.measured {
            entry.last_success = Some(entry.at);
            (entry.digest, entry.tool) = (traces.digest, traces.tool);
            entry.durations.push(measured.as_millis() as f64 / 1e3);
            entry
                .durations
                .drain(..entry.durations.len().saturating_sub(DURATIONS_KEPT));
        }
        match outcome.extra.asked {
            Some(true) => entry.asks_for = ASKING_REMEMBERED_FOR,
            Some(false) => entry.asks_for = entry.asks_for.saturating_sub(1),
            None => {}
        }
        self.append(&outcome.id)
    }

    /// That it does must outlast a power cut, which is one of its causes.
    pub(super) fn set_needs_repair(&mut self, id: &str, needs: bool) -> io::Result<()> {
        if let Some(entry) = self.entries.get_mut(id) {
            entry.needs_repair = Some(needs);
        }
        self.append(id)?;
        let writer = self.writer.as_ref().filter(|_| needs);
        writer.map_or(Ok(()), |writer| writer.file.sync_data())
    }

    fn append(&mut self, id: &str) -> io::Result<()> {
        let written =
            (self.writer.as_mut()).map_or(Ok(()), |writer| writer.append(self.entries.get(id)));
        self.has_lost_some |= written.is_err();
        written
    }

    fn entry(&mut self, id: &str, state: State) -> &mut Entry {
        let fresh = || Entry {
            id: id.to_owned(),
            state,
            at: 0.0,
            last_success: None,
            durations: Vec::new(),
            asks_for: 0,
            digest: None,
            needs_repair: Some(false),
            tool: None,
            replied: false,
        };
        let entry = self.entries.entry(id.to_owned()).or_insert_with(fresh);
        (entry.state, entry.at, entry.replied) = (state, now(), false);
        entry
    }
}

impl Store {
    /// For a new config made from `other`: what was learnt there still holds. Losing it costs little.
    pub fn inherit_memory(&self, other: &Self) {
        let (mut ours, theirs) = (Memory::load(self), Memory::load(other));
        if ours.entries.is_empty() && !theirs.entries.is_empty() {
            ours.entries = theirs.entries;
            let _ = ours.save(self);
        }
    }
}

/// The first machine has `memory.jsonl`, which the first release reads too. Any other has a file
/// named for it.
fn open(store: &Store) -> (PathBuf, Result<(Reader, Header), ReadError>) {
    let own = store
        .config_folder()
        .join(format!("memory-{}.jsonl", *machine::KEY));
    if !own.exists() {
        let first = own.with_file_name("memory.jsonl");
        let opened = Reader::open::<Header>(&first);
        let owner = opened
            .as_ref()
            .ok()
            .and_then(|(_, header)| header.machine.as_ref());
        if owner.is_none_or(|owner| *owner == *machine::KEY) {
            return (first, opened);
        }
    }
    let opened = Reader::open(&own);
    (own, opened)
}

/// The median. Of two in the middle the older wins, so that a change must be seen twice.
fn typical(durations: &[f64]) -> Option<Duration> {
    const LONGEST: f64 = 1e9;
    let mut by_length: Vec<usize> = (0..durations.len()).collect();
    by_length.sort_by(|&a, &b| durations[a].total_cmp(&durations[b]));
    let middle = by_length
        .get(durations.len() / 2)?
        .min(&by_length[(durations.len() - 1) / 2]);
    Some(text::from_seconds(durations[*middle].min(LONGEST)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_odd_run_does_not_move_the_estimate_and_two_do() {
        let seconds = |durations: &[f64]| typical(durations).map(|time| time.as_secs());
        assert_eq!(seconds(&[]), None);
        assert_eq!(seconds(&[10.0, 900.0]), Some(10));
        assert_eq!(seconds(&[10.0, 0.1]), Some(10));
        assert_eq!(seconds(&[10.0, 11.0, 900.0, 9.0]), Some(10));
        assert_eq!(seconds(&[10.0, 90.0, 91.0]), Some(90));
    }
}
