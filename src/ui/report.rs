//! What a person reads when a run is over.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use super::entry::{self, Concern};
use super::sink::Sink;
use super::style::{Look, Tone};
use super::width;
use crate::config::{Settings, Update};
use crate::output::plain_text;
use crate::run::{Outcome, State};
use crate::store::Run;
use crate::text::{self, printable};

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

/// An update's row, and what stands under it.
struct Entry<'a> {
    outcome: &'a Outcome,
    concern: Concern,
    lines: Vec<String>,
}

impl Report<'_> {
    /// Each update once, and first those that need the person.
    pub fn write(&self, out: &mut Sink) {
        let (run, look) = (self.run, out.look);
        let mut rows = rows(&run.outcomes, self.updates);
        rows.retain(|row| self.is_shown(row));
        if self.is_quiet && rows.is_empty() && run.warnings().is_empty() {
            return;
        }
        let successes = run.outcomes.iter().filter(|it| it.state == State::Success);
        for outcome in successes.filter(|it| self.settings.output_success_logs && self.is_shown(it))
        {
            whole_output(outcome, out);
        }

        let id_width = width::id_column(rows.iter().map(|outcome| outcome.id.as_str()));
        let entries = rows
            .iter()
            .filter_map(|row| self.entry(row, id_width, look));
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|entry| entry.concern);
        let mut ending = vec![String::new()];
        ending.extend(notes(run, look));
        if let Some(retry) = &self.retry
            && run.outcomes.iter().any(|outcome| !outcome.state.is_ok())
        {
            ending.push(format!(
                "To retry: {}",
                look.paint(Tone::Strong, printable(retry))
            ));
        }
        ending.push(summary(run, self.settings.output_duration, out));
        if out.is_terminal() {
            self.fit(&mut entries, &mut ending, out);
        }
        if !entries.is_empty() {
            out.line("");
        }
        for line in entries.iter().flat_map(|entry| &entry.lines).chain(&ending) {
            out.line(line);
        }
    }

    fn is_shown(&self, outcome: &Outcome) -> bool {
        !self.is_quiet
            || !outcome.state.is_ok()
            || !outcome.warnings.is_empty()
            || outcome.has_far_news()
    }

    /// `None` if the settings leave nothing to say of it.
    fn entry<'a>(&self, outcome: &'a Outcome, id_width: usize, look: Look) -> Option<Entry<'a>> {
        let settings = self.settings;
        let record = self.run.id.as_ref().filter(|_| settings.keep_runs > 0);
        let whole = record.map(|run| format!("parallel-updater history {run}"));
        let mut lines = Vec::new();
        if outcome.state == State::Failed && settings.output_failure_logs {
            lines = entry::end_of_output(outcome, settings.keep_runs > 0, look);
        }
        lines.extend(entry::far_troubles(outcome, whole.as_deref(), look));
        lines.extend(entry::warnings(&outcome.warnings, whole.as_deref(), look));
        if !self.is_quiet {
            lines.extend(entry::changes(outcome, whole.as_deref(), look));
        }

        let (id, remarks) = (
            width::pad(&outcome.id, id_width),
            entry::remarks(outcome, self.run),
        );
        let time = self.time(outcome);
        let column = match settings.output_duration {
            true => format!("  {:>7}", time.as_deref().unwrap_or_default()),
            false => String::new(),
        };
        let row = if settings.output_states || self.is_quiet || !outcome.state.is_ok() {
            let state = look.paint(outcome.state, format!("{:9}", outcome.state));
            format!("{} {id}  {state}{column}  {remarks}", look.mark_of(outcome))
        } else if time.is_some() || !lines.is_empty() {
            format!("  {id}{column}  {remarks}")
        } else {
            return None;
        };
        lines.insert(0, row);
        Some(Entry {
            outcome,
            concern: Concern::of(outcome),
            lines,
        })
    }

    fn time(&self, outcome: &Outcome) -> Option<String> {
        (self.settings.output_duration && outcome.start.is_some())
            .then(|| text::duration(text::from_seconds(outcome.duration)))
    }

    /// What matters most is at the top, which is what a screen loses. So on one that is too short,
    /// updates with nothing to tell share lines, and the end names what has still scrolled away.
    fn fit(&self, entries: &mut Vec<Entry>, ending: &mut Vec<String>, out: &Sink) {
        let (look, size) = (out.look, out.size());
        let columns = usize::from(size.columns).max(1);
        let height = |lines: &[String]| -> usize {
            let cells = |line: &String| width::of(plain_text(line.as_bytes()).trim_end());
            lines
                .iter()
                .map(|it| cells(it).div_ceil(columns).max(1))
                .sum()
        };
        // The shell's prompt takes a line.
        let room = usize::from(size.rows).saturating_sub(height(ending) + 1);
        let in_sight = |entries: &[Entry], room: usize| {
            let mut used = 0;
            let fitting = entries.iter().rev().take_while(|entry| {
                used += height(&entry.lines);
                used <= room
            });
            fitting.count()
        };
        // A list with no news may as well scroll.
        if in_sight(entries, room) == entries.len() || entries[0].concern > Concern::Changed {
            return;
        }
        let calm = entries.split_off(entries.partition_point(|it| it.concern <= Concern::Changed));
        entries.extend(self.pack(calm, columns, look));
        if in_sight(entries, room) == entries.len() {
            return;
        }
        let lost = &entries[..entries.len() - in_sight(entries, room.saturating_sub(1))];
        let pressing = lost.iter().filter(|entry| entry.concern < Concern::Changed);
        let ids: Vec<_> = pressing.map(|entry| entry.outcome.id.as_str()).collect();
        if !ids.is_empty() {
            let line = format!("Look further up for {}", ids.join(", "));
            ending.insert(1, look.paint(Tone::Caution, width::cut(&line, columns)));
        }
    }

    /// Makes one entry of those that have the same state and remarks.
    fn pack<'a>(&self, mut entries: Vec<Entry<'a>>, columns: usize, look: Look) -> Vec<Entry<'a>> {
        let story = |entry: &Entry| (entry.concern, entry::remarks(entry.outcome, self.run));
        entries.sort_by_cached_key(story);
        let pack = |alike: &[Entry<'a>]| {
            let first = &alike[0];
            if alike.len() == 1 {
                return Entry {
                    lines: first.lines.clone(),
                    ..*first
                };
            }
            let (state, remarks) = (first.outcome.state, story(first).1);
            let mut words = Vec::new();
            if self.settings.output_states {
                words.push(match remarks.is_empty() {
                    true => format!("{state}:"),
                    false => format!("{state} ({remarks}):"),
                });
            }
            for (index, Entry { outcome, .. }) in alike.iter().enumerate() {
                let time = self
                    .time(outcome)
                    .map_or(String::new(), |time| format!(" {time}"));
                let comma = if index + 1 < alike.len() { "," } else { "" };
                words.push(format!("{}{time}{comma}", printable(&outcome.id)));
            }
            let mut mark = self.settings.output_states.then(|| look.mark(state));
            let lines = width::wrap(words, columns.saturating_sub(3)).into_iter();
            let lines =
                lines.map(|line| format!("{} {line}", mark.take().as_deref().unwrap_or(" ")));
            Entry {
                lines: lines.collect(),
                ..*first
            }
        };
        entries
            .chunk_by(|a, b| story(a) == story(b))
            .map(pack)
            .collect()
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

fn whole_output(outcome: &Outcome, out: &mut Sink) {
    let log = outcome
        .log
        .as_ref()
        .filter(|_| outcome.extra.is_log_whole)
        .and_then(|log| File::open(log).ok());
    if log.is_none() && outcome.extra.tail.is_empty() {
        return;
    }
    let look = out.look;
    out.line(format!(
        "\n{} {} printed:",
        look.paint(outcome.state, look.pick("──", "--")),
        look.paint(Tone::Strong, printable(&outcome.id))
    ));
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

pub fn join_counts(counts: impl IntoIterator<Item = (usize, &'static str)>) -> String {
    let parts = counts
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, word)| format!("{count} {word}"));
    parts.collect::<Vec<_>>().join(", ")
}

/// What is to be said of the run as a whole.
pub fn notes(run: &Run, look: Look) -> Vec<String> {
    let warnings = run.warnings().iter();
    let reboot = run.reboot().map(|why| {
        let what = look.paint(Tone::Caution, "A reboot is needed");
        format!("{what} ({})", printable(why))
    });
    let warnings = warnings.map(|warning| look.warning(warning).trim_end().to_owned());
    let far = run
        .outcomes
        .iter()
        .filter_map(|outcome| outcome.far.as_ref());
    let hosts = Vec::from_iter(
        far.filter(|it| it.needs_reboot())
            .map(|it| printable(&it.host)),
    );
    let far_reboot = (!hosts.is_empty()).then(|| {
        look.paint(
            Tone::Caution,
            format!("A reboot is needed on {}", hosts.join(", ")),
        )
    });
    warnings.chain(reboot).chain(far_reboot).collect()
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
    let ended = (run.outcomes.iter()).filter(|outcome| !run.awaited.contains(&outcome.id));
    let count = |state| ended.clone().filter(|it| it.state == state).count();
    let counts = states.map(|(state, word)| (count(state), word));
    let counts = join_counts(counts.into_iter().chain([(run.awaited.len(), "to go")]));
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
