//! The greedy scheduler.
//!
//! An update that is free of its prerequisites is a candidate. A candidate that meets an obstacle
//! is parked on that obstacle and is not looked at again until it lifts, so an event costs time
//! in proportion to what it affects.

use std::collections::BTreeSet;

use crate::config::Stage;
use crate::graph::{Graph, INPUT_LOCK, LockId, NodeId};

/// How an update ended, as far as those that depend on it care.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Met,
    /// What depends on it is skipped.
    Skipped,
    /// What depends on it is blocked.
    Unmet,
}

/// An update that ended without starting, because of one that it depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stranded {
    pub node: NodeId,
    pub dependency: NodeId,
    pub ending: Ending,
}

/// Why an update has not started.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wait {
    Held,
    Prerequisite { first: NodeId, others: usize },
    Conflict(NodeId),
    Lock { lock: LockId, holder: NodeId },
    Thread,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// On a prerequisite, or on a hold.
    Pending,
    Candidate,
    ParkedOnLock(LockId),
    ParkedOnConflict,
    Running,
    Ended,
}

#[derive(Clone)]
struct Slot {
    phase: Phase,
    place: usize,
    unmet: usize,
    holds: usize,
    running_conflicts: usize,
}

#[derive(Clone, Default)]
struct Lock {
    holder: Option<NodeId>,
    /// Places in the order.
    parked: BTreeSet<usize>,
}

pub struct Scheduler<'a> {
    graph: &'a Graph,
    /// Every node, the most urgent first.
    order: &'a [NodeId],
    slots: Vec<Slot>,
    locks: Vec<Lock>,
    /// Places in the order.
    candidates: BTreeSet<usize>,
    /// Places of all that neither run nor have ended.
    waiting: BTreeSet<usize>,
    /// All that have not ended, if there are several stages. Only the earliest stage here may run.
    staged: BTreeSet<(Stage, NodeId)>,
    /// How many of those there are in each stage.
    in_stage: [usize; 3],
    /// Each of the first no longer waits for the second.
    spared: BTreeSet<(NodeId, NodeId)>,
    free_threads: usize,
}

impl<'a> Scheduler<'a> {
    pub fn new(graph: &'a Graph, order: &'a [NodeId], threads: usize) -> Self {
        let slot = |node: &crate::graph::Node| Slot {
            phase: Phase::Pending,
            place: 0,
            unmet: node.waits_for.len(),
            holds: 0,
            running_conflicts: 0,
        };
        let mut scheduler = Self {
            graph,
            order,
            slots: graph.nodes.iter().map(slot).collect(),
            locks: vec![Lock::default(); graph.lock_names.len()],
            candidates: BTreeSet::new(),
            waiting: (0..order.len()).collect(),
            staged: BTreeSet::new(),
            in_stage: [0; 3],
            spared: BTreeSet::new(),
            free_threads: threads,
        };
        if graph.nodes.iter().any(|node| node.stage != Stage::Middle) {
            for (id, node) in graph.nodes.iter().enumerate() {
                scheduler.staged.insert((node.stage, id));
                scheduler.in_stage[node.stage as usize] += 1;
            }
        }
        for (place, &node) in order.iter().enumerate() {
            scheduler.slots[node].place = place;
            scheduler.reconsider(node);
        }
        scheduler
    }

    /// The most urgent update that may start, which from now on counts as running.
    pub fn start_next(&mut self) -> Option<NodeId> {
        while self.free_threads > 0 {
            let node = self.order[*self.candidates.first()?];
            let needs = &self.graph.nodes[node].locks;
            if self.slots[node].running_conflicts > 0 {
                self.enter(node, Phase::ParkedOnConflict);
            } else if let Some(&lock) = needs
                .iter()
                .find(|&&lock| self.locks[lock].holder.is_some())
            {
                self.enter(node, Phase::ParkedOnLock(lock));
            } else {
                self.enter(node, Phase::Running);
                return Some(node);
            }
        }
        None
    }

    /// Ends an update, running or not, and returns those that can now never start.
    pub fn end(&mut self, node: NodeId, ending: Ending) -> Vec<Stranded> {
        self.end_all(&[(node, ending)])
    }

    /// Ends several at once, so that none of them is stranded by another.
    pub fn end_all(&mut self, endings: &[(NodeId, Ending)]) -> Vec<Stranded> {
        let (mut ended, stage) = (endings.to_vec(), self.open_stage());
        for &(node, _) in endings {
            self.enter(node, Phase::Ended);
        }
        let mut stranded = Vec::new();
        while let Some((dependency, ending)) = ended.pop() {
            for link in &self.graph.nodes[dependency].awaited_by {
                let node = link.node;
                self.slots[node].unmet -= usize::from(!self.spared.contains(&(node, dependency)));
                if link.needs_success && ending != Ending::Met && !self.has_ended(node) {
                    self.enter(node, Phase::Ended);
                    stranded.push(Stranded {
                        node,
                        dependency,
                        ending,
                    });
                    ended.push((node, ending));
                }
                self.reconsider(node);
            }
            if ending == Ending::Unmet && self.graph.nodes[dependency].blocks_later {
                while let Some(&(_, node)) = self.staged.range((Stage::Middle, 0)..).next() {
                    self.enter(node, Phase::Ended);
                    stranded.push(Stranded {
                        node,
                        dependency,
                        ending,
                    });
                    ended.push((node, ending));
                }
            }
        }
        if self.open_stage() != stage {
            (0..self.slots.len()).for_each(|node| self.reconsider(node));
        }
        stranded
    }

    fn open_stage(&self) -> Stage {
        self.staged.first().map_or(Stage::Middle, |first| first.0)
    }

    /// Keeps an update from starting until [`Self::release`]. A running one gives up its thread
    /// and its locks.
    pub fn hold(&mut self, node: NodeId) {
        self.slots[node].holds += 1;
        if !self.has_ended(node) {
            self.enter(node, Phase::Pending);
        }
    }

    pub fn release(&mut self, node: NodeId) {
        self.slots[node].holds -= 1;
        self.reconsider(node);
    }

    /// `node` need not wait for `running`, to which it has one link, of the kind `after`.
    pub fn spare(&mut self, node: NodeId, running: NodeId) {
        if self.spared.insert((node, running)) {
            self.slots[node].unmet -= 1;
            self.reconsider(node);
        }
    }

    /// A running update is done asking.
    pub fn let_go_of_input(&mut self, node: NodeId) {
        self.unlock(INPUT_LOCK, node);
    }

    pub fn has_ended(&self, node: NodeId) -> bool {
        self.slots[node].phase == Phase::Ended
    }

    /// Those that neither run nor have ended, the most urgent first.
    pub fn waiting(&self) -> impl ExactSizeIterator<Item = NodeId> {
        self.waiting.iter().map(|&place| self.order[place])
    }

    pub fn why(&self, node: NodeId) -> Wait {
        let (slot, relations) = (&self.slots[node], &self.graph.nodes[node]);
        let holder = |&lock: &LockId| {
            Some(Wait::Lock {
                lock,
                holder: self.locks[lock].holder?,
            })
        };
        if let Some(link) = relations
            .waits_for
            .iter()
            .find(|link| !self.has_ended(link.node) && !self.spared.contains(&(node, link.node)))
        {
            Wait::Prerequisite {
                first: link.node,
                others: slot.unmet - 1,
            }
        } else if let Some(&(_, first)) = self.staged.first().filter(|it| it.0 < relations.stage) {
            let earlier: usize = self.in_stage[..relations.stage as usize].iter().sum();
            Wait::Prerequisite {
                first,
                others: earlier - 1,
            }
        } else if slot.holds > 0 {
            Wait::Held
        } else if let Some(&other) = relations
            .conflicts
            .iter()
            .find(|&&other| self.slots[other].phase == Phase::Running)
        {
            Wait::Conflict(other)
        } else {
            relations
                .locks
                .iter()
                .find_map(holder)
                .unwrap_or(Wait::Thread)
        }
    }

    fn reconsider(&mut self, node: NodeId) {
        let slot = &self.slots[node];
        let is_free = slot.unmet == 0 && slot.holds == 0;
        if slot.phase == Phase::Pending
            && is_free
            && self.graph.nodes[node].stage <= self.open_stage()
        {
            self.enter(node, Phase::Candidate);
        }
    }

    /// Every change of phase goes through here.
    fn enter(&mut self, node: NodeId, phase: Phase) {
        let place = self.slots[node].place;
        let left = std::mem::replace(&mut self.slots[node].phase, phase);
        match left {
            Phase::Candidate => _ = self.candidates.remove(&place),
            Phase::ParkedOnLock(lock) => _ = self.locks[lock].parked.remove(&place),
            Phase::Running => self.give_back(node),
            Phase::Pending | Phase::ParkedOnConflict | Phase::Ended => {}
        }
        match phase {
            Phase::Candidate => _ = self.candidates.insert(place),
            Phase::ParkedOnLock(lock) => _ = self.locks[lock].parked.insert(place),
            Phase::Running => self.take(node),
            Phase::Pending => _ = self.waiting.insert(place),
            Phase::Ended => {
                self.waiting.remove(&place);
                let stage = self.graph.nodes[node].stage;
                self.in_stage[stage as usize] -= usize::from(self.staged.remove(&(stage, node)));
            }
            Phase::ParkedOnConflict => {}
        }
        // A free lock wakes only its first waiter. If that one does not take it, the next must.
        if left == Phase::Candidate {
            for &lock in &self.graph.nodes[node].locks {
                self.wake_first(lock);
            }
        }
    }

    fn take(&mut self, node: NodeId) {
        self.free_threads -= 1;
        self.waiting.remove(&self.slots[node].place);
        for &lock in &self.graph.nodes[node].locks {
            self.locks[lock].holder = Some(node);
        }
        for &other in &self.graph.nodes[node].conflicts {
            self.slots[other].running_conflicts += 1;
        }
    }

    fn give_back(&mut self, node: NodeId) {
        self.free_threads += 1;
        for &lock in &self.graph.nodes[node].locks {
            self.unlock(lock, node);
        }
        for &other in &self.graph.nodes[node].conflicts {
            let slot = &mut self.slots[other];
            slot.running_conflicts -= 1;
            if slot.running_conflicts == 0 && slot.phase == Phase::ParkedOnConflict {
                self.enter(other, Phase::Candidate);
            }
        }
    }

    fn unlock(&mut self, lock: LockId, node: NodeId) {
        if self.locks[lock].holder == Some(node) {
            self.locks[lock].holder = None;
            self.wake_first(lock);
        }
    }

    fn wake_first(&mut self, lock: LockId) {
        if let (None, Some(&place)) = (self.locks[lock].holder, self.locks[lock].parked.first()) {
            self.enter(self.order[place], Phase::Candidate);
        }
    }
}
