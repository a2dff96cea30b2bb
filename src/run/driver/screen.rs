//! The person's terminal during a run: whose output is on it, and the keys that come from it.

use std::io;
use std::time::{Duration, Instant};

use super::session::Session;
use crate::os::outlet::PIECE;
use crate::run::view::Who;
use crate::terminal::console::{self, Console, Mode};
use crate::terminal::keys::{Decoder, Key, Meaning};
use crate::terminal::{Pty, Size};

/// The rest of an escape sequence comes within this.
const SEQUENCE_WAIT: Duration = Duration::from_millis(25);
const FELL_BEHIND: &[u8] = b"\r\n[the terminal fell behind; what it missed is in the log]\r\n";

pub struct Screen {
    pub console: Console,
    pub size: Size,
    /// Suspended, or continued with `bg`: the terminal is the shell's.
    pub is_away: bool,
    shown: Option<Who>,
    /// The terminal is behind, so the output of the program that is shown is being left out.
    is_cut: bool,
    /// Until the terminal has taken this much, the question is not on the screen.
    keys_count_from: u64,
    decoder: Decoder,
    last_read: Instant,
}

impl Screen {
    pub fn open(is_live: bool) -> io::Result<Self> {
        let mut console = Console::open()?;
        if is_live {
            console.set_mode(Mode::Keys);
            // What was typed at the shell's prompt is not a command for the live view.
            console::discard_keys();
        }
        Ok(Self {
            size: console.size(),
            console,
            is_away: false,
            shown: None,
            is_cut: false,
            keys_count_from: 0,
            decoder: Decoder::default(),
            last_read: Instant::now(),
        })
    }

    /// Never ready if there is no screen. `None` when the terminal has closed.
    pub async fn read(screen: Option<&Self>) -> Option<Vec<u8>> {
        match screen {
            Some(screen) => screen.console.keys().await,
            None => std::future::pending().await,
        }
    }

    pub fn decode(&mut self, bytes: &[u8]) -> Vec<Key> {
        self.last_read = Instant::now();
        let mut keys = self.decoder.push(bytes);
        if self.console.outlet().progress() < self.keys_count_from {
            keys.retain(|key| matches!(key.meaning, Meaning::Interrupt | Meaning::Detach));
        }
        keys
    }

    pub fn late_key(&mut self, now: Instant) -> Option<Key> {
        (now - self.last_read >= SEQUENCE_WAIT).then(|| self.decoder.flush())?
    }

    pub fn open_pty(&self) -> io::Result<Pty> {
        Pty::open(self.size, self.console.erase_key())
    }

    pub fn shown(&self) -> Option<Who> {
        self.shown
    }

    pub fn is_ready(&self) -> bool {
        self.console.is_caught_up() && !self.console.has_keys()
    }

    /// Puts up a question: a program's, or with no `who` our own.
    pub fn show(&mut self, who: Option<Who>, text: &[u8]) {
        if who.is_some() {
            self.console.set_mode(Mode::Raw);
        }
        console::discard_keys();
        (self.shown, self.decoder) = (who, Decoder::default());
        self.console.write(text);
        let outlet = self.console.outlet();
        // The last piece is counted only after it has been seen.
        self.keys_count_from = (outlet.progress() + outlet.backlog()).saturating_sub(PIECE as u64);
    }

    /// Passes on more of the program that is shown, or catches up with it.
    pub fn relay(&mut self, session: &mut Session, bytes: &[u8]) {
        let Some(mirror) = session
            .terminal
            .as_mut()
            .map(|terminal| &mut terminal.mirror)
        else {
            return;
        };
        if self.is_cut && self.console.is_caught_up() {
            self.is_cut = false;
            self.console.write(FELL_BEHIND);
            self.console.write(&mirror.redrawing());
        } else if !self.is_cut && !bytes.is_empty() {
            self.is_cut = !self.console.outlet().make_room();
            self.console.undo_on_panic(mirror.undo());
            self.console.write(bytes);
            self.console.write(&if self.is_cut {
                mirror.undo()
            } else {
                Vec::new()
            });
        }
    }

    /// `session` is that of the program that is shown, if one is.
    pub fn hide(&mut self, session: Option<&mut Session>) {
        let terminal = session.and_then(|session| session.terminal.as_mut());
        let closing = terminal.map_or(b"\r\n".to_vec(), |terminal| terminal.mirror.hide());
        self.console.write(&closing);
        if std::mem::take(&mut self.is_cut) {
            self.console.write(FELL_BEHIND);
        }
        self.console.set_mode(Mode::Keys);
        (self.shown, self.keys_count_from) = (None, 0);
    }
}
