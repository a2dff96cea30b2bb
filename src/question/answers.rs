//! What has followed a program's last answer: whether a password was taken, and what is only echo.

use std::time::{Duration, Instant};

use super::noticer::QUIET_BEFORE_GUESS;
use super::wording::{looks_like_password, looks_like_question, reports_refusal};
use crate::output::Transcript;

/// A password is refused in no more lines than this.
const FEW_LINES: usize = 4;

/// Whether a program that failed did so over a password.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Refusal {
    #[default]
    No,
    /// It failed right after one.
    Likely,
    /// It says so.
    Stated,
}

#[derive(Default)]
pub struct Answers {
    /// The last question that was answered, and when.
    last: Option<(String, Instant)>,
    /// Lines printed since a password was typed, if one was.
    lines_after_password: Option<usize>,
}

impl Answers {
    /// Says whether it was a password. `is_hidden`: the terminal did not echo it.
    pub fn note(&mut self, prompt: &str, is_hidden: bool, now: Instant) -> bool {
        let is_password = is_hidden || looks_like_password(prompt);
        if is_password {
            self.lines_after_password = Some(0);
        }
        self.last = Some((prompt.trim().to_owned(), now));
        is_password
    }

    pub fn saw_lines(&mut self, text: &str) {
        if let Some(lines) = &mut self.lines_after_password {
            *lines += text.lines().take(100).count();
        }
    }

    /// Whether it may be about to ask for its password again, after a typo.
    pub fn awaits_verdict(&self, is_asking: bool, quiet: Duration, now: Instant) -> bool {
        /// PAM takes two or three seconds to refuse.
        const VERDICT_WITHIN: Duration = Duration::from_secs(5);
        const PROMPT_WITHIN: Duration = Duration::from_millis(500);
        let is_recent = |(prompt, at): &(String, Instant)| {
            now - *at < VERDICT_WITHIN && looks_like_password(prompt)
        };
        self.last.as_ref().is_some_and(is_recent)
            && match self.lines_after_password {
                // The first line is the Enter.
                Some(..=1) => true,
                Some(..=FEW_LINES) => is_asking || quiet < PROMPT_WITHIN,
                _ => false,
            }
    }

    pub fn refusal(&self, transcript: &Transcript) -> Refusal {
        let last_lines = || transcript.tail().lines().rev().take(20);
        match self.lines_after_password {
            Some(_) if last_lines().any(reports_refusal) => Refusal::Stated,
            Some(..=FEW_LINES) => Refusal::Likely,
            _ => Refusal::No,
        }
    }

    /// Its latest line, unless that is a question, answered or yet to be noticed: in the live
    /// view it would look as if it could be answered there.
    pub fn status_line(&self, transcript: &Transcript, last_output: Instant) -> String {
        let is_fresh = last_output.elapsed() < 2 * QUIET_BEFORE_GUESS;
        let open = transcript.open_line();
        let may_ask = looks_like_question(&open)
            || (open.ends_with([':', ' ']) && !open.contains(['%', '/']));
        let line = if is_fresh && may_ask {
            transcript.latest_finished_line()
        } else {
            transcript.latest_line()
        };
        let last = self.last.as_ref().filter(|(prompt, _)| !prompt.is_empty());
        match last.and_then(|(prompt, at)| Some((line.strip_prefix(prompt)?, at))) {
            // Only the echo of the answer has followed it.
            Some((_, at)) if last_output < *at + QUIET_BEFORE_GUESS => String::new(),
            Some((rest, _)) => rest.trim_start().to_owned(),
            None => line,
        }
    }
}
