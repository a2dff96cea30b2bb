//! What of the far side's output may reach our terminal: text, and drawing that can be undone.

use crate::output::Csi;
use crate::text::steers_terminal;

/// Arrow keys, wrapping, the cursor, the second screen and bracketed paste.
const MODES: [u16; 8] = [1, 7, 12, 25, 47, 1047, 1049, 2004];

/// Makes valid text of bytes, wherever they are cut.
#[derive(Default)]
pub struct Text {
    unfinished: Vec<u8>,
}

impl Text {
    pub fn push(&mut self, bytes: &[u8]) -> String {
        let bytes = [&std::mem::take(&mut self.unfinished), bytes].concat();
        let (mut text, mut chunks) = (String::new(), bytes.utf8_chunks().peekable());
        while let Some(chunk) = chunks.next() {
            let is_harmless = |c: &char| !steers_terminal(*c) || "\r\n\t\x08".contains(*c);
            text.extend(chunk.valid().chars().filter(is_harmless));
            match str::from_utf8(chunk.invalid()) {
                Ok(_) => {}
                Err(error) if error.error_len().is_none() && chunks.peek().is_none() => {
                    self.unfinished = chunk.invalid().to_vec()
                }
                Err(_) => text.push(char::REPLACEMENT_CHARACTER),
            }
        }
        text
    }
}

/// Titles, the clipboard, links, resets and all that is unknown do not. Of queries, only those do
/// that a prompt may wait on.
pub fn only_draws(sequence: &[u8]) -> bool {
    let Some(csi) = Csi::parse(sequence) else {
        return matches!(
            sequence,
            [_, b'7' | b'8' | b'=' | b'>' | b'D' | b'E' | b'M'] | [_, b'(', b'0' | b'B']
        );
    };
    let is_plain = |byte: &u8| byte.is_ascii_digit() || b";:".contains(byte);
    csi.parameters.iter().all(is_plain)
        && match (csi.marker, csi.action) {
            (Some(b'?'), b'h' | b'l') => csi.numbers().all(|mode| MODES.contains(&mode)),
            (Some(_), _) => false,
            (None, b'h' | b'l') => csi.parameters == b"4",
            (None, b'J') => csi.numbers().all(|part| part < 3),
            (None, b'n') => matches!(csi.parameters, b"5" | b"6"),
            (None, action) => b"@ABCDEFGHKLMPSTXZ`bcdfmrsu".contains(&action),
        }
}
