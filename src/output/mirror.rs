//! Stands in for the real terminal while an update is in the background: it answers queries, and
//! keeps what was drawn so that it can be shown when the update gets the keyboard.

use super::cursor::Cursor;
use super::modes::Modes;
use super::screen::Screen;
use super::tokens::{Csi, Token, Tokenizer};
use crate::terminal::Size;

/// At least this much unseen output is kept: some thousands of lines.
const BACKLOG: usize = 256 << 10;
const LONGEST_LINE: usize = 4096;

/// How much of the output reaches the real terminal. The gate can shut in the middle of a chunk,
/// so that the next question is not seen before it may be answered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gate {
    Shut,
    Open,
    UntilDialogEnds,
    UntilNewline,
    /// Open while the program stays on the rows where it was when it got a key.
    UntilItMovesOn,
    /// Shut, since it has gone below those rows. Opens again if it comes back.
    Ajar,
}

impl Gate {
    fn is_open(self) -> bool {
        !matches!(self, Self::Shut | Self::Ajar)
    }
}

#[derive(Default)]
pub struct Reflected {
    /// For the real terminal.
    pub shown: Vec<u8>,
    /// For the program.
    pub replies: Vec<u8>,
    pub was_queried: bool,
}

pub struct Mirror {
    tokenizer: Tokenizer,
    state: State,
}

struct State {
    gate: Gate,
    modes: Modes,
    cursor: Cursor,
    /// When it got the key that is on trial.
    hid_cursor_at_key: bool,
    screen: Screen,
    /// Draws all that the person has not seen, on a terminal in its default modes.
    backlog: Vec<u8>,
    is_backlog_cut: bool,
    /// What was drawn since the last newline.
    line: Vec<u8>,
    line_has_text: bool,
}

impl Mirror {
    pub fn new(size: Size) -> Self {
        let state = State {
            gate: Gate::Shut,
            modes: Modes::default(),
            cursor: Cursor::default(),
            hid_cursor_at_key: false,
            screen: Screen::new(size),
            backlog: Vec::new(),
            is_backlog_cut: false,
            line: Vec::new(),
            line_has_text: false,
        };
        Self {
            tokenizer: Tokenizer::default(),
            state,
        }
    }

    pub fn push(&mut self, bytes: &[u8]) -> Reflected {
        let mut reflected = Reflected::default();
        self.tokenizer.push(bytes, |token| match token {
            Token::Text(text) => self.state.text(text, &mut reflected),
            Token::Escape(sequence) => self.state.escape(sequence, &mut reflected),
        });
        self.state.trim_backlog();
        reflected
    }

    /// Opens the gate, and returns what the person has not seen.
    pub fn show(&mut self, gate: Gate) -> Vec<u8> {
        let state = &mut self.state;
        state.gate = gate;
        let backlog = std::mem::take(&mut state.backlog);
        match (
            std::mem::take(&mut state.is_backlog_cut),
            state.modes.is_full_screen(),
        ) {
            (false, _) => backlog,
            (true, true) => state.redrawing(false),
            (true, false) => [
                b"[earlier output is in the log]\r\n",
                state.modes.redo().as_bytes(),
                &backlog,
            ]
            .concat(),
        }
    }

    /// Shuts the gate, and returns what puts the real terminal back, at the start of a line.
    pub fn hide(&mut self) -> Vec<u8> {
        let is_unanswered = matches!(self.state.gate, Gate::Open | Gate::UntilItMovesOn);
        self.state.shut(Gate::Shut, is_unanswered)
    }

    pub fn gate(&self) -> Gate {
        self.state.gate
    }

    /// For a program that is being shown. Returns what was held back.
    pub fn set_gate(&mut self, gate: Gate) -> Vec<u8> {
        if gate == Gate::UntilItMovesOn {
            self.state.cursor.mark();
            self.state.hid_cursor_at_key = self.state.modes.hides_cursor();
        }
        match self.state.gate {
            Gate::Shut => Vec::new(),
            _ => self.show(gate),
        }
    }

    /// It has left the question that its last key went to, and has not just redrawn it larger.
    pub fn has_moved_on(&self) -> bool {
        self.state.gate == Gate::Ajar && !self.state.cursor.is_redrawing()
    }

    pub fn row(&self) -> i64 {
        self.state.cursor.row()
    }

    /// Brings a terminal that has missed some output up to date.
    pub fn redrawing(&mut self) -> Vec<u8> {
        self.state.redrawing(true)
    }

    /// It has drawn something that it means to draw again, such as a menu.
    pub fn is_widget(&self) -> bool {
        self.state.is_widget()
    }

    pub fn is_dialog(&self) -> bool {
        self.state.modes.is_dialog()
    }

    pub fn undo(&self) -> Vec<u8> {
        self.state.modes.undo().into_bytes()
    }

    pub fn resize(&mut self, size: Size) {
        self.state.screen.resize(size);
    }
}

impl State {
    fn text(&mut self, text: &[u8], reflected: &mut Reflected) {
        let (newlines_let_through, then) = match self.gate {
            Gate::UntilNewline => (0, Gate::Shut),
            Gate::UntilItMovesOn => (self.cursor.rows_above_mark(), Gate::Ajar),
            _ => return self.pass_text(text, reflected),
        };
        let Some(last) = memchr::memchr_iter(b'\n', text).nth(newlines_let_through) else {
            return self.pass_text(text, reflected);
        };
        self.pass_text(&text[..=last], reflected);
        reflected.shown.extend(self.shut(then, false));
        self.pass_text(&text[last + 1..], reflected);
    }

    fn pass_text(&mut self, text: &[u8], reflected: &mut Reflected) {
        self.screen.push(text);
        self.cursor.text(text);
        let newline = memchr::memrchr(b'\n', text);
        if newline.is_some() {
            self.forget_line();
        }
        let rest = &text[newline.map_or(0, |newline| newline + 1)..];
        self.remember(rest);
        self.line_has_text |= rest.iter().any(|byte| !byte.is_ascii_control());
        if self.gate.is_open() {
            reflected.shown.extend_from_slice(text);
        } else {
            self.backlog.extend_from_slice(text);
        }
    }

    fn escape(&mut self, sequence: &[u8], reflected: &mut Reflected) {
        let is_shown = self.gate.is_open();
        if let Some(reply) = self.screen.reply(sequence) {
            reflected.was_queried = true;
            // After an answer no more keys are passed on, and so no reply would be.
            if is_shown && self.gate != Gate::UntilNewline {
                reflected.shown.extend_from_slice(sequence);
            } else {
                reflected.replies.extend(reply.into_bytes());
            }
            return;
        }
        if is_shown {
            reflected.shown.extend_from_slice(sequence);
        }
        let (was_dialog, was_full_screen) = (self.modes.is_dialog(), self.modes.is_full_screen());
        self.modes.observe(sequence);
        self.cursor.escape(sequence);
        if is_replayable(sequence) {
            self.screen.push(sequence);
            self.remember(sequence);
            if !is_shown {
                self.backlog.extend_from_slice(sequence);
            }
        }
        if was_full_screen && !self.modes.is_full_screen() {
            self.forget_line();
        }
        let has_closed = match self.gate {
            Gate::UntilDialogEnds => was_dialog && !self.modes.is_dialog(),
            // A widget may shrink as it closes, which puts the next question on one of its rows.
            Gate::UntilItMovesOn => self.hid_cursor_at_key && !self.modes.hides_cursor(),
            _ => false,
        };
        if has_closed {
            reflected.shown.extend(self.shut(Gate::Shut, false));
        }
        if self.gate == Gate::Ajar && !self.cursor.is_below_mark() {
            self.gate = Gate::UntilItMovesOn;
            reflected.shown.append(&mut self.backlog);
        }
    }

    fn is_widget(&self) -> bool {
        self.modes.hides_cursor() || self.cursor.has_gone_back()
    }

    fn remember(&mut self, bytes: &[u8]) {
        if self.line.len() + bytes.len() > LONGEST_LINE {
            self.line.clear();
        }
        self.line
            .extend_from_slice(&bytes[bytes.len().saturating_sub(LONGEST_LINE)..]);
    }

    fn forget_line(&mut self) {
        self.line.clear();
        self.line_has_text = false;
    }

    fn shut(&mut self, gate: Gate, is_unanswered: bool) -> Vec<u8> {
        if !std::mem::replace(&mut self.gate, gate).is_open() {
            return Vec::new();
        }
        self.backlog = self.redrawing(is_unanswered);
        let fresh_line = if self.line_has_text && !self.modes.is_full_screen() {
            "\r\n"
        } else {
            "\r"
        };
        (self.modes.undo() + fresh_line).into_bytes()
    }

    /// Brings a terminal to where the program thinks its own is. `from_scratch`: nothing is left
    /// there of the lines above the cursor.
    fn redrawing(&mut self, from_scratch: bool) -> Vec<u8> {
        let mut codes = self.modes.redo().into_bytes();
        if self.modes.is_full_screen() {
            codes.extend(self.screen.drawing().into_bytes());
        } else if from_scratch && self.is_widget() {
            codes.extend(self.screen.inline_drawing().into_bytes());
        } else {
            codes.extend(&self.line);
        }
        codes
    }

    fn trim_backlog(&mut self) {
        if self.backlog.len() > 2 * BACKLOG {
            let from = self.backlog.len() - BACKLOG;
            let line_start =
                memchr::memchr(b'\n', &self.backlog[from..]).map_or(0, |newline| newline + 1);
            self.backlog.drain(..from + line_start);
            self.is_backlog_cut = true;
        }
    }
}

/// Drawing and links are replayed. Titles, the clipboard, resets and broken sequences are not.
fn is_replayable(sequence: &[u8]) -> bool {
    match sequence {
        [_, b'[', ..] => {
            Csi::parse(sequence).is_some_and(|csi| (csi.action, csi.first()) != (b'J', 3))
        }
        [_, b']', b'8', b';', .., last] => matches!(last, 0x07 | b'\\'),
        [_, b']' | b'P' | b'X' | b'^' | b'_' | b'c', ..] => false,
        [_, .., last] => *last >= 0x30,
        _ => false,
    }
}
