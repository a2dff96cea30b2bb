//! One update from its turn to its end: conditions, root, locks and `versions`; then its tries,
//! each a row of stages; then `versions` again and the failure hook. Knows no other update.

use std::time::Duration;

use super::lot::Lot;
use super::messages::{Contention, Effect, Ended, Sight, Stage, Time};
use super::stopping::Cause;
use crate::config::Update;
use crate::graph::NodeId;
use crate::question::{Evidence, QUIET_BEFORE_GUESS, Refusal};
use crate::run::changes;
use crate::run::outcome::{Extra, Outcome, State, seconds};
use crate::text;

const CLAIM_AGAIN_AFTER: Duration = Duration::from_millis(200);

/// What an update needs of the run next.
#[must_use]
pub enum Next {
    Nothing,
    Root,
    BeginTry,
    /// Its last stage has ended.
    EndTry,
    /// It gives up its thread and its locks for a while.
    Pause,
    /// It wants them back.
    Resume,
    End,
}

enum Phase {
    /// Back with the scheduler, or about to be.
    Parked,
    Judging,
    /// Keeps its thread for the moment it takes to learn whether sudo needs a password.
    AwaitingRoot,
    Claiming,
    ListingBefore,
    Trying(Try),
    Resting {
        until: Time,
    },
    ListingAfter,
    Hook,
}

struct Try {
    stage: Stage,
    /// Its program has ended so, and perhaps not all that it started.
    lingering: Option<Ended>,
    waited: Duration,
    last_seen: Time,
    /// The later of its last output and the last moment it waited for the person.
    last_activity: Time,
    was_waiting: bool,
    /// Its repair failed, so that only a success shows that none is needed.
    is_unmended: bool,
    may_retry: bool,
}

/// What an update is doing, for the view.
pub enum Doing {
    Working {
        stage: Stage,
        silent: Duration,
    },
    Aside(&'static str),
    /// With no thread.
    Waiting(Option<String>),
}

pub struct Life<'a> {
    node: NodeId,
    update: &'a Update,
    lot: Lot,
    phase: Phase,
    phase_since: Time,
    start: Time,
    /// Why it last had to wait for another run.
    contention: Option<String>,
    /// What `versions` printed before the first try.
    versions: Option<Result<String, String>>,
    /// In phases that have ended.
    worked: Duration,
    /// Over earlier tries that failed.
    wasted: Duration,
    waited: Duration,
    /// As it would be if it ended now.
    outcome: Outcome,
}

impl<'a> Life<'a> {
    pub fn new(node: NodeId, update: &'a Update, lot: Lot, now: Time) -> Self {
        Self {
            node,
            update,
            lot,
            phase: Phase::Parked,
            phase_since: now,
            start: now,
            contention: None,
            versions: None,
            worked: Duration::ZERO,
            wasted: Duration::ZERO,
            waited: Duration::ZERO,
            outcome: Outcome::unstarted(&update.id, State::Cancelled, ""),
        }
    }

    /// The scheduler has given it a thread, for the first time or again.
    pub fn take_turn(&mut self, follows: Option<&str>, now: Time, out: &mut Vec<Effect>) -> Next {
        if !self.has_tried() {
            (self.start, self.worked) = (now, Duration::ZERO);
            self.outcome.follows = follows.map(str::to_owned);
        }
        if !self.lot.has_conditions {
            return self.conditions_hold(now, out);
        }
        self.enter(Phase::Judging, now);
        out.push(Effect::Judge(self.node));
        Next::Nothing
    }

    pub fn conditions_hold(&mut self, now: Time, out: &mut Vec<Effect>) -> Next {
        self.lot.has_conditions = false;
        if !self.update.root {
            return self.claim(now, out);
        }
        self.enter(Phase::AwaitingRoot, now);
        Next::Root
    }

    /// It has root, or needs none.
    pub fn claim(&mut self, now: Time, out: &mut Vec<Effect>) -> Next {
        if !self.lot.upgrades && !self.lot.refreshes {
            // It is in this plan only to have the password asked for.
            return self.end_as(State::Skipped, "nothing to refresh");
        }
        if !self.update.root && self.update.locks.is_empty() {
            return self.claimed(Ok(()), now, out);
        }
        self.enter(Phase::Claiming, now);
        out.push(Effect::Claim(self.node));
        Next::Nothing
    }

    pub fn claimed(
        &mut self,
        claim: Result<(), Contention>,
        now: Time,
        out: &mut Vec<Effect>,
    ) -> Next {
        self.contention = None;
        match claim {
            Err(Contention::Deadlock(why)) => self.end_as(State::Blocked, &why),
            Err(Contention::Wait(why)) => {
                self.contention = Some(why);
                self.enter(
                    Phase::Resting {
                        until: now + CLAIM_AGAIN_AFTER,
                    },
                    now,
                );
                Next::Pause
            }
            Ok(()) if self.versions.is_none() && self.lot.lists_versions => {
                self.list_versions(Phase::ListingBefore, now, out)
            }
            Ok(()) => Next::BeginTry,
        }
    }

    pub fn listed(
        &mut self,
        listing: Result<String, String>,
        now: Time,
        out: &mut Vec<Effect>,
    ) -> Next {
        match (self.versions.take(), listing) {
            (None, before) => {
                self.outcome.changes_error = before.as_ref().err().cloned();
                self.versions = Some(before);
                return Next::BeginTry;
            }
            (Some(Ok(before)), Ok(after)) => {
                self.outcome.changes = changes::between(&before, &after);
                self.outcome.changes_error = None;
            }
            (Some(Err(failure)), _) | (_, Err(failure)) => {
                self.outcome.changes_error = Some(failure)
            }
        }
        self.run_failure_hook(now, out)
    }

    pub fn begin_try(&mut self, now: Time, out: &mut Vec<Effect>) -> Next {
        self.outcome.attempts += 1;
        self.outcome.warnings.clear();
        out.push(Effect::BeginTry {
            node: self.node,
            attempt: self.outcome.attempts,
        });
        let stage = match self.lot.needs_repair {
            true => Stage::RepairFirst,
            false => self.first_stage(),
        };
        let attempt = Try {
            stage,
            lingering: None,
            waited: Duration::ZERO,
            last_seen: now,
            last_activity: now,
            was_waiting: false,
            is_unmended: false,
            may_retry: true,
        };
        self.enter(Phase::Trying(attempt), now);
        self.run(stage, out)
    }

    /// Keeps the try's clocks, and returns the limit that it has passed, if any.
    pub fn see(&mut self, sight: Sight, is_waiting: bool, now: Time) -> Option<String> {
        let Phase::Trying(attempt) = &mut self.phase else {
            return None;
        };
        let mut elapsed = now - std::mem::replace(&mut attempt.last_seen, now);
        attempt.last_activity = attempt.last_activity.max(now.saturating_sub(sight.quiet));
        if sight.asking == Some(Evidence::Guess) && !attempt.was_waiting {
            // It was already waiting while we were making sure.
            elapsed = elapsed.max((now - attempt.last_activity).min(QUIET_BEFORE_GUESS));
        }
        attempt.was_waiting = is_waiting;
        if is_waiting {
            (attempt.waited, attempt.last_activity) = (attempt.waited + elapsed, now);
        }
        // That one runs because the try is over.
        if attempt.stage == Stage::RepairAfter {
            return None;
        }
        let idle = now - attempt.last_activity;
        let passed = |limit: Option<Duration>, time| {
            limit.filter(|limit| time >= *limit).map(text::duration)
        };
        if let Some(limit) = passed(self.update.timeout, self.worked_in_try(now)) {
            return Some(format!("timed out after {limit} (timeout)"));
        }
        let limit = passed(self.update.idle_timeout, idle)?;
        Some(format!(
            "timed out after {limit} without output (idle_timeout)"
        ))
    }

    /// The runner was suspended, and could neither read its output nor answer it.
    pub fn excuse(&mut self, now: Time) {
        if let Phase::Trying(attempt) = &mut self.phase {
            attempt.waited += now - std::mem::replace(&mut attempt.last_seen, now);
            attempt.last_activity = now;
        }
    }

    pub fn linger(&mut self, ended: Ended) {
        if let Phase::Trying(attempt) = &mut self.phase {
            attempt.lingering = Some(ended);
        }
    }

    pub fn lingering(&self) -> Option<&Ended> {
        match &self.phase {
            Phase::Trying(attempt) => attempt.lingering.as_ref(),
            _ => None,
        }
    }

    /// `cause` is why it was told to stop. `is_interrupted`: the run is, so no new stage begins.
    pub fn end_stage(
        &mut self,
        ended: &Ended,
        cause: Option<Cause>,
        is_interrupted: bool,
        out: &mut Vec<Effect>,
    ) -> Next {
        let Phase::Trying(attempt) = &mut self.phase else {
            return Next::Nothing;
        };
        // Whatever the exit code after a signal: apt gives 0 when SIGINT has cut it short.
        let trouble = match (&cause, &ended.failure) {
            (Some(cause), _) => Some(cause.reason().to_owned()),
            (None, Some(line)) => Some(line.clone()),
            (None, None) => {
                (!ended.exit.is_ok(&self.update.ok_codes)).then(|| ended.exit.to_string())
            }
        };
        let stage = attempt.stage;
        let is_repair = stage.is_repair();
        attempt.lingering = None;
        attempt.is_unmended |= is_repair && trouble.is_some();
        attempt.may_retry = ended.refusal == Refusal::No && !(self.update.root && cause.is_some());
        // A shell exits so when a signal has ended its program.
        let was_cut_short = cause.is_some() || ended.exit.code().is_none_or(|code| code > 128);
        if stage.is_transaction() {
            let needs = trouble.is_some() && (was_cut_short || attempt.is_unmended);
            self.set_needs_repair(needs, out);
        }
        self.outcome.repaired |= is_repair;
        let key = if is_repair { "repair" } else { "cleanup" };
        match (stage, trouble) {
            (Stage::RepairFirst | Stage::Sparing, Some(_)) if cause.is_some() => {
                self.judge(ended, cause.as_ref(), None)
            }
            (Stage::Refresh | Stage::Command, trouble) => {
                self.judge(ended, cause.as_ref(), trouble)
            }
            (_, Some(trouble)) => self
                .outcome
                .warnings
                .push(format!("its {key} failed: {trouble}")),
            (_, None) => {}
        }
        let is_ok = self.outcome.state == State::Success;
        let next = match stage {
            Stage::Command | Stage::Cleanup
                if cause == Some(Cause::Unanswerable) && !self.update.repair.is_empty() =>
            {
                return self.run(Stage::RepairAfter, out);
            }
            Stage::RepairFirst if cause.is_none() => self.first_stage(),
            Stage::Refresh if is_ok && self.lot.upgrades => self.stage_after_refresh(),
            Stage::Sparing if cause.is_none() => Stage::Command,
            Stage::Command if is_ok && self.lot.cleans && !is_interrupted => Stage::Cleanup,
            _ => return Next::EndTry,
        };
        if is_interrupted {
            self.judge(ended, Some(&Cause::Interrupted), None);
            return Next::EndTry;
        }
        self.run(next, out)
    }

    /// Rests before another try, if it has failed and may have one.
    pub fn end_try(&mut self, may_retry: bool, now: Time, out: &mut Vec<Effect>) -> Option<Next> {
        out.push(Effect::EndTry(self.node));
        let worked = self.worked_in_try(now);
        let Phase::Trying(attempt) = &self.phase else {
            return None;
        };
        self.waited += attempt.waited;
        let has_tries = self.outcome.attempts <= self.update.retries;
        if !(self.has_failed() && has_tries && attempt.may_retry && may_retry) {
            return None;
        }
        self.wasted += worked;
        self.enter(
            Phase::Resting {
                until: now + self.update.retry_delay,
            },
            now,
        );
        out.push(Effect::Retrying {
            node: self.node,
            reason: self.outcome.reason.clone().unwrap_or_default(),
            next_try: self.outcome.attempts + 1,
        });
        Some(Next::Pause)
    }

    /// After the last try.
    pub fn wrap_up(&mut self, is_interrupted: bool, now: Time, out: &mut Vec<Effect>) -> Next {
        if matches!(self.versions, Some(Ok(_))) {
            self.outcome.changes_error = Some("the run was stopped first".to_owned());
            if !is_interrupted {
                return self.list_versions(Phase::ListingAfter, now, out);
            }
        }
        self.run_failure_hook(now, out)
    }

    pub fn tick(&mut self, now: Time) -> Next {
        if !matches!(self.phase, Phase::Resting { until } if now >= until) {
            return Next::Nothing;
        }
        self.enter(Phase::Parked, now);
        Next::Resume
    }

    pub fn park(&mut self, now: Time) -> Next {
        self.enter(Phase::Parked, now);
        Next::Pause
    }

    /// For one that has no process of its own running. If its result is known already, only a side
    /// command is cut short.
    pub fn end_as(&mut self, state: State, reason: &str) -> Next {
        if !self.is_wrapping_up() {
            (self.outcome.state, self.outcome.reason) = (state, Some(reason.to_owned()));
        }
        Next::End
    }

    pub fn into_outcome(mut self, now: Time) -> Outcome {
        self.enter(Phase::Parked, now);
        if !self.has_tried() {
            return Outcome {
                follows: None,
                ..self.outcome
            };
        }
        let duration = self.worked.saturating_sub(self.waited);
        let measured =
            (self.outcome.state == State::Success).then(|| duration.saturating_sub(self.wasted));
        Outcome {
            start: Some(seconds(self.start)),
            end: Some(seconds(now)),
            duration: seconds(duration),
            waited: seconds(self.waited),
            extra: Extra {
                measured,
                ..self.outcome.extra
            },
            ..self.outcome
        }
    }

    pub fn stage(&self) -> Option<Stage> {
        match &self.phase {
            Phase::Trying(attempt) => Some(attempt.stage),
            _ => None,
        }
    }

    /// Stopping it now might leave the system half upgraded.
    pub fn is_protected(&self) -> bool {
        self.update.root
            && self.stage().is_some_and(Stage::is_transaction)
            && self.lingering().is_none()
    }

    /// It runs on another machine, whose own runner knows what may be stopped there, and how.
    pub fn is_far(&self) -> bool {
        self.update.host.is_some() && self.stage().is_some() && self.lingering().is_none()
    }

    pub fn has_tried(&self) -> bool {
        self.outcome.attempts > 0
    }

    pub fn has_failed(&self) -> bool {
        self.outcome.state == State::Failed
    }

    pub fn awaits_root(&self) -> bool {
        matches!(self.phase, Phase::AwaitingRoot)
    }

    pub fn is_claiming(&self) -> bool {
        matches!(self.phase, Phase::Claiming)
    }

    pub fn is_wrapping_up(&self) -> bool {
        matches!(self.phase, Phase::ListingAfter | Phase::Hook)
    }

    pub fn start(&self) -> Time {
        self.start
    }

    pub fn worked_in_try(&self, now: Time) -> Duration {
        match &self.phase {
            Phase::Trying(attempt) => (now - self.phase_since).saturating_sub(attempt.waited),
            _ => self.worked,
        }
    }

    pub fn doing(&self, now: Time) -> Doing {
        match &self.phase {
            _ if self.contention.is_some() => Doing::Waiting(self.contention.clone()),
            Phase::Trying(attempt) => Doing::Working {
                stage: attempt.stage,
                silent: now - attempt.last_activity,
            },
            Phase::Judging | Phase::AwaitingRoot | Phase::Claiming => {
                Doing::Aside("checking whether it can run")
            }
            Phase::ListingBefore | Phase::ListingAfter => Doing::Aside("listing versions"),
            Phase::Hook => Doing::Aside("running on_failure"),
            Phase::Parked => Doing::Waiting(None),
            Phase::Resting { until } => {
                let wait =
                    text::duration(Duration::from_secs(until.saturating_sub(now).as_secs() + 1));
                let (next, tries) = (self.outcome.attempts + 1, self.update.retries + 1);
                Doing::Waiting(Some(format!("try {next} of {tries} in {wait}")))
            }
        }
    }

    fn first_stage(&self) -> Stage {
        let is_retry = self.outcome.attempts > 1 && !self.update.refresh.is_empty();
        if self.lot.refreshes || is_retry {
            Stage::Refresh
        } else {
            self.stage_after_refresh()
        }
    }

    fn stage_after_refresh(&self) -> Stage {
        if self.lot.may_spare && !self.update.refresh.is_empty() {
            Stage::Sparing
        } else {
            Stage::Command
        }
    }

    fn run(&mut self, next: Stage, out: &mut Vec<Effect>) -> Next {
        if let Phase::Trying(attempt) = &mut self.phase {
            attempt.stage = next;
        }
        if next.is_transaction() {
            self.set_needs_repair(true, out);
        }
        // A command that does its own refreshing can only be judged while it runs.
        if next == Stage::Command && self.lot.may_spare && self.update.refresh.is_empty() {
            out.push(Effect::Run(self.node, Stage::Sparing));
        }
        out.push(Effect::Run(self.node, next));
        Next::Nothing
    }

    fn judge(&mut self, ended: &Ended, cause: Option<&Cause>, trouble: Option<String>) {
        self.outcome.exit_code = ended.exit.code();
        self.outcome.state = match (cause, &trouble) {
            (None, None) => State::Success,
            (None | Some(Cause::Timeout(_)), _) => State::Failed,
            (Some(_), _) => State::Cancelled,
        };
        self.outcome.reason = cause.map(|cause| cause.reason().to_owned()).or(trouble);
    }

    fn set_needs_repair(&mut self, needs: bool, out: &mut Vec<Effect>) {
        if !self.update.repair.is_empty()
            && std::mem::replace(&mut self.lot.needs_repair, needs) != needs
        {
            out.push(Effect::SetNeedsRepair(self.node, needs));
        }
    }

    fn list_versions(&mut self, phase: Phase, now: Time, out: &mut Vec<Effect>) -> Next {
        self.enter(phase, now);
        out.push(Effect::ListVersions(self.node));
        Next::Nothing
    }

    /// The update keeps its locks meanwhile, since the hook may be repairing what they guard.
    fn run_failure_hook(&mut self, now: Time, out: &mut Vec<Effect>) -> Next {
        if !self.has_failed() || self.update.on_failure.is_none() || !self.lot.upgrades {
            return Next::End;
        }
        self.enter(Phase::Hook, now);
        out.push(Effect::RunFailureHook(self.node));
        Next::Nothing
    }

    fn enter(&mut self, phase: Phase, now: Time) {
        if !matches!(self.phase, Phase::Parked | Phase::Resting { .. }) {
            self.worked += now - self.phase_since;
        }
        (self.phase, self.phase_since) = (phase, now);
    }
}
