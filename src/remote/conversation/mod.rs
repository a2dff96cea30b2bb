//! Takes apart what ssh prints: what the person may see, whether somebody is asking, and the
//! far side's document. It has no descriptor and no clock.

use super::harmless::{self, Text};
use super::script::{Mark, Marks};
use crate::output::{Modes, Token, Tokenizer};

/// Comes before a question, which repeats all of the lines above it that matter.
pub const NEW_PAGE: u8 = 0x0c;
const LONGEST_LINE: usize = 4096;
const MOST_DOCUMENT: usize = 4 << 20;
/// Past this, lines are left to the far side's own logs.
const MOST_LINES: usize = 16 << 20;
const MOST_SHOWN: usize = 2 * MOST_LINES;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Phase {
    /// Nothing has been started there.
    #[default]
    Connecting,
    Working,
    Reporting,
    Over(u8),
    NoProgram,
    /// It has sent more than we take.
    Flooded,
}

/// Who has the far side's keyboard.
#[derive(Clone, Copy, Default, PartialEq)]
enum Turn {
    /// Whole lines pass, as plain text.
    #[default]
    Nobody,
    /// A line that was left open: a prompt of ssh's, a profile's, or the far side's own.
    Prompt,
    /// Until Enter, or the end of its dialog.
    Question,
    /// Until the far side prints a line of its own again.
    Keyboard,
    /// The echo, and the putting back of modes, are still to come.
    Answered,
}

/// What the relay should know of a conversation.
#[derive(Default)]
pub struct Heard {
    pub phase: Phase,
    pub document: Vec<u8>,
    pub lacks_cleanup: bool,
    /// The first line that began `error:`, or else the last one.
    pub last_words: String,
}

pub struct Conversation {
    tokenizer: Tokenizer,
    marks: Marks,
    state: State,
}

#[derive(Default)]
struct State {
    heard: Heard,
    may_ask: bool,
    turn: Turn,
    text: Text,
    modes: Modes,
    /// Since the last newline, or the last carriage return that something followed.
    line: String,
    is_line_drawn: bool,
    has_returned: bool,
    /// The open line has grown since the last answer.
    is_line_fresh: bool,
    shown: Vec<u8>,
    total_shown: usize,
}

impl Conversation {
    pub fn new(marks: Marks, may_ask: bool) -> Self {
        Self {
            tokenizer: Tokenizer::default(),
            marks,
            state: State {
                may_ask,
                ..State::default()
            },
        }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.tokenizer.push(bytes, |token| match token {
            Token::Text(bytes) => self.state.text(bytes),
            Token::Escape(sequence) => match self.marks.read(sequence) {
                Some(mark) => self.state.mark(mark),
                None => self.state.escape(sequence),
            },
        });
    }

    pub fn take_shown(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.state.shown)
    }

    pub fn phase(&self) -> Phase {
        self.state.heard.phase
    }

    pub fn is_asking(&self) -> bool {
        !matches!(self.state.turn, Turn::Nobody | Turn::Answered)
    }

    /// The far side prints only whole lines unless it asks.
    pub fn may_be_prompting(&self) -> bool {
        self.state.may_ask && self.state.is_line_fresh && !self.is_asking()
    }

    pub fn take_for_prompt(&mut self) {
        if self.state.turn == Turn::Nobody {
            self.state.show(self.state.line.clone().as_bytes());
        }
        self.state.turn = Turn::Prompt;
    }

    pub fn note_keys(&mut self, keys: &[u8]) {
        let takes_one_line = match self.state.turn {
            Turn::Question | Turn::Prompt => !self.state.modes.is_dialog(),
            _ => false,
        };
        if takes_one_line && keys.iter().any(|key| b"\r\n".contains(key)) {
            self.end_question();
        }
    }

    pub fn end_question(&mut self) {
        if self.is_asking() {
            (self.state.turn, self.state.is_line_fresh) = (Turn::Answered, false);
        }
    }

    /// With the last of what may be shown.
    pub fn finish(mut self) -> (Heard, Vec<u8>) {
        self.state.close_line();
        (self.state.heard, self.state.shown)
    }
}

impl State {
    fn mark(&mut self, mark: Mark) {
        let phase = match (self.heard.phase, mark) {
            (Phase::Connecting, Mark::NoCleanup) => return self.heard.lacks_cleanup = true,
            (Phase::Connecting, Mark::Missing) => Phase::NoProgram,
            (Phase::Connecting, Mark::Ready) => Phase::Working,
            (Phase::Working, Mark::Document) => Phase::Reporting,
            (Phase::Reporting, Mark::Exit(code)) => Phase::Over(code),
            _ => return,
        };
        self.close_line();
        self.heard.last_words.retain(|_| phase != Phase::Working);
        self.heard.phase = phase;
    }

    fn text(&mut self, bytes: &[u8]) {
        match self.heard.phase {
            Phase::Connecting | Phase::Working => {
                for character in self.text.push(bytes).chars() {
                    self.character(character);
                }
            }
            Phase::Reporting if self.heard.document.len() + bytes.len() > MOST_DOCUMENT => {
                self.heard.phase = Phase::Flooded
            }
            Phase::Reporting => self.heard.document.extend(bytes),
            _ => {}
        }
    }

    fn character(&mut self, character: char) {
        let has_returned = std::mem::replace(&mut self.has_returned, character == '\r');
        if character == '\n' {
            return self.end_line(has_returned);
        }
        if self.turn != Turn::Nobody {
            self.show(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
        if character == '\r' {
            return;
        }
        if has_returned {
            self.forget_line();
        }
        if character != '\x08' && self.line.len() < LONGEST_LINE {
            self.line.push(character);
            self.is_line_fresh = true;
        }
    }

    fn end_line(&mut self, has_returned: bool) {
        let is_working = self.heard.phase == Phase::Working;
        let is_heading = is_working && has_returned && self.may_ask && is_heading(&self.line);
        let is_drawn = self.is_line_drawn || self.modes.is_dialog();
        let is_own = !has_returned && !is_drawn && self.line.contains(' ');
        let line = self.forget_line();
        let next = match self.turn {
            _ if is_heading && line.contains(" has the keyboard") => Turn::Keyboard,
            _ if is_heading => Turn::Question,
            Turn::Prompt if !self.modes.is_dialog() => Turn::Nobody,
            _ if is_own || !is_working => Turn::Nobody,
            turn => turn,
        };
        let is_blank = line.trim().is_empty();
        match std::mem::replace(&mut self.turn, next) {
            Turn::Nobody if is_heading => {
                self.show(&[&[NEW_PAGE], line.as_bytes(), b"\r\n"].concat())
            }
            Turn::Nobody if is_blank || self.total_shown > MOST_LINES => {}
            Turn::Nobody => {
                self.show(&[line.as_bytes(), b"\r\n"].concat());
                if self.total_shown > MOST_LINES {
                    self.show(b"[the rest is only in that host's own logs]\r\n");
                }
            }
            _ if has_returned || is_drawn => self.show(b"\n"),
            _ => self.show(b"\r\n"),
        }
        let is_farewell = line.contains("onnection to ") && line.ends_with(" closed.");
        if !is_blank && !is_farewell && !self.heard.last_words.starts_with("error:") {
            self.heard.last_words = line.trim().to_owned();
        }
    }

    fn escape(&mut self, sequence: &[u8]) {
        if self.heard.phase != Phase::Working || !self.may_ask {
            return;
        }
        // The far side's review has no heading.
        if sequence == b"\x1b[?1049h" && matches!(self.turn, Turn::Nobody | Turn::Answered) {
            self.turn = Turn::Question;
        }
        if self.turn == Turn::Nobody || !harmless::only_draws(sequence) {
            return;
        }
        let was_dialog = self.modes.is_dialog();
        self.modes.observe(sequence);
        self.show(sequence);
        if std::mem::take(&mut self.has_returned) {
            self.forget_line();
        }
        self.is_line_drawn = true;
        if was_dialog && !self.modes.is_dialog() && self.turn != Turn::Keyboard {
            self.forget_line();
            self.turn = Turn::Answered;
        }
    }

    /// Leaves the terminal as it was, at the start of a line.
    fn close_line(&mut self) {
        let undo = std::mem::take(&mut self.modes).undo();
        self.show(undo.as_bytes());
        if !self.line.is_empty() {
            self.end_line(false);
        }
        self.turn = Turn::Nobody;
    }

    fn forget_line(&mut self) -> String {
        (self.is_line_drawn, self.is_line_fresh) = (false, false);
        std::mem::take(&mut self.line)
    }

    fn show(&mut self, bytes: &[u8]) {
        self.total_shown += bytes.len();
        self.shown.extend(bytes);
        if self.total_shown > MOST_SHOWN {
            self.heard.phase = Phase::Flooded;
        }
    }
}

/// Every release puts such a line above whatever gets the keyboard.
fn is_heading(line: &str) -> bool {
    let has_rule = line.starts_with("── ") || line.starts_with("-- ");
    let occasions = [" asks", " needs your ", " has the keyboard"];
    has_rule && occasions.iter().any(|occasion| line.contains(occasion))
}

#[cfg(test)]
mod tests;
