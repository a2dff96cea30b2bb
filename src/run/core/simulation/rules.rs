//! What must hold in every run. It knows only what the world did and what the core asked for.

use std::collections::BTreeMap;
use std::time::Duration;

use super::person::{Press, Purpose};
use super::program::Question;
use crate::config::Input;
use crate::graph::NodeId;
use crate::process::Blow;
use crate::run::core::messages::{Stage, Time};
use crate::run::{Plan, Who};
use crate::terminal::keys::Meaning;

/// How often each thing that the rules are about has happened.
#[derive(Default)]
pub struct Tally(BTreeMap<&'static str, u64>);

impl Tally {
    pub fn count(&mut self, what: &'static str) {
        *self.0.entry(what).or_default() += 1;
    }

    pub fn and(mut self, other: Self) -> Self {
        for (what, count) in other.0 {
            *self.0.entry(what).or_default() += count;
        }
        self
    }

    pub fn assert_all_was_tried(&self) {
        assert_eq!(self.0["run"], 10_000);
        let all = "answer,password,retyped password,dropped key,insisting,killing,cancel,timeout,in vain,ejection,repair,retry,host told,host told twice,hang-up";
        for what in all.split(',') {
            assert!(
                self.0.get(what).is_some_and(|count| *count >= 20),
                "{what}: {:?}",
                self.0
            );
        }
    }
}

/// What was on the screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shown {
    pub who: Who,
    pub question: Option<Question>,
    /// As when attached: every key goes to it, whatever it asks.
    pub has_keyboard: bool,
    /// When its turn began.
    pub since: Time,
}

#[derive(Clone, Copy, Default)]
struct History {
    began: Option<Time>,
    was_cancelled: bool,
    was_struck: bool,
    was_stuck: bool,
    /// In this try.
    interrupts: u32,
    ends: u8,
}

pub struct Rules<'a> {
    plan: &'a Plan<'a>,
    seed: u64,
    /// Every key so far, with what was on the screen then, and whether it has arrived.
    keys: Vec<(Press, Option<Shown>, bool)>,
    updates: Vec<History>,
    /// At most so many times has the run been told to stop, in a way that counts.
    stops: u32,
    was_signalled: bool,
    pub is_terminal_closed: bool,
    pub tally: Tally,
}

impl<'a> Rules<'a> {
    pub fn new(plan: &'a Plan<'a>, seed: u64) -> Self {
        Self {
            plan,
            seed,
            keys: Vec::new(),
            updates: vec![History::default(); plan.updates.len()],
            stops: 0,
            was_signalled: false,
            is_terminal_closed: false,
            tally: Tally::default(),
        }
    }

    #[track_caller]
    pub fn require(&self, holds: bool, rule: &str) {
        assert!(holds, "seed {}: {rule}", self.seed);
    }

    /// Returns the key's number.
    pub fn pressed(&mut self, press: Press, shown: Option<Shown>) -> usize {
        self.stops += u32::from(press.meaning == Meaning::Interrupt);
        self.keys.push((press, shown, false));
        self.keys.len() - 1
    }

    pub fn signalled(&mut self, signal: i32) {
        self.stops += u32::from(signal == libc::SIGINT || self.stops == 0);
        self.was_signalled = true;
    }

    pub fn cancelled(&mut self, node: NodeId) {
        self.updates[node].was_cancelled = true;
    }

    /// `asked` is the question that it is at now.
    pub fn typed(&mut self, key: usize, who: Who, asked: Option<Question>) -> Meaning {
        let (press, shown, has_arrived) = self.keys[key];
        self.require(!has_arrived, "a key arrives once");
        self.keys[key].2 = true;
        let is_host = |node: NodeId| self.plan.updates[node].host.is_some();
        self.require(
            press.meaning != Meaning::Interrupt || !who.node().is_some_and(is_host),
            "Ctrl-C reaches a host only as a signal",
        );
        if press.purpose == Purpose::Password {
            self.require(who == Who::Password, "a password reaches only sudo");
            self.tally.count("password");
        }
        // One that comes after its question has gone would wait in the terminal for the next.
        let is_its = |shown: Shown| {
            shown.who == who
                && (shown.has_keyboard || shown.question == asked || self.was_struck(who))
        };
        self.require(
            press.meaning == Meaning::Interrupt || shown.is_some_and(is_its),
            "a key reaches only the question that was on the screen",
        );
        if press.meaning == Meaning::Enter && asked.is_some() {
            let mut earlier = self.keys[..key]
                .iter()
                .filter(|(press, ..)| press.meaning == Meaning::Text);
            let is_lost = |(_, then, has_arrived): &(Press, Option<Shown>, bool)| {
                *then == shown && !has_arrived
            };
            self.require(
                self.stops > 0 || !earlier.any(is_lost),
                "every key of an answer arrives, in order",
            );
            self.tally.count("answer");
        }
        press.meaning
    }

    pub fn went_to_view(&self, key: usize) {
        self.require(
            self.keys[key].0.purpose != Purpose::Password,
            "a password reaches only sudo, and not the view",
        );
    }

    pub fn began(&mut self, node: NodeId, now: Time) {
        self.updates[node] = History {
            began: Some(now),
            interrupts: 0,
            ..self.updates[node]
        };
    }

    pub fn started(&mut self, node: NodeId, stage: Stage) {
        self.require(self.updates[node].ends == 0, "nothing starts after its end");
        if stage == Stage::RepairAfter {
            self.require(
                self.updates[node].was_stuck,
                "repair follows only a question that nobody could answer",
            );
            self.tally.count("repair");
        } else {
            self.require(!self.was_signalled, "nothing new starts after a signal");
        }
    }

    /// `asking_for` is how long it has been at its question, if it is at one.
    pub fn struck(
        &mut self,
        node: NodeId,
        stage: Stage,
        blow: Blow,
        asking_for: Option<Duration>,
        now: Time,
    ) {
        let (update, history) = (self.plan.updates[node], self.updates[node]);
        let patience = Duration::from_secs(if history.was_stuck { 0 } else { 2 });
        let is_in_vain = (self.is_terminal_closed || matches!(update.input, Input::Never))
            && asking_for.is_some_and(|time| time >= patience);
        self.updates[node].was_struck = true;
        self.updates[node].was_stuck |= is_in_vain;
        self.updates[node].interrupts += u32::from(blow == Blow::Interrupt);
        let limits = [update.timeout, update.idle_timeout].into_iter().flatten();
        let has_timed_out = limits
            .min()
            .zip(history.began)
            .is_some_and(|(limit, began)| now - began >= limit);
        if update.host.is_some() {
            let is_asked = self.stops >= 1 || history.was_cancelled || has_timed_out;
            let reason = match (blow, history.interrupts) {
                (Blow::Interrupt, 0) if is_asked => "host told",
                (Blow::Interrupt, 1) if self.stops >= 2 => "host told twice",
                (Blow::Terminate | Blow::Kill, _) if is_in_vain || has_timed_out => "hang-up",
                (Blow::Kill, _) if self.stops >= 3 => "hang-up",
                _ => return self.require(false, "a host gets no blow of our own making"),
            };
            return self.tally.count(reason);
        }
        if !update.root || stage == Stage::Refresh {
            return;
        }
        let reason = match blow {
            Blow::Kill if self.stops >= 3 => "killing",
            Blow::Eject(_) if is_in_vain && history.was_stuck => "ejection",
            Blow::Interrupt if is_in_vain => "in vain",
            Blow::Interrupt if history.was_cancelled => "cancel",
            Blow::Interrupt if self.stops >= 2 => "insisting",
            Blow::Interrupt if has_timed_out => "timeout",
            _ => {
                return self.require(
                    false,
                    "a root update is signalled only as the manual allows",
                );
            }
        };
        self.tally.count(reason);
    }

    fn was_struck(&self, who: Who) -> bool {
        who.node().is_some_and(|node| self.updates[node].was_struck)
    }

    pub fn ended(&mut self, node: NodeId) {
        self.updates[node].ends += 1;
        self.require(
            self.updates[node].ends == 1,
            "every update ends exactly once",
        );
    }

    pub fn finish(mut self) -> Tally {
        self.require(
            self.updates.iter().all(|update| update.ends == 1),
            "every update ends exactly once",
        );
        if self.keys.iter().any(|(_, _, has_arrived)| !has_arrived) {
            self.tally.count("dropped key");
        }
        self.tally.count("run");
        self.tally
    }
}
