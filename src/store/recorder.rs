//! Writes a run down as it happens. Nothing that fails here stops the run: it costs one warning.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use super::folder::Store;
use super::journal::{FORMAT, Writer, now};
use super::memory::{Memory, Traces};
use super::runs::{End, Header, Line, RECORD, REPORT, log_name};
use crate::config;
use crate::graph::NodeId;
use crate::run::{Commands, Outcome, Plan, Recorder, State};
use crate::text;

pub struct RunRecorder<'a> {
    store: &'a Store,
    memory: Memory,
    pub started: f64,
    record: Option<Record>,
    trouble: Trouble,
    plan: &'a Plan<'a>,
    nodes: HashMap<&'a str, NodeId>,
}

struct Record {
    id: String,
    folder: PathBuf,
    writer: Writer,
}

enum Trouble {
    None,
    Untold(io::Error),
    Told,
}

impl<'a> RunRecorder<'a> {
    pub fn begin(store: &'a Store, memory: Memory, plan: &'a Plan) -> Self {
        let mut recorder = Self {
            store,
            memory,
            started: now(),
            record: None,
            trouble: Trouble::None,
            plan,
            nodes: plan
                .updates
                .iter()
                .map(|update| update.id.as_str())
                .zip(0..)
                .collect(),
        };
        let begun = recorder.memory.begin(
            store,
            plan.to_run().map(|node| plan.updates[node].id.as_str()),
        );
        recorder.check(begun);
        let record = recorder.create_record(plan);
        recorder.record = recorder.check(record);
        recorder
    }

    fn create_record(&self, plan: &Plan) -> io::Result<Record> {
        let (number, folder) = self.store.runs().create()?;
        let header = Header {
            format: FORMAT,
            run: number.to_string(),
            started: self.started,
            config: self.store.config_name(),
            key: Some(self.store.key().to_owned()),
            host: Some(config::hostname()),
            optional: plan.optional_ids(),
        };
        let write = || {
            let mut writer = Writer::create(&folder.join(RECORD))?;
            let _ = writer.file.try_lock();
            writer.append([&header])?;
            writer.append([Line::<()>::Selected(
                plan.updates
                    .iter()
                    .map(|update| update.id.clone())
                    .collect(),
            )])?;
            Ok(writer)
        };
        let writer = write().inspect_err(|_: &io::Error| _ = std::fs::remove_dir_all(&folder))?;
        Ok(Record {
            id: header.run,
            folder,
            writer,
        })
    }

    pub fn id(&self) -> Option<&str> {
        self.record.as_ref().map(|record| record.id.as_str())
    }

    pub fn end(&mut self, end: &End) {
        self.append(Line::End(end.clone()));
        if let Some(record) = &self.record {
            let _ = record.writer.file.unlock();
        }
    }

    pub fn discard(&mut self) {
        if let Some(record) = self.record.take() {
            let _ = std::fs::remove_dir_all(record.folder);
        }
    }

    /// Writes the JSON report beside the record, for `on_done`.
    pub fn save_report(&mut self, report: &str) -> Option<PathBuf> {
        let path = self.record.as_ref()?.folder.join(REPORT);
        let written = Writer::create(&path)
            .and_then(|mut writer| io::Write::write_all(&mut writer.file, report.as_bytes()));
        self.check(written).map(|()| path)
    }

    pub fn prune(&self, keep: usize) {
        self.store.runs().prune(self.store, keep);
    }

    /// Whether `--failed` will know of this run.
    pub fn has_kept_results(&self) -> bool {
        self.memory.is_kept()
    }

    fn traces(&self, outcome: &Outcome) -> Traces {
        let node = self.nodes.get(outcome.id.as_str());
        let Some(&node) = node.filter(|_| outcome.state == State::Success) else {
            return Traces::default();
        };
        let (plan, update) = (self.plan, self.plan.updates[node]);
        let find = |name| Commands::new(&plan.config.settings, plan.options).find(update, name);
        Traces {
            digest: plan.watches.get(&node).and_then(|watch| watch.at_start()),
            tool: update
                .tool()
                .and_then(find)
                .map(|path| path.to_string_lossy().into_owned()),
        }
    }

    fn append(&mut self, line: Line<&Outcome>) {
        if let Some(written) = self
            .record
            .as_mut()
            .map(|record| record.writer.append([line]))
        {
            self.check(written);
        }
    }

    fn check<T>(&mut self, result: io::Result<T>) -> Option<T> {
        result.map_err(|error| self.log_failed(error)).ok()
    }
}

impl Recorder for RunRecorder<'_> {
    fn log_path(&self, node: NodeId, id: &str) -> Option<PathBuf> {
        Some(self.record.as_ref()?.folder.join(log_name(node, id)))
    }

    fn log_failed(&mut self, error: io::Error) {
        if matches!(self.trouble, Trouble::None) {
            self.trouble = Trouble::Untold(error);
        }
    }

    fn ended(&mut self, outcome: &Outcome) {
        let name = |log: &String| Some(Path::new(log).file_name()?.to_string_lossy().into_owned());
        self.append(Line::Update(&Outcome {
            log: outcome.log.as_ref().and_then(name),
            ..outcome.clone()
        }));
        // One that was expected to run is down as cancelled, which must not stand.
        let was_expected = |&node: &NodeId| self.plan.settled[node].is_none();
        if !outcome.extra.is_dormant
            || self
                .nodes
                .get(outcome.id.as_str())
                .is_some_and(was_expected)
        {
            let learnt = self.memory.learn(outcome, self.traces(outcome));
            self.check(learnt);
        }
    }

    fn set_needs_repair(&mut self, id: &str, needs: bool) {
        let written = self.memory.set_needs_repair(id, needs);
        self.check(written);
    }

    fn take_warning(&mut self) -> Option<String> {
        let Trouble::Untold(error) = &self.trouble else {
            return None;
        };
        let (folder, cause) = (text::path(&self.store.root), text::cause(error));
        self.trouble = Trouble::Told;
        Some(format!(
            "cannot write to {folder}: {cause}; the updates go on, but this run's logs and record may be missing"
        ))
    }
}
