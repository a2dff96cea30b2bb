//! Random graphs and random orders of events, checked against a plain model of the rules.

use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::scheduler::Stranded;
use super::*;
use crate::config::{Stage, Update};
use crate::graph::{Graph, INPUT_LOCK, NodeId};

fn graph_of(updates: &[Update]) -> Graph {
    let all: Vec<usize> = (0..updates.len()).collect();
    Graph::new(updates, &all, |update| update.yes_flags.is_some())
}

fn updates() -> impl Strategy<Value = Vec<Update>> {
    let others = || vec(0..64usize, 0..3);
    let one = (
        others(),
        others(),
        others(),
        vec(0..3u8, 0..3),
        0..4u8,
        0..4u8,
        -1..2i64,
    );
    vec(one, 1..24).prop_map(|raw| {
        let count = raw.len();
        let build = |(index, (depends, after, conflicts, locks, root, input, priority))| {
            let earlier = |picks: Vec<usize>| {
                picks
                    .into_iter()
                    .filter(|_| index > 0)
                    .map(|pick| pick % index)
                    .collect()
            };
            let conflicts: Vec<usize> = conflicts;
            let locks: Vec<u8> = locks;
            Update {
                depends: earlier(depends),
                after: earlier(after),
                conflicts: conflicts
                    .iter()
                    .map(|pick| pick % count)
                    .filter(|&other| other != index)
                    .collect(),
                locks: locks.iter().map(u8::to_string).collect(),
                root: root == 0,
                yes_flags: (input == 0).then(String::new),
                priority,
                ..Update::default()
            }
        };
        raw.into_iter().enumerate().map(build).collect()
    })
}

/// Half of them have stages. Links lead to earlier indexes, so the stages rise with the index.
fn staged_updates() -> impl Strategy<Value = Vec<Update>> {
    let ends = proptest::option::of((0..4usize, 0..4usize, any::<bool>()));
    (updates(), ends).prop_map(|(mut updates, ends)| {
        let (first, last, optional) = ends.unwrap_or_default();
        for update in updates.iter_mut().rev().take(last) {
            update.stage = Stage::Last;
        }
        for update in updates.iter_mut().take(first) {
            (update.stage, update.optional) = (Stage::First, optional);
        }
        updates
    })
}

fn blocks(first: &Update, other: &Update) -> bool {
    first.stage == Stage::First && !first.optional && other.stage != Stage::First
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Waiting,
    Held,
    Running { has_input: bool },
    Ended(Ending),
}

/// The rules, read straight from the updates.
fn may_start(updates: &[Update], states: &[State], node: NodeId) -> bool {
    let update = &updates[node];
    let collides = |(other, state): (usize, &State)| {
        let (State::Running { has_input }, rival) = (state, &updates[other]) else {
            return false;
        };
        update.conflicts.contains(&other)
            || rival.conflicts.contains(&node)
            || update.locks.iter().any(|lock| rival.locks.contains(lock))
            || (update.root && rival.root)
            || (update.yes_flags.is_some() && *has_input)
    };
    let lets_it_start = |(other, state): (&Update, &State)| match state {
        State::Ended(ending) => *ending != Ending::Unmet || !blocks(other, update),
        _ => other.stage >= update.stage,
    };
    states[node] == State::Waiting
        && updates.iter().zip(states).all(lets_it_start)
        && update
            .depends
            .iter()
            .all(|&other| states[other] == State::Ended(Ending::Met))
        && update
            .after
            .iter()
            .all(|&other| matches!(states[other], State::Ended(_)))
        && !states.iter().enumerate().any(collides)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 512, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_rule_is_broken_no_thread_idles_and_each_update_ends_once(
        updates in staged_updates(),
        threads in 1..6usize,
        moves in vec((0..64usize, 0..10u8), 200),
    ) {
        let graph = graph_of(&updates);
        let order = rank(&graph, threads, &vec![Forecast::default(); updates.len()]).order;
        let mut scheduler = Scheduler::new(&graph, &order, threads);
        let mut states = vec![State::Waiting; updates.len()];
        let mut moves = moves.into_iter().chain(std::iter::repeat((0, 0)));
        loop {
            loop {
                let running = states.iter().filter(|state| matches!(state, State::Running { .. })).count();
                let expected = order.iter().copied().find(|&node| running < threads && may_start(&updates, &states, node));
                prop_assert_eq!(scheduler.start_next(), expected);
                let Some(node) = expected else { break };
                states[node] = State::Running { has_input: graph.nodes[node].locks.contains(&INPUT_LOCK) };
            }
            let open: Vec<NodeId> = (0..states.len()).filter(|&node| !matches!(states[node], State::Ended(_))).collect();
            let active: Vec<NodeId> = open.iter().copied().filter(|&node| states[node] != State::Waiting).collect();
            if open.is_empty() {
                break;
            }
            prop_assert!(!active.is_empty(), "stuck with {open:?} left");

            let (pick, action) = moves.next().unwrap();
            let pool = if action >= 8 { &open } else { &active };
            let node = pool[pick % pool.len()];
            match (states[node], action) {
                (State::Held, ..8) => {
                    scheduler.release(node);
                    states[node] = State::Waiting;
                }
                (State::Running { .. }, 6 | 7) => {
                    scheduler.let_go_of_input(node);
                    states[node] = State::Running { has_input: false };
                }
                (State::Running { .. } | State::Waiting, 8) => {
                    scheduler.hold(node);
                    states[node] = State::Held;
                }
                _ => {
                    let ending = match action {
                        ..5 => Ending::Met,
                        5 => Ending::Skipped,
                        _ => Ending::Unmet,
                    };
                    states[node] = State::Ended(ending);
                    for Stranded { node, dependency, ending } in scheduler.end(node, ending) {
                        prop_assert!(matches!(states[node], State::Waiting | State::Held));
                        let is_blocked = ending == Ending::Unmet && blocks(&updates[dependency], &updates[node]);
                        prop_assert!(is_blocked || (updates[node].depends.contains(&dependency) && ending != Ending::Met));
                        prop_assert_eq!(states[dependency], State::Ended(ending));
                        states[node] = State::Ended(ending);
                    }
                }
            }
        }
        prop_assert_eq!(scheduler.waiting().len(), 0);
    }
}

fn order_of(updates: &[Update], threads: usize, forecasts: &[(u64, bool)]) -> Vec<NodeId> {
    let forecast = |&(seconds, asks)| Forecast {
        duration: Duration::from_secs(seconds),
        asks,
        ..Forecast::default()
    };
    rank(
        &graph_of(updates),
        threads,
        &forecasts.iter().map(forecast).collect::<Vec<_>>(),
    )
    .order
}

#[test]
fn priority_is_inherited_and_beats_a_long_chain() {
    let urgent = Update {
        priority: 1,
        depends: vec![1],
        ..Update::default()
    };
    let updates = [Update::default(), Update::default(), urgent];
    assert_eq!(
        order_of(&updates, 1, &[(100, false), (1, false), (1, false)]),
        [1, 2, 0]
    );
}

#[test]
fn a_question_goes_first_only_where_that_costs_nothing() {
    let updates = vec![Update::default(); 3];
    assert_eq!(
        order_of(&updates, 1, &[(4, false), (1, true), (1, true)]),
        [1, 2, 0]
    );
    assert_eq!(
        order_of(&updates, 2, &[(4, false), (1, true), (1, true)]),
        [0, 1, 2]
    );
}

#[test]
fn those_that_share_a_lock_count_as_a_chain() {
    let locked = Update {
        locks: vec!["dpkg".to_owned()],
        ..Update::default()
    };
    let updates = [
        Update::default(),
        Update::default(),
        locked.clone(),
        locked.clone(),
        locked,
    ];
    let order = order_of(
        &updates,
        2,
        &[
            (30, false),
            (30, false),
            (20, false),
            (20, false),
            (20, false),
        ],
    );
    assert_eq!(order[0], 2);
}
