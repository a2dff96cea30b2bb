//! Stopping: signals, timeouts and cancelling. A root update is only ever sent SIGINT, until the
//! third Ctrl-C.

use std::time::{Duration, Instant};

use super::job::{Cause, Phase, Stopping};
use super::plan::stranded_outcome;
use super::runner::Runner;
use super::{Event, Outcome, State, Who};
use crate::graph::NodeId;
use crate::os::signals::{SIGHUP, SIGINT};
use crate::process::Group;
use crate::root::Request;
use crate::schedule::Ending;
use crate::text;

const TERMINATE_AFTER: Duration = Duration::from_secs(5);
const KILL_AFTER: Duration = Duration::from_secs(10);
/// What is still there this long after SIGKILL is not ours to kill.
const DIES_WITHIN: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Stop {
    /// Why nothing new starts.
    pub reason: Option<String>,
    /// The first signal.
    pub signal: Option<i32>,
    /// 1: other updates are stopped. 2: the root update is interrupted. 3: all is killed.
    level: u8,
    leave_at: Option<Instant>,
}

impl Stop {
    pub fn has_killed_all(&self) -> bool {
        self.leave_at.is_some()
    }
}

impl Runner<'_> {
    pub fn on_stop_signal(&mut self, signal: i32) {
        match (signal, self.stop.level) {
            (SIGHUP, _) => self.on_terminal_closed(),
            (SIGINT, 1) => self.interrupt_root(),
            (SIGINT, 2) => self.kill_all(),
            // Only the person insists. A supervisor that repeats SIGTERM does not.
            _ => self.interrupt(signal),
        }
    }

    pub fn interrupt(&mut self, signal: i32) {
        if self.stop.level > 0 {
            return;
        }
        (self.stop.level, self.stop.signal) = (1, Some(signal));
        self.start_nothing_new("interrupted before it started");
        for node in self.jobs.keys().copied().collect::<Vec<_>>() {
            if Some(node) != self.running_root() {
                self.stop_job(node, Cause::Interrupted);
            }
        }
        if !self.jobs.is_empty() {
            let state = match self.running_root() {
                Some(node) => format!(
                    "Stopping, but {} runs as root and is left to finish.",
                    self.plan.updates[node].id
                ),
                None => "Stopping.".to_owned(),
            };
            self.announce(&state);
        }
    }

    fn interrupt_root(&mut self) {
        self.stop.level = 2;
        let Some(node) = self.running_root() else {
            return self.announce("Still stopping.");
        };
        self.stop_job(node, Cause::Interrupted);
        self.announce(&format!("Sent SIGINT to {}.", self.plan.updates[node].id));
    }

    fn kill_all(&mut self) {
        (self.stop.level, self.stop.leave_at) = (3, Some(Instant::now() + DIES_WITHIN));
        self.root.request(&Request::Kill);
        for node in self.jobs.keys().copied().collect::<Vec<_>>() {
            let Some(group) = self.group_of(node) else {
                self.end_job(node);
                continue;
            };
            group.kill();
            let warning = format!(
                "{} was killed halfway, and what it was updating may need repair",
                self.plan.updates[node].id
            );
            self.frontend.event(Event::Warning(&warning));
        }
    }

    pub fn leave_if_due(&mut self, now: Instant) {
        if self.stop.leave_at.is_some_and(|due| now >= due) {
            for node in self.jobs.keys().copied().collect::<Vec<_>>() {
                self.abandon(node);
            }
            // The helper stays for as long as what survived does.
            self.root.helper = None;
        }
    }

    /// Names the processes that SIGKILL did not end, and goes on without them.
    fn abandon(&mut self, node: NodeId) {
        let members = self.group_of(node).map(Group::members).unwrap_or_default();
        let names: Vec<String> = members
            .iter()
            .map(|member| format!("{} (pid {})", member.name, member.pid))
            .collect();
        if !names.is_empty() {
            let warning = format!(
                "still running for {}, and not ours to kill: {}",
                self.plan.updates[node].id,
                names.join(", ")
            );
            self.frontend.event(Event::Warning(&warning));
        }
        self.end_try(node, &crate::process::Exit::Error("killed".to_owned()));
    }

    fn announce(&mut self, state: &str) {
        let notice = format!("{state} {}", self.next_interrupt().unwrap_or_default());
        self.frontend.event(Event::Stopping(&notice));
    }

    pub fn next_interrupt(&self) -> Option<String> {
        match (self.stop.level, self.running_root()) {
            (1, Some(_)) => {
                Some("Ctrl-C again sends it SIGINT, which may leave it half done.".to_owned())
            }
            (1, None) => Some("Ctrl-C twice more kills what is left.".to_owned()),
            (2, _) => {
                Some("Ctrl-C again kills what is left, which may then need repair.".to_owned())
            }
            _ => None,
        }
    }

    fn running_root(&self) -> Option<NodeId> {
        match self.root.occupant? {
            Who::Update(node) => Some(node),
            Who::Password => None,
        }
    }

    /// `failed` may still be running its hook; what depends on it is blocked all the same.
    pub fn fail_fast(&mut self, failed: NodeId) {
        if self.stop.reason.is_some() {
            return;
        }
        if let Some(cause) = self.jobs.get(&failed).map(|job| job.outcome.clone()) {
            for link in self.plan.graph.nodes[failed]
                .awaited_by
                .iter()
                .filter(|link| link.needs_success)
            {
                let Outcome { state, reason, .. } = stranded_outcome("", &cause);
                self.end_as(link.node, state, &reason.unwrap_or_default());
            }
        }
        self.start_nothing_new(&format!(
            "--fail-fast: {} failed",
            self.plan.updates[failed].id
        ));
    }

    fn start_nothing_new(&mut self, reason: &str) {
        self.stop.reason.get_or_insert_with(|| reason.to_owned());
        let has_tried = |node: &NodeId| {
            self.jobs
                .get(node)
                .is_some_and(|job| job.outcome.attempts > 0)
        };
        let (between_tries, unstarted): (Vec<NodeId>, Vec<NodeId>) =
            self.scheduler.waiting().partition(has_tried);
        self.scheduler.end_all(
            &unstarted
                .iter()
                .map(|&node| (node, Ending::Unmet))
                .collect::<Vec<_>>(),
        );
        for node in unstarted {
            self.jobs.remove(&node);
            self.record(
                node,
                Outcome::unstarted(&self.plan.updates[node].id, State::Cancelled, reason),
            );
        }
        let preparing = self
            .jobs
            .iter()
            .filter(|(_, job)| job.outcome.attempts == 0);
        for node in preparing.map(|(&node, _)| node).collect::<Vec<_>>() {
            self.end_as(node, State::Cancelled, reason);
        }
        // An interrupt cancels these. Under --fail-fast the try that failed was their last.
        for node in between_tries
            .into_iter()
            .filter(|_| self.stop.signal.is_none())
            .collect::<Vec<_>>()
        {
            self.scheduler.hold(node);
            self.wrap_up(node);
        }
    }

    /// The person cancels one thing from the live view.
    pub fn cancel(&mut self, who: Who) {
        match who {
            Who::Password if self.root.occupant == Some(who) => {
                self.root.request(&Request::Interrupt)
            }
            Who::Password => {}
            Who::Update(node) => self.stop_job(node, Cause::Cancelled),
        }
    }

    pub fn stop_job(&mut self, node: NodeId, cause: Cause) {
        let reason = if cause == Cause::Cancelled {
            "cancelled from the keyboard"
        } else {
            "interrupted"
        };
        let Some(job) = self.jobs.get_mut(&node) else {
            return self.end_as(node, State::Cancelled, reason);
        };
        match job.phase {
            Phase::Running { .. } | Phase::Lingering { .. } => {}
            // Its result is known, and only a side command is cut short.
            Phase::VersionsAfter { .. } | Phase::FailureHook { .. } => return self.end_job(node),
            _ => return self.end_as(node, State::Cancelled, reason),
        }
        let is_root = self.plan.updates[node].root;
        match &mut job.stopping {
            Some(stopping) if !is_root => return stopping.cause = cause,
            stopping => {
                *stopping = Some(Stopping {
                    cause,
                    since: Instant::now(),
                    signals_sent: 1,
                })
            }
        }
        if is_root {
            self.root.request(&Request::Interrupt);
        } else if let Some(session) = self.sessions.get(&Who::Update(node))
            && let Some(group) = session.group
        {
            group.interrupt(session.terminal.as_ref().map(|terminal| &*terminal.pty));
        }
    }

    fn group_of(&self, node: NodeId) -> Option<Group> {
        match self.jobs.get(&node)?.phase {
            Phase::Lingering { group, .. } => Some(group),
            _ => self.sessions.get(&Who::Update(node))?.group,
        }
    }

    /// Acts on whatever has come due for a job.
    pub fn watch_job(&mut self, node: NodeId, now: Instant) {
        let Some(job) = self.jobs.get_mut(&node) else {
            return;
        };
        match (&job.phase, &job.stopping) {
            (Phase::RetryWait { until }, _) if now >= *until => {
                job.enter(Phase::Parked);
                self.scheduler.release(node);
            }
            (Phase::Lingering { group, exit }, _) if group.members().is_empty() => {
                let exit = exit.clone();
                self.end_try(node, &exit);
            }
            (Phase::Running { .. }, None) => {
                if let Some(reason) = self.exceeded_limit(node, now) {
                    self.stop_job(node, Cause::Timeout(reason));
                }
            }
            (Phase::Running { .. } | Phase::Lingering { .. }, Some(_))
                if !self.plan.updates[node].root =>
            {
                self.escalate(node, now)
            }
            _ => {}
        }
    }

    fn exceeded_limit(&self, node: NodeId, now: Instant) -> Option<String> {
        let (update, session) = (
            self.plan.updates[node],
            self.sessions.get(&Who::Update(node))?,
        );
        if let Some(limit) = update.timeout.filter(|&limit| session.worked(now) >= limit) {
            return Some(format!(
                "timed out after {} (timeout)",
                text::duration(limit)
            ));
        }
        let limit = update
            .idle_timeout
            .filter(|&limit| now - session.last_activity >= limit)?;
        Some(format!(
            "timed out after {} without output (idle_timeout)",
            text::duration(limit)
        ))
    }

    fn escalate(&mut self, node: NodeId, now: Instant) {
        let group = self.group_of(node);
        let (Some(group), Some(job)) = (group, self.jobs.get_mut(&node)) else {
            return;
        };
        let Some(stopping) = &mut job.stopping else {
            return;
        };
        match (stopping.signals_sent, now - stopping.since) {
            (1, waited) if waited >= TERMINATE_AFTER => group.terminate(),
            (2, waited) if waited >= KILL_AFTER => group.kill(),
            (3, waited)
                if waited >= KILL_AFTER + DIES_WITHIN
                    && matches!(job.phase, Phase::Lingering { .. }) =>
            {
                return self.abandon(node);
            }
            _ => return,
        }
        stopping.signals_sent += 1;
    }
}
