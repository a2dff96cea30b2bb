//! One update in the review, and the rows that it takes.

use crate::run::PendingKind;
use crate::text;
use crate::ui::style::{Look, Tone};
use crate::ui::width;

pub struct Item {
    pub name: String,
    /// `from -> to`, or whatever else is known.
    pub detail: String,
    pub kind: PendingKind,
}

pub struct Entry {
    pub id: String,
    /// The error is why it could not be checked.
    pub items: Result<Vec<Item>, String>,
    pub warnings: Vec<String>,
    /// The ids whose success it needs.
    pub depends: Vec<String>,
    pub choice: Choice,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    Included,
    LeftOut,
    /// What it depends on is left out.
    Stranded,
}

fn mark(kind: PendingKind) -> (&'static str, Tone) {
    match kind {
        PendingKind::Removed => ("REMOVE", Tone::Bad),
        PendingKind::Downgrade => ("DOWNGRADE", Tone::Bad),
        PendingKind::Major => ("MAJOR", Tone::Caution),
        PendingKind::Added => ("new", Tone::Plain),
        PendingKind::Upgrade => ("", Tone::Plain),
    }
}

/// `12 pending: 1 removal, 2 major`, and whether anything in it stands out.
pub fn tally<'a>(items: impl Iterator<Item = &'a Item> + Clone) -> (String, bool) {
    let count = |kind| items.clone().filter(|item| item.kind == kind).count();
    let risks = [
        (
            count(PendingKind::Removed),
            text::count(count(PendingKind::Removed), "removal"),
        ),
        (
            count(PendingKind::Downgrade),
            text::count(count(PendingKind::Downgrade), "downgrade"),
        ),
        (
            count(PendingKind::Major),
            format!("{} major", count(PendingKind::Major)),
        ),
    ];
    let risks = risks.into_iter().filter(|(count, _)| *count > 0);
    let words: Vec<String> = risks.map(|(_, words)| words).collect();
    let colon = if words.is_empty() { "" } else { ": " };
    (
        format!("{} pending{colon}{}", items.count(), words.join(", ")),
        !words.is_empty(),
    )
}

impl Entry {
    pub fn items(&self) -> &[Item] {
        self.items.as_deref().unwrap_or_default()
    }

    pub fn is_included(&self) -> bool {
        self.choice == Choice::Included
    }

    pub fn height(&self) -> usize {
        1 + self.warnings.len() + self.items.as_ref().map_or(1, Vec::len)
    }

    /// Its row of that number, of which the first is its heading.
    pub fn row(&self, number: usize, is_selected: bool, look: Look, columns: usize) -> String {
        let Some(number) = number.checked_sub(1) else {
            return self.heading(is_selected, look, columns);
        };
        let indent = if columns < 60 { "   " } else { "      " };
        let room = columns.saturating_sub(indent.len());
        let paint = |tone, text: &str| {
            look.paint(
                if self.is_included() {
                    tone
                } else {
                    Tone::Faint
                },
                text,
            )
        };
        let text = match (self.warnings.get(number), &self.items) {
            (Some(warning), _) => paint(Tone::Caution, &width::cut(&format!("! {warning}"), room)),
            (None, Err(reason)) => paint(Tone::Faint, &width::cut(reason, room)),
            (None, Ok(items)) => {
                let item = &items[number - self.warnings.len()];
                let (mark, tone) = mark(item.kind);
                let mark = if mark.is_empty() {
                    String::new()
                } else {
                    format!(" {mark}")
                };
                // The mark is never cut, and the name gives way to the versions down to a third.
                let room = room.saturating_sub(mark.len());
                let longest = width::column(items.iter().map(|item| item.name.as_str()), room / 3);
                let for_name = room.saturating_sub(width::of(&text::printable(&item.detail)) + 1);
                let name = width::pad(
                    &width::cut_middle(&item.name, for_name.max(longest)),
                    longest,
                );
                let detail =
                    width::cut_middle(&item.detail, room.saturating_sub(width::of(&name) + 1));
                paint(tone, &format!("{name} {detail}{mark}"))
            }
        };
        format!("{indent}{text}")
    }

    fn heading(&self, is_selected: bool, look: Look, columns: usize) -> String {
        let (summary, tone) = match &self.items {
            _ if self.choice == Choice::LeftOut => ("left out".to_owned(), Tone::Faint),
            _ if self.choice == Choice::Stranded => {
                ("depends on what is left out".to_owned(), Tone::Faint)
            }
            Err(_) => (
                "not checked, so it keeps its questions".to_owned(),
                Tone::Caution,
            ),
            Ok(items) if items.is_empty() && self.warnings.is_empty() => {
                ("up to date".to_owned(), Tone::Faint)
            }
            Ok(items) => match tally(items.iter()) {
                (words, true) => (words, Tone::Caution),
                (words, false) => (words, Tone::Plain),
            },
        };
        let id = width::cut_middle(&self.id, (columns / 2).max(8));
        let pointer = if is_selected {
            look.pick("›", ">")
        } else {
            " "
        };
        format!(
            "{} [{}] {}  {}",
            look.paint(Tone::Active, pointer),
            if self.is_included() { "x" } else { " " },
            look.paint(
                if self.is_included() {
                    Tone::Strong
                } else {
                    Tone::Faint
                },
                &id
            ),
            look.paint(
                tone,
                width::cut(&summary, columns.saturating_sub(width::of(&id) + 8))
            ),
        )
    }
}
