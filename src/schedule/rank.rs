//! The order in which updates that could start do: priority, then the longest remaining chain,
//! then those that ask, then file order.
//!
//! A chain also runs through locks and conflicts, since those who share one run in a row. Which
//! row is best depends on everything else, so several readings are tried on the simulated clock,
//! and the plain one is kept unless another is shorter.

use std::cmp::Reverse;
use std::time::Duration;

use super::Ending;
use super::simulate::{Simulation, simulate};
use crate::graph::{Graph, INPUT_LOCK, NodeId};

/// What is expected of one update.
#[derive(Clone, Copy, Debug, Default)]
pub struct Forecast {
    pub duration: Duration,
    pub asks: bool,
    /// When it gives up the input lock, if before its end.
    pub lets_go_after: Option<Duration>,
    /// It will not run, and has this effect on the others.
    pub settled: Option<Ending>,
}

pub struct Ranking {
    /// Every node, the most urgent first.
    pub order: Vec<NodeId>,
    /// For each node, the time from its start to the end of all that wait for it.
    pub chains: Vec<Duration>,
}

/// Trying orders costs a simulation each, which a huge config would notice and gain little from.
const MOST_SEARCHED: usize = 250;

/// Head starts for updates that ask. The largest that does not lengthen the run is used.
const HEAD_STARTS: [Duration; 3] = [
    Duration::from_secs(5),
    Duration::from_secs(1),
    Duration::from_millis(250),
];

pub fn rank(graph: &Graph, threads: usize, forecasts: &[Forecast]) -> Ranking {
    let ranker = Ranker::new(graph, threads, forecasts);
    let chains = ranker.chains(|_| Duration::ZERO);
    if forecasts.len() > MOST_SEARCHED || chains.iter().all(Duration::is_zero) {
        return Ranking {
            order: ranker.order(&chains),
            chains,
        };
    }
    let mut best = ranker.trial(chains.clone());
    if graph
        .nodes
        .iter()
        .any(|node| !node.locks.is_empty() || !node.conflicts.is_empty())
    {
        best = ranker.shaken(ranker.through_locks(best));
    }
    Ranking {
        order: ranker.favouring_questions(best).order,
        chains,
    }
}

struct Ranker<'a> {
    graph: &'a Graph,
    threads: usize,
    forecasts: &'a [Forecast],
    /// Each node comes before all that it waits for.
    backwards: Vec<NodeId>,
    priorities: Vec<i64>,
}

struct Trial {
    chains: Vec<Duration>,
    order: Vec<NodeId>,
    simulation: Simulation,
}

impl<'a> Ranker<'a> {
    fn new(graph: &'a Graph, threads: usize, forecasts: &'a [Forecast]) -> Self {
        let mut backwards = graph.topological_order();
        backwards.reverse();
        let mut priorities = vec![i64::MIN; backwards.len()];
        for &node in backwards
            .iter()
            .filter(|&&node| forecasts[node].settled.is_none())
        {
            let inherited = graph.nodes[node]
                .awaited_by
                .iter()
                .map(|link| priorities[link.node]);
            priorities[node] = inherited.fold(graph.nodes[node].priority, i64::max);
        }
        Self {
            graph,
            threads,
            forecasts,
            backwards,
            priorities,
        }
    }

    /// The longest remaining chain of each node, where `floor` is the least that one can be.
    fn chains(&self, floor: impl Fn(NodeId) -> Duration) -> Vec<Duration> {
        let mut chains = vec![Duration::ZERO; self.backwards.len()];
        let mut longest_of_stage = [Duration::ZERO; 3];
        for &node in self
            .backwards
            .iter()
            .filter(|&&node| self.forecasts[node].settled.is_none())
        {
            let stage = self.graph.nodes[node].stage as usize;
            let rest = self.graph.nodes[node]
                .awaited_by
                .iter()
                .map(|link| chains[link.node])
                .chain(longest_of_stage[stage + 1..].iter().copied())
                .max();
            chains[node] =
                floor(node).max(self.forecasts[node].duration + rest.unwrap_or_default());
            longest_of_stage[stage] = longest_of_stage[stage].max(chains[node]);
        }
        chains
    }

    fn order(&self, chains: &[Duration]) -> Vec<NodeId> {
        let mut order: Vec<NodeId> = (0..chains.len()).collect();
        order.sort_by_key(|&node| {
            Reverse((
                self.priorities[node],
                chains[node],
                self.forecasts[node].asks,
            ))
        });
        order
    }

    fn trial(&self, chains: Vec<Duration>) -> Trial {
        let order = self.order(&chains);
        let simulation = simulate(self.graph, &order, self.threads, self.forecasts);
        Trial {
            chains,
            order,
            simulation,
        }
    }

    fn through_locks(&self, plain: Trial) -> Trial {
        const ROUNDS: usize = 3;
        let mut loads = vec![Duration::ZERO; self.graph.lock_names.len()];
        for (node, forecast) in self
            .forecasts
            .iter()
            .enumerate()
            .filter(|(_, forecast)| forecast.settled.is_none())
        {
            for lock in self.locks_held_throughout(node) {
                loads[lock] += forecast.duration;
            }
        }
        let busiest = |node| {
            self.locks_held_throughout(node)
                .map(|lock| loads[lock])
                .max()
                .unwrap_or_default()
        };
        let tails: Vec<_> = plain
            .chains
            .iter()
            .zip(self.forecasts)
            .map(|(chain, forecast)| chain.saturating_sub(forecast.duration))
            .collect();
        let plain_chains = plain.chains.clone();

        let mut best = plain;
        for share in [0.0, 0.25, 0.5, 1.0] {
            // Within a lock, either the one with most after it goes first, or the longest chain.
            for own in [&tails, &plain_chains] {
                let mut chains = self.chains(|node| busiest(node).mul_f64(share) + own[node]);
                for _ in 0..ROUNDS {
                    let trial = self.trial(chains);
                    chains = self.chains_as_queued(&trial.simulation);
                    if trial.simulation.length < best.simulation.length {
                        best = trial;
                    }
                }
            }
        }
        best
    }

    /// A greedy start can hand a lock to a long update just before the longest chain needs it,
    /// which no reading of the chains foresees. So they are scaled by arbitrary but repeatable
    /// amounts, and a change is kept if it clearly shortens the run.
    fn shaken(&self, mut best: Trial) -> Trial {
        const STARTS_SIMULATED: usize = 8000;
        const CLEARLY: f64 = 0.99;
        let work: Duration = self
            .forecasts
            .iter()
            .filter(|forecast| forecast.settled.is_none())
            .map(|forecast| forecast.duration)
            .sum();
        let longest_chain = self
            .chains(|_| Duration::ZERO)
            .into_iter()
            .max()
            .unwrap_or_default();
        let floor = longest_chain.max(work.div_f64(self.threads as f64));
        let mut dice = 0.5_f64;
        for _ in 0..(STARTS_SIMULATED / self.forecasts.len()).min(250) {
            let wanted = best.simulation.length.mul_f64(CLEARLY);
            if wanted <= floor {
                break;
            }
            let shake = |chain: &Duration| {
                dice = (dice * 997.0 + std::f64::consts::PI).fract();
                // Two in three are left as they are.
                if dice < 1.0 / 3.0 {
                    chain.mul_f64(dice * 6.0).min(work)
                } else {
                    *chain
                }
            };
            let trial = self.trial(best.chains.iter().map(shake).collect());
            if trial.simulation.length < wanted {
                best = trial;
            }
        }
        best
    }

    /// Chains in which each update is also followed by those that came after it on a shared lock
    /// or conflict.
    fn chains_as_queued(&self, simulation: &Simulation) -> Vec<Duration> {
        let mut chains = vec![Duration::ZERO; self.backwards.len()];
        let mut behind = vec![Duration::ZERO; self.graph.lock_names.len()];
        for planned in simulation.planned.iter().rev() {
            let (node, relations) = (planned.node, &self.graph.nodes[planned.node]);
            let later = relations
                .awaited_by
                .iter()
                .map(|link| link.node)
                .chain(relations.conflicts.iter().copied());
            let queues = self.locks_held_throughout(node).map(|lock| behind[lock]);
            let rest = later.map(|other| chains[other]).chain(queues).max();
            chains[node] = self.forecasts[node].duration + rest.unwrap_or_default();
            for lock in self.locks_held_throughout(node) {
                behind[lock] = chains[node];
            }
        }
        chains
    }

    fn locks_held_throughout(&self, node: NodeId) -> impl Iterator<Item = usize> {
        let lets_go = self.forecasts[node].lets_go_after.is_some();
        self.graph.nodes[node]
            .locks
            .iter()
            .copied()
            .filter(move |&lock| lock != INPUT_LOCK || !lets_go)
    }

    fn favouring_questions(&self, best: Trial) -> Trial {
        if !self.forecasts.iter().any(|forecast| forecast.asks) {
            return best;
        }
        let with_head_start = |head_start: Duration| {
            let mut chains = best.chains.clone();
            for (chain, _) in chains
                .iter_mut()
                .zip(self.forecasts)
                .filter(|(_, forecast)| forecast.asks)
            {
                *chain += head_start;
            }
            self.trial(chains)
        };
        let mut trials = HEAD_STARTS.into_iter().map(with_head_start);
        trials
            .find(|trial| trial.simulation.length <= best.simulation.length)
            .unwrap_or(best)
    }
}
