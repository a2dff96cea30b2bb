//! The terminal modes that a program has set with escape codes, so that they can be undone when
//! it gives up the real terminal, and set again when it gets it back.

use std::fmt::Write;

use super::tokens::Csi;

const ALTERNATE_SCREENS: [u16; 3] = [47, 1047, 1049];
const CURSOR_KEYS: u16 = 1;
/// Line wrapping and the visible cursor.
const ON_BY_DEFAULT: [u16; 2] = [7, 25];
/// Reverse video, origin, keypad, mouse and focus reports, bracketed paste, held drawing.
const OFF_BY_DEFAULT: [u16; 16] = [
    CURSOR_KEYS,
    5,
    6,
    9,
    66,
    1000,
    1002,
    1003,
    1004,
    1005,
    1006,
    1015,
    1016,
    2004,
    2026,
    2031,
];

/// A setting that one sequence changes and a fixed one resets.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Keypad,
    ScrollRegion,
    CursorShape,
    LineDrawing,
    Insert,
    KittyKeys,
    ModifiedKeys,
}

impl Setting {
    fn reset(self) -> &'static str {
        match self {
            Self::Keypad => "\x1b>",
            // Setting the region moves the cursor, so it is saved around that.
            Self::ScrollRegion => "\x1b7\x1b[r\x1b8",
            Self::CursorShape => "\x1b[0 q",
            Self::LineDrawing => "\x1b(B",
            Self::Insert => "\x1b[4l",
            Self::KittyKeys => "\x1b[<99u",
            Self::ModifiedKeys => "\x1b[>4m",
        }
    }
}

#[derive(Default)]
pub struct Modes {
    alternate_screen: Option<u16>,
    /// Private modes that differ from their default.
    flipped: Vec<u16>,
    /// With the sequence that set each.
    settings: Vec<(Setting, String)>,
    has_styled: bool,
}

impl Modes {
    pub fn observe(&mut self, sequence: &[u8]) {
        let (setting, is_set) = match (sequence, Csi::parse(sequence)) {
            (b"\x1bc", _) => return *self = Self::default(),
            ([_, which @ (b'=' | b'>')], _) => (Setting::Keypad, *which == b'='),
            ([_, b'(', set], _) => (Setting::LineDrawing, *set != b'B'),
            (_, Some(csi)) => match (csi.marker, csi.action) {
                (Some(b'?'), b'h' | b'l') => {
                    return csi
                        .numbers()
                        .for_each(|mode| self.switch(mode, csi.action == b'h'));
                }
                (None, b'm') => return self.has_styled = true,
                (None, b'r') => (Setting::ScrollRegion, !csi.parameters.is_empty()),
                (None, b'q') if csi.parameters.ends_with(b" ") => {
                    (Setting::CursorShape, csi.first() != 0)
                }
                (None, b'h' | b'l') if csi.first() == 4 => (Setting::Insert, csi.action == b'h'),
                (Some(marker @ (b'>' | b'<')), b'u') => (Setting::KittyKeys, marker == b'>'),
                (Some(b'>'), b'm') => (
                    Setting::ModifiedKeys,
                    csi.numbers().nth(1).is_some_and(|level| level > 0),
                ),
                _ => return,
            },
            _ => return,
        };
        self.settings.retain(|(other, _)| *other != setting);
        if is_set {
            self.settings
                .push((setting, String::from_utf8_lossy(sequence).into_owned()));
        }
    }

    fn switch(&mut self, mode: u16, on: bool) {
        if ALTERNATE_SCREENS.contains(&mode) {
            self.alternate_screen = on.then_some(mode);
        }
        self.flipped.retain(|&other| other != mode);
        if if on {
            OFF_BY_DEFAULT.contains(&mode)
        } else {
            ON_BY_DEFAULT.contains(&mode)
        } {
            self.flipped.push(mode);
        }
    }

    pub fn is_full_screen(&self) -> bool {
        self.alternate_screen.is_some()
    }

    /// A full screen, or a pager that stays on the main one but has asked for the arrow keys.
    pub fn is_dialog(&self) -> bool {
        self.is_full_screen() || self.flipped.contains(&CURSOR_KEYS)
    }

    pub fn undo(&self) -> String {
        let mut codes = String::from(if self.has_styled { "\x1b[m" } else { "" });
        codes.extend(self.settings.iter().map(|(setting, _)| setting.reset()));
        for mode in self.flipped.iter().chain(&self.alternate_screen) {
            let _ = write!(
                codes,
                "\x1b[?{mode}{}",
                if ON_BY_DEFAULT.contains(mode) {
                    'h'
                } else {
                    'l'
                }
            );
        }
        codes
    }

    pub fn redo(&self) -> String {
        let mut codes = String::new();
        for mode in self.alternate_screen.iter().chain(&self.flipped) {
            let _ = write!(
                codes,
                "\x1b[?{mode}{}",
                if ON_BY_DEFAULT.contains(mode) {
                    'l'
                } else {
                    'h'
                }
            );
        }
        for (setting, sequence) in &self.settings {
            let _ = match setting {
                Setting::ScrollRegion => write!(codes, "\x1b7{sequence}\x1b8"),
                _ => write!(codes, "{sequence}"),
            };
        }
        codes
    }
}
