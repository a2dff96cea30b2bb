//! The selected updates as numbers, with the relations among them. Knows nothing of TOML.

mod select;

use std::collections::HashMap;

pub use select::{SelectError, Selection, Selector};

use crate::config::{Stage, Update};

/// An update's position among the selected ones, which are in file order.
pub type NodeId = usize;
pub type LockId = usize;

pub const ROOT_LOCK: LockId = 0;
pub const INPUT_LOCK: LockId = 1;

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub node: NodeId,
    /// `depends`, as opposed to `after`.
    pub needs_success: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub waits_for: Vec<Link>,
    pub awaited_by: Vec<Link>,
    /// Holds on both sides.
    pub conflicts: Vec<NodeId>,
    pub locks: Vec<LockId>,
    pub priority: i64,
    /// It also waits for every node of an earlier stage. No link leads to a later one.
    pub stage: Stage,
    /// If it is left unmet, no node of a later stage starts.
    pub blocks_later: bool,
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub lock_names: Vec<String>,
}

impl Graph {
    /// Relations to updates that are not `selected` are dropped.
    pub fn new(
        updates: &[Update],
        selected: &[usize],
        takes_input_lock: impl Fn(&Update) -> bool,
    ) -> Self {
        let mut node_of = vec![None; updates.len()];
        for (node, &index) in selected.iter().enumerate() {
            node_of[index] = Some(node);
        }
        let mut nodes = vec![Node::default(); selected.len()];
        let mut lock_names = vec!["root".to_owned(), "input".to_owned()];
        let mut lock_ids = HashMap::new();
        for (node, &index) in selected.iter().enumerate() {
            let update = &updates[index];
            for (earlier, needs_success) in [(&update.depends, true), (&update.after, false)] {
                for other in earlier.iter().filter_map(|&index| node_of[index]) {
                    nodes[node].waits_for.push(Link {
                        node: other,
                        needs_success,
                    });
                    nodes[other].awaited_by.push(Link {
                        node,
                        needs_success,
                    });
                }
            }
            for other in update.conflicts.iter().filter_map(|&index| node_of[index]) {
                nodes[node].conflicts.push(other);
                nodes[other].conflicts.push(node);
            }
            nodes[node].priority = update.priority;
            nodes[node].stage = update.stage;
            nodes[node].blocks_later = update.stage == Stage::First && !update.optional;
            let locks = &mut nodes[node].locks;
            locks.extend(update.root.then_some(ROOT_LOCK));
            locks.extend(takes_input_lock(update).then_some(INPUT_LOCK));
            for name in &update.locks {
                locks.push(*lock_ids.entry(name).or_insert_with(|| {
                    lock_names.push(name.clone());
                    lock_names.len() - 1
                }));
            }
        }
        for node in &mut nodes {
            for list in [&mut node.conflicts, &mut node.locks] {
                list.sort_unstable();
                list.dedup();
            }
        }
        Self { nodes, lock_names }
    }

    /// Nothing waits for anything but locks and conflicts.
    pub fn loosen(&mut self) {
        for node in &mut self.nodes {
            (node.waits_for, node.awaited_by) = (Vec::new(), Vec::new());
            (node.stage, node.blocks_later) = (Stage::Middle, false);
        }
    }

    /// Every node, each after all that it waits for.
    pub fn topological_order(&self) -> Vec<NodeId> {
        let mut unmet: Vec<usize> = self.nodes.iter().map(|node| node.waits_for.len()).collect();
        let mut order: Vec<NodeId> = (0..unmet.len()).filter(|&node| unmet[node] == 0).collect();
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            next += 1;
            for link in &self.nodes[node].awaited_by {
                unmet[link.node] -= 1;
                if unmet[link.node] == 0 {
                    order.push(link.node);
                }
            }
        }
        order.sort_by_key(|&node| self.nodes[node].stage);
        order
    }
}
