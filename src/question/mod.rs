//! Notices that a program on a terminal is waiting for the person.
//!
//! A process blocked reading the terminal is proof. A program that polls, or that sits behind
//! sudo or ssh, leaves only signs, which are weighed once it has gone quiet.

mod listeners;
mod wording;

use std::time::{Duration, Instant};

pub use wording::{looks_like_password, looks_like_question, reports_refusal};

use crate::output::{Mirror, Transcript};
use crate::process::Group;
use crate::terminal::Pty;
use crate::terminal::pty::LineModes;
use listeners::Listener;

/// A reader must stay this long: long enough for its prompt to have arrived.
const READER_SETTLES: Duration = Duration::from_millis(20);
pub const QUIET_BEFORE_GUESS: Duration = Duration::from_millis(400);
const BETWEEN_GUESSES: Duration = Duration::from_millis(600);
/// How long a root update must sit at a question that nobody can answer before it is interrupted.
/// Longer than it takes to notice one, since a wrong guess here has a cost.
pub const STUCK_AFTER: Duration = Duration::from_secs(2);
/// A program may wait this long for its terminal to reply to a query.
const REPLY_WAIT: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    Reader,
    Guess,
}

/// What the program has drawn.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Drawn {
    pub before_cursor: String,
    latest_line: String,
    is_line_open: bool,
    is_dialog: bool,
}

impl Drawn {
    pub fn of(transcript: &Transcript, mirror: &Mirror) -> Self {
        Self {
            before_cursor: transcript.before_cursor(),
            latest_line: transcript.latest_line(),
            is_line_open: !transcript.open_line().trim().is_empty(),
            is_dialog: mirror.is_dialog(),
        }
    }
}

pub struct Noticer {
    reader_since: Option<Instant>,
    reader_counts_from: Instant,
    /// `None` after an answer: the old prompt may still be on the screen.
    next_guess: Option<Instant>,
    is_guessed: bool,
}

impl Noticer {
    pub fn new(now: Instant) -> Self {
        Self {
            reader_since: None,
            reader_counts_from: now,
            next_guess: Some(now + QUIET_BEFORE_GUESS),
            is_guessed: false,
        }
    }

    pub fn saw_output(&mut self, now: Instant, was_query: bool) {
        (self.next_guess, self.is_guessed) = (Some(now + QUIET_BEFORE_GUESS), false);
        if was_query {
            self.reader_counts_from = now + REPLY_WAIT;
        }
    }

    pub fn saw_answer(&mut self) {
        (self.reader_since, self.next_guess, self.is_guessed) = (None, None, false);
    }

    pub fn check(
        &mut self,
        now: Instant,
        pty: &Pty,
        group: Group,
        drawn: impl FnOnce() -> Drawn,
    ) -> Option<Evidence> {
        // A reply is read in raw mode; a reader of lines is waiting for the person.
        if pty.has_reader() && (now >= self.reader_counts_from || !pty.modes().raw) {
            let since = *self.reader_since.get_or_insert(now);
            return (now - since >= READER_SETTLES).then_some(Evidence::Reader);
        }
        self.reader_since = None;
        if self.next_guess.is_some_and(|due| now >= due) {
            self.next_guess = Some(now + BETWEEN_GUESSES);
            self.is_guessed = guess(&drawn(), pty.modes(), listeners::of(group, pty.path()));
        }
        self.is_guessed.then_some(Evidence::Guess)
    }
}

/// The same judgement from one look at a quiet program, for the root helper on its own.
pub fn seems_to_ask(
    drawn: &Drawn,
    modes: LineModes,
    group: Group,
    terminal: &std::path::Path,
) -> bool {
    guess(drawn, modes, listeners::of(group, terminal))
}

fn guess(drawn: &Drawn, modes: LineModes, listener: Listener) -> bool {
    let is_dialog = drawn.is_dialog && modes.raw;
    let is_worded = looks_like_question(&drawn.before_cursor);
    match listener {
        Listener::Poller {
            of_nothing_else: true,
        } => true,
        // An event loop may go on listening while it works, so it must also have put something up.
        Listener::Poller { .. } if !modes.transparent => {
            drawn.is_line_open
                || is_dialog
                || drawn.latest_line.ends_with(':')
                || looks_like_question(&drawn.latest_line)
        }
        // Only a program that sleeps between reads is left, and it would have changed the modes.
        Listener::Nobody => is_dialog || (is_worded && (modes.raw || !modes.echo)),
        // A relay polls, in raw mode, whether or not the program behind it is asking.
        Listener::Poller { .. } | Listener::Unknown => is_dialog || is_worded,
    }
}
