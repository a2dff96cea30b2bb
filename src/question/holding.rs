//! When an update that holds the input lock is done asking.

use std::time::{Duration, Instant};

use regex::Regex;

use super::paru::Paru;
use crate::config::{Action, Input, LetGo, Update};

/// After its last answer it must work this long without asking again.
const WORKS_FOR: Duration = Duration::from_millis(500);
/// `input_until` is matched against this much of the latest output, so it may span lines.
const WINDOW: usize = 4096;

pub struct Holding {
    let_go: LetGo,
    until: Option<Regex>,
    paru: Option<Paru>,
    /// Since when it has worked, if the last question that counts has been answered.
    working_since: Option<Instant>,
    has_matched: bool,
}

impl Holding {
    pub fn of(update: &Update) -> Option<Self> {
        let Input::Held { let_go, until, .. } = &update.input else {
            return None;
        };
        let (Action::Program { argv: words, .. }
        | Action::Library { argv: words, .. }
        | Action::Steps(words)) = &update.action;
        Some(Self {
            let_go: *let_go,
            until: until.clone(),
            paru: (*let_go == LetGo::AfterParuQuestions).then(|| Paru::new(words)),
            working_since: None,
            has_matched: false,
        })
    }

    /// `finished` is the end of the finished text, of which the last `fresh` bytes are new.
    pub fn saw_output(&mut self, finished: &str, fresh: usize, open_line: &str) {
        let since = |count: usize| {
            &finished[finished.floor_char_boundary(finished.len().saturating_sub(count))..]
        };
        if let Some(until) = &self.until {
            self.has_matched |= until.is_match(&[since(fresh + WINDOW), open_line].concat());
        }
        if let Some(paru) = &mut self.paru {
            for line in since(fresh).lines() {
                self.has_matched |= paru.read(line);
            }
        }
    }

    /// The person answered `prompt`, which was not for a password.
    pub fn saw_answer(&mut self, prompt: &str, now: Instant) {
        let is_last = self.let_go == LetGo::AfterFirstAnswer
            || self.working_since.is_some()
            || self.paru.as_ref().is_some_and(|paru| paru.is_last(prompt));
        self.working_since = is_last.then_some(now);
    }

    pub fn is_done(&mut self, now: Instant, is_asking: bool) -> bool {
        if let (Some(since), true) = (&mut self.working_since, is_asking) {
            *since = now;
        }
        self.has_matched
            || self
                .working_since
                .is_some_and(|since| now - since >= WORKS_FOR)
    }
}
