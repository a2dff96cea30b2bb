//! The terminal modes that a program has set with escape codes, so that they can be undone when
//! it gives up the real terminal, and set again when it gets it back.

use std::fmt::Write;

use super::tokens::Csi;

const ALTERNATE_SCREENS: [u16; 3] = [47, 1047, 1049];
const CURSOR_KEYS: u16 = 1;
const VISIBLE_CURSOR: u16 = 25;
/// The first is line wrapping.
const ON_BY_DEFAULT: [u16; 2] = [7, VISIBLE_CURSOR];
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
    /// Of the main screen, and of the alternate one.
    kitty: [KittyKeys; 2],
    has_styled: bool,
}

/// The kitty keyboard protocol's flags on one screen.
#[derive(Default)]
struct KittyKeys {
    /// In force when the stack is empty.
    base: u16,
    stack: Vec<u16>,
}

impl KittyKeys {
    fn observe(&mut self, csi: &Csi) {
        const DEEPEST: usize = 64;
        let (number, depth) = (csi.first(), self.stack.len());
        let flags = self.stack.last_mut().unwrap_or(&mut self.base);
        match (csi.marker, csi.numbers().nth(1)) {
            (Some(b'>'), _) => self.stack.extend((depth < DEEPEST).then_some(number)),
            (Some(b'<'), _) => self
                .stack
                .truncate(depth.saturating_sub(number.max(1).into())),
            (_, Some(2)) => *flags |= number,
            (_, Some(3)) => *flags &= !number,
            _ => *flags = number,
        }
    }

    fn undo(&self) -> String {
        // Output that is shown twice pushes twice, so the whole stack is popped.
        let pop = if self.stack.is_empty() {
            ""
        } else {
            "\x1b[<99u"
        };
        pop.to_owned() + if self.base == 0 { "" } else { "\x1b[=0u" }
    }

    fn redo(&self) -> String {
        let base = (self.base != 0).then(|| format!("\x1b[={}u", self.base));
        let pushes = self.stack.iter().map(|flags| format!("\x1b[>{flags}u"));
        base.into_iter().chain(pushes).collect()
    }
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
                (Some(b'>' | b'<' | b'='), b'u') => {
                    return self.kitty[usize::from(self.is_full_screen())].observe(&csi);
                }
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

    pub fn hides_cursor(&self) -> bool {
        self.flipped.contains(&VISIBLE_CURSOR)
    }

    pub fn undo(&self) -> String {
        let mut codes = String::from(if self.has_styled { "\x1b[m" } else { "" });
        codes.extend(self.settings.iter().map(|(setting, _)| setting.reset()));
        codes.extend(self.alternate_screen.map(|_| self.kitty[1].undo()));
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
        codes + &self.kitty[0].undo()
    }

    pub fn redo(&self) -> String {
        let mut codes = self.kitty[0].redo();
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
        codes.extend(self.alternate_screen.map(|_| self.kitty[1].redo()));
        for (setting, sequence) in &self.settings {
            let _ = match setting {
                Setting::ScrollRegion => write!(codes, "\x1b7{sequence}\x1b8"),
                _ => write!(codes, "{sequence}"),
            };
        }
        codes
    }
}
