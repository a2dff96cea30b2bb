//! What a person reads when a run is over.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use super::sink::Sink;
use super::style::Tone;
use super::{changes, width};
use crate::config::{Settings, Update};
use crate::run::{Outcome, State};
use crate::store::Run;
use crate::text::{self, printable};

const FAILURE_LINES: usize = 30;
/// An update's warnings past this many are folded.
const FOLD_AFTER: usize = 8;

pub struct Report<'a> {
    pub run: &'a Run,
    /// One for each of the run's outcomes.
    pub updates: &'a [&'a Update],
    pub settings: &'a Settings,
    /// Only what went wrong, or needs a look.
    pub is_quiet: bool,
    /// The command that runs what failed again, if it would know what that is.
    pub retry: Option<String>,
}

impl Report<'_> {
    pub fn write(&self, out: &mut Sink) {
        let (run, settings) = (self.run, self.settings);
        let is_shown = |outcome: &Outcome| {
            !self.is_quiet || !outcome.state.is_ok() || !outcome.warnings.is_empty()
        };
        let mut rows = rows(&run.outcomes, self.updates);
        rows.retain(|row| is_shown(row));
        if self.is_quiet && rows.is_empty() && run.warnings().is_empty() {
            return;
        }
        for outcome in run.outcomes.iter().filter(|outcome| is_shown(outcome)) {
            match outcome.state {
                State::Success if settings.output_success_logs => whole_output(outcome, out),
                State::Failed if settings.output_failure_logs => {
                    end_of_output(outcome, settings.keep_runs > 0, out)
                }
                _ => {}
            }
        }
        let record = run.id.as_deref().filter(|_| settings.keep_runs > 0);
        if !settings.output_states && !settings.output_duration && !self.is_quiet {
            rows.retain(|row| !row.warnings.is_empty());
        }
        self.table(&rows, record, out);
        if !self.is_quiet {
            changes::write(run, record, out);
        }
        out.line("");
        notes(run, out);
        if let Some(retry) = &self.retry
            && run.outcomes.iter().any(|outcome| !outcome.state.is_ok())
        {
            out.line(format!(
                "To retry: {}",
                out.look.paint(Tone::Strong, printable(retry))
            ));
        }
        out.line(summary(run, settings.output_duration, out));
    }

    fn table(&self, rows: &[Cow<Outcome>], record: Option<&str>, out: &mut Sink) {
        let look = out.look;
        let id_width = width::id_column(rows.iter().map(|outcome| outcome.id.as_str()));
        if !rows.is_empty() {
            out.line("");
        }
        let whole = record.map(|run| format!("parallel-updater history {run}"));
        for outcome in rows {
            let id = width::pad(&outcome.id, id_width);
            let time = outcome.start.map_or(String::new(), |_| {
                text::duration(text::from_seconds(outcome.duration))
            });
            let time = if self.settings.output_duration {
                format!("  {time:>7}")
            } else {
                String::new()
            };
            if self.settings.output_states || self.is_quiet {
                let state = look.paint(outcome.state, format!("{:9}", outcome.state));
                out.line(format!(
                    "{} {id}  {state}{time}  {}",
                    look.mark_of(outcome),
                    printable(&remarks(outcome, self.run))
                ));
            } else if outcome.start.is_some() {
                out.line(format!("  {id}{time}"));
            }
            warnings(&outcome.warnings, whole.as_deref(), out);
        }
    }
}

/// The outcomes, with one standing for all those of a folded family to which nothing happened.
pub fn rows<'a>(outcomes: &'a [Outcome], updates: &[&Update]) -> Vec<Cow<'a, Outcome>> {
    let families = updates.iter().map(|update| update.folded_family());
    let all: Vec<_> = outcomes
        .iter()
        .zip(families.chain(std::iter::repeat(None)))
        .collect();
    let mut rows = Vec::new();
    for siblings in all.chunk_by(|a, b| a.1 == b.1) {
        let mut members: Vec<&Outcome> = siblings.iter().map(|(outcome, _)| *outcome).collect();
        if let Some(family) = siblings[0].1
            && members
                .iter()
                .filter(|member| member.is_eventless())
                .count()
                > 1
        {
            let folded: Vec<_> = members
                .extract_if(.., |member| member.is_eventless())
                .collect();
            rows.push(Cow::Owned(fold(family, &folded)));
        }
        rows.extend(members.into_iter().map(Cow::Borrowed));
    }
    rows
}

fn fold(family: &str, members: &[&Outcome]) -> Outcome {
    let ran = members
        .iter()
        .filter(|member| member.state == State::Success);
    let (unchanged, duration) = (ran.clone().count(), ran.map(|member| member.duration).sum());
    let (state, reason) = match unchanged {
        0 => {
            let first = members[0].reason.as_ref();
            let shared =
                first.filter(|_| members.iter().all(|member| member.reason.as_ref() == first));
            let why = shared.map_or(String::new(), |reason| format!(": {reason}"));
            (State::Skipped, format!("{} of them{why}", members.len()))
        }
        _ => (
            State::Success,
            join_counts([
                (unchanged, "unchanged"),
                (members.len() - unchanged, "skipped"),
            ]),
        ),
    };
    Outcome {
        start: (unchanged > 0).then_some(0.0),
        duration,
        ..Outcome::unstarted(family, state, reason)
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
    ];
    Vec::from_iter(remarks.into_iter().flatten()).join(", ")
}

/// Under their update's row. A long list is folded if `whole` is a command that shows all of it.
pub fn warnings(warnings: &[String], whole: Option<&str>, out: &mut Sink) {
    let look = out.look;
    let fold = whole.filter(|_| warnings.len() > FOLD_AFTER + 1);
    for warning in warnings
        .iter()
        .take(fold.map_or(usize::MAX, |_| FOLD_AFTER))
    {
        out.line(format!(
            "    {} {}",
            look.paint(Tone::Caution, "!"),
            printable(warning)
        ));
    }
    if let Some(command) = fold {
        let rest = warnings.len() - FOLD_AFTER;
        out.line(look.paint(Tone::Faint, format!("    and {rest} more: {command}")));
    }
}

fn output_heading(outcome: &Outcome, what: &str, out: &mut Sink) {
    let look = out.look;
    out.line("");
    out.line(format!(
        "{} {} {what}",
        look.paint(outcome.state, look.pick("──", "--")),
        look.paint(Tone::Strong, printable(&outcome.id))
    ));
}

fn whole_output(outcome: &Outcome, out: &mut Sink) {
    let log = outcome
        .log
        .as_ref()
        .filter(|_| outcome.extra.is_log_whole)
        .and_then(|log| File::open(log).ok());
    if log.is_none() && outcome.extra.tail.is_empty() {
        return;
    }
    output_heading(outcome, "printed:", out);
    match log {
        Some(log) => copy_log(log, out),
        None => out.write(&outcome.extra.tail),
    }
}

/// In pieces, since a log may be far larger than we want to be.
pub fn copy_log(log: impl Read, out: &mut Sink) {
    let (mut reader, mut last) = (BufReader::with_capacity(64 << 10, log), b'\n');
    while let Ok(piece @ [.., end]) = reader.fill_buf() {
        last = *end;
        out.write(piece);
        let length = piece.len();
        reader.consume(length);
    }
    if last != b'\n' {
        out.write("\n");
    }
}

fn end_of_output(outcome: &Outcome, is_log_kept: bool, out: &mut Sink) {
    let tail = outcome.extra.tail.trim_end();
    if tail.is_empty() {
        return;
    }
    let lines: Vec<&str> = tail.lines().collect();
    let log_length = outcome
        .log
        .as_ref()
        .and_then(|log| std::fs::metadata(log).ok())
        .map_or(0, |file| file.len());
    let is_cut = lines.len() > FAILURE_LINES || log_length > outcome.extra.tail.len() as u64;
    output_heading(
        outcome,
        if is_cut {
            "failed; its output ends:"
        } else {
            "failed; it printed:"
        },
        out,
    );
    for line in &lines[lines.len().saturating_sub(FAILURE_LINES)..] {
        out.line(format!("   {line}"));
    }
    if let Some(log) = outcome.log.as_ref().filter(|_| is_log_kept) {
        out.line(
            out.look
                .paint(Tone::Faint, format!("   log: {}", printable(log))),
        );
    }
}

pub fn join_counts(counts: impl IntoIterator<Item = (usize, &'static str)>) -> String {
    let parts = counts
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, word)| format!("{count} {word}"));
    parts.collect::<Vec<_>>().join(", ")
}

/// What is to be said of the run as a whole.
pub fn notes(run: &Run, out: &mut Sink) {
    for warning in run.warnings() {
        out.write(out.look.warning(warning));
    }
    if let Some(why) = run.reboot() {
        out.line(format!(
            "{} ({})",
            out.look.paint(Tone::Caution, "A reboot is needed"),
            printable(why)
        ));
    }
}

/// `3 succeeded, 1 failed`.
pub fn counts(run: &Run) -> String {
    let states = [
        (State::Success, "succeeded"),
        (State::Failed, "failed"),
        (State::Blocked, "blocked"),
        (State::Cancelled, "cancelled"),
        (State::Skipped, "skipped"),
    ];
    let counts = join_counts(states.map(|(state, word)| {
        (
            run.outcomes
                .iter()
                .filter(|outcome| outcome.state == state)
                .count(),
            word,
        )
    }));
    match warning_count(run) {
        0 => counts,
        count => format!("{counts}, {}", text::count(count, "warning")),
    }
}

fn warning_count(run: &Run) -> usize {
    let of_updates = run.outcomes.iter().map(|outcome| outcome.warnings.len());
    of_updates.sum::<usize>() + run.warnings().len()
}

pub fn summary(run: &Run, with_duration: bool, out: &Sink) -> String {
    let prefix = match &run.end {
        None if run.is_under_way => "Under way: ",
        None => "Unfinished: ",
        Some(end) if end.signal.is_some() => "Interrupted: ",
        Some(_) => "",
    };
    let is_clean =
        warning_count(run) == 0 && run.outcomes.iter().all(|outcome| outcome.state.is_ok());
    let tone = match (run.is_ok(), is_clean) {
        (false, _) => Tone::Bad,
        (true, false) => Tone::Caution,
        (true, true) => Tone::Good,
    };
    let mut summary = out.look.paint(tone, format!("{prefix}{}", counts(run)));
    if with_duration {
        let time = |seconds| text::duration(text::from_seconds(seconds));
        summary += &format!(" in {}", time(run.duration()));
        let started = || {
            run.outcomes
                .iter()
                .filter(|outcome| outcome.start.is_some())
        };
        if started().count() > 1 {
            let sum = time(started().map(|outcome| outcome.duration).sum());
            // The run's time has the person's in it, and the sum has not.
            let has_waited = started().any(|outcome| outcome.waited >= 1.0);
            let answers = if has_waited {
                ", plus your answers"
            } else {
                ""
            };
            summary += &format!(" ({sum} one after another{answers})");
        }
    }
    summary
}
