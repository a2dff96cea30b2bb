//! A yes-or-no question, before any run has begun.

use std::io::{self, BufRead};

use crate::os::write_fully;
use crate::terminal::console;
use crate::text;

/// `on_enter` is the answer of an empty line. The end of input is a no.
pub fn yes_or_no(question: &str, on_enter: bool) -> io::Result<bool> {
    let terminal = console::writer()?;
    let choices = if on_enter { "[Y/n]" } else { "[y/N]" };
    console::discard_keys();
    write_fully(&terminal, format!("{question} {choices} ").as_bytes())?;
    let mut answer = Vec::new();
    io::stdin().lock().read_until(b'\n', &mut answer)?;
    if !answer.ends_with(b"\n") {
        write_fully(&terminal, b"\n")?;
    }
    let is_enter = answer.ends_with(b"\n") && answer.trim_ascii().is_empty();
    Ok(text::is_yes(&String::from_utf8_lossy(&answer)) || (is_enter && on_enter))
}
