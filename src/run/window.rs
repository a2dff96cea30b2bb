//! The person's terminal is resized, taken away by Ctrl-Z, or closed.

use std::time::Instant;

use super::runner::Runner;
use crate::os::signals::{self, SIGHUP};

impl Runner<'_> {
    pub fn on_resize(&mut self) {
        let Some(keyboard) = &mut self.keyboard else {
            return;
        };
        keyboard.size = keyboard.console.size();
        for terminal in self
            .sessions
            .values_mut()
            .filter_map(|session| session.terminal.as_mut())
        {
            terminal.pty.resize(keyboard.size);
            terminal.mirror.resize(keyboard.size);
        }
        if let Some(pty) = self.root.helper.as_ref().and_then(|helper| helper.pty()) {
            pty.resize(keyboard.size);
        }
    }

    /// The updates go on meanwhile, until their terminals are full.
    pub fn suspend(&mut self) {
        if let Some(keyboard) = &mut self.keyboard {
            keyboard.leave(&mut self.sessions, self.frontend);
        }
        signals::suspend();
        let now = Instant::now();
        self.sessions
            .values_mut()
            .for_each(|session| session.resume(now));
    }

    pub fn on_terminal_closed(&mut self) {
        if let Some(mut keyboard) = self.keyboard.take() {
            keyboard.end_turn(&mut self.sessions, self.frontend);
        }
        self.interrupt(SIGHUP);
    }
}
