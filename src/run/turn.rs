//! One program's turn at the keyboard: which keys reach it, and when the turn is over.
//!
//! A question gets one answer. Once Enter has gone through, no more keys do, and the output is cut
//! off after its echo; the next question, even from the same program, is a new turn. So a key
//! can only ever reach a question that was on the screen when it was typed.

use std::time::{Duration, Instant};

use super::keyboard::CTRL_C;
use super::session::{Session, Terminal};
use crate::output::Gate;
use crate::question::QUIET_BEFORE_GUESS;

/// For the echo of an answer, when none comes.
const ECHO_WAIT: Duration = Duration::from_millis(150);
/// A program that reads single keys gets this long to take one as its answer before Enter follows.
const SINGLE_KEY_WAIT: Duration = Duration::from_millis(60);
/// What it has not read by then was not meant for it.
const READS_WITHIN: Duration = Duration::from_millis(300);
const WORKING_AFTER: Duration = Duration::from_millis(150);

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
    pub grip: Grip,
    /// Typed, and not yet passed on.
    pending: Vec<u8>,
    paused_until: Instant,
    answered_at: Option<Instant>,
    /// The last sign that it, or the person, was still at the question.
    last_sign: Instant,
    /// The line that the person began to type on.
    prompt: Option<String>,
}

impl Turn {
    pub fn new(grip: Grip, now: Instant) -> Self {
        Self {
            grip,
            pending: Vec::new(),
            paused_until: now,
            answered_at: None,
            last_sign: now,
            prompt: None,
        }
    }

    pub fn is_answered(&self) -> bool {
        self.answered_at.is_some()
    }

    /// Behind a relay, a key that answered the question looks the same as a half-typed line.
    pub fn may_be_answered(&self, session: &Session) -> bool {
        let is_unseen =
            |terminal: &Terminal| !terminal.pty.has_reader() && !terminal.mirror.is_dialog();
        self.grip == Grip::Question
            && self.prompt.is_some()
            && session.terminal.as_ref().is_some_and(is_unseen)
    }

    pub fn type_keys(&mut self, keys: &[u8], session: &mut Session, now: Instant) {
        const MOST_PENDING: usize = 1 << 20;
        if self.pending.len() < MOST_PENDING {
            self.pending.extend_from_slice(keys);
        }
        self.last_sign = now;
        self.pass_keys(session, now);
    }

    fn pass_keys(&mut self, session: &mut Session, now: Instant) {
        let Some(terminal) = &mut session.terminal else {
            return;
        };
        while !self.pending.is_empty() && !self.is_answered() && now >= self.paused_until {
            let has_reader = terminal.pty.has_reader();
            let reads_single_keys = has_reader && terminal.pty.modes().raw;
            let is_dialog = terminal.mirror.is_dialog();
            let takes_one_answer = self.grip == Grip::Question && !is_dialog;
            let prompt = self
                .prompt
                .get_or_insert_with(|| session.transcript.before_cursor());

            let enter = self
                .pending
                .iter()
                .position(|key| matches!(key, b'\r' | b'\n'));
            let is_enter = enter == Some(0);
            let keys = &self.pending[..enter.unwrap_or(self.pending.len()).max(1)];
            let is_question =
                has_reader || is_dialog || terminal.asking.is_some() || !prompt.trim().is_empty();
            if is_question && (is_enter || (reads_single_keys && !takes_one_answer)) {
                terminal.saw_answer(prompt, now);
            }
            terminal.got_ctrl_c |= keys.contains(&CTRL_C);
            let count = terminal.pty.send(keys);
            if self.pending.drain(..count).len() == 0 {
                return;
            }
            if is_enter {
                self.prompt = None;
            }
            if takes_one_answer && (is_enter || reads_single_keys) {
                terminal.mirror.narrow(Gate::UntilNewline);
                self.answered_at = is_enter.then_some(now);
                self.paused_until = now + SINGLE_KEY_WAIT;
                terminal.discard_input_at = (!has_reader).then(|| now + READS_WITHIN);
            }
        }
    }

    pub fn is_over(&mut self, session: &mut Session, now: Instant) -> bool {
        let Some(terminal) = &mut session.terminal else {
            return true;
        };
        if terminal.mirror.gate() == Gate::Shut {
            return true;
        }
        if self.grip == Grip::Input && terminal.holding.is_none() {
            // It may have let go at a question, which the person is about to answer.
            (self.grip, self.last_sign) = (Grip::Question, now);
        }
        if self.grip == Grip::Question
            && terminal.mirror.is_dialog()
            && terminal.mirror.gate() == Gate::Open
        {
            terminal.mirror.narrow(Gate::UntilDialogEnds);
        }
        let line = session.transcript.before_cursor();
        // Behind a relay, which keeps its terminal raw, a half-typed answer hides the only sign.
        let is_on_prompt = |prompt: &String| !prompt.is_empty() && line.starts_with(prompt);
        let is_being_typed =
            self.prompt.as_ref().is_some_and(is_on_prompt) && terminal.pty.modes().raw;
        if terminal.asking.is_some() || terminal.mirror.is_dialog() || is_being_typed {
            self.last_sign = now;
        }
        // Unfinished text gets the time that it takes to guess again.
        let patience = WORKING_AFTER
            + if line.is_empty() {
                Duration::ZERO
            } else {
                QUIET_BEFORE_GUESS
            };
        let is_over = match self.answered_at {
            Some(answered_at) => now - answered_at >= ECHO_WAIT,
            None => self.grip == Grip::Question && now - self.last_sign >= patience,
        };
        if !is_over {
            self.pass_keys(session, now);
        }
        is_over
    }

    /// Returns what puts the real terminal back.
    pub fn end(self, session: &mut Session, now: Instant) -> Vec<u8> {
        let Some(terminal) = &mut session.terminal else {
            return Vec::new();
        };
        if !self.is_answered() && terminal.asking.is_none() {
            terminal.discard_input_at = Some(now + READS_WITHIN);
        }
        terminal.mirror.hide()
    }
}
