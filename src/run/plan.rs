//! All that is known before a run starts: what will not run, how long the rest should take, and
//! in which order. A run and `plan` share it.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::commands::Commands;
use super::conditions::unmet_condition;
pub use super::due::Past;
use super::due::{Case, Due, UNCHANGED};
use super::far::Far;
pub use super::options::Options;
use super::outcome::{Outcome, State};
use super::reviewed::Reviewed;
use super::watch::Watch;
use crate::config::{Config, Input, LetGo, Update};
use crate::graph::{Graph, Link, NodeId, Selection};
use crate::schedule::{self, Ending, Forecast, Ranking};
use crate::terminal::console::Stdin;

/// For an update that has neither been measured nor has an `estimate`.
const GUESS: Duration = Duration::from_secs(10);
/// How long an update that lets go of the input lock is expected to hold it.
const HOLDS_INPUT_FOR: Duration = Duration::from_secs(1);

/// Where an expected duration comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Measured,
    Estimate,
    Guess,
}

pub struct Plan<'a> {
    pub config: &'a Config,
    pub options: &'a Options,
    /// By node, as are the lists below.
    pub updates: Vec<&'a Update>,
    /// Where each is in the config.
    pub indexes: Vec<usize>,
    pub graph: Graph,
    pub forecasts: Vec<Forecast>,
    pub sources: Vec<Source>,
    /// The outcome of each update that is known not to run.
    pub settled: Vec<Option<Outcome>>,
    pub ranking: Ranking,
    pub needs_repair: Vec<bool>,
    /// Of the updates that have `if_changed`.
    pub watches: HashMap<NodeId, Arc<Watch>>,
}

impl<'a> Plan<'a> {
    pub fn new(
        config: &'a Config,
        selection: &Selection,
        options: &'a Options,
        past: impl Fn(&Update) -> Past,
    ) -> Self {
        let mut graph = Graph::new(&config.updates, &selection.indexes, |update| {
            options.takes_input_lock(update)
        });
        if options.only_refreshes {
            graph.loosen();
        }
        let updates = selection.updates(&config.updates);
        let pasts: Vec<Past> = updates.iter().map(|update| past(update)).collect();
        let mut settled: Vec<Option<Outcome>> = vec![None; updates.len()];
        let mut watches = HashMap::new();
        // The earliest stage in which something runs, and a first update that is already unmet.
        let (mut work_begins, mut blocker) = (None, None);
        for node in graph.topological_order() {
            let (update, relations) = (updates[node], &graph.nodes[node]);
            let case = Case {
                update,
                options,
                past: pasts[node],
                is_named: selection.named.contains(&selection.indexes[node]),
                follows_work: work_begins.is_some_and(|stage| stage < update.stage)
                    || relations
                        .waits_for
                        .iter()
                        .any(|link| settled[link.node].is_none()),
            };
            let unless = match case.judge() {
                _ if matches!(options.reviewed.get(&update.id), Some(Reviewed::LeftOut)) => {
                    let mut outcome =
                        Outcome::unstarted(&update.id, State::Skipped, "left out in the review");
                    outcome.extra.is_dormant = true;
                    settled[node] = Some(outcome);
                    None
                }
                Due::No(outcome) => {
                    settled[node] = Some(*outcome);
                    None
                }
                Due::InBackoff(outcome) => {
                    blocker = blocker.or(relations.blocks_later.then_some(node));
                    settled[node] = Some(*outcome);
                    None
                }
                Due::IfChanged => pasts[node].digest,
                Due::Yes => None,
            };
            if settled[node].is_none() {
                let needed = relations.waits_for.iter().filter(|link| link.needs_success);
                let blocker = blocker.filter(|&first: &NodeId| updates[first].stage < update.stage);
                let causes = needed.map(|link: &Link| link.node).chain(blocker);
                settled[node] = causes
                    .filter_map(|other| settled[other].as_ref())
                    .filter(|cause| cause.ending() != Ending::Met)
                    .max_by_key(|cause| cause.ending() == Ending::Unmet)
                    .map(|cause| stranded_outcome(&update.id, cause));
            }
            match settled[node].as_ref().map(Outcome::ending) {
                None => work_begins = work_begins.or(Some(update.stage)),
                Some(Ending::Unmet) if relations.blocks_later => blocker = Some(node),
                Some(_) => {}
            }
            if !update.if_changed.is_empty() {
                watches.insert(node, Arc::new(Watch::new(&update.if_changed, unless)));
            }
        }
        for (outcome, update) in settled.iter_mut().zip(&updates) {
            if let Some(outcome) = outcome {
                outcome.far = Far::of(update);
            }
        }
        let (forecasts, sources): (Vec<_>, _) = (0..updates.len())
            .map(|node| forecast(updates[node], pasts[node], settled[node].as_ref(), options))
            .unzip();
        let ranking = schedule::rank(&graph, config.settings.threads, &forecasts);
        Self {
            config,
            options,
            updates,
            indexes: selection.indexes.clone(),
            graph,
            forecasts,
            sources,
            settled,
            ranking,
            needs_repair: pasts.iter().map(|past| past.needs_repair).collect(),
            watches,
        }
    }

    pub fn has_conditions(&self, node: NodeId) -> bool {
        let update = self.updates[node];
        update.has_conditions()
            || update.environment.missing.is_some()
            || self.watches.contains_key(&node)
    }

    /// How the update ends, if at its turn it is found that it is not to start. Nothing is judged
    /// until the future runs.
    pub fn conditions(
        &self,
        commands: &Commands,
        node: NodeId,
    ) -> impl Future<Output = Option<Outcome>> + Send + use<> {
        let update = self.updates[node];
        let (id, missing) = (update.id.clone(), update.environment.missing.clone());
        let (unmet, watch) = (
            unmet_condition(commands, update),
            self.watches.get(&node).cloned(),
        );
        // One repository with nothing to pull must not switch off what depends on them all.
        let counts_as_met = update.for_each_root.is_some();
        async move {
            if let Some(reason) = unmet.await {
                let mut outcome = Outcome::unstarted(&id, State::Skipped, reason);
                outcome.extra.counts_as_met = counts_as_met;
                return Some(outcome);
            }
            if let Some(reason) = missing {
                return Some(Outcome::unstarted(&id, State::Failed, reason));
            }
            let watch = watch?;
            let is_due = tokio::task::spawn_blocking(move || watch.begin())
                .await
                .ok()?;
            (!is_due).then(|| Outcome::not_due(&id, UNCHANGED))
        }
    }

    /// Those that wait for it only because it supplies what they run on, each with those paths.
    pub fn waiters_of(&self, supplier: NodeId) -> Vec<(NodeId, Vec<PathBuf>)> {
        let paths = |link: &Link| {
            let mut supplies = self.updates[link.node].supplied_by.iter();
            let supply = supplies.find(|supply| supply.update == self.indexes[supplier])?;
            Some((link.node, supply.paths.clone())).filter(|_| self.settled[link.node].is_none())
        };
        self.graph.nodes[supplier]
            .awaited_by
            .iter()
            .filter_map(paths)
            .collect()
    }

    pub fn optional_ids(&self) -> HashSet<String> {
        let optional = self.updates.iter().filter(|update| update.optional);
        optional.map(|update| update.id.clone()).collect()
    }

    pub fn to_run(&self) -> impl Iterator<Item = NodeId> {
        (0..self.updates.len()).filter(|&node| self.settled[node].is_none())
    }

    pub fn has_nothing_due(&self) -> bool {
        self.settled.iter().all(|outcome| {
            outcome
                .as_ref()
                .is_some_and(|outcome| outcome.state == State::Skipped)
        })
    }
}

fn forecast(
    update: &Update,
    past: Past,
    settled: Option<&Outcome>,
    options: &Options,
) -> (Forecast, Source) {
    let (duration, source) = match (past.duration, update.estimate) {
        (Some(measured), _) => (measured, Source::Measured),
        (None, Some(estimate)) => (estimate, Source::Estimate),
        (None, None) => (GUESS, Source::Guess),
    };
    let keeps_input = matches!(
        update.input,
        Input::Held {
            let_go: LetGo::AtEnd,
            until: None,
            ..
        }
    );
    let lets_go =
        options.stdin == Stdin::Terminal && options.takes_input_lock(update) && !keeps_input;
    let is_answered = options.says_yes(update) && update.yes_flags.is_some();
    let forecast = Forecast {
        duration,
        asks: !is_answered && (past.asks || update.is_declared_to_ask()),
        lets_go_after: lets_go.then_some(HOLDS_INPUT_FOR),
        settled: settled.map(Outcome::ending),
    };
    (forecast, source)
}

/// The outcome of an update whose dependency ended as `cause` did.
pub(super) fn stranded_outcome(id: &str, cause: &Outcome) -> Outcome {
    let (state, what) = match cause.state {
        State::Skipped => (State::Skipped, "was skipped"),
        State::Cancelled => (State::Blocked, "was cancelled"),
        State::Blocked => (State::Blocked, "was blocked"),
        State::Failed | State::Success => (State::Blocked, "failed"),
    };
    let mut outcome =
        Outcome::unstarted(id, state, format!("depends on {}, which {what}", cause.id));
    outcome.extra.is_dormant = cause.extra.is_dormant;
    outcome
}
