//! All that is known before a run starts: what will not run, how long the rest should take, and
//! in which order. A run and `plan` share it.

use std::time::Duration;

use super::{Outcome, State, Who};
use crate::config::{Config, Input, LetGo, Update};
use crate::graph::{Graph, NodeId, Selection};
use crate::schedule::{self, Ending, Forecast, Ranking, Stranded};
use crate::terminal::console::Stdin;
use crate::text;

/// For an update that has neither been measured nor has an `estimate`.
const GUESS: Duration = Duration::from_secs(10);
/// How long an update that lets go of the input lock is expected to hold it.
const HOLDS_INPUT_FOR: Duration = Duration::from_secs(1);

pub struct Options {
    pub stdin: Stdin,
    pub yes: bool,
    pub force: bool,
    pub fail_fast: bool,
    pub variables: Vec<(String, String)>,
}

/// What earlier runs know of an update.
#[derive(Clone, Copy, Default)]
pub struct Past {
    pub since_success: Option<Duration>,
    pub duration: Option<Duration>,
    pub asks: bool,
}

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
    pub graph: Graph,
    pub forecasts: Vec<Forecast>,
    pub sources: Vec<Source>,
    /// The outcome of each update that is known not to run.
    pub settled: Vec<Option<Outcome>>,
    pub ranking: Ranking,
}

impl<'a> Plan<'a> {
    pub fn new(
        config: &'a Config,
        selection: &Selection,
        options: &'a Options,
        past: impl Fn(&Update) -> Past,
    ) -> Self {
        let graph = Graph::new(&config.updates, &selection.indexes, |update| {
            options.takes_input_lock(update)
        });
        let updates = selection.updates(&config.updates);
        let (mut forecasts, mut sources, mut settled) = (Vec::new(), Vec::new(), Vec::new());
        for (update, index) in updates.iter().zip(&selection.indexes) {
            let past = past(update);
            let (outcome, ending) =
                settle(update, selection.named.contains(index), past, options).unzip();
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
            let lets_go = options.stdin == Stdin::Terminal
                && options.takes_input_lock(update)
                && !keeps_input;
            let is_answered = options.yes && update.yes_flags.is_some();
            forecasts.push(Forecast {
                duration,
                asks: !is_answered && (past.asks || update.is_declared_to_ask()),
                lets_go_after: lets_go.then_some(HOLDS_INPUT_FOR),
                settled: ending,
            });
            sources.push(source);
            settled.push(outcome);
        }

        for node in graph.topological_order() {
            let strands = |link: &crate::graph::Link| {
                let ending = forecasts[link.node]
                    .settled
                    .filter(|&ending| link.needs_success && ending != Ending::Met)?;
                Some(Stranded {
                    node,
                    dependency: link.node,
                    ending,
                })
            };
            let stranded = graph.nodes[node]
                .waits_for
                .iter()
                .filter_map(strands)
                .max_by_key(|one| one.ending == Ending::Unmet);
            if let (None, Some(stranded)) = (&settled[node], stranded)
                && let Some(cause) = &settled[stranded.dependency]
            {
                settled[node] = Some(stranded_outcome(&updates[node].id, cause));
                forecasts[node].settled = Some(stranded.ending);
            }
        }
        let ranking = schedule::rank(&graph, config.settings.threads, &forecasts);
        Self {
            config,
            options,
            updates,
            graph,
            forecasts,
            sources,
            settled,
            ranking,
        }
    }

    pub fn to_run(&self) -> impl Iterator<Item = NodeId> {
        (0..self.updates.len()).filter(|&node| self.settled[node].is_none())
    }

    pub(super) fn is_root(&self, who: Who) -> bool {
        matches!(who, Who::Update(node) if self.updates[node].root)
    }

    pub fn has_nothing_due(&self) -> bool {
        self.settled.iter().all(|outcome| {
            outcome
                .as_ref()
                .is_some_and(|outcome| outcome.state == State::Skipped)
        })
    }
}

impl Options {
    pub(super) fn takes_input_lock(&self, update: &Update) -> bool {
        match (&update.input, self.stdin) {
            // An update whose questions `--yes` answers would hold the keyboard for nothing.
            (Input::Held { reads_stdin, .. }, Stdin::Terminal) => {
                *reads_stdin || !self.yes || update.yes_flags.is_none()
            }
            (Input::Held { reads_stdin, .. }, Stdin::Data) => *reads_stdin,
            _ => false,
        }
    }
}

/// The outcome of an update whose dependency ended as `cause` did.
pub(super) fn stranded_outcome(id: &str, cause: &Outcome) -> Outcome {
    let (state, what) = match cause.state {
        State::Skipped => (State::Skipped, "was skipped"),
        State::Cancelled => (State::Blocked, "was cancelled"),
        State::Blocked => (State::Blocked, "was blocked"),
        State::Failed | State::Success => (State::Blocked, "failed"),
    };
    Outcome::unstarted(id, state, format!("depends on {}, which {what}", cause.id))
}

fn settle(
    update: &Update,
    is_named: bool,
    past: Past,
    options: &Options,
) -> Option<(Outcome, Ending)> {
    let dormant = |reason: String| {
        let mut outcome = Outcome::unstarted(&update.id, State::Skipped, reason);
        outcome.extra.is_dormant = true;
        Some((outcome, Ending::Met))
    };
    if !update.enabled && !is_named {
        return dormant("disabled".to_owned());
    }
    if let Some(unmatched) = &update.unmatched {
        let ending = if unmatched.has_siblings {
            Ending::Met
        } else {
            Ending::Skipped
        };
        return Some((
            Outcome::unstarted(&update.id, State::Skipped, &unmatched.reason),
            ending,
        ));
    }
    if let (Some(every), Some(age), false) = (update.every, past.since_success, options.force)
        && age < every
    {
        return dormant(format!(
            "not due for another {}",
            text::duration(every - age)
        ));
    }
    let reads_data = options.stdin == Stdin::Data && options.takes_input_lock(update);
    let asks = update.confirm.is_some() || (update.is_declared_to_ask() && !reads_data);
    if asks && options.stdin != Stdin::Terminal && !options.yes {
        let reason = "it asks questions and there is no terminal; pass --yes to run it anyway";
        return Some((
            Outcome::unstarted(&update.id, State::Blocked, reason),
            Ending::Unmet,
        ));
    }
    None
}
