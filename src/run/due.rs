//! Whether an update is to run at all, as far as that can be said without starting anything.

use std::time::Duration;

use super::options::Options;
use super::outcome::{Outcome, State};
use super::watch;
use crate::config::{Circumstance, Update};
use crate::desktop::{network, power};
use crate::terminal::console::Stdin;
use crate::text;

/// What earlier runs know of an update.
#[derive(Clone, Copy, Default)]
pub struct Past {
    pub since_success: Option<Duration>,
    /// If that is how it last ended.
    pub since_failure: Option<Duration>,
    /// Of its `if_changed` files, at its last success.
    pub digest: Option<u64>,
    pub duration: Option<Duration>,
    pub asks: bool,
    /// Its last try was signalled, or never ended.
    pub needs_repair: bool,
}

pub enum Due {
    Yes,
    /// Only if what it waits for changes its `if_changed` files.
    IfChanged,
    No(Box<Outcome>),
    /// Its last failure still stands.
    InBackoff(Box<Outcome>),
}

pub struct Case<'a> {
    pub update: &'a Update,
    pub options: &'a Options,
    pub past: Past,
    pub is_named: bool,
    /// It waits for an update that is to run.
    pub follows_work: bool,
}

impl Case<'_> {
    pub fn judge(&self) -> Due {
        let Self {
            update,
            options,
            past,
            ..
        } = *self;
        let id = &update.id;
        let no = |outcome| Due::No(Box::new(outcome));
        if !update.enabled && !self.is_named {
            return no(Outcome::not_due(id, "disabled"));
        }
        if let Some(reason) = &update.elsewhere {
            return no(Outcome::put_off(id, reason));
        }
        if let Some(unmatched) = &update.unmatched {
            let mut outcome = Outcome::unstarted(id, State::Skipped, &unmatched.reason);
            outcome.extra.counts_as_met = unmatched.has_siblings;
            return no(outcome);
        }
        let is_forced = options.force || (past.needs_repair && !update.repair.is_empty());
        let rest = if is_forced { None } else { self.rest() };
        let is_unanswerable = self.is_unanswerable();
        if let Some(reason) = &rest {
            // Nobody is asked about an update that is probably not due.
            let would_ask =
                is_unanswerable || (update.confirm.is_some() && !options.says_yes(update));
            if update.if_changed.is_empty() || !self.follows_work || would_ask {
                return no(Outcome::not_due(id, reason));
            }
        }
        if let Some(left) = time_left(update.backoff, past.since_failure).filter(|_| !is_forced) {
            let reason = format!("it failed last time, and is not due for another {left}");
            return Due::InBackoff(Box::new(Outcome::put_off(id, reason)));
        }
        let mut when = update.when.iter().filter(|_| options.heeds_when);
        if let Some(reason) = when.find_map(|&circumstance| unmet(circumstance)) {
            return no(Outcome::put_off(id, reason));
        }
        if is_unanswerable {
            let reason = if update.yes == Some(false) {
                "it asks questions and there is no terminal; it has `yes = false`"
            } else {
                "it asks questions and there is no terminal; pass --yes to run it anyway"
            };
            return no(Outcome::unstarted(id, State::Blocked, reason));
        }
        rest.map_or(Due::Yes, |_| Due::IfChanged)
    }

    /// Why neither `every` nor `if_changed` makes it due.
    fn rest(&self) -> Option<String> {
        let Self { update, past, .. } = *self;
        let by_time = match update.every {
            Some(_) => Some(time_left(update.every, past.since_success)?),
            None => None,
        };
        let by_time = by_time.map(|left| format!("not due for another {left}"));
        if update.if_changed.is_empty() {
            return by_time;
        }
        (past.digest? == watch::digest(&update.if_changed)?)
            .then(|| by_time.unwrap_or(UNCHANGED.to_owned()))
    }

    fn is_unanswerable(&self) -> bool {
        let Self {
            update, options, ..
        } = *self;
        let reads_data = options.stdin == Stdin::Data && options.takes_input_lock(update);
        let asks = update.confirm.is_some() || (update.is_declared_to_ask() && !reads_data);
        asks && options.stdin != Stdin::Terminal && !options.says_yes(update)
    }
}

pub const UNCHANGED: &str = "not due: its files have not changed";

fn time_left(period: Option<Duration>, since: Option<Duration>) -> Option<String> {
    let left = period?.checked_sub(since?)?;
    (!left.is_zero()).then(|| text::duration(left))
}

fn unmet(circumstance: Circumstance) -> Option<String> {
    let (fails, how): (fn() -> bool, _) = match circumstance {
        Circumstance::Online => (network::is_offline, "the machine is offline"),
        Circumstance::AcPower => (power::is_on_battery, "the machine is on battery"),
        Circumstance::Unmetered => (network::is_metered, "the connection is metered"),
    };
    fails().then(|| format!("when {}: {how}", circumstance.word()))
}
