//! The state of the run at one moment, for the live view.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use super::attention::Attention;
use super::life::{Doing, Life};
use super::messages::{Stage, Time};
use super::privilege::Privilege;
use super::stopping::{Level, Stopping};
use crate::graph::{INPUT_LOCK, NodeId, ROOT_LOCK};
use crate::run::outcome::State;
use crate::run::plan::{Plan, Source};
use crate::run::view::{Activity, Overview, Row, Who};
use crate::schedule::{Scheduler, Wait};

/// More than anybody scrolls through, and few enough to work out ten times a second.
const MOST_WAITING_ROWS: usize = 300;

pub struct Snapshot<'c, 'a> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) scheduler: &'c Scheduler<'a>,
    pub(super) lives: &'c BTreeMap<NodeId, Life<'a>>,
    pub(super) attention: &'c Attention,
    pub(super) privilege: &'c Privilege<'a>,
    pub(super) stopping: &'c Stopping,
    pub(super) states: &'c [Option<State>],
    pub(super) ended: usize,
    pub(super) work_left: Duration,
}

impl<'a> Snapshot<'_, 'a> {
    /// `line_of` gives a program's latest line.
    pub fn overview(&self, now: Time, line_of: impl Fn(Who) -> String) -> Overview<'a> {
        let has_thread = |life: &Life| !matches!(life.doing(now), Doing::Waiting(_));
        let lives = self.lives.iter().filter(|(_, life)| has_thread(life));
        let mut running: Vec<NodeId> = lives.map(|(&node, _)| node).collect();
        running.sort_by_key(|node| self.lives[node].start());
        let waiting = self.scheduler.waiting().take(MOST_WAITING_ROWS);
        let claiming = self
            .lives
            .iter()
            .filter(|(_, life)| life.is_claiming() && !has_thread(life));
        let waiting = waiting.filter(|node| !self.lives.get(node).is_some_and(has_thread));
        let open: Vec<NodeId> = running
            .into_iter()
            .chain(claiming.map(|(&node, _)| node))
            .chain(waiting)
            .collect();

        let password = self.privilege.slow_since(now).map(|since| {
            let activity = self.program(
                Who::Password,
                now - since,
                Duration::ZERO,
                line_of(Who::Password),
            );
            self.row(Who::Password, "sudo", activity)
        });
        let rows = open.iter().map(|&node| {
            let activity = self.activity(node, now, &line_of);
            self.row(Who::Update(node), &self.plan.updates[node].id, activity)
        });
        let mut unlisted = self
            .scheduler
            .waiting()
            .len()
            .saturating_sub(MOST_WAITING_ROWS);
        Overview {
            elapsed: now,
            left: self.time_left(&open, now),
            total: self.states.len(),
            ended: self.ended,
            rows: self.fold(password.into_iter().chain(rows), &mut unlisted),
            unlisted,
            next_interrupt: self.next_interrupt(),
        }
    }

    /// What the next Ctrl-C will do.
    pub fn next_interrupt(&self) -> Option<&'static str> {
        let has = |is: fn(&Life<'a>) -> bool| self.lives.values().any(is);
        Some(match self.stopping.level() {
            Level::Stopping if has(Life::is_protected) || has(Life::is_far) => {
                "Ctrl-C again sends it SIGINT, which may leave it half done."
            }
            Level::Stopping => "Ctrl-C twice more kills what is left.",
            Level::Insisting if has(Life::is_far) && !has(|life| !life.is_far()) => {
                "Ctrl-C again hangs up, and leaves the outcome unknown."
            }
            Level::Insisting => "Ctrl-C again kills what is left, which may then need repair.",
            Level::Running | Level::Killing => return None,
        })
    }

    /// A family such as a hundred repositories is one row, but for those that have a question.
    fn fold(&self, rows: impl Iterator<Item = Row<'a>>, unlisted: &mut usize) -> Vec<Row<'a>> {
        let family_of = |node: NodeId| self.plan.updates[node].folded_family();
        let (mut folded, mut families) = (Vec::new(), Vec::new());
        for mut row in rows {
            let family = row.who.node().and_then(family_of);
            if let Some(family) =
                family.filter(|_| !matches!(row.activity, Activity::Asking { .. }))
            {
                if families.contains(&family) {
                    continue;
                }
                families.push(family);
                let members =
                    || (0..self.states.len()).filter(|&node| family_of(node) == Some(family));
                let done = members()
                    .filter(|&node| self.states[node].is_some())
                    .count();
                if let Activity::Running { line, .. } = &mut row.activity {
                    let item = row.id.rsplit(['/', ':']).find(|part| !part.is_empty());
                    *line = format!(
                        "{done} of {} done; {} {line}",
                        members().count(),
                        item.unwrap_or_default()
                    );
                }
                row.id = family;
                let beyond = self.scheduler.waiting().skip(MOST_WAITING_ROWS);
                *unlisted -= beyond
                    .filter(|&node| family_of(node) == Some(family))
                    .count();
            }
            folded.push(row);
        }
        folded
    }

    fn row(&self, who: Who, id: &'a str, activity: Activity) -> Row<'a> {
        Row {
            who,
            id,
            is_root: who.node().is_some_and(|node| self.plan.updates[node].root),
            can_attach: self.attention.can_attach(who),
            activity,
        }
    }

    fn activity(&self, node: NodeId, now: Time, line_of: impl Fn(Who) -> String) -> Activity {
        let Some(life) = self.lives.get(&node) else {
            return Activity::Waiting(self.why(node));
        };
        let (who, time) = (Who::Update(node), now - life.start());
        let line = match life.doing(now) {
            Doing::Waiting(why) => return Activity::Waiting(why.unwrap_or_else(|| self.why(node))),
            Doing::Working { .. } if self.stopping.is_told(node) => {
                return self.program(who, time, Duration::ZERO, "stopping".to_owned());
            }
            Doing::Working { stage, silent } => {
                let what = match stage {
                    Stage::RepairFirst | Stage::RepairAfter => "repairing: ",
                    Stage::Cleanup => "cleaning up: ",
                    Stage::Refresh | Stage::Sparing | Stage::Command => "",
                };
                return self.program(who, time, silent, what.to_owned() + &line_of(who));
            }
            Doing::Aside(line) => line,
        };
        Activity::Running {
            time,
            line: line.to_owned(),
            silent: Duration::ZERO,
        }
    }

    /// The question itself is left out: shown here, it would invite keys that go nowhere.
    fn program(&self, who: Who, time: Duration, silent: Duration, line: String) -> Activity {
        match self.attention.question_of(who) {
            Some(is_put_off) => Activity::Asking { time, is_put_off },
            None => Activity::Running { time, line, silent },
        }
    }

    fn why(&self, node: NodeId) -> String {
        let id = |node: NodeId| &self.plan.updates[node].id;
        match self.scheduler.why(node) {
            Wait::Held if self.attention.unconfirmed().contains(&node) => {
                "waits for your confirmation".to_owned()
            }
            Wait::Held => "waits for the password".to_owned(),
            Wait::Prerequisite { first, others: 0 } => format!("waits for {}", id(first)),
            Wait::Prerequisite { first, others } => {
                format!("waits for {} and {others} more", id(first))
            }
            Wait::Conflict(other) => format!("conflicts with {}", id(other)),
            Wait::Lock { lock, holder } => {
                let lock = match lock {
                    ROOT_LOCK => "the root lock".to_owned(),
                    INPUT_LOCK => "the input lock".to_owned(),
                    _ => format!("lock {}", self.plan.graph.lock_names[lock]),
                };
                format!("waits for {lock}, held by {}", id(holder))
            }
            Wait::Thread => "waits for a free thread".to_owned(),
        }
    }

    /// The longest chain, the busiest lock or the work per thread, whichever is most.
    fn time_left(&self, open: &[NodeId], now: Time) -> Option<Duration> {
        let plan = self.plan;
        if open.iter().all(|&node| plan.sources[node] == Source::Guess) {
            return None;
        }
        let done = |node: NodeId| {
            let worked = self.lives.get(&node).map(|life| life.worked_in_try(now));
            worked
                .unwrap_or_default()
                .min(plan.forecasts[node].duration)
        };
        let mut queues: HashMap<_, Duration> = HashMap::new();
        for &node in open {
            for &lock in plan.graph.nodes[node]
                .locks
                .iter()
                .filter(|&&lock| lock != INPUT_LOCK)
            {
                *queues.entry(lock).or_default() += plan.forecasts[node].duration - done(node);
            }
        }
        let work = self
            .work_left
            .saturating_sub(open.iter().map(|&node| done(node)).sum());
        let chains = open
            .iter()
            .map(|&node| plan.ranking.chains[node].saturating_sub(done(node)));
        let per_thread = work.div_f64(plan.config.settings.threads as f64);
        chains.chain(queues.into_values()).chain([per_thread]).max()
    }
}
