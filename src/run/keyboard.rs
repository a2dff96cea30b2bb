//! The one owner of the keyboard, and the queue for it.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::time::{Duration, Instant};

use super::session::Session;
use super::turn::{Grip, Turn};
use super::{Frontend, Who};
use crate::graph::NodeId;
use crate::output::Gate;
use crate::terminal::console::{self, Console, Mode};
use crate::terminal::{Pty, Size};

pub const CTRL_C: u8 = 0x03;
pub const CTRL_D: u8 = 0x04;
pub const CTRL_Z: u8 = 0x1a;
/// Ctrl-].
pub const DETACH: u8 = 0x1d;

/// No question is shown until the keys have been left alone this long.
const STILL: Duration = Duration::from_millis(250);

pub type Sessions = BTreeMap<Who, Session>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Asker {
    Program(Who),
    /// We ourselves, for `confirm`.
    Confirmation(NodeId),
}

pub enum Owner {
    Program(Who, Turn),
    Confirmation { node: NodeId, typed: String },
}

pub struct Keyboard {
    pub console: Console,
    pub size: Size,
    pub queue: VecDeque<Asker>,
    pub owner: Option<Owner>,
    pub last_key: Option<Instant>,
    /// Suspended, or continued with `bg`: the terminal is the shell's.
    pub is_away: bool,
    is_live: bool,
}

impl Keyboard {
    pub fn new(console: Console, is_live: bool) -> Self {
        let size = console.size();
        let mut keyboard = Self {
            console,
            size,
            queue: VecDeque::new(),
            owner: None,
            last_key: None,
            is_away: false,
            is_live,
        };
        keyboard.rest();
        // What was typed at the shell's prompt is not a command for the live view.
        if is_live {
            keyboard.drop_typed_ahead(Instant::now());
        }
        keyboard
    }

    /// Never ready if there is no keyboard. `None` when the terminal has closed.
    pub async fn keys(keyboard: Option<&Self>) -> Option<Vec<u8>> {
        match keyboard {
            Some(keyboard) => keyboard.console.keys().await,
            None => std::future::pending().await,
        }
    }

    pub fn open_pty(&self) -> io::Result<Pty> {
        Pty::open(self.size, self.console.erase_key())
    }

    pub fn current(&self) -> Option<Asker> {
        self.owner.as_ref().map(|owner| match owner {
            Owner::Program(who, _) => Asker::Program(*who),
            Owner::Confirmation { node, .. } => Asker::Confirmation(*node),
        })
    }

    pub fn grip_of(&self, who: Who) -> Option<Grip> {
        match &self.owner {
            Some(Owner::Program(owner, turn)) if *owner == who => Some(turn.grip),
            _ => None,
        }
    }

    pub fn enqueue(&mut self, asker: Asker) {
        if self.current() != Some(asker) && !self.queue.contains(&asker) {
            self.queue.push_back(asker);
        }
    }

    /// It has nothing more to ask.
    pub fn withdraw(&mut self, asker: Asker, sessions: &mut Sessions, frontend: &mut dyn Frontend) {
        self.queue.retain(|queued| *queued != asker);
        if self.current() == Some(asker) {
            self.end_turn(sessions, frontend);
        }
    }

    /// The next in the queue, if the keyboard is free and still. `only` has all others wait.
    pub fn next_up(&mut self, only: Option<Who>, now: Instant) -> Option<Asker> {
        if self.owner.is_some() || self.is_away {
            return None;
        }
        if self.queue.is_empty() {
            self.rest();
            return None;
        }
        if self.console.mode() == Mode::Untouched {
            self.console.set_mode(Mode::Keys);
            self.drop_typed_ahead(now);
        }
        let is_still =
            self.last_key.is_none_or(|last| now - last >= STILL) && !self.console.has_keys();
        let may_go =
            |asker: &Asker| is_still && only.is_none_or(|who| *asker == Asker::Program(who));
        self.queue.remove(self.queue.iter().position(may_go)?)
    }

    /// Shows a program's output and question under `heading`, and gives it the keys.
    pub fn hand_over(
        &mut self,
        who: Who,
        grip: Grip,
        heading: &str,
        session: &mut Session,
        now: Instant,
    ) {
        let Some(terminal) = &mut session.terminal else {
            return;
        };
        if terminal.discard_input_at.take().is_some() {
            terminal.pty.discard_input();
        }
        terminal.is_put_off = false;
        let is_dialog = grip == Grip::Question && terminal.mirror.is_dialog();
        let unseen = terminal.mirror.show(if is_dialog {
            Gate::UntilDialogEnds
        } else {
            Gate::Open
        });
        self.console.set_mode(Mode::Raw);
        self.console.undo_on_panic(terminal.mirror.undo());
        console::discard_keys();
        self.console.write(&[heading.as_bytes(), &unseen].concat());
        self.owner = Some(Owner::Program(who, Turn::new(grip, now)));
    }

    pub fn ask(&mut self, node: NodeId, text: &str) {
        console::discard_keys();
        self.console.write(text.as_bytes());
        self.owner = Some(Owner::Confirmation {
            node,
            typed: String::new(),
        });
    }

    pub fn end_turn(&mut self, sessions: &mut Sessions, frontend: &mut dyn Frontend) {
        let closing = match self.owner.take() {
            None => return,
            Some(Owner::Confirmation { .. }) => b"\r\n".to_vec(),
            Some(Owner::Program(who, turn)) => sessions
                .get_mut(&who)
                .map(|session| turn.end(session, Instant::now()))
                .unwrap_or_default(),
        };
        self.console.write(&closing);
        // Keys stay ours for now: a second Enter must be seen, and not reach the shell's line.
        self.console.set_mode(Mode::Keys);
        frontend.step_back();
    }

    /// Gives the terminal back as it was. Whoever had it gets it again afterwards.
    pub fn leave(&mut self, sessions: &mut Sessions, frontend: &mut dyn Frontend) {
        if let Some(asker) = self.current() {
            self.end_turn(sessions, frontend);
            self.queue.push_front(asker);
        }
        frontend.step_aside();
        self.console.set_mode(Mode::Untouched);
        self.is_away = true;
    }

    /// Takes the terminal again once we are in the foreground, and says whether it did.
    pub fn come_back(&mut self, frontend: &mut dyn Frontend) -> bool {
        let is_back = self.is_away && console::is_in_foreground();
        if is_back {
            self.is_away = false;
            self.rest();
            frontend.step_back();
        }
        is_back
    }

    /// With no live view and no question, the terminal is left alone: `| less` keeps its keys, and
    /// what is typed meanwhile waits for the shell.
    fn rest(&mut self) {
        if self.is_live {
            self.console.set_mode(Mode::Keys);
        } else if self.last_key.is_none_or(|last| last.elapsed() >= STILL) {
            self.console.set_mode(Mode::Untouched);
        }
    }

    fn drop_typed_ahead(&mut self, now: Instant) {
        if self.console.has_keys() {
            console::discard_keys();
            self.last_key = Some(now);
        }
    }
}
