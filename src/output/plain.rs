//! Output as plain text: no escape codes, and only the last state of what was redrawn.

use super::tokens::{Csi, Token, Tokenizer};

/// At least this much of the finished text is remembered.
const TAIL: usize = 64 << 10;
/// A longer line is let out in pieces, and can no longer be redrawn.
const LONGEST_LINE: usize = 8192;
/// A display of several lines is redrawn from at most this far up.
const MOST_REOPENED: usize = 100;

/// A change to the finished text: drop `retract` bytes from its end, then add `text`.
pub struct Edit<'a> {
    pub retract: usize,
    pub text: &'a str,
}

impl Edit<'_> {
    pub fn apply(&self, text: &mut String) {
        text.truncate(text.len() - self.retract);
        text.push_str(self.text);
    }
}

pub struct PlainText {
    tokenizer: Tokenizer,
    page: Page,
}

#[derive(Default)]
struct Page {
    /// The end of the finished text.
    tail: String,
    /// Where in `tail` the current edit begins.
    fresh: usize,
    retracted: usize,
    line: Vec<char>,
    column: usize,
    /// After a carriage return, new text replaces the whole line.
    replaces_line: bool,
    /// Lines that the cursor has moved up from, the nearest last.
    below: Vec<Vec<char>>,
    saved_column: Option<usize>,
    /// Between saving and restoring the cursor, it jumped: a status bar is being drawn.
    is_elsewhere: bool,
    /// The first bytes of a character.
    partial: Vec<u8>,
    width: usize,
}

impl PlainText {
    pub fn new(width: usize) -> Self {
        Self {
            tokenizer: Tokenizer::default(),
            page: Page {
                width: width.max(1),
                ..Page::default()
            },
        }
    }

    pub fn push(&mut self, bytes: &[u8]) -> Edit<'_> {
        let page = &mut self.page;
        page.begin_edit();
        self.tokenizer.push(bytes, |token| match token {
            Token::Text(text) => page.text(text),
            Token::Escape(sequence) => page.escape(sequence),
        });
        page.edit()
    }

    /// Ends the lines that are still open. More may be pushed afterwards.
    pub fn finish(&mut self) -> Edit<'_> {
        self.tokenizer = Tokenizer::default();
        let page = &mut self.page;
        page.begin_edit();
        page.drop_partial();
        while !page.line.is_empty() || page.below.iter().any(|line| !line.is_empty()) {
            page.newline();
        }
        page.below.clear();
        page.edit()
    }

    pub fn tail(&self) -> &str {
        &self.page.tail
    }

    /// The line that the cursor is on.
    pub fn open_line(&self) -> String {
        self.page.line.iter().collect()
    }

    /// The text that the cursor stands after.
    pub fn before_cursor(&self) -> String {
        self.page.line.iter().take(self.page.column).collect()
    }
}

impl Page {
    fn begin_edit(&mut self) {
        if self.tail.len() > 2 * TAIL {
            self.tail
                .drain(..self.tail.floor_char_boundary(self.tail.len() - TAIL));
        }
        (self.fresh, self.retracted) = (self.tail.len(), 0);
    }

    fn edit(&self) -> Edit<'_> {
        Edit {
            retract: self.retracted,
            text: &self.tail[self.fresh..],
        }
    }

    fn text(&mut self, bytes: &[u8]) {
        let Some((first, last)) = memchr::memchr(b'\n', bytes).zip(memchr::memrchr(b'\n', bytes))
        else {
            return self.characters(bytes);
        };
        self.characters(&bytes[..=first]);
        // Bulk output is whole lines with nothing to interpret, and is copied as it is.
        let lines = &bytes[first + 1..=last];
        match std::str::from_utf8(lines) {
            Ok(text) if self.line.is_empty() && self.below.is_empty() && is_simple(lines) => {
                self.tail.extend(text.split('\r'))
            }
            _ => self.characters(lines),
        }
        self.characters(&bytes[last + 1..]);
    }

    fn characters(&mut self, bytes: &[u8]) {
        let joined;
        let bytes = if self.partial.is_empty() {
            bytes
        } else {
            joined = [&std::mem::take(&mut self.partial), bytes].concat();
            &joined
        };
        for chunk in bytes.utf8_chunks() {
            if !chunk.valid().is_empty() || !chunk.invalid().is_empty() {
                self.drop_partial();
            }
            chunk
                .valid()
                .chars()
                .for_each(|character| self.character(character));
            // Whether it is invalid or only cut short shows when more arrives.
            self.partial.extend(chunk.invalid());
        }
    }

    fn drop_partial(&mut self) {
        if !self.partial.is_empty() {
            self.partial.clear();
            self.character(char::REPLACEMENT_CHARACTER);
        }
    }

    fn character(&mut self, character: char) {
        match character {
            '\n' => self.newline(),
            _ if self.is_elsewhere => {}
            '\r' => (self.column, self.replaces_line) = (0, true),
            '\x08' => self.move_to(self.column.saturating_sub(1)),
            _ if character.is_control() && character != '\t' => {}
            _ => self.put(character),
        }
    }

    fn put(&mut self, character: char) {
        if std::mem::take(&mut self.replaces_line) {
            self.line.clear();
        }
        if let Some(cell) = self.line.get_mut(self.column) {
            *cell = character;
        } else {
            self.line.resize(self.column, ' ');
            self.line.push(character);
        }
        self.column += 1;
        if self.column >= LONGEST_LINE {
            self.tail.extend(self.line.drain(..));
            self.column = 0;
        }
    }

    fn move_to(&mut self, column: usize) {
        let furthest = self.line.len().max(self.width.min(500));
        (self.column, self.replaces_line) =
            (column.min(furthest), column == 0 && self.replaces_line);
    }

    fn newline(&mut self) {
        self.tail.extend(self.line.drain(..));
        self.tail.push('\n');
        if let Some(line) = self.below.pop() {
            self.line = line;
        }
        (self.column, self.replaces_line) = (0, true);
        (self.saved_column, self.is_elsewhere) = (None, false);
    }

    fn escape(&mut self, sequence: &[u8]) {
        self.drop_partial();
        let (action, number) = match (sequence, Csi::parse(sequence)) {
            (b"\x1b7", _) => (b's', 0),
            (b"\x1b8", _) => (b'u', 0),
            (_, Some(csi @ Csi { marker: None, .. })) => (csi.action, usize::from(csi.first())),
            _ => return,
        };
        let count = number.max(1);
        match action {
            b's' => self.saved_column = Some(self.column),
            b'u' => {
                self.is_elsewhere = false;
                if let Some(column) = self.saved_column {
                    self.move_to(column);
                }
            }
            b'H' | b'f' if self.saved_column.is_some() => self.is_elsewhere = true,
            _ if self.is_elsewhere => {}
            // Where it jumped to is unknown, so what it draws there becomes a new line.
            b'H' | b'f' | b'd' if !self.line.is_empty() => self.newline(),
            b'A' | b'F' => {
                self.up(count);
                if action == b'F' {
                    self.move_to(0);
                }
            }
            b'B' | b'E' => (0..count.min(self.below.len())).for_each(|_| self.newline()),
            b'C' => self.move_to(self.column + count),
            b'D' => self.move_to(self.column.saturating_sub(count)),
            b'G' => self.move_to(count - 1),
            b'K' if number == 0 => self.line.truncate(self.column),
            b'K' => self.line.clear(),
            b'J' if number == 0 => {
                self.line.truncate(self.column);
                self.below.clear();
            }
            _ => {}
        }
    }

    /// Reopens finished lines, for a display that redraws several.
    fn up(&mut self, mut rows: usize) {
        while rows > 0 && self.below.len() < MOST_REOPENED {
            let Some(finished) = self.tail.strip_suffix('\n') else {
                return;
            };
            let start = finished.rfind('\n').map_or(0, |newline| newline + 1);
            if finished.len() - start > LONGEST_LINE {
                return;
            }
            let line: Vec<char> = finished[start..].chars().collect();
            rows = rows.saturating_sub(line.len().div_ceil(self.width).max(1));
            self.below.push(std::mem::replace(&mut self.line, line));
            self.tail.truncate(start);
            self.retracted += self.fresh.saturating_sub(start);
            self.fresh = self.fresh.min(start);
            self.replaces_line = self.column == 0;
        }
    }
}

/// No control characters but tabs and line ends. Written without branches, to be vectorised.
fn is_simple(lines: &[u8]) -> bool {
    let pairs = lines.iter().zip(lines.iter().skip(1));
    !pairs.fold(false, |found, (&byte, &next)| {
        let is_allowed = (byte == b'\n') | (byte == b'\t') | ((byte == b'\r') & (next == b'\n'));
        found | ((byte < 0x20) & !is_allowed) | (byte == 0x7f) | ((byte == 0xc2) & (next < 0xa0))
    })
}
