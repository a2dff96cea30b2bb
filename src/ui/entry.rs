//! What is said of one update that has ended: beside its name, and under it.

use super::changes;
use super::style::{Look, Tone};
use crate::run::{Far, Outcome, State};
use crate::store::Run;
use crate::text::{self, printable};

const FAILURE_LINES: usize = 30;
/// An update's warnings past this many are folded.
const FOLD_AFTER: usize = 8;

/// How much of a person's attention an update needs, the most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    Failed,
    Undone,
    Warned,
    Changed,
    Unchanged,
    Skipped,
}

impl Concern {
    pub fn of(outcome: &Outcome) -> Self {
        let is_odd = || {
            !outcome.warnings.is_empty()
                || outcome.changes_error.is_some()
                || outcome.has_far_news()
                || outcome.changes.iter().any(changes::is_unexpected)
        };
        match outcome.state {
            State::Failed => Self::Failed,
            State::Cancelled | State::Blocked => Self::Undone,
            _ if is_odd() => Self::Warned,
            State::Skipped => Self::Skipped,
            State::Success if outcome.changes.is_empty() => Self::Unchanged,
            State::Success => Self::Changed,
        }
    }
}

/// All that is to be said of it on its row.
pub fn remarks(outcome: &Outcome, run: &Run) -> String {
    let is_excused = !outcome.state.is_ok() && run.optional.contains(&outcome.id);
    let warnings = outcome.warnings.len();
    let remarks = [
        outcome.reason.clone(),
        (outcome.attempts > 1).then(|| format!("{} tries", outcome.attempts)),
        outcome.repaired.then(|| "repair ran".to_owned()),
        is_excused.then(|| "optional".to_owned()),
        (warnings > 0).then(|| text::count(warnings, "warning")),
        (!outcome.changes.is_empty()).then(|| changes::tally(&outcome.changes)),
    ];
    printable(&Vec::from_iter(remarks.into_iter().flatten()).join(", ")).into_owned()
}

/// A long list is folded if `whole` is a command that shows all of it.
pub fn warnings(warnings: &[String], whole: Option<&str>, look: Look) -> Vec<String> {
    let mark = look.paint(Tone::Caution, "!");
    let lines = warnings
        .iter()
        .map(|it| format!("    {mark} {}", printable(it)));
    look.fold(lines.collect(), FOLD_AFTER, whole)
}

/// What did not succeed on its host, unless its own reason tells of that.
pub fn far_troubles(outcome: &Outcome, whole: Option<&str>, look: Look) -> Vec<String> {
    let told = outcome.reason.as_deref().unwrap_or_default();
    let mark = look.mark(State::Failed);
    let lines = outcome.far.iter().flat_map(Far::troubles).filter_map(|it| {
        let text = format!("{} {}: {}", it.id, it.state, it.reason);
        let text = text.trim_end_matches([':', ' ']);
        (!told.contains(text)).then(|| format!("    {mark} {}", printable(text)))
    });
    look.fold(lines.collect(), FOLD_AFTER, whole)
}

pub fn changes(outcome: &Outcome, whole: Option<&str>, look: Look) -> Vec<String> {
    let unknown = outcome.changes_error.as_deref().map(|error| {
        let what = look.paint(Tone::Caution, "changes unknown");
        format!("    {what} ({})", printable(error))
    });
    let known = changes::lines(&outcome.changes, whole, look);
    unknown.into_iter().chain(known).collect()
}

pub fn end_of_output(outcome: &Outcome, is_log_kept: bool, look: Look) -> Vec<String> {
    let all: Vec<&str> = outcome.extra.tail.trim_end().lines().collect();
    if all.is_empty() {
        return Vec::new();
    }
    let log = outcome.log.as_ref();
    let log_length = log.and_then(|log| Some(std::fs::metadata(log).ok()?.len()));
    let is_cut = all.len() > FAILURE_LINES || log_length > Some(outcome.extra.tail.len() as u64);
    let mut lines = Vec::from_iter(is_cut.then(|| look.paint(Tone::Faint, "   ...")));
    let last = &all[all.len().saturating_sub(FAILURE_LINES)..];
    lines.extend(last.iter().map(|line| format!("   {line}")));
    if let Some(log) = log.filter(|_| is_log_kept) {
        lines.push(look.paint(Tone::Faint, format!("   log: {}", printable(log))));
    }
    lines
}
