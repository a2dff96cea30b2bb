//! One try of an update, or sudo's password prompt: where its output goes, and how it looks.

use std::collections::VecDeque;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::output::{Gate, Mirror, Reflected, Transcript};
use crate::process::{Command, Group};
use crate::question::{
    Answers, Drawn, Evidence, Holding, Listener, Noticer, Refusal, Scene, Waiter, Word,
};
use crate::remote::NEW_PAGE;
use crate::run::core::{Feel, Sight};
use crate::terminal::pty::LineMode;
use crate::terminal::{Pty, Size};

/// An unfinished line reaches the log once it has stood this long.
const SAVE_AFTER: Duration = Duration::from_millis(20);
const SAVE_AT_LEAST_EVERY: Duration = Duration::from_secs(1);
/// What PAM has said, such as "place your finger", needs the person if nothing follows it.
const MESSAGE_STANDS: Duration = Duration::from_millis(100);
/// For this long after a key, each tick looks afresh at who would read the next.
const TYPING: Duration = Duration::from_secs(2);
const MOST_UNSENT: usize = 4 << 20;

pub struct Session {
    pub transcript: Transcript,
    pub terminal: Option<Terminal>,
    /// Of the step that is running.
    pub group: Option<Group>,
    pub later_steps: VecDeque<Command>,
    /// It relays another machine.
    pub is_far: bool,
    /// Whatever it prints is meant for the person.
    is_sudo: bool,
    last_output: Instant,
    unsaved_since: Option<Instant>,
}

pub struct Terminal {
    /// Of the step that is running.
    pub pty: Rc<Pty>,
    pub mirror: Mirror,
    pub has_asked: bool,
    noticer: Noticer,
    answers: Answers,
    holding: Option<Holding>,
    /// sudo has printed words since its last answer.
    has_spoken: bool,
    /// The line that the person began to type on.
    prompt: Option<String>,
    /// The open line when the key that is on trial was typed.
    line_at_trial: String,
    last_key: Option<Instant>,
    /// Keys that its terminal has had no room for.
    unsent: Vec<u8>,
}

impl Terminal {
    pub fn new(pty: Rc<Pty>, size: Size, holding: Option<Holding>) -> Self {
        Self {
            pty,
            mirror: Mirror::new(size),
            has_asked: false,
            noticer: Noticer::new(Instant::now()),
            answers: Answers::default(),
            holding,
            has_spoken: false,
            prompt: None,
            line_at_trial: String::new(),
            last_key: None,
            unsent: Vec::new(),
        }
    }

    pub fn hear_watcher(&mut self, word: Option<Word>) {
        self.noticer.hear_watcher(word, Instant::now());
    }

    /// What comes `before` is left to the log, unless the person is watching.
    fn turn_page(&mut self, before: &[u8], after: &[u8]) -> Reflected {
        let earlier = self.mirror.push(before).shown;
        if self.mirror.gate() == Gate::Shut {
            self.mirror.show(Gate::Open);
            self.mirror.hide();
        }
        let mut reflected = self.mirror.push(after);
        reflected.shown.splice(..0, earlier);
        reflected
    }

    fn send(&mut self, keys: &[u8]) {
        if self.unsent.len() < MOST_UNSENT {
            self.unsent.extend_from_slice(keys);
        }
        if !self.unsent.is_empty() {
            self.unsent.drain(..self.pty.send(&self.unsent));
        }
    }
}

fn scene(pty: &Pty, group: Group) -> Scene<'_> {
    Scene {
        terminal: pty.slave(),
        path: pty.path(),
        group,
        has_reader: pty.has_reader(),
    }
}

impl Session {
    pub fn new(log: Option<PathBuf>, size: Option<Size>) -> Self {
        Self {
            transcript: Transcript::new(log, size.map_or(usize::MAX, |size| size.columns.into())),
            terminal: None,
            group: None,
            later_steps: VecDeque::new(),
            is_far: false,
            is_sudo: false,
            last_output: Instant::now(),
            unsaved_since: None,
        }
    }

    pub fn of_sudo() -> Self {
        Self {
            is_sudo: true,
            ..Self::new(None, None)
        }
    }

    /// Returns what the real terminal should show, and the text that these bytes finished.
    pub fn push(&mut self, bytes: &[u8], now: Instant) -> (Vec<u8>, &str) {
        self.last_output = now;
        self.unsaved_since.get_or_insert(now);
        let fresh = self.transcript.push(bytes).len();
        let finished = self.transcript.tail();
        let text = &finished[finished.len() - fresh..];
        let Some(terminal) = &mut self.terminal else {
            return (Vec::new(), text);
        };
        let page = self
            .is_far
            .then(|| memchr::memrchr(NEW_PAGE, bytes))
            .flatten();
        let reflected = match page {
            Some(page) => terminal.turn_page(&bytes[..page], &bytes[page + 1..]),
            None => terminal.mirror.push(bytes),
        };
        terminal.send(&reflected.replies);
        terminal.noticer.saw_output(now, reflected.was_queried);
        terminal.answers.saw_lines(text);
        if let Some(holding) = &mut terminal.holding {
            holding.saw_output(finished, fresh, &self.transcript.open_line());
        }
        terminal.has_spoken |= self.is_sudo && bytes.iter().any(|byte| *byte > b' ');
        (reflected.shown, text)
    }

    /// Brings the log up to date if that is due, and looks for a question.
    pub fn look(&mut self, now: Instant) -> Sight {
        let quiet = now - self.last_output;
        let is_due =
            |since: &mut Instant| quiet >= SAVE_AFTER || now - *since >= SAVE_AT_LEAST_EVERY;
        if self.unsaved_since.take_if(is_due).is_some() {
            self.transcript.save();
            self.reclaim_terminal();
        }
        let (Some(terminal), Some(group)) = (&mut self.terminal, self.group) else {
            let has_prompt = || !self.transcript.open_line().is_empty();
            return Sight {
                asking: (self.is_sudo && quiet >= MESSAGE_STANDS && has_prompt())
                    .then_some(Evidence::Guess),
                quiet,
                ..Sight::default()
            };
        };
        terminal.send(&[]);
        let drawn = || Drawn::of(&self.transcript, &terminal.mirror);
        let has_message = terminal.has_spoken && quiet >= MESSAGE_STANDS;
        let asking = terminal
            .noticer
            .check(now, scene(&terminal.pty, group), drawn);
        let asking = asking.or(has_message.then_some(Evidence::Guess));
        terminal.has_asked |= asking.is_some();
        let is_done = |holding: &mut Holding| holding.is_done(now, asking.is_some());
        Sight {
            asking,
            quiet,
            is_dialog: terminal.mirror.is_dialog(),
            is_done_asking: terminal.holding.take_if(is_done).is_some(),
            awaits_verdict: terminal
                .answers
                .awaits_verdict(asking.is_some(), quiet, now),
        }
    }

    pub fn feel(&mut self, has_keys: bool, now: Instant) -> Option<Feel> {
        let terminal = self.terminal.as_mut()?;
        let afresh = has_keys || terminal.last_key.is_some_and(|last| now - last < TYPING);
        // First, or a reader that is about to take a key would seem to wait for the next.
        let has_unread_keys = terminal.pty.has_unread_keys();
        let listener = self.group.map(|group| {
            terminal
                .noticer
                .listener(scene(&terminal.pty, group), afresh)
        });
        let listener = listener.unwrap_or(Listener {
            waiter: Waiter::Nobody,
            mode: LineMode::Lines,
            is_relayed: false,
        });
        let line = self.transcript.before_cursor();
        // Some prompts print themselves again below, with the key added.
        let before = terminal.line_at_trial.trim_end();
        let has_grown = !before.is_empty()
            && line
                .trim_end()
                .strip_prefix(before)
                .is_some_and(|rest| !rest.is_empty());
        let echo = line.strip_prefix(&terminal.line_at_trial);
        Some(Feel {
            // Last, or the listener could be that of a question which is printed meanwhile.
            is_stale: terminal.noticer.awaits_watcher()
                || terminal.pty.master.has_more_on_its_way(),
            gate: terminal.mirror.gate(),
            has_moved_on: terminal.mirror.has_moved_on() && !has_grown,
            is_raw: listener.mode.is_raw(),
            is_mid_line: listener.waiter == Waiter::Reader
                && listener.is_relayed
                && echo.is_some_and(|echo| echo.chars().count() <= 1),
            is_listening: (listener.waiter != Waiter::Unknown)
                .then(|| listener.waiter != Waiter::Nobody && !has_unread_keys),
            is_read_directly: listener.waiter == Waiter::Reader && !listener.is_relayed,
            takes_ctrl_z: !listener.is_relayed && !terminal.pty.takes_signals(),
            is_dialog: terminal.mirror.is_dialog(),
            has_open_line: !line.is_empty(),
            row: terminal.mirror.row(),
            quiet: now - self.last_output,
        })
    }

    /// Returns what the person has not seen.
    pub fn show(&mut self, gate: Gate) -> Vec<u8> {
        self.reclaim_terminal();
        let Some(terminal) = &mut self.terminal else {
            return Vec::new();
        };
        terminal.prompt = None;
        terminal.mirror.show(gate)
    }

    /// Returns what was held back.
    pub fn set_gate(&mut self, gate: Gate) -> Vec<u8> {
        self.terminal.as_mut().map_or(Vec::new(), |terminal| {
            terminal.line_at_trial = self.transcript.before_cursor();
            terminal.mirror.set_gate(gate)
        })
    }

    pub fn type_keys(&mut self, keys: &[u8]) {
        if let Some(terminal) = &mut self.terminal {
            if !keys.ends_with(b"\r") {
                (terminal.prompt).get_or_insert_with(|| self.transcript.before_cursor());
            }
            terminal.last_key = Some(Instant::now());
            terminal.send(keys);
            terminal.noticer.saw_key();
        }
    }

    pub fn discard_input(&mut self) {
        if let Some(terminal) = &mut self.terminal {
            terminal.unsent.clear();
            terminal.pty.discard_input();
        }
    }

    pub fn note_answer(&mut self) {
        let (Some(terminal), Some(group), now) = (&mut self.terminal, self.group, Instant::now())
        else {
            return;
        };
        let prompt = terminal
            .prompt
            .take()
            .unwrap_or_else(|| self.transcript.before_cursor());
        let listener = terminal
            .noticer
            .listener(scene(&terminal.pty, group), false);
        // An Enter typed to a program that is at work answers nothing.
        if listener.waiter <= Waiter::Unknown
            && !terminal.mirror.is_dialog()
            && prompt.trim().is_empty()
        {
            return;
        }
        let is_password = terminal
            .answers
            .note(&prompt, listener.mode == LineMode::Hidden, now);
        if let Some(holding) = terminal.holding.as_mut().filter(|_| !is_password) {
            holding.saw_answer(&prompt, now);
        }
        terminal.noticer.saw_answer(now);
        terminal.has_spoken = false;
    }

    fn reclaim_terminal(&self) {
        if let (Some(terminal), Some(group)) = (&self.terminal, self.group) {
            group.reclaim(terminal.pty.master.as_fd());
        }
    }

    /// `None` until it has printed something.
    pub fn log(&self) -> Option<String> {
        Some(self.transcript.log()?.to_string_lossy().into_owned())
    }

    pub fn drawn(&self) -> Option<Drawn> {
        Some(Drawn::of(&self.transcript, &self.terminal.as_ref()?.mirror))
    }

    pub fn refusal(&self) -> Refusal {
        let terminal = self.terminal.as_ref();
        terminal.map_or(Refusal::No, |terminal| {
            terminal.answers.refusal(&self.transcript)
        })
    }

    pub fn status_line(&self) -> String {
        match &self.terminal {
            Some(terminal) => terminal
                .answers
                .status_line(&self.transcript, self.last_output),
            None => self.transcript.latest_line(),
        }
    }
}
