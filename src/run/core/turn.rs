//! One program's turn at the keyboard: which keys reach it, and when the turn is over.
//!
//! A question gets one answer. Once Enter has gone through, no more keys do, and the output is cut
//! off after its echo; the next question, even from the same program, is a new turn. A program that
//! reads single keys may be answered without Enter, so its first few keys each go on trial: the
//! next waits, and is dropped only if the program has moved on. So does a key that may close it.

use std::collections::VecDeque;
use std::time::Duration;

use super::messages::{Effect, Feel, Time};
use crate::output::Gate;
use crate::question::QUIET_BEFORE_GUESS;
use crate::run::view::Who;
use crate::terminal::keys::{Key, Meaning};

/// For the echo of an answer, when none comes.
const ECHO_WAIT: Duration = Duration::from_millis(150);
/// A key on trial is judged when the program has been quiet this long, or at the latest after that.
const SETTLES: Duration = Duration::from_millis(50);
const SETTLES_AT_LATEST: Duration = Duration::from_millis(400);
/// What has taken this many keys in a row is a line editor, or a pager.
const TRIALS: u8 = 3;
const MOST_PENDING: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grip {
    /// Until the question is answered, or turns out not to be one.
    Question,
    /// Until it lets go of the input lock.
    Input,
    /// Until the person detaches.
    Attached,
}

pub struct Turn {
    pub who: Who,
    pub grip: Grip,
    /// Typed, and not yet passed on.
    pending: VecDeque<Key>,
    trial: Option<Trial>,
    trials: u8,
    /// In a row, with no pause.
    enters: u8,
    /// When the last key was passed on, and the row that the program was on.
    last_key: Option<(Time, i64)>,
    answered_at: Option<Time>,
    /// The last sign that it, or the person, was still at the question.
    last_sign: Time,
    /// Keys have gone to it that it may never read.
    may_leave_keys: bool,
    /// It is not one that sleeps between reads, so while it is not listening it is at work.
    has_listened: bool,
}

#[derive(Clone, Copy)]
struct Trial {
    since: Time,
    /// Any other key may follow it at once.
    holds_only_enter: bool,
}

impl Turn {
    pub fn new(who: Who, grip: Grip, now: Time) -> Self {
        Self {
            who,
            grip,
            pending: VecDeque::new(),
            trial: None,
            trials: 0,
            enters: 0,
            last_key: None,
            answered_at: None,
            last_sign: now,
            may_leave_keys: false,
            has_listened: false,
        }
    }

    pub fn is_answered(&self) -> bool {
        self.answered_at.is_some()
    }

    pub fn may_leave_keys(&self) -> bool {
        self.may_leave_keys
    }

    /// Behind a relay, a key that answered the question looks the same as a half-typed line.
    pub fn may_be_answered(&self, feel: &Feel) -> bool {
        let has_key = self.last_key.is_some() || !self.pending.is_empty();
        self.grip == Grip::Question && has_key && !feel.is_read_directly && !feel.is_dialog
    }

    pub fn press(&mut self, key: Key, now: Time) {
        if key.meaning == Meaning::Interrupt && self.trial.take().is_some() {
            // As at any terminal, it goes before what is unread, and in its place.
            self.pending.clear();
        }
        if self.pending.len() < MOST_PENDING {
            self.pending.push_back(key);
        }
        self.last_sign = now;
    }

    /// Passes on the keys that may go now, and says whether one of them answered a question.
    pub fn pass_keys(&mut self, feel: &Feel, now: Time, out: &mut Vec<Effect>) -> bool {
        self.has_listened |= feel.is_listening == Some(true);
        let mut has_answered = false;
        while let Some(next) = self.pending.front().filter(|_| !self.is_answered()) {
            let is_enter = next.meaning == Meaning::Enter;
            self.trial
                .take_if(|trial| trial.holds_only_enter && !is_enter);
            let may_go = self.end_trial(feel, now, out);
            let Some(key) = self.pending.pop_front_if(|_| may_go) else {
                break;
            };
            has_answered |= self.pass(key, feel, now, out);
        }
        has_answered
    }

    fn pass(&mut self, key: Key, feel: &Feel, now: Time, out: &mut Vec<Effect>) -> bool {
        let is_enter = key.meaning == Meaning::Enter
            || (key.meaning == Meaning::PastedNewline && !feel.is_raw);
        let is_single_key = key.meaning == Meaning::Text && feel.is_raw;
        let takes_one_answer = self.grip == Grip::Question && !feel.is_dialog;
        let answers = is_enter || (is_single_key && feel.is_read_directly && !takes_one_answer);
        if answers {
            out.push(Effect::NoteAnswer(self.who));
        }
        let after_pause = |(at, _): (Time, i64)| now - at >= SETTLES_AT_LATEST;
        if feel.is_dialog && self.last_key.is_some_and(after_pause) {
            (self.trials, self.enters) = (0, 0);
        }
        self.enters = if is_enter {
            self.enters.saturating_add(1)
        } else {
            0
        };
        let is_early = (is_enter || is_single_key) && self.trials < TRIALS;
        let may_close = match feel.is_dialog {
            // Any key may, and an Enter behind it would answer what comes next.
            true => self.enters <= TRIALS,
            false => key.turns_down(),
        };
        if takes_one_answer && is_enter {
            self.answered_at = Some(now);
            out.push(Effect::SetGate(Gate::UntilNewline));
        } else if self.grip == Grip::Question && (is_early || may_close) {
            self.trial = Some(Trial {
                since: now,
                holds_only_enter: feel.is_dialog && !is_early && !is_enter,
            });
            self.trials += u8::from(is_early);
            out.extend(takes_one_answer.then_some(Effect::SetGate(Gate::UntilItMovesOn)));
        }
        self.last_key = Some((now, feel.row));
        self.may_leave_keys = !is_enter || feel.is_listening == Some(false);
        match out.last_mut() {
            Some(Effect::Type(who, bytes)) if *who == self.who => bytes.extend(key.bytes),
            _ => out.push(Effect::Type(self.who, key.bytes)),
        }
        answers
    }

    /// True if no key is on trial any longer, since the program is still at the same question.
    fn end_trial(&mut self, feel: &Feel, now: Time, out: &mut Vec<Effect>) -> bool {
        let Some(trial) = self.trial else {
            return true;
        };
        let is_busy = self.has_listened && feel.is_listening != Some(true);
        if feel.is_stale || !trial.has_settled(feel, now) || is_busy || has_left(feel) {
            return false;
        }
        self.trial = None;
        out.extend((!feel.is_dialog).then_some(Effect::SetGate(Gate::Open)));
        true
    }

    pub fn is_over(
        &mut self,
        is_asking: bool,
        feel: &Feel,
        now: Time,
        out: &mut Vec<Effect>,
    ) -> bool {
        if let Some(answered_at) = self.answered_at {
            return feel.gate == Gate::Shut || now - answered_at >= ECHO_WAIT;
        }
        if feel.gate == Gate::Shut || self.grip != Grip::Question {
            return feel.gate == Gate::Shut;
        }
        if self.trial.is_some_and(|trial| trial.has_settled(feel, now)) {
            if has_left(feel) {
                return true;
            } else if feel.gate == Gate::Ajar {
                self.end_trial(feel, now, out);
            }
        }
        if feel.is_dialog && matches!(feel.gate, Gate::Open | Gate::UntilItMovesOn) {
            out.push(Effect::SetGate(Gate::UntilDialogEnds));
        }
        // Behind a far relay, a half-typed answer hides the only sign.
        let is_being_typed =
            feel.is_listening.is_none() && self.last_key.is_some_and(|(_, row)| feel.row <= row);
        if is_asking || is_being_typed || (feel.is_dialog && feel.is_listening != Some(false)) {
            self.last_sign = now;
        }
        now - self.last_sign >= patience(feel)
    }

    /// It has let go of the input lock, perhaps at a question that the person is about to answer.
    pub fn loosen(&mut self, now: Time) {
        if self.grip == Grip::Input {
            (self.grip, self.last_sign, self.last_key) = (Grip::Question, now, None);
        }
    }
}

impl Trial {
    fn has_settled(self, feel: &Feel, now: Time) -> bool {
        let age = now - self.since;
        age >= SETTLES_AT_LATEST || age.min(feel.quiet) >= SETTLES
    }
}

fn has_left(feel: &Feel) -> bool {
    feel.has_moved_on || !(feel.is_raw || feel.is_mid_line)
}

/// How long a program may show no sign of its question.
fn patience(feel: &Feel) -> Duration {
    const WORKING_AFTER: Duration = Duration::from_millis(150);
    match feel {
        // It may be slow to redraw, or blink its cursor.
        Feel {
            is_raw: true,
            is_listening: Some(_),
            ..
        } => 4 * QUIET_BEFORE_GUESS,
        // Unfinished text gets the time that it takes to guess again.
        Feel {
            has_open_line: true,
            ..
        } => WORKING_AFTER + QUIET_BEFORE_GUESS,
        _ => WORKING_AFTER,
    }
}
