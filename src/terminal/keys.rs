//! Cuts what the person's terminal sends into keys, in whichever encoding a program has asked for.

const ESC: u8 = 0x1b;
/// Nothing that a terminal sends is longer, but for a clipboard's content.
const LONGEST: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// A character, which might answer a question by itself.
    Text,
    Enter,
    /// Inside a bracketed paste, where a line editor takes it for text.
    PastedNewline,
    /// Ctrl-C.
    Interrupt,
    /// Ctrl-D.
    EndOfInput,
    /// Ctrl-Z.
    Suspend,
    /// Ctrl-].
    Detach,
    /// The terminal's own answer to a query.
    Reply,
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Key {
    pub meaning: Meaning,
    pub bytes: Vec<u8>,
}

impl Key {
    /// Escape or Ctrl-D, which may end a question unanswered.
    pub fn turns_down(&self) -> bool {
        self.meaning == Meaning::EndOfInput || self.bytes == [ESC]
    }
}

#[derive(Default)]
pub struct Decoder {
    /// The start of a key.
    partial: Vec<u8>,
    is_pasting: bool,
}

impl Decoder {
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Key> {
        let bytes = [&std::mem::take(&mut self.partial), bytes].concat();
        let (mut rest, mut keys) = (&bytes[..], Vec::new());
        while let Some((key, later)) = length(rest).and_then(|length| rest.split_at_checked(length))
        {
            keys.push(self.key(key));
            rest = later;
        }
        self.partial = rest.to_vec();
        keys
    }

    /// Nothing has followed for a while, so an ESC was the Escape key.
    pub fn flush(&mut self) -> Option<Key> {
        (!self.partial.is_empty() && !self.is_pasting).then(|| Key {
            meaning: Meaning::Other,
            bytes: std::mem::take(&mut self.partial),
        })
    }

    fn key(&mut self, bytes: &[u8]) -> Key {
        let meaning = match (meaning(bytes), self.is_pasting) {
            // The way out of a paste whose end was lost.
            (way_out @ (Meaning::Interrupt | Meaning::Detach), _) => {
                self.is_pasting = false;
                way_out
            }
            (Meaning::Enter, true) => Meaning::PastedNewline,
            (_, true) => Meaning::Other,
            (meaning, false) => meaning,
        };
        if let [ESC, b'[', b'2', b'0', which @ (b'0' | b'1'), b'~'] = bytes {
            self.is_pasting = *which == b'0';
        }
        Key {
            meaning,
            bytes: bytes.to_vec(),
        }
    }
}

/// Of the first key. It may be more than there is.
fn length(bytes: &[u8]) -> Option<usize> {
    let through = |is_last: fn(&u8) -> bool, skipped: usize| {
        let last = bytes.iter().skip(skipped).take(LONGEST).position(is_last);
        Some(skipped + last.map_or(LONGEST, |last| last + 1))
    };
    match bytes {
        [] | [ESC] => None,
        [ESC, b'[', ..] => through(|byte| !(0x20..0x40).contains(byte), 2),
        [ESC, b']' | b'P', ..] => through(|byte| matches!(byte, 0x07 | b'\\'), 2),
        [ESC, b'O', ..] => Some(3),
        [ESC, b' '..=0x7f, ..] => Some(2),
        [first @ 0xc2..=0xf4, rest @ ..] if rest.iter().take(1).all(|next| *next >= 0x80) => {
            Some(first.leading_ones() as usize)
        }
        _ => Some(1),
    }
}

fn meaning(bytes: &[u8]) -> Meaning {
    match bytes {
        [ESC, b'[', b'?' | b'>', ..]
        | [ESC, b'[', .., b'R' | b'n' | b't']
        | [ESC, b']' | b'P', ..] => Meaning::Reply,
        [ESC, b'[', parameters @ .., action @ (b'u' | b'~')] => {
            encoded(parameters, *action).map_or(Meaning::Other, of_code)
        }
        [first, ..] => of_code((*first).into()),
        [] => Meaning::Other,
    }
}

/// The character that a key would be without the kitty protocol, or xterm's modifyOtherKeys.
fn encoded(parameters: &[u8], action: u8) -> Option<u32> {
    const CONTROL: u32 = 4;
    /// Shift, Caps Lock and Num Lock.
    const HARMLESS: u32 = 1 | 64 | 128;
    const RELEASE: u32 = 3;
    const KEYPAD_ENTER: u32 = 57414;
    /// kitty's codes for keys that are no character.
    const FUNCTIONAL: std::ops::RangeInclusive<u32> = 57344..=63743;
    let fields: Vec<&str> = std::str::from_utf8(parameters).ok()?.split(';').collect();
    let number = |field: usize, part: usize| -> Option<u32> {
        fields.get(field)?.split(':').nth(part)?.parse().ok()
    };
    let code = match action {
        b'u' => number(0, 0)?,
        _ => number(2, 0).filter(|_| number(0, 0) == Some(27))?,
    };
    match number(1, 0).unwrap_or(1).saturating_sub(1) & !HARMLESS {
        _ if number(1, 1) == Some(RELEASE) => None,
        0 if code == KEYPAD_ENTER => Some(b'\r'.into()),
        0 if !FUNCTIONAL.contains(&code) => Some(code),
        CONTROL if (0x40..0x7f).contains(&code) => Some(code & 0x1f),
        _ => None,
    }
}

fn of_code(code: u32) -> Meaning {
    match code {
        0x0a | 0x0d => Meaning::Enter,
        0x03 => Meaning::Interrupt,
        0x04 => Meaning::EndOfInput,
        0x1a => Meaning::Suspend,
        0x1d => Meaning::Detach,
        ..0x20 | 0x7f => Meaning::Other,
        _ => Meaning::Text,
    }
}

#[cfg(test)]
mod tests {
    use super::Meaning::*;
    use super::*;

    #[test]
    fn keys_mean_the_same_in_every_encoding_and_wherever_they_are_cut() {
        let keys: [(&str, Meaning); 18] = [
            ("é", Text),
            ("\r", Enter),
            ("\x1b[B", Other),
            ("\x1bOB", Other),
            ("\x1b[93;5u", Detach),
            ("\x1b[93;133:1u", Detach),
            ("\x1b[93;5:3u", Other),
            ("\x1b[27;5;93~", Detach),
            ("\x1b[99;5u", Interrupt),
            ("\x1b[13u", Enter),
            ("\x1b[57442;5u", Other),
            ("\x1b[12;1R", Reply),
            ("\x1b]11;rgb:0/0/0\x1b\\", Reply),
            ("\x1b[200~", Other),
            ("y", Other),
            ("\r", PastedNewline),
            ("\x1b[201~", Other),
            ("\r", Enter),
        ];
        let expected = keys.map(|(bytes, meaning)| Key {
            meaning,
            bytes: bytes.into(),
        });
        let bytes = keys.map(|(bytes, _)| bytes).concat().into_bytes();
        for size in 1..bytes.len() {
            let mut decoder = Decoder::default();
            let decoded = bytes.chunks(size).flat_map(|chunk| decoder.push(chunk));
            assert_eq!(decoded.collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn a_lone_escape_arrives_when_nothing_follows() {
        let mut decoder = Decoder::default();
        assert_eq!(decoder.push(b"\x1b"), []);
        assert_eq!(decoder.flush().unwrap().bytes, b"\x1b");
    }
}
