//! The lines that both displays print as a run goes.

use super::{Look, Tone, width};
use crate::run::{Occasion, Outcome, Retry};
use crate::text::{self, printable};

#[derive(Clone, Copy)]
pub struct Lines {
    pub look: Look,
    pub id_width: usize,
    pub shows_durations: bool,
}

impl Lines {
    pub(super) fn started(&self, id: &str) -> String {
        let look = self.look;
        format!(
            "{} {}  {}\n",
            look.paint(Tone::Active, look.pick("▸", ">")),
            self.id(id),
            look.paint(Tone::Faint, "started")
        )
    }

    pub fn ended(&self, outcome: &Outcome) -> String {
        let mut what = match &outcome.reason {
            Some(reason) => format!(
                "{}: {}",
                self.look.paint(outcome.state, outcome.state),
                printable(reason)
            ),
            None if outcome.warnings.is_empty() => self.look.paint(Tone::Faint, "done"),
            None => {
                let warnings = text::count(outcome.warnings.len(), "warning");
                self.look
                    .paint(Tone::Caution, format!("done, with {warnings}"))
            }
        };
        if self.shows_durations && outcome.start.is_some() {
            what += &self.look.paint(
                Tone::Faint,
                format!(
                    " ({})",
                    text::duration(text::from_seconds(outcome.duration))
                ),
            );
        }
        format!(
            "{} {}  {what}\n",
            self.look.mark_of(outcome),
            self.id(&outcome.id)
        )
    }

    pub(super) fn retrying(&self, retry: Retry) -> String {
        let Retry {
            id,
            reason,
            next_try,
            tries,
            delay,
        } = retry;
        let mark = self.look.paint(Tone::Caution, self.look.pick("↻", "~"));
        format!(
            "{mark} {}  {}; try {next_try} of {tries} in {}\n",
            self.id(id),
            printable(reason),
            text::duration(delay)
        )
    }

    pub(super) fn notice(&self, text: &str) -> String {
        self.look.paint(Tone::Strong, printable(text)) + "\n"
    }

    /// What goes before each of an update's lines under `--stream`.
    pub(super) fn prefix(&self, id: &str) -> String {
        self.look.paint(
            Tone::Active,
            format!("{} {}", self.id(id), self.look.pick("│", "|")),
        ) + " "
    }

    /// For a raw terminal, so with its own carriage return.
    pub(super) fn heading(
        &self,
        id: &str,
        occasion: Occasion,
        others_waiting: usize,
        columns: usize,
    ) -> String {
        let (what, hint) = match occasion {
            Occasion::Question => ("asks", "Ctrl-] puts it off"),
            Occasion::Password => ("needs your password, once for the whole run", ""),
            Occasion::Confirmation => ("needs your confirmation", ""),
            Occasion::Input => ("has the keyboard", "Ctrl-] detaches"),
            Occasion::Attached => ("is attached", "Ctrl-] detaches"),
        };
        let waiting = format!("{others_waiting} more waiting");
        let hints: Vec<&str> = [if others_waiting > 0 { &waiting } else { "" }, hint]
            .into_iter()
            .filter(|hint| !hint.is_empty())
            .collect();
        let rule = self.look.pick("─", "-");
        let room = columns.saturating_sub(5);
        let id = width::cut_middle(id, room.max(8));
        let after_id = room.saturating_sub(width::of(&id));
        let with_hints = (1..=hints.len())
            .rev()
            .map(|count| format!(" {what} ({})", hints[..count].join(", ")))
            .find(|text| width::of(text) <= after_id);
        let rest = with_hints.unwrap_or_else(|| width::cut(&format!(" {what}"), after_id));
        let fill = rule.repeat(
            room.min(76)
                .saturating_sub(width::of(&id) + width::of(&rest)),
        );
        let paint = |text: &str| self.look.paint(Tone::Active, text);
        format!(
            "{} {}{rest} {}\r\n",
            paint(&rule.repeat(2)),
            self.look.paint(Tone::Strong, id),
            paint(&fill)
        )
    }

    fn id(&self, id: &str) -> String {
        width::pad(id, self.id_width)
    }
}
