//! What an update upgraded, and above all what it downgraded or removed.

use super::style::{Look, Tone};
use crate::run::{Change, ChangeKind};
use crate::text::printable;

/// An update's changes past this many are left to `history RUN`.
const FOLD_AFTER: usize = 10;

pub fn is_unexpected(change: &Change) -> bool {
    matches!(change.kind(), ChangeKind::Downgraded | ChangeKind::Removed)
}

/// A long list is folded if `whole` is a command that shows all of it.
pub fn lines(changes: &[Change], whole: Option<&str>, look: Look) -> Vec<String> {
    let (unexpected, rest): (Vec<_>, Vec<_>) = changes.iter().partition(|it| is_unexpected(it));
    let line =
        |change: &Change| format!("    {} {}", printable(&change.name), versions(change, look));
    // They come first so that the fold does not hide them.
    let all = unexpected.into_iter().chain(rest).map(line).collect();
    look.fold(all, FOLD_AFTER, whole)
}

fn versions(change: &Change, look: Look) -> String {
    let kind = change.kind();
    let [from, to] =
        [&change.from, &change.to].map(|side| printable(side.as_deref().unwrap_or_default()));
    let (from, warned) = (
        look.paint(Tone::Faint, from),
        look.paint(Tone::Caution, kind.word()),
    );
    match kind {
        ChangeKind::Upgraded | ChangeKind::Changed => {
            format!("{from} -> {}", look.paint(Tone::Good, to))
        }
        ChangeKind::Downgraded => format!("{from} -> {to} ({warned})"),
        ChangeKind::Added => format!("{} (added)", look.paint(Tone::Good, to)),
        ChangeKind::Removed => format!("{from} ({warned})"),
    }
}

/// `2 upgraded, 1 removed`.
pub fn tally(changes: &[Change]) -> String {
    let mut kinds: Vec<_> = changes.iter().map(Change::kind).collect();
    kinds.sort_unstable();
    let counts = kinds
        .chunk_by(PartialEq::eq)
        .map(|same| format!("{} {}", same.len(), same[0].word()));
    counts.collect::<Vec<_>>().join(", ")
}
