//! One try of an update, or sudo's password prompt: its output, its terminal, whether it is
//! asking, and how much of its time went to waiting for the person.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::findings::Findings;
use super::holding::Holding;
use super::warnings_file::WarningsFile;
use crate::output::{Mirror, Transcript};
use crate::process::Group;
use crate::question::{
    Drawn, Evidence, Noticer, QUIET_BEFORE_GUESS, looks_like_password, looks_like_question,
    reports_refusal,
};
use crate::terminal::{Pty, Size};

/// An unfinished line reaches the log once it has stood this long.
const SAVE_AFTER: Duration = Duration::from_millis(20);
const SAVE_AT_LEAST_EVERY: Duration = Duration::from_secs(1);
/// A password is refused in no more lines than this.
const FEW_LINES: usize = 4;

pub struct Session {
    pub transcript: Transcript,
    pub findings: Findings,
    pub warnings: WarningsFile,
    pub terminal: Option<Terminal>,
    /// Of the step that is running.
    pub group: Option<Group>,
    pub started: Instant,
    pub last_output: Instant,
    /// The later of its last output and the last moment it waited for the person.
    pub last_activity: Instant,
    pub waited: Duration,
    last_tick: Instant,
    unsaved_since: Option<Instant>,
}

pub struct Terminal {
    /// Of the step that is running.
    pub pty: Rc<Pty>,
    pub mirror: Mirror,
    noticer: Noticer,
    pub asking: Option<Evidence>,
    /// `Some` while it holds the input lock.
    pub holding: Option<Holding>,
    /// False for `input = false`.
    pub takes_keys: bool,
    /// The person has been told of the present question.
    pub is_announced: bool,
    /// The person detached from the present question, so it waits for them to attach.
    pub is_put_off: bool,
    pub has_asked: bool,
    pub got_ctrl_c: bool,
    /// How often an `input = false` update has been told that there is no input.
    pub ends_of_input: u8,
    /// The last question that was answered, and when.
    answered: Option<(String, Instant)>,
    /// Lines printed since a password was typed, if one was.
    lines_after_password: Option<usize>,
    /// When keys that it has not read are dropped.
    pub discard_input_at: Option<Instant>,
}

impl Terminal {
    pub fn new(pty: Rc<Pty>, size: Size, takes_keys: bool, holding: Option<Holding>) -> Self {
        Self {
            pty,
            mirror: Mirror::new(size),
            noticer: Noticer::new(Instant::now()),
            asking: None,
            holding,
            takes_keys,
            is_announced: false,
            is_put_off: false,
            has_asked: false,
            got_ctrl_c: false,
            ends_of_input: 0,
            answered: None,
            lines_after_password: None,
            discard_input_at: None,
        }
    }

    /// Call this just before the key that answers `prompt` is sent.
    pub fn saw_answer(&mut self, prompt: &str, now: Instant) {
        let modes = self.pty.modes();
        if looks_like_password(prompt) || (!modes.echo && !modes.raw) {
            self.lines_after_password = Some(0);
        } else if let Some(holding) = &mut self.holding {
            holding.saw_answer(prompt, now);
        }
        self.noticer.saw_answer();
        self.answered = Some((prompt.trim().to_owned(), now));
        (self.asking, self.is_announced, self.is_put_off) = (None, false, false);
    }

    /// Lets the prompt that is on the screen count again.
    pub fn look_again(&mut self, now: Instant) {
        self.noticer.saw_output(now, false);
    }
}

impl Session {
    pub fn new(log: Option<PathBuf>, terminal: Option<Terminal>, size: Option<Size>) -> Self {
        let now = Instant::now();
        Self {
            transcript: Transcript::new(log, size.map_or(usize::MAX, |size| size.columns.into())),
            findings: Findings::default(),
            warnings: WarningsFile::default(),
            terminal,
            group: None,
            started: now,
            last_output: now,
            last_activity: now,
            waited: Duration::ZERO,
            last_tick: now,
            unsaved_since: None,
        }
    }

    /// Returns what the real terminal should show, and the text that these bytes finished.
    pub fn push(&mut self, bytes: &[u8], now: Instant) -> (Vec<u8>, &str) {
        (self.last_output, self.last_activity) = (now, now);
        self.unsaved_since.get_or_insert(now);
        let fresh = self.transcript.push(bytes).len();
        let finished = self.transcript.tail();
        let text = &finished[finished.len() - fresh..];
        self.findings.read(text);
        let Some(terminal) = &mut self.terminal else {
            return (Vec::new(), text);
        };
        let reflected = terminal.mirror.push(bytes);
        if !reflected.replies.is_empty() {
            terminal.pty.send(&reflected.replies);
        }
        terminal.noticer.saw_output(now, reflected.was_queried);
        if terminal.asking == Some(Evidence::Guess) {
            terminal.asking = None;
        }
        if let Some(holding) = &mut terminal.holding {
            holding.saw_output(finished, fresh, &self.transcript.open_line());
        }
        if let Some(lines) = &mut terminal.lines_after_password {
            *lines += text.lines().take(100).count();
        }
        (reflected.shown, text)
    }

    /// Looks for a question, and keeps the clocks. `is_with_person` says that it has the keyboard
    /// for a question, which counts as waiting even between the signs of one.
    pub fn tick(&mut self, now: Instant, is_with_person: bool) {
        let mut elapsed = now - std::mem::replace(&mut self.last_tick, now);
        let (Some(terminal), Some(group)) = (&mut self.terminal, self.group) else {
            return;
        };
        if terminal
            .discard_input_at
            .take_if(|due| now >= *due)
            .is_some()
        {
            terminal.pty.discard_input();
        }
        let drawn = || Drawn::of(&self.transcript, &terminal.mirror);
        let asking = terminal.noticer.check(now, &terminal.pty, group, drawn);
        if (terminal.asking, asking, is_with_person) == (None, Some(Evidence::Guess), false) {
            // It was already waiting while we were making sure.
            elapsed = elapsed.max((now - self.last_activity).min(QUIET_BEFORE_GUESS));
        }
        terminal.asking = asking;
        terminal.has_asked |= asking.is_some();
        if asking.is_none() && !is_with_person && now - self.last_activity > 2 * QUIET_BEFORE_GUESS
        {
            (terminal.is_announced, terminal.is_put_off) = (false, false);
        }
        if terminal.takes_keys && (asking.is_some() || is_with_person) {
            self.waited += elapsed;
            self.last_activity = now;
        }
    }

    /// Brings the log up to date if that is due, and says whether it was.
    pub fn save_if_due(&mut self, now: Instant) -> bool {
        let is_due = |since: &mut Instant| {
            now - self.last_output >= SAVE_AFTER || now - *since >= SAVE_AT_LEAST_EVERY
        };
        let is_due = self.unsaved_since.take_if(is_due).is_some();
        if is_due {
            self.transcript.save();
        }
        is_due
    }

    pub fn is_saved(&self) -> bool {
        self.unsaved_since.is_none()
    }

    /// The runner was suspended, and could neither read its output nor answer it.
    pub fn resume(&mut self, now: Instant) {
        self.waited += now - std::mem::replace(&mut self.last_tick, now);
        self.last_activity = now;
    }

    pub fn worked(&self, now: Instant) -> Duration {
        (now - self.started).saturating_sub(self.waited)
    }

    /// Its latest line, unless that is a question, answered or yet to be noticed: in the live
    /// view it would look as if it could be answered there.
    pub fn status_line(&self) -> String {
        let is_fresh = self.last_output.elapsed() < 2 * QUIET_BEFORE_GUESS;
        let open = self.transcript.open_line();
        let may_ask = looks_like_question(&open)
            || (open.ends_with([':', ' ']) && !open.contains(['%', '/']));
        let line = if is_fresh && may_ask {
            self.transcript.latest_finished_line()
        } else {
            self.transcript.latest_line()
        };
        let answered = self
            .terminal
            .as_ref()
            .and_then(|terminal| terminal.answered.as_ref());
        match answered
            .filter(|(prompt, _)| !prompt.is_empty())
            .and_then(|(prompt, at)| Some((line.strip_prefix(prompt)?, at)))
        {
            // Only the echo of the answer has followed it.
            Some((_, at)) if self.last_output < *at + QUIET_BEFORE_GUESS => String::new(),
            Some((rest, _)) => rest.trim_start().to_owned(),
            None => line,
        }
    }

    pub fn is_asking(&self) -> bool {
        self.terminal
            .as_ref()
            .is_some_and(|terminal| terminal.asking.is_some())
    }

    /// Whether a password prompt of its own is due: the run's one, or another after a typo.
    pub fn may_want_password(&self, is_the_runs: bool, now: Instant) -> bool {
        /// PAM takes two or three seconds to refuse.
        const VERDICT_WITHIN: Duration = Duration::from_secs(5);
        const PROMPT_WITHIN: Duration = Duration::from_millis(150);
        let Some(terminal) = self
            .terminal
            .as_ref()
            .filter(|terminal| !terminal.is_put_off)
        else {
            return false;
        };
        if is_the_runs {
            return now - self.last_activity < VERDICT_WITHIN;
        }
        let is_recent = |(prompt, at): &(String, Instant)| {
            looks_like_password(prompt) && now - *at < VERDICT_WITHIN
        };
        terminal.answered.as_ref().is_some_and(is_recent)
            && match terminal.lines_after_password {
                // The first line is the Enter.
                Some(..=1) => true,
                Some(..=FEW_LINES) => self.is_asking() || now - self.last_output < PROMPT_WITHIN,
                _ => false,
            }
    }

    /// For one that failed: it did so right after a password, or says that one was refused.
    pub fn may_have_been_refused(&self) -> bool {
        let lines = self
            .terminal
            .as_ref()
            .and_then(|terminal| terminal.lines_after_password);
        lines.is_some_and(|lines| lines <= FEW_LINES || self.reports_refusal())
    }

    pub fn reports_refusal(&self) -> bool {
        let typed_password = self
            .terminal
            .as_ref()
            .is_some_and(|terminal| terminal.lines_after_password.is_some());
        typed_password
            && self
                .transcript
                .tail()
                .lines()
                .rev()
                .take(20)
                .any(reports_refusal)
    }
}
