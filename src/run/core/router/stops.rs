//! Carries a stop, of the run or of one update, to those whom it concerns.

use super::Core;
use crate::graph::NodeId;
use crate::process::Blow;
use crate::run::core::life::Life;
use crate::run::core::messages::Effect;
use crate::run::core::stopping::{Cause, Level};
use crate::run::outcome::{Outcome, State};
use crate::schedule::Ending;

impl Core<'_> {
    pub(super) fn on_signal(&mut self, signal: i32) {
        let Some(level) = self.stopping.hear(signal, self.now) else {
            return;
        };
        let (plan, hosts) = (self.plan, self.nodes(Life::is_far));
        let transaction = self.nodes(Life::is_protected).pop();
        let root_id = transaction.map(|node| &plan.updates[node].id);
        let state = match (level, root_id, !hosts.is_empty()) {
            (Level::Killing, ..) => return self.kill_all(),
            (Level::Insisting, Some(id), false) => format!("Sent SIGINT to {id}."),
            (Level::Insisting, None, false) => "Still stopping.".to_owned(),
            (Level::Insisting, _, true) => "Sent SIGINT to each root update.".to_owned(),
            (_, Some(id), false) => {
                format!("Stopping, but {id} runs as root and is left to finish.")
            }
            (_, None, false) => "Stopping.".to_owned(),
            (_, _, true) => "Stopping, but each host's root update is left to finish.".to_owned(),
        };
        if level == Level::Stopping {
            self.start_nothing_new("interrupted before it started");
            for node in self.nodes(|life| !life.is_protected()) {
                self.stop(node, Cause::Interrupted);
            }
        } else {
            for &node in transaction.iter().chain(&hosts) {
                self.tell_to_stop(node, Cause::Interrupted, true);
            }
        }
        if !self.lives.is_empty() {
            let next = self.snapshot().next_interrupt().unwrap_or_default();
            self.out.push(Effect::TellOfStop(format!("{state} {next}")));
        }
    }

    fn kill_all(&mut self) {
        for node in self.nodes(|life| life.stage().is_none()) {
            self.stop(node, Cause::Interrupted);
        }
        for node in self.nodes(|_| true) {
            self.stopping.tell(node, Cause::Interrupted, true, self.now);
            self.out.push(Effect::Strike(node, Blow::Kill));
            let update = self.plan.updates[node];
            // Of a host, only the link is killed.
            if update.host.is_none() {
                let id = &update.id;
                self.out.push(Effect::Warn(format!(
                    "{id} was killed halfway, and what it was updating may need repair"
                )));
            }
        }
    }

    pub(super) fn stop(&mut self, node: NodeId, cause: Cause) {
        match self.lives.get(&node).filter(|life| life.stage().is_some()) {
            // It would take another for insisting.
            Some(life) if life.is_far() && self.stopping.is_told(node) => {}
            Some(life) => {
                // A harder blow only hangs up on a host, which a limit needs if it is to be one.
                let is_awaited = life.is_far() && !matches!(cause, Cause::Timeout(_));
                self.tell_to_stop(node, cause, life.is_protected() || is_awaited);
            }
            None => self.end_as(node, State::Cancelled, cause.reason()),
        }
    }

    fn tell_to_stop(&mut self, node: NodeId, cause: Cause, is_protected: bool) {
        let blow = self.stopping.tell(node, cause, is_protected, self.now);
        self.out.extend(blow.map(|blow| Effect::Strike(node, blow)));
    }

    pub(super) fn start_nothing_new(&mut self, reason: &str) {
        self.stopping.start_nothing();
        let has_tried = |node: &NodeId| self.lives.get(node).is_some_and(Life::has_tried);
        let unstarted: Vec<NodeId> = self
            .scheduler
            .waiting()
            .filter(|node| !has_tried(node))
            .collect();
        let endings = unstarted.iter().map(|&node| (node, Ending::Unmet));
        self.scheduler.end_all(&endings.collect::<Vec<_>>());
        for node in unstarted {
            self.lives.remove(&node);
            let id = &self.plan.updates[node].id;
            self.record(node, Outcome::unstarted(id, State::Cancelled, reason));
        }
        for node in self.nodes(|life| !life.has_tried()) {
            self.end_as(node, State::Cancelled, reason);
        }
        // An interrupt cancels these. Under --fail-fast the try that failed was their last.
        let is_between_tries = |life: &Life| life.stage().is_none() && !life.is_wrapping_up();
        for node in self
            .nodes(is_between_tries)
            .into_iter()
            .filter(|_| self.signal().is_none())
            .collect::<Vec<_>>()
        {
            self.scheduler.hold(node);
            self.wrap_up(node);
        }
    }
}
