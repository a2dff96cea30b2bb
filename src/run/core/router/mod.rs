//! Passes events between the scheduler and the four parts of the core.

mod stops;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::attention::{Act, Attention, CtrlC, Manner};
use super::life::{Life, Next};
use super::lot::Lot;
use super::messages::{Effect, Ended, Event, Sight, Stage, Time};
use super::overview::Snapshot;
use super::privilege::{Access, Admission, Privilege, SudoFacts};
use super::stopping::{Cause, Due, Level, Stopping};
use crate::config::Input;
use crate::graph::NodeId;
use crate::os::signals::{SIGHUP, SIGINT};
use crate::process::{Blow, Exit};
use crate::question::Refusal;
use crate::run::outcome::{Outcome, State};
use crate::run::plan::{Plan, stranded_outcome};
use crate::run::view::{Request, Who};
use crate::schedule::{Scheduler, Wait};
use crate::terminal::console::Stdin;

/// What the machine is like, as far as the core must know.
pub struct Setting {
    pub threads: usize,
    /// There is a view that reads keys.
    pub is_live: bool,
    /// `None` when we are root.
    pub sudo: Option<SudoFacts>,
    /// What an earlier plan of this run has found out.
    pub access: Access,
    /// Root updates that require a program which is not there now.
    pub lacking: BTreeSet<NodeId>,
}

pub struct Core<'a> {
    plan: &'a Plan<'a>,
    lacking: BTreeSet<NodeId>,
    scheduler: Scheduler<'a>,
    lives: BTreeMap<NodeId, Life<'a>>,
    attention: Attention,
    privilege: Privilege<'a>,
    stopping: Stopping,
    states: Vec<Option<State>>,
    ended: usize,
    root_updates_left: usize,
    /// The expected durations of all that have not ended.
    work_left: Duration,
    /// The update whose end, or pause, the scheduler has yet to act on.
    made_room: Option<NodeId>,
    now: Time,
    out: Vec<Effect>,
}

impl<'a> Core<'a> {
    /// With the effects that begin the run.
    pub fn begin(plan: &'a Plan<'a>, setting: Setting) -> (Self, Vec<Effect>) {
        let has_terminal = plan.options.stdin == Stdin::Terminal;
        let to_run = plan.to_run().map(|node| plan.updates[node]);
        let root_updates = to_run.filter(|update| update.root).collect();
        let asks_up_front = plan.config.settings.keep_alive.is_some();
        let mut core = Self {
            plan,
            lacking: setting.lacking,
            scheduler: Scheduler::new(&plan.graph, &plan.ranking.order, setting.threads),
            lives: BTreeMap::new(),
            attention: Attention::new(has_terminal, setting.is_live),
            privilege: Privilege::new(
                setting.sudo,
                has_terminal,
                asks_up_front,
                root_updates,
                setting.access,
            ),
            stopping: Stopping::default(),
            states: vec![None; plan.updates.len()],
            ended: 0,
            root_updates_left: plan.updates.iter().filter(|update| update.root).count(),
            work_left: plan.forecasts.iter().map(|one| one.duration).sum(),
            made_room: None,
            now: Time::ZERO,
            out: Vec::new(),
        };
        let forecasts = plan.forecasts.iter().enumerate();
        let endings = forecasts.filter_map(|(node, forecast)| Some((node, forecast.settled?)));
        // The plan has already followed these to all that they strand.
        core.scheduler.end_all(&endings.collect::<Vec<_>>());
        for (node, outcome) in plan.settled.iter().enumerate() {
            if let Some(outcome) = outcome {
                core.record(node, outcome.clone());
            }
        }
        for node in plan.to_run().filter(|_| has_terminal) {
            let update = plan.updates[node];
            if update.confirm.is_some() && !plan.options.says_yes(update) {
                core.scheduler.hold(node);
                core.attention.ask_to_confirm(node);
            }
        }
        core.authenticate_up_front();
        let effects = core.settle();
        (core, effects)
    }

    pub fn handle(&mut self, event: Event, now: Time) -> Vec<Effect> {
        self.now = now;
        let out = &mut self.out;
        match event {
            Event::Tick { is_screen_ready } => self.on_tick(is_screen_ready),
            Event::Signal(SIGHUP) | Event::TerminalClosed => {
                self.attention.close(now, out);
                self.on_signal(SIGHUP);
            }
            Event::Signal(signal) => self.on_signal(signal),
            Event::Keys(keys) => {
                let acts = self.attention.press(keys, now, out);
                acts.into_iter().for_each(|act| self.on_act(act));
            }
            Event::Request(Request::Attach(who)) => self.attention.attach(who, now, out),
            Event::Request(Request::Cancel(Who::Update(node))) => self.stop(node, Cause::Cancelled),
            Event::Request(Request::Cancel(Who::Password)) => {
                out.extend(self.privilege.is_calling().then_some(Effect::StopSudo))
            }
            Event::Request(Request::Interrupt) => self.on_signal(SIGINT),
            Event::Suspending => self.attention.leave(now, out),
            Event::Continued => self.lives.values_mut().for_each(|life| life.excuse(now)),
            Event::InForeground => self.attention.come_back(out),
            Event::Seen(who, sight) => self.on_sight(who, sight),
            Event::Felt(feel) => self.attention.feel(feel, now, out),
            Event::Judged(node, None) => {
                self.advance(node, |life, out| life.conditions_hold(now, out))
            }
            Event::Judged(node, Some(outcome)) => {
                if self.lives.remove(&node).is_some() {
                    self.end(node, *outcome);
                }
            }
            Event::Claimed(node, claim) => {
                self.advance(node, |life, out| life.claimed(claim, now, out))
            }
            Event::Listed(node, listing) => {
                self.advance(node, |life, out| life.listed(listing, now, out))
            }
            Event::HookEnded(node) => self.supply(node, Next::End),
            Event::Spared(node, waiters) => self.on_spared(node, waiters),
            Event::Exited(node, ended) => self.on_exit(node, ended),
            Event::GroupGone(node) => self.end_stage(node),
            Event::SudoExited(ended) => {
                self.with_privilege(|privilege, out| privilege.hear(ended, now, out))
            }
        }
        self.settle()
    }

    pub fn is_over(&self) -> bool {
        self.ended == self.states.len()
    }

    pub fn access(&self) -> Access {
        self.privilege.access()
    }

    /// The signal that interrupted the run.
    pub fn signal(&self) -> Option<i32> {
        self.stopping.signal()
    }

    pub fn snapshot(&self) -> Snapshot<'_, 'a> {
        Snapshot {
            plan: self.plan,
            scheduler: &self.scheduler,
            lives: &self.lives,
            attention: &self.attention,
            privilege: &self.privilege,
            stopping: &self.stopping,
            states: &self.states,
            ended: self.ended,
            work_left: self.work_left,
        }
    }

    /// Starts all that can start.
    fn settle(&mut self) -> Vec<Effect> {
        let (plan, now) = (self.plan, self.now);
        while let Some(node) = self.scheduler.start_next() {
            let update = plan.updates[node];
            (self.lives.entry(node))
                .or_insert_with(|| Life::new(node, update, Lot::of(plan, node), now));
            let follows = self.made_room.map(|other| plan.updates[other].id.as_str());
            self.advance(node, |life, out| life.take_turn(follows, now, out));
        }
        self.made_room = None;
        std::mem::take(&mut self.out)
    }

    /// Has an update take a step, and does what it then needs, for as long as it needs anything.
    fn advance(
        &mut self,
        node: NodeId,
        step: impl FnOnce(&mut Life<'a>, &mut Vec<Effect>) -> Next,
    ) {
        if let Some(life) = self.lives.get_mut(&node) {
            let next = step(life, &mut self.out);
            self.supply(node, next);
        }
    }

    fn supply(&mut self, node: NodeId, next: Next) {
        let Some(life) = self.lives.get_mut(&node) else {
            return;
        };
        let (update, now) = (self.plan.updates[node], self.now);
        match next {
            Next::Nothing => {}
            Next::Root => self.admit_to_root(node),
            Next::BeginTry => {
                let manner = match update.input {
                    Input::Never => Manner::Never,
                    _ if self.plan.options.takes_input_lock(update) => Manner::Holding,
                    _ => Manner::WhenItAsks,
                };
                let ctrl_c = match update.host {
                    Some(_) => CtrlC::StopsTheRun,
                    None if update.root => CtrlC::GoesToItsQuestion,
                    None => CtrlC::GoesToIt,
                };
                self.attention.admit(Who::Update(node), manner, ctrl_c, now);
                self.advance(node, |life, out| life.begin_try(now, out));
            }
            Next::EndTry => {
                self.attention
                    .dismiss(Who::Update(node), now, &mut self.out);
                match life.end_try(!self.stopping.starts_nothing(), now, &mut self.out) {
                    Some(next) => self.supply(node, next),
                    None => self.wrap_up(node),
                }
            }
            Next::Pause => {
                self.scheduler.hold(node);
                self.made_room = Some(node).filter(|_| life.has_tried());
            }
            Next::Resume => self.scheduler.release(node),
            Next::End => {
                if let Some(life) = self.lives.remove(&node) {
                    self.end(node, life.into_outcome(now));
                }
            }
        }
    }

    fn on_tick(&mut self, is_screen_ready: bool) {
        let now = self.now;
        self.with_privilege(|privilege, out| privilege.tick(now, out));
        for node in self.nodes(|_| true) {
            let running = self.lives.get(&node).filter(|life| life.stage().is_some());
            match running.map(|life| self.stopping.due(node, life.lingering().is_some(), now)) {
                Some(Some(Due::Strike(blow))) => self.out.push(Effect::Strike(node, blow)),
                Some(Some(Due::GiveUp)) => self.give_up(node),
                Some(None) => {}
                None => self.advance(node, |life, _| life.tick(now)),
            }
        }
        self.attention.tick(is_screen_ready, now, &mut self.out);
    }

    fn on_sight(&mut self, who: Who, sight: Sight) {
        let now = self.now;
        let standing = self.attention.see(who, sight, now, &mut self.out);
        let Who::Update(node) = who else {
            return sight
                .asking
                .into_iter()
                .for_each(|_| self.privilege.saw_question(&mut self.out));
        };
        if standing.has_let_go {
            self.scheduler.let_go_of_input(node);
        }
        let Some(life) = self
            .lives
            .get_mut(&node)
            .filter(|life| life.lingering().is_none())
        else {
            return;
        };
        let passed = life.see(sight, standing.waits_for_person, now);
        let is_spared = life.is_protected() || life.is_far();
        if let Some(blow) = (self.stopping).check_stuck(node, standing.asks_in_vain, is_spared, now)
        {
            // That hangs up, so that the far side too knows that nobody can answer.
            let blow = if life.is_far() { Blow::Terminate } else { blow };
            self.out
                .extend([Effect::OweRepair(node), Effect::Strike(node, blow)]);
        }
        if let Some(limit) = passed.filter(|_| !self.stopping.is_told(node)) {
            self.stop(node, Cause::Timeout(limit));
        }
    }

    fn on_act(&mut self, act: Act) {
        match act {
            Act::Interrupt => self.on_signal(SIGINT),
            Act::LetGo(node) => self.scheduler.let_go_of_input(node),
            Act::Confirm(node, is_yes) => {
                if is_yes {
                    self.scheduler.release(node);
                } else {
                    self.end_as(node, State::Skipped, "declined");
                }
                self.authenticate_up_front();
            }
        }
    }

    fn on_spared(&mut self, node: NodeId, waiters: Vec<NodeId>) {
        let stage = self.lives.get(&node).and_then(Life::stage);
        if !matches!(stage, Some(Stage::Sparing | Stage::Command)) {
            return;
        }
        for waiter in waiters {
            self.scheduler.spare(waiter, node);
        }
        self.made_room = Some(node);
        if stage == Some(Stage::Sparing) {
            self.on_exit(node, Ended::so(Exit::Code(0)));
        }
    }

    fn on_exit(&mut self, node: NodeId, ended: Ended) {
        let Some(life) = self
            .lives
            .get_mut(&node)
            .filter(|life| life.stage().is_some())
        else {
            return;
        };
        let update = self.plan.updates[node];
        let has_failed = !ended.exit.is_ok(&update.ok_codes) && !self.stopping.is_told(node);
        life.linger(ended);
        if has_failed && self.attention.got_ctrl_c(Who::Update(node)) {
            self.stopping
                .tell(node, Cause::Interrupted, false, self.now);
            // First, so that the others are cancelled by the interrupt and not blocked by this one.
            if self.stopping.level() == Level::Running {
                self.on_signal(SIGINT);
            }
        }
        // The helper sees a root update's group out, but what survives the last Ctrl-C must be named.
        // A host's relay leaves nothing behind.
        let is_seen_out = update.root && self.stopping.level() != Level::Killing;
        if self.stopping.is_told(node) && !is_seen_out && update.host.is_none() {
            self.out.push(Effect::AwaitGroup(node));
        } else {
            self.end_stage(node);
        }
    }

    fn end_stage(&mut self, node: NodeId) {
        let Some(ended) = self.lives.get(&node).and_then(Life::lingering).cloned() else {
            return;
        };
        let (cause, is_interrupted) = (self.stopping.release(node), self.signal().is_some());
        self.advance(node, |life, out| {
            life.end_stage(&ended, cause, is_interrupted, out)
        });
        if self.plan.updates[node].root
            && ended.refusal == Refusal::Stated
            && !ended.exit.is_ok(&self.plan.updates[node].ok_codes)
        {
            self.with_privilege(|privilege, _| privilege.refuse("the password was refused"));
        }
    }

    /// Goes on without the processes that SIGKILL did not end.
    fn give_up(&mut self, node: NodeId) {
        self.out.push(Effect::NameSurvivors(node));
        if let Some(life) = self.lives.get_mut(&node) {
            life.linger(Ended::so(Exit::Error("killed".to_owned())));
        }
        self.end_stage(node);
    }

    fn wrap_up(&mut self, node: NodeId) {
        let (update, now) = (self.plan.updates[node], self.now);
        let has_failed = self.lives.get(&node).is_some_and(Life::has_failed);
        let is_interrupted = self.signal().is_some();
        self.advance(node, |life, out| life.wrap_up(is_interrupted, now, out));
        let stops_all = has_failed && self.plan.options.fail_fast && !update.optional;
        if !stops_all || self.stopping.starts_nothing() {
            return;
        }
        // It may still be running its hook; what depends on it is blocked all the same.
        let dependents = &self.plan.graph.nodes[node].awaited_by;
        for link in dependents.iter().filter(|link| link.needs_success) {
            let reason = self.stranded(link.node, node, State::Failed).reason;
            self.end_as(link.node, State::Blocked, &reason.unwrap_or_default());
        }
        self.start_nothing_new(&format!("--fail-fast: {} failed", update.id));
    }

    /// Asks at the start, so that the person can leave, if some root update is all but sure to run.
    fn authenticate_up_front(&mut self) {
        let is_likely = |node: NodeId| {
            // Conditions that wait for nothing are about to be judged, so that is waited for.
            let is_judged_later = || matches!(self.scheduler.why(node), Wait::Prerequisite { .. });
            self.plan.updates[node].root
                && (!self.plan.has_conditions(node)
                    || (is_judged_later() && !self.lacking.contains(&node)))
        };
        let may_ask = self.privilege.is_unknown() && self.attention.unconfirmed().is_empty();
        if may_ask && self.root_updates_left > 0 && self.scheduler.waiting().any(is_likely) {
            let now = self.now;
            self.with_privilege(|privilege, out| privilege.authenticate(now, out));
        }
    }

    fn admit_to_root(&mut self, node: NodeId) {
        let now = self.now;
        if self.privilege.is_unknown() {
            return self.with_privilege(|privilege, out| privilege.authenticate(now, out));
        }
        match self.privilege.admit(self.plan.updates[node], now) {
            Admission::Granted => self.advance(node, |life, out| life.claim(now, out)),
            Admission::Refused(reason) => self.end_as(node, State::Blocked, &reason),
            Admission::Soon => {}
            Admission::Later => {
                self.privilege.park(node);
                self.advance(node, |life, _| life.park(now));
            }
        }
    }

    /// Makes a change to the privilege, and passes on what follows from it.
    fn with_privilege(&mut self, change: impl FnOnce(&mut Privilege<'a>, &mut Vec<Effect>)) {
        let (was_calling, was_refused) = (
            self.privilege.is_calling(),
            self.privilege.refusal().is_some(),
        );
        change(&mut self.privilege, &mut self.out);
        match (was_calling, self.privilege.is_calling()) {
            (false, true) => {
                self.attention
                    .admit(Who::Password, Manner::WhenItAsks, CtrlC::GoesToIt, self.now)
            }
            (true, false) => {
                self.attention
                    .dismiss(Who::Password, self.now, &mut self.out);
                self.out.push(Effect::EndSudo);
            }
            _ => {}
        }
        if let Some(reason) = self
            .privilege
            .refusal()
            .filter(|_| !was_refused)
            .map(str::to_owned)
        {
            // One with conditions may turn out to be skipped, so it still gets its turn.
            let is_doomed = |node: &NodeId| {
                self.plan.updates[*node].root
                    && (!self.plan.has_conditions(*node) || self.lives.contains_key(node))
            };
            for node in self
                .scheduler
                .waiting()
                .filter(is_doomed)
                .collect::<Vec<_>>()
            {
                self.end_as(node, State::Blocked, &reason);
            }
        }
        for node in self.privilege.take_waiting() {
            self.scheduler.release(node);
        }
        for node in self.nodes(Life::awaits_root) {
            self.admit_to_root(node);
        }
    }

    /// Ends an update that has no process running.
    fn end_as(&mut self, node: NodeId, state: State, reason: &str) {
        if self.lives.contains_key(&node) {
            self.advance(node, |life, _| life.end_as(state, reason));
        } else if !self.scheduler.has_ended(node) {
            self.end(
                node,
                Outcome::unstarted(&self.plan.updates[node].id, state, reason),
            );
        }
    }

    fn end(&mut self, node: NodeId, outcome: Outcome) {
        if outcome.start.is_some() {
            self.made_room = Some(node);
        }
        let ending = outcome.ending();
        self.record(node, outcome);
        for stranded in self.scheduler.end(node, ending) {
            let cause = self.states[stranded.dependency].unwrap_or(State::Failed);
            self.record(
                stranded.node,
                self.stranded(stranded.node, stranded.dependency, cause),
            );
        }
    }

    fn stranded(&self, node: NodeId, dependency: NodeId, state: State) -> Outcome {
        let cause = Outcome::unstarted(&self.plan.updates[dependency].id, state, "");
        stranded_outcome(&self.plan.updates[node].id, &cause)
    }

    /// Every update passes through here exactly once.
    fn record(&mut self, node: NodeId, outcome: Outcome) {
        self.attention
            .withdraw_confirmation(node, self.now, &mut self.out);
        self.states[node] = Some(outcome.state);
        self.ended += 1;
        self.work_left -= self.plan.forecasts[node].duration;
        self.out.push(Effect::End(node, Box::new(outcome)));
        if !self.plan.updates[node].root {
            return;
        }
        self.root_updates_left -= 1;
        // The ticket goes when the last root update ends, not when the run does.
        let is_kept = self.plan.options.only_refreshes && !self.privilege.is_calling();
        if self.root_updates_left == 0 && !is_kept {
            self.attention.withdraw_password(self.now, &mut self.out);
            self.privilege.refuse("no root update is left");
            self.out.extend([Effect::EndSudo, Effect::DismissRoot]);
        }
    }

    fn nodes(&self, is_wanted: impl Fn(&Life<'a>) -> bool) -> Vec<NodeId> {
        let wanted = self.lives.iter().filter(|(_, life)| is_wanted(life));
        wanted.map(|(&node, _)| node).collect()
    }
}
