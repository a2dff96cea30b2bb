//! What `outdated` prints for a person.

use super::{Look, Sink, Tone, entry, report, width};
use crate::run::Pending;
use crate::store::{self, Answer};
use crate::text::{self, printable};

pub struct Row<'a> {
    pub answer: &'a Answer,
    /// The row that it shares, if it has nothing to tell.
    pub family: Option<&'a str>,
}

impl Row<'_> {
    fn folded_into(&self) -> Option<&str> {
        let answer = self.answer;
        let has_news =
            answer.has_failed() || !answer.pending.is_empty() || !answer.warnings.is_empty();
        self.family.filter(|_| !has_news)
    }
}

pub fn write(rows: &[Row], is_quiet: bool, is_cached: bool, out: &mut Sink) {
    let look = out.look;
    let ids = rows
        .iter()
        .map(|row| row.folded_into().unwrap_or(&row.answer.id));
    let id_width = width::column(ids, 26);
    let name = |id: &str| look.paint(Tone::Strong, width::pad(id, id_width));
    let (folded, own): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.folded_into().is_some());
    for Row { answer, .. } in own {
        let (verdict, is_news) = verdict(answer, look);
        if is_quiet && !is_news {
            continue;
        }
        let age = answer.checked.filter(|_| is_cached).map(|checked| {
            let age = text::duration(text::from_seconds(store::now() - checked));
            look.paint(Tone::Faint, format!(", {age} ago"))
        });
        out.line(format!(
            "{}  {verdict}{}",
            name(&answer.id),
            age.unwrap_or_default()
        ));
        for line in &answer.pending {
            out.line(format!("    {}", pending(line, look)));
        }
        for line in entry::warnings(
            &answer.warnings,
            Some("parallel-updater outdated --json"),
            look,
        ) {
            out.line(line);
        }
    }
    for family in folded
        .chunk_by(|a, b| a.family == b.family)
        .filter(|_| !is_quiet)
    {
        let count = |test: fn(&Answer) -> bool| family.iter().filter(|it| test(it.answer)).count();
        let counts = report::join_counts([
            (
                count(|it| it.checked.is_some() && !it.skipped),
                "up to date",
            ),
            (count(|it| it.skipped), "skipped"),
            (count(|it| it.checked.is_none()), "not checked"),
        ]);
        out.line(format!(
            "{}  {counts}",
            name(family[0].family.unwrap_or_default())
        ));
    }
}

/// And whether `--quiet` shows it.
fn verdict(answer: &Answer, look: Look) -> (String, bool) {
    let (pending, warnings) = (answer.pending.len(), answer.warnings.len());
    match answer.error.as_deref().map(printable) {
        _ if answer.checked.is_none() => (look.paint(Tone::Faint, "not checked"), false),
        Some(reason) if answer.skipped => (
            look.paint(Tone::Faint, format!("skipped ({reason})")),
            false,
        ),
        Some(error) => (
            format!("{} ({error})", look.paint(Tone::Caution, "unknown")),
            true,
        ),
        None if pending > 0 => (look.paint(Tone::Active, format!("{pending} pending")), true),
        None if warnings > 0 => {
            let text = format!("none pending, {}", text::count(warnings, "warning"));
            (look.paint(Tone::Caution, text), true)
        }
        None => (look.paint(Tone::Good, "up to date"), false),
    }
}

/// As it was printed. Only its colour says that it is more than a plain upgrade.
fn pending(line: &str, look: Look) -> String {
    let tone = Pending::parse(line)
        .kind
        .remark()
        .map_or(Tone::Plain, |_| Tone::Caution);
    look.paint(tone, printable(line))
}
