//! What a run upgraded, and above all what it downgraded or removed.

use super::sink::Sink;
use super::style::{Look, Tone};
use crate::run::{Change, ChangeKind};
use crate::store::Run;
use crate::text::printable;

/// An update's changes past this many are left to `history RUN`.
const FOLD_AFTER: usize = 10;

/// A long list is folded if `whole_in_run` names the run where all of it can be seen.
pub fn write(run: &Run, whole_in_run: Option<&str>, out: &mut Sink) {
    let look = out.look;
    let mut changed = run
        .outcomes
        .iter()
        .filter(|outcome| !outcome.changes.is_empty() || outcome.changes_error.is_some())
        .peekable();
    if changed.peek().is_some() {
        out.line(format!("\n{}", look.paint(Tone::Strong, "What changed")));
    }
    for outcome in changed {
        let id = printable(&outcome.id);
        if let Some(error) = &outcome.changes_error {
            out.line(format!(
                "  {id}: {} ({})",
                look.paint(Tone::Caution, "unknown"),
                printable(error)
            ));
            continue;
        }
        let mut changes: Vec<_> = outcome
            .changes
            .iter()
            .map(|change| (change.kind(), change))
            .collect();
        // So that the fold does not hide what is least expected.
        changes
            .sort_by_key(|(kind, _)| !matches!(kind, ChangeKind::Downgraded | ChangeKind::Removed));
        out.line(format!("  {id}: {}", tally(&changes)));
        let fold = whole_in_run.filter(|_| outcome.changes.len() > FOLD_AFTER + 1);
        for (kind, change) in changes.iter().take(fold.map_or(usize::MAX, |_| FOLD_AFTER)) {
            out.line(format!(
                "    {} {}",
                printable(&change.name),
                versions(*kind, change, look)
            ));
        }
        if let Some(run) = fold {
            let rest = outcome.changes.len() - FOLD_AFTER;
            out.line(look.paint(
                Tone::Faint,
                format!("    and {rest} more: parallel-updater history {run}"),
            ));
        }
    }
}

fn versions(kind: ChangeKind, change: &Change, look: Look) -> String {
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

fn tally(changes: &[(ChangeKind, &Change)]) -> String {
    let mut kinds: Vec<_> = changes.iter().map(|(kind, _)| *kind).collect();
    kinds.sort_unstable();
    let counts = kinds
        .chunk_by(PartialEq::eq)
        .map(|same| format!("{} {}", same.len(), same[0].word()));
    counts.collect::<Vec<_>>().join(", ")
}
