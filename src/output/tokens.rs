//! Splits a byte stream into text and whole escape sequences, wherever its chunks are cut.

const ESC: u8 = 0x1b;
/// A sequence that is still open at this length is taken for junk, and ended.
const LONGEST: usize = 4096;

pub enum Token<'a> {
    /// Holds no ESC, but may hold other control bytes and invalid UTF-8.
    Text(&'a [u8]),
    /// Starts with ESC. May be cut short, if a byte arrived that cannot be part of it.
    Escape(&'a [u8]),
}

#[derive(Default)]
pub struct Tokenizer {
    /// The sequence so far.
    open: Vec<u8>,
}

enum Step {
    Continues,
    Ends,
    /// The byte is not part of the sequence.
    Breaks,
}

impl Tokenizer {
    pub fn push(&mut self, mut bytes: &[u8], mut emit: impl FnMut(Token)) {
        while let Some((&byte, rest)) = bytes.split_first() {
            if self.open.is_empty() && byte != ESC {
                let (text, rest) =
                    bytes.split_at(memchr::memchr(ESC, bytes).unwrap_or(bytes.len()));
                emit(Token::Text(text));
                bytes = rest;
                continue;
            }
            let step = self.step(byte);
            if !matches!(step, Step::Breaks) {
                self.open.push(byte);
                bytes = rest;
            }
            if !matches!(step, Step::Continues) {
                // An ESC that did not end a string begins the next sequence.
                let begins_next =
                    self.open.len() > 1 && self.open.pop_if(|last| *last == ESC).is_some();
                emit(Token::Escape(&self.open));
                self.open.clear();
                self.open.extend(begins_next.then_some(ESC));
            }
        }
    }

    fn step(&self, byte: u8) -> Step {
        match (self.open.as_slice(), byte) {
            ([], _) | ([_], b'[' | b']' | b'P' | b'X' | b'^' | b'_') => Step::Continues,
            _ if self.open.len() >= LONGEST => Step::Breaks,
            ([_, b'[', ..], 0x20..=0x3f) => Step::Continues,
            ([_, b']' | b'P' | b'X' | b'^' | b'_', rest @ ..], _) => match (rest.last(), byte) {
                (Some(&ESC), b'\\') => Step::Ends,
                // A string never spans lines, so a stray opener cannot swallow a log.
                (Some(&ESC), _) | (_, b'\n') => Step::Breaks,
                (_, 0x07) => Step::Ends,
                _ => Step::Continues,
            },
            (_, 0x20..=0x2f) => Step::Continues,
            (_, 0x30..=0x7e) => Step::Ends,
            _ => Step::Breaks,
        }
    }
}

/// A control sequence: `ESC [`, an optional private marker, parameters and a final byte.
pub struct Csi<'a> {
    pub marker: Option<u8>,
    /// With any intermediate bytes.
    pub parameters: &'a [u8],
    pub action: u8,
}

impl<'a> Csi<'a> {
    pub fn parse(sequence: &'a [u8]) -> Option<Self> {
        let [ESC, b'[', body @ .., action @ 0x40..=0x7e] = sequence else {
            return None;
        };
        Some(match body {
            [marker @ b'<'..=b'?', parameters @ ..] => Self {
                marker: Some(*marker),
                parameters,
                action: *action,
            },
            parameters => Self {
                marker: None,
                parameters,
                action: *action,
            },
        })
    }

    /// An empty parameter is 0.
    pub fn numbers(&self) -> impl Iterator<Item = u16> {
        self.parameters
            .split(|&byte| byte == b';')
            .map(|parameter| {
                let digits = parameter.iter().take_while(|byte| byte.is_ascii_digit());
                digits.fold(0_u16, |number, digit| {
                    number
                        .saturating_mul(10)
                        .saturating_add(u16::from(digit - b'0'))
                })
            })
    }

    pub fn first(&self) -> u16 {
        self.numbers().next().unwrap_or(0)
    }
}
