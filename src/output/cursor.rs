//! Which row a program's cursor is on, counted from its first. That tells a prompt which redraws
//! itself from one that has been answered, at far less cost than emulating a screen.

use super::tokens::Csi;

#[derive(Default)]
pub struct Cursor {
    row: i64,
    saved: i64,
    /// It has moved up since the last newline.
    has_gone_back: bool,
    mark: Mark,
}

/// Where it was when the program got a key, and what it has done since.
#[derive(Default)]
struct Mark {
    row: i64,
    has_moved_up: bool,
    /// As a widget does when it closes.
    was_shown: bool,
}

impl Cursor {
    pub fn text(&mut self, text: &[u8]) {
        let newlines = memchr::memchr_iter(b'\n', text).count();
        self.row += newlines as i64;
        self.has_gone_back &= newlines == 0;
    }

    pub fn escape(&mut self, sequence: &[u8]) {
        let (action, count) = match (sequence, Csi::parse(sequence)) {
            (b"\x1b[?25h", _) => return self.mark.was_shown = true,
            (b"\x1b7", _) => (b's', 1),
            (b"\x1b8", _) => (b'u', 1),
            (b"\x1bM", _) => (b'A', 1),
            (_, Some(csi @ Csi { marker: None, .. })) => (csi.action, csi.first().max(1).into()),
            _ => return,
        };
        let row = match action {
            b's' => return self.saved = self.row,
            b'u' => self.saved,
            b'A' | b'F' => self.row - count,
            b'B' | b'E' => self.row + count,
            // Home, to draw all over again. A screen is seldom taller than this.
            b'H' | b'f' if count == 1 => self.mark.row.min(self.row) - 100,
            _ => return,
        };
        self.has_gone_back |= row < self.row;
        self.mark.has_moved_up |= row < self.row;
        self.row = row;
    }

    pub fn row(&self) -> i64 {
        self.row
    }

    pub fn has_gone_back(&self) -> bool {
        self.has_gone_back
    }

    pub fn mark(&mut self) {
        self.mark = Mark {
            row: self.row,
            ..Mark::default()
        };
    }

    pub fn is_below_mark(&self) -> bool {
        self.row > self.mark.row
    }

    pub fn rows_above_mark(&self) -> usize {
        usize::try_from(self.mark.row - self.row).unwrap_or(0)
    }

    /// Since the mark it has gone over what it had drawn, and has not closed that.
    pub fn is_redrawing(&self) -> bool {
        self.mark.has_moved_up && !self.mark.was_shown
    }
}
