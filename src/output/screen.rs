//! A child's screen, emulated only when somebody asks about it: bulk output never pays for it.

use std::num::NonZeroU16;

use super::tokens::Csi;
use crate::terminal::Size;

/// Several screens' worth. What came before this much output no longer shows.
const ENOUGH: usize = 64 << 10;

pub struct Screen {
    size: Size,
    parser: Option<Box<vt100::Parser>>,
    unparsed: Vec<u8>,
}

impl Screen {
    pub fn new(size: Size) -> Self {
        Self {
            size,
            parser: None,
            unparsed: Vec::new(),
        }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        // The emulator knows only the other spelling of saving and restoring the cursor.
        self.unparsed.extend_from_slice(match bytes {
            b"\x1b[s" => b"\x1b7",
            b"\x1b[u" => b"\x1b8",
            _ => bytes,
        });
        if self.unparsed.len() > 4 * ENOUGH {
            self.unparsed.drain(..self.unparsed.len() - ENOUGH);
        }
    }

    pub fn resize(&mut self, size: Size) {
        self.size = size;
        let (rows, columns) = self.dimensions();
        if let Some(parser) = &mut self.parser {
            parser.set_size(rows, columns);
        }
    }

    /// The codes that draw the whole screen.
    pub fn drawing(&mut self) -> String {
        self.current().contents_formatted()
    }

    /// Its text as lines that scroll into place, with the cursor put back among them.
    pub fn inline_drawing(&mut self) -> String {
        let screen = self.current();
        let (row, column) = screen.cursor_position();
        let mut rows: Vec<String> = screen.rows(0, u16::MAX).collect();
        let last = rows.iter().rposition(|text| !text.trim().is_empty());
        let below = last.unwrap_or(0).saturating_sub(row.into());
        rows.truncate(usize::from(row) + below + 1);
        let (text, up) = (rows.join("\r\n"), "\x1b[A".repeat(below));
        format!("{text}{up}\x1b[{}G", column + 1)
    }

    /// What a terminal would say to `sequence`, if that is a query. Empty for a query that a
    /// terminal may ignore.
    pub fn reply(&mut self, sequence: &[u8]) -> Option<String> {
        let Some(csi) = Csi::parse(sequence) else {
            return string_reply(sequence);
        };
        let Size { rows, columns } = self.size;
        Some(match (csi.marker, csi.action, csi.first()) {
            (marker @ (None | Some(b'?')), b'n', 6) => {
                let (row, column) = self.current().cursor_position();
                let marker = if marker.is_some() { "?" } else { "" };
                format!("\x1b[{marker}{};{}R", row + 1, (column + 1).min(columns))
            }
            (None, b'n', 5) => "\x1b[0n".to_owned(),
            (None, b'c', 0) => "\x1b[?62;22c".to_owned(),
            (Some(b'>'), b'c', 0) => "\x1b[>1;10;0c".to_owned(),
            (Some(b'>'), b'q', 0) => "\x1bP>|parallel-updater\x1b\\".to_owned(),
            (None, b't', 18) => format!("\x1b[8;{rows};{columns}t"),
            (Some(b'?'), b'p', mode) if csi.parameters.ends_with(b"$") => {
                format!("\x1b[?{mode};0$y")
            }
            (_, b'n' | b'c' | b't' | b'x', _) | (Some(b'?'), b'u' | b'm' | b'S', _) => {
                String::new()
            }
            (None, b'p', _) if csi.parameters.ends_with(b"$") => String::new(),
            _ => return None,
        })
    }

    fn current(&mut self) -> &vt100::Screen {
        let (rows, columns) = self.dimensions();
        let parser = self
            .parser
            .get_or_insert_with(|| Box::new(vt100::Parser::new(rows, columns, 0)));
        parser.process(&self.unparsed);
        self.unparsed.clear();
        parser.screen()
    }

    fn dimensions(&self) -> (NonZeroU16, NonZeroU16) {
        // A wide character needs two cells, and a window size can be any number at all.
        let sane = |count: u16| NonZeroU16::new(count.clamp(2, 1000)).unwrap_or(NonZeroU16::MIN);
        (sane(self.size.rows), sane(self.size.columns))
    }
}

/// Colours are reported as light on dark.
fn string_reply(sequence: &[u8]) -> Option<String> {
    let terminator = if sequence.ends_with(b"\x07") {
        "\x07"
    } else {
        "\x1b\\"
    };
    match sequence
        .strip_suffix(terminator.as_bytes())
        .unwrap_or(sequence)
    {
        b"\x1b]10;?" => Some(format!("\x1b]10;rgb:ffff/ffff/ffff{terminator}")),
        b"\x1b]11;?" => Some(format!("\x1b]11;rgb:0000/0000/0000{terminator}")),
        b"\x1bZ" => Some("\x1b[?62;22c".to_owned()),
        _ => None,
    }
}
