//! Whether a program is asking.
//!
//! A process blocked reading the terminal is proof. One that polls, or that we cannot see, leaves
//! only signs, which are weighed once it has gone quiet.

use std::os::fd::BorrowedFd;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use super::listeners::{Listener, RELAYED_WITHIN, Survey, Waiter, Word};
use super::wording::looks_like_question;
use crate::output::{Mirror, Transcript};
use crate::process::Group;
use crate::terminal::pty::LineMode;

/// A reader must stay this long: long enough for its prompt to have arrived.
const READER_SETTLES: Duration = Duration::from_millis(20);
const QUIET_BEFORE_SURVEY: Duration = Duration::from_millis(50);
pub const QUIET_BEFORE_GUESS: Duration = Duration::from_millis(400);
const BETWEEN_SURVEYS: Duration = Duration::from_millis(600);
/// A program may wait this long for its terminal to reply to a query.
const REPLY_WAIT: Duration = Duration::from_millis(300);
/// The root watcher may take this long to see that an answer has been read.
const WATCHER_LAG: Duration = Duration::from_millis(100);
/// A watcher that has hung must not keep the person from typing.
const WATCHER_PATIENCE: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    Reader,
    Guess,
}

/// What the program has drawn.
#[derive(Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Drawn {
    before_cursor: String,
    latest_line: String,
    is_line_open: bool,
    is_dialog: bool,
    is_widget: bool,
}

impl Drawn {
    pub fn of(transcript: &Transcript, mirror: &Mirror) -> Self {
        Self {
            before_cursor: transcript.before_cursor(),
            latest_line: transcript.latest_line(),
            is_line_open: !transcript.open_line().trim().is_empty(),
            is_dialog: mirror.is_dialog(),
            is_widget: mirror.is_widget(),
        }
    }
}

/// An update's terminal at this moment.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub terminal: BorrowedFd<'a>,
    pub path: &'a Path,
    pub group: Group,
    pub has_reader: bool,
}

pub struct Noticer {
    /// The root watcher's latest word, while there is one.
    watched: Option<Listener>,
    /// When the last key was typed, until the watcher has looked again.
    unwatched_key: Option<SystemTime>,
    /// Our own, if nothing has been printed since.
    surveyed: Option<Listener>,
    next_survey: Instant,
    /// `None` after an answer: the old prompt may still be on the screen.
    quiet_since: Option<Instant>,
    reader_since: Option<Instant>,
    reader_counts_from: Instant,
    is_guessed: bool,
}

impl Noticer {
    pub fn new(now: Instant) -> Self {
        Self {
            watched: None,
            unwatched_key: None,
            surveyed: None,
            next_survey: now + QUIET_BEFORE_GUESS,
            quiet_since: Some(now),
            reader_since: None,
            reader_counts_from: now,
            is_guessed: false,
        }
    }

    pub fn saw_output(&mut self, now: Instant, was_query: bool) {
        (self.quiet_since, self.surveyed, self.is_guessed) = (Some(now), None, false);
        self.next_survey = now + QUIET_BEFORE_SURVEY;
        if was_query {
            self.reader_counts_from = now + REPLY_WAIT;
        }
    }

    pub fn saw_answer(&mut self, now: Instant) {
        (self.quiet_since, self.surveyed, self.is_guessed) = (None, None, false);
        self.next_survey = now + QUIET_BEFORE_GUESS;
        let lag = self.watched.map_or(Duration::ZERO, |_| WATCHER_LAG);
        self.reader_since = Some(now + lag);
    }

    pub fn saw_key(&mut self) {
        self.unwatched_key = Some(SystemTime::now());
    }

    /// The watcher's word is older than the last key, which may have ended the question.
    pub fn awaits_watcher(&self) -> bool {
        let is_recent = |key: SystemTime| key.elapsed().is_ok_and(|age| age < WATCHER_PATIENCE);
        self.watched.is_some() && self.unwatched_key.is_some_and(is_recent)
    }

    pub fn hear_watcher(&mut self, word: Option<Word>, now: Instant) {
        self.unwatched_key
            .take_if(|key| word.is_some_and(|word| word.as_of >= *key + RELAYED_WITHIN));
        let listener = word.map(|word| word.listener);
        if std::mem::replace(&mut self.watched, listener) != listener {
            self.next_survey = now;
        }
    }

    /// From what is known already, or with `afresh` from a new look.
    pub fn listener(&mut self, scene: Scene, afresh: bool) -> Listener {
        let mode = LineMode::of(scene.terminal);
        let at_hand = |waiter| Listener {
            waiter,
            mode,
            is_relayed: false,
        };
        // On a transparent terminal the reader may be a relay.
        if scene.has_reader && mode != LineMode::Transparent {
            return at_hand(Waiter::Reader);
        }
        if afresh && self.watched.is_none() {
            self.surveyed = Some(Survey::of(scene.path, &scene.group.roots(), &[]).listener());
        }
        match self.watched.or(self.surveyed) {
            // It has been answered since.
            Some(old) if old.waiter == Waiter::Reader && !old.is_relayed && !scene.has_reader => {
                at_hand(Waiter::Poller)
            }
            Some(listener) => listener,
            None => at_hand(Waiter::Unknown),
        }
    }

    pub fn check(
        &mut self,
        now: Instant,
        scene: Scene,
        drawn: impl FnOnce() -> Drawn,
    ) -> Option<Evidence> {
        let is_due = now >= self.next_survey;
        let was_read = |listener: Listener| listener.waiter == Waiter::Reader;
        if !is_due && !scene.has_reader && !self.watched.or(self.surveyed).is_some_and(was_read) {
            self.reader_since.take_if(|since| *since < now);
            return self.is_guessed.then_some(Evidence::Guess);
        }
        let listener = self.listener(scene, is_due);
        if is_due {
            let guess_from = self.quiet_since.map(|since| since + QUIET_BEFORE_GUESS);
            let too_early = guess_from.filter(|from| now < *from);
            self.next_survey = too_early.unwrap_or(now + BETWEEN_SURVEYS);
            self.is_guessed = guess_from.is_some_and(|from| now >= from)
                && guess(&drawn(), listener, self.watched.is_some());
        }
        // A reply is read in raw mode; a reader of lines is waiting for the person.
        if was_read(listener) && (now >= self.reader_counts_from || !listener.mode.is_raw()) {
            let since = *self.reader_since.get_or_insert(now);
            return (now >= since + READER_SETTLES).then_some(Evidence::Reader);
        }
        self.reader_since.take_if(|since| *since < now);
        self.is_guessed.then_some(Evidence::Guess)
    }
}

fn guess(drawn: &Drawn, listener: Listener, is_watched: bool) -> bool {
    let is_raw = listener.mode.is_raw();
    let is_worded = looks_like_question(&drawn.before_cursor);
    let is_drawn = is_raw && (drawn.is_dialog || drawn.is_widget);
    match listener.waiter {
        Waiter::Reader => false,
        Waiter::Poller => true,
        // It may be a relay that we do not know, which polls whether or not anybody is asking.
        Waiter::EventLoop if listener.mode == LineMode::Transparent => is_drawn || is_worded,
        // An event loop may go on listening while it works, so it must also have put something up.
        Waiter::EventLoop => {
            is_drawn
                || drawn.is_line_open
                || drawn.latest_line.ends_with(':')
                || looks_like_question(&drawn.latest_line)
        }
        Waiter::Unknown => is_worded || (is_raw && drawn.is_dialog),
        // Only a program that sleeps between reads is left, and it would have changed the modes.
        // A root update is not interrupted on so little.
        Waiter::Nobody => is_worded && listener.mode != LineMode::Lines && !is_watched,
    }
}
