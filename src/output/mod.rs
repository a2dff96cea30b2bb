//! What becomes of a child's output, in bounded memory whatever its bytes.
//!
//! A [`Transcript`] makes plain text of it, for the log and the display. At a terminal a
//! [`Mirror`] also keeps it as it was drawn, for when the update gets the keyboard.

mod cursor;
mod mirror;
mod modes;
mod plain;
mod screen;
#[cfg(test)]
mod tests;
mod tokens;
mod transcript;

pub use mirror::{Gate, Mirror, Reflected};
pub use modes::Modes;
pub use tokens::{Csi, Token, Tokenizer};
pub use transcript::Transcript;

/// `bytes` as a log would hold them.
pub fn plain_text(bytes: &[u8]) -> String {
    let mut plain = plain::PlainText::new(usize::MAX);
    let mut text = String::new();
    plain.push(bytes).apply(&mut text);
    plain.finish().apply(&mut text);
    text
}
