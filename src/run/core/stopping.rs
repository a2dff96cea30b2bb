//! What each signal means now, and the deadlines of updates that were told to stop.

use std::collections::BTreeMap;
use std::time::Duration;

use super::messages::Time;
use crate::graph::NodeId;
use crate::os::signals::SIGINT;
use crate::process::Blow;
use crate::question::Stuck;

const TERMINATE_AFTER: Duration = Duration::from_secs(5);
const KILL_AFTER: Duration = Duration::from_secs(10);
/// What is still there this long after SIGKILL is not ours to kill.
const DIES_WITHIN: Duration = Duration::from_millis(500);

/// Why a running update was told to stop.
#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    Interrupted,
    Cancelled,
    Unanswerable,
    Timeout(String),
}

impl Cause {
    pub fn reason(&self) -> &str {
        match self {
            Self::Interrupted => "interrupted",
            Self::Cancelled => "cancelled from the keyboard",
            Self::Unanswerable => "it asked a question that nobody could answer",
            Self::Timeout(reason) => reason,
        }
    }
}

/// How far the run has been told to stop.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Level {
    #[default]
    Running,
    /// All but a root update's transaction.
    Stopping,
    /// That gets SIGINT too.
    Insisting,
    Killing,
}

/// What has come due for an update.
pub enum Due {
    Strike(Blow),
    GiveUp,
}

struct Told {
    cause: Cause,
    since: Time,
    /// `None` for a root update's transaction, or a host, which gets no harder blow by itself.
    latest: Option<Blow>,
}

#[derive(Default)]
pub struct Stopping {
    level: Level,
    /// The first signal.
    signal: Option<i32>,
    starts_nothing: bool,
    killed_at: Option<Time>,
    told: BTreeMap<NodeId, Told>,
    stuck: BTreeMap<NodeId, Stuck>,
}

impl Stopping {
    /// The level that the signal has brought the run to, if it is a new one.
    pub fn hear(&mut self, signal: i32, now: Time) -> Option<Level> {
        self.level = match (self.level, signal) {
            (Level::Running, _) => Level::Stopping,
            (Level::Stopping, SIGINT) => Level::Insisting,
            (Level::Insisting, SIGINT) => Level::Killing,
            // Only the person insists. A supervisor that repeats SIGTERM does not.
            _ => return None,
        };
        self.signal.get_or_insert(signal);
        self.killed_at = (self.level == Level::Killing).then_some(now);
        Some(self.level)
    }

    pub fn level(&self) -> Level {
        self.level
    }

    pub fn signal(&self) -> Option<i32> {
        self.signal
    }

    pub fn start_nothing(&mut self) {
        self.starts_nothing = true;
    }

    pub fn starts_nothing(&self) -> bool {
        self.starts_nothing
    }

    /// Tells a running update to stop, and returns the blow that does so.
    pub fn tell(
        &mut self,
        node: NodeId,
        cause: Cause,
        is_protected: bool,
        now: Time,
    ) -> Option<Blow> {
        if let Some(told) = self.told.get_mut(&node).filter(|_| !is_protected) {
            told.cause = cause;
            return None;
        }
        let latest = (!is_protected).then_some(Blow::Interrupt);
        self.told.insert(
            node,
            Told {
                cause,
                since: now,
                latest,
            },
        );
        Some(Blow::Interrupt)
    }

    /// The blow for an update whose question nobody can answer, once one is due.
    pub fn check_stuck(
        &mut self,
        node: NodeId,
        asks_in_vain: bool,
        is_protected: bool,
        now: Time,
    ) -> Option<Blow> {
        if !asks_in_vain && !self.stuck.contains_key(&node) {
            return None;
        }
        let blow = self
            .stuck
            .entry(node)
            .or_default()
            .check(asks_in_vain, now)?;
        if is_protected {
            self.tell(node, Cause::Unanswerable, true, now);
            return Some(blow);
        }
        let is_new = !self.is_told(node);
        is_new.then(|| self.tell(node, Cause::Unanswerable, false, now))?
    }

    pub fn is_told(&self, node: NodeId) -> bool {
        self.told.contains_key(&node)
    }

    /// Its stage is over. Returns why it was told to stop, if it was.
    pub fn release(&mut self, node: NodeId) -> Option<Cause> {
        self.stuck.remove(&node);
        Some(self.told.remove(&node)?.cause)
    }

    pub fn due(&mut self, node: NodeId, is_lingering: bool, now: Time) -> Option<Due> {
        if self.killed_at.is_some_and(|at| now - at >= DIES_WITHIN) {
            return Some(Due::GiveUp);
        }
        let told = self.told.get_mut(&node)?;
        let blow = match (told.latest?, now - told.since) {
            (Blow::Interrupt, waited) if waited >= TERMINATE_AFTER => Blow::Terminate,
            (Blow::Terminate, waited) if waited >= KILL_AFTER => Blow::Kill,
            (Blow::Kill, waited) if waited >= KILL_AFTER + DIES_WITHIN && is_lingering => {
                return Some(Due::GiveUp);
            }
            _ => return None,
        };
        told.latest = Some(blow);
        Some(Due::Strike(blow))
    }
}
