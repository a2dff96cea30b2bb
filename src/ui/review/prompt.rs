//! Puts the review on the terminal, and reads keys until the person has decided.

use std::io;
use std::time::Duration;

use super::entry::Entry;
use super::list::List;
use crate::os::signals::{self, SIGHUP, SIGINT, SIGTSTP, SIGWINCH, Signals};
use crate::terminal::console::{self, Console, Mode};
use crate::terminal::keys::{Decoder, Meaning};
use crate::ui::style::Look;

/// As at any question, so that a second Enter after the password approves nothing.
const STILL: Duration = Duration::from_millis(250);
const OWN_SCREEN: &[u8] = b"\x1b[?1049h\x1b[?25l\x1b[?7l";
const BACK: &[u8] = b"\x1b[?7h\x1b[?25h\x1b[?1049l";

pub enum Verdict {
    Go,
    Quit,
    Signal(i32),
}

/// `can_draw`: the terminal understands escape codes.
pub async fn ask(
    entries: &mut [Entry],
    look: Look,
    can_draw: bool,
    signals: &mut Signals,
) -> io::Result<Verdict> {
    let (mut list, mut console) = (List::new(entries), Console::open()?);
    loop {
        console.set_mode(Mode::Keys);
        let mut is_typing = console.has_keys();
        while is_typing {
            is_typing = matches!(
                tokio::time::timeout(STILL, console.keys()).await,
                Ok(Some(_))
            );
        }
        if can_draw {
            console.undo_on_panic(BACK.into());
            console.write(OWN_SCREEN);
        } else {
            let lines = list.whole(look, console.size().columns.into());
            console.write((lines.join("\n") + "\n").as_bytes());
        }
        let verdict =
            read_verdict(can_draw.then_some(&mut list), look, &mut console, signals).await;
        console.write(if can_draw { BACK } else { b"" });
        if !matches!(verdict, Verdict::Signal(SIGTSTP)) {
            return Ok(verdict);
        }
        console.set_mode(Mode::Untouched);
        console.settle();
        signals::suspend();
        // After `bg`, the terminal is still the shell's.
        while !console::is_in_foreground() {
            if let Ok(signal) = tokio::time::timeout(STILL, signals.next()).await
                && ![SIGWINCH, SIGTSTP].contains(&signal)
            {
                return Ok(Verdict::Signal(signal));
            }
        }
    }
}

async fn read_verdict(
    mut list: Option<&mut List<'_>>,
    look: Look,
    console: &mut Console,
    signals: &mut Signals,
) -> Verdict {
    let mut decoder = Decoder::default();
    loop {
        if let Some(list) = &mut list {
            let lines = list.draw(look, console.size()).join("\x1b[K\r\n");
            console.write(format!("\x1b[?2026h\x1b[H{lines}\x1b[J\x1b[?2026l").as_bytes());
        }
        let bytes = tokio::select! {
            biased;
            signal = signals.next() => match signal {
                SIGWINCH => continue,
                signal => return Verdict::Signal(signal),
            },
            bytes = console.keys() => bytes,
        };
        let Some(bytes) = bytes else {
            return Verdict::Signal(SIGHUP);
        };
        for key in decoder.push(&bytes) {
            match (key.meaning, &key.bytes[..], &mut list) {
                (Meaning::Enter, ..) => return Verdict::Go,
                (Meaning::Interrupt, ..) => return Verdict::Signal(SIGINT),
                (Meaning::EndOfInput, ..) | (_, b"q" | b"\x1bq", _) => return Verdict::Quit,
                (_, key, Some(list)) => list.press(key, console.size()),
                _ => {}
            }
        }
    }
}
