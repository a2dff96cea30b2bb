//! A made-up program: it works, asks some questions, and exits. Sudo is one whose questions are
//! for a password.

use std::time::Duration;

use super::dice::Dice;
use crate::output::Gate;
use crate::process::{Blow, Exit};
use crate::question::Evidence;
use crate::run::core::messages::{Feel, Sight, Time};
use crate::terminal::keys::Meaning;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Line,
    /// Reads keys, and redraws at each, until Enter.
    Editor,
    OneKey,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Question {
    /// When it was asked, which also names it.
    pub since: Time,
    pub style: Style,
}

pub struct Program {
    pub question: Option<Question>,
    /// When it next asks or exits, unless it is asking.
    pub busy_until: Time,
    pub gate: Gate,
    pub questions_left: u64,
    pub exit: Exit,
    is_sudo: bool,
    /// How many blows it outlives.
    toughness: u64,
    is_guessed: bool,
    last_output: Time,
    answers: u64,
}

impl Program {
    pub fn start(is_sudo: bool, may_ask: bool, dice: &mut Dice, now: Time) -> Self {
        Self {
            question: None,
            busy_until: now + dice.millis(if is_sudo { 50 } else { 700 }),
            gate: Gate::Shut,
            questions_left: if may_ask {
                dice.pick(&[0, 0, 1, 1, 2, 3])
            } else {
                0
            },
            exit: Exit::Code(dice.one_in(5).into()),
            is_sudo,
            toughness: dice.pick(&[0, 0, 0, 0, 0, 1, 2]),
            is_guessed: !is_sudo && dice.one_in(4),
            last_output: now,
            answers: 0,
        }
    }

    /// Returns its exit, when it is done.
    pub fn step(&mut self, dice: &mut Dice, now: Time) -> Option<Exit> {
        if self.question.is_some() || now < self.busy_until {
            return None;
        }
        if self.questions_left == 0 {
            return Some(self.exit.clone());
        }
        let style = dice.pick(&[Style::Line, Style::Line, Style::Editor, Style::OneKey]);
        let style = if self.is_sudo { Style::Line } else { style };
        (self.question, self.last_output) = (Some(Question { since: now, style }), now);
        self.questions_left -= 1;
        None
    }

    /// Says whether the key ended its question.
    pub fn read(&mut self, key: Meaning, dice: &mut Dice, now: Time) -> bool {
        if key == Meaning::Interrupt {
            self.suffer(Blow::Interrupt, dice, now);
        }
        let Some(question) = self.question else {
            return false;
        };
        self.last_output = now;
        let is_one_key = question.style == Style::OneKey && key == Meaning::Text;
        if !is_one_key && !matches!(key, Meaning::Enter | Meaning::EndOfInput) {
            return false;
        }
        // PAM takes its time over a wrong password.
        let pause = match self.is_sudo && self.questions_left > 0 {
            true => Duration::from_secs(1) + dice.millis(2000),
            false => dice.pick(&[0, 0, 100, 600]) * Duration::from_millis(1),
        };
        (self.question, self.busy_until, self.answers) = (None, now + pause, self.answers + 1);
        self.gate = match self.gate {
            Gate::UntilNewline => Gate::Shut,
            Gate::UntilItMovesOn => Gate::Ajar,
            gate => gate,
        };
        true
    }

    pub fn suffer(&mut self, blow: Blow, dice: &mut Dice, now: Time) {
        if self.toughness == 0 || blow == Blow::Kill {
            (self.question, self.questions_left, self.busy_until) =
                (None, 0, now + dice.millis(100));
            self.exit = Exit::Code(dice.pick(&[130, 130, 0]));
        }
        self.toughness = self.toughness.saturating_sub(1);
    }

    pub fn sight(&self, now: Time) -> Sight {
        let quiet = now - self.last_output;
        let evidence = match self.is_guessed {
            true => (quiet >= Duration::from_millis(400)).then_some(Evidence::Guess),
            false => Some(Evidence::Reader),
        };
        Sight {
            asking: self.question.and(evidence),
            quiet,
            is_done_asking: self.answers > 0 && self.question.is_none(),
            ..Sight::default()
        }
    }

    /// To a runner that has not yet read how it left its question.
    pub fn stale_feel(&self, now: Time) -> Option<Feel> {
        (self.gate == Gate::Ajar).then(|| Feel {
            is_stale: true,
            gate: Gate::UntilItMovesOn,
            has_moved_on: false,
            is_raw: true,
            is_listening: Some(true),
            quiet: now,
            ..self.feel(now)
        })
    }

    pub fn feel(&self, now: Time) -> Feel {
        Feel {
            is_stale: false,
            gate: self.gate,
            has_moved_on: self.gate == Gate::Ajar,
            is_raw: self
                .question
                .is_some_and(|question| question.style != Style::Line),
            is_mid_line: false,
            is_listening: Some(self.question.is_some()),
            is_read_directly: self.question.is_some() && !self.is_guessed,
            takes_ctrl_z: false,
            is_dialog: false,
            has_open_line: self.question.is_some(),
            row: self.answers as i64,
            quiet: now - self.last_output,
        }
    }
}
