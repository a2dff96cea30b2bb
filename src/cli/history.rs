//! `history`: past runs, or one of them drawn as a timeline.

use serde_json::json;

use super::args::Flags;
use super::{Error, Exit};
use crate::run::Outcome;
use crate::store::{Run, Store};
use crate::text::{self, printable};
use crate::ui::entry::{self, Concern};
use crate::ui::timeline::{self, Bar};
use crate::ui::{Sink, Stream, Tone, json, report, width};

pub fn main(run: Option<&str>, flags: &Flags, out: &mut Sink) -> Exit {
    match run {
        Some(_) if flags.failed => {
            return Err(Error::Usage(
                "--failed is for the list of runs, not for one run".to_owned(),
            ));
        }
        Some(run) if flags.json => out.write(json::run(&find_run(run, flags)?)),
        Some(run) => draw(&find_run(run, flags)?, out),
        None => list(flags, out),
    }
    Ok(0)
}

/// Newest first: those of the config that `--config-file` names, else all.
pub fn past_runs(flags: &Flags) -> impl Iterator<Item = Run> {
    let store = Store::new(flags.config_file.as_deref());
    let (runs, wants_all) = (store.runs(), flags.config_file.is_none());
    let mut err = Sink::new(Stream::Stderr, flags.color);
    let all = runs
        .numbers()
        .into_iter()
        .filter_map(move |number| runs.read(number, &mut |warning| err.warn(&warning)));
    all.filter(move |run| wants_all || run.is_of(&store))
}

pub fn find_run(name: &str, flags: &Flags) -> Result<Run, Error> {
    let runs = Store::new(None).runs();
    let mut err = Sink::new(Stream::Stderr, flags.color);
    let found = match name.parse() {
        Ok(number) if runs.numbers().contains(&number) => {
            runs.read(number, &mut |warning| err.warn(&warning))
        }
        _ if name == "last" => past_runs(flags).next(),
        _ => None,
    };
    found.ok_or_else(|| {
        Error::Usage(format!(
            "there is no run `{}` to show; `parallel-updater history` lists them",
            printable(name)
        ))
    })
}

fn local_time(seconds: f64) -> String {
    let time = jiff::Timestamp::from_second(seconds as i64).unwrap_or_default();
    time.to_zoned_datetime(jiff::tz::TimeZone::system())
        .strftime("%Y-%m-%d %H:%M")
        .to_string()
}

pub fn source(run: &Run) -> String {
    let config = match &run.config {
        Some(path) => text::path(path.as_ref()),
        None if run.is_of_hosts() => "--host".to_owned(),
        None => "the detected tools".to_owned(),
    };
    match run
        .host
        .as_ref()
        .filter(|host| **host != crate::config::hostname())
    {
        Some(host) => format!("{config} on {}", printable(host)),
        None => config,
    }
}

fn list(flags: &Flags, out: &mut Sink) {
    let went_well = |run: &Run| run.is_ok() && run.outcomes.iter().all(|it| it.state.is_ok());
    let runs = past_runs(flags).filter(|run| !flags.failed || !went_well(run));
    if flags.json {
        let entry = |run: Run| json!({ "run": run.id, "started": run.started, "duration": run.duration(), "ok": run.is_ok(), "finished": run.end.is_some(), "config": run.config });
        let runs: Vec<_> = runs.map(entry).collect();
        return out.write(json::text(
            &json!({ "version": json::VERSION, "runs": runs }),
        ));
    }
    let runs: Vec<Run> = runs.collect();
    let Some(newest) = runs.first() else {
        let which = if flags.failed { "failed runs" } else { "runs" };
        let config = flags
            .config_file
            .as_ref()
            .map(|path| format!(" of {}", text::path(path)));
        return out.line(format!("No {which}{} yet.", config.unwrap_or_default()));
    };
    let has_several_configs = runs.iter().any(|run| source(run) != source(newest));
    out.line(out.look.paint(
        Tone::Faint,
        format!("{:>5}  {:16}  {:>7}  Result", "Run", "Started", "Took"),
    ));
    for (index, run) in runs.iter().enumerate() {
        if has_several_configs && (index == 0 || source(&runs[index - 1]) != source(run)) {
            out.line(
                out.look
                    .paint(Tone::Strong, format!("From {}", source(run))),
            );
        }
        let (id, took) = (
            run.id.as_deref().unwrap_or_default(),
            text::duration(text::from_seconds(run.duration())),
        );
        out.line(format!(
            "{id:>5}  {}  {took:>7}  {}",
            local_time(run.started),
            report::summary(run, false, out)
        ));
    }
}

fn draw(run: &Run, out: &mut Sink) {
    let look = out.look;
    let title = format!(
        "Run {}, {}",
        run.id.as_deref().unwrap_or_default(),
        local_time(run.started)
    );
    out.line(format!(
        "{} {}\n",
        look.paint(Tone::Strong, title),
        look.paint(Tone::Faint, format!("from {}", source(run)))
    ));
    let bars = run.outcomes.iter().filter_map(|outcome| {
        let mut note = text::duration(text::from_seconds(outcome.duration));
        if outcome.waited >= 1.0 {
            note += &format!(
                " + {} for you",
                text::duration(text::from_seconds(outcome.waited))
            );
        }
        Some(Bar {
            id: &outcome.id,
            start: outcome.start?,
            end: outcome.end?,
            follows: outcome.follows.as_deref(),
            tone: outcome.state.into(),
            note,
        })
    });
    timeline::write(bars.collect(), out);

    let is_notable =
        |outcome: &&Outcome| !outcome.is_eventless() || !entry::remarks(outcome, run).is_empty();
    let mut notable: Vec<_> = run.outcomes.iter().filter(is_notable).collect();
    notable.retain(|outcome| !run.awaited.contains(&outcome.id));
    notable.sort_by_cached_key(|outcome| Concern::of(outcome));
    let id_width = width::id_column(notable.iter().map(|outcome| outcome.id.as_str()));
    if !notable.is_empty() {
        out.line("");
    }
    for outcome in notable {
        let (id, state) = (
            width::pad(&outcome.id, id_width),
            look.paint(outcome.state, outcome.state),
        );
        let row = format!(
            "{} {id}  {state}: {}",
            look.mark_of(outcome),
            entry::remarks(outcome, run)
        );
        let warnings = entry::warnings(&outcome.warnings, None, look);
        for line in [
            vec![row],
            entry::far_troubles(outcome, None, look),
            warnings,
            entry::changes(outcome, None, look),
        ]
        .concat()
        {
            out.line(line);
        }
    }
    let ids = run.outcomes.iter().map(|outcome| outcome.id.as_str());
    let awaited = Vec::from_iter(ids.filter(|id| run.awaited.contains(*id)));
    out.line("");
    if !awaited.is_empty() {
        out.line(format!("Still to end: {}", printable(&awaited.join(", "))));
    }
    for line in report::notes(run, look) {
        out.line(line);
    }
    out.line(report::summary(run, true, out));
}
