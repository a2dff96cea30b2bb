//! `logs`: saved output.

use std::fs::File;

use serde_json::json;

use super::args::Flags;
use super::history::{find_run, past_runs, source};
use super::{Error, Exit};
use crate::run::Outcome;
use crate::store::Run;
use crate::text::{self, printable};
use crate::ui::{Sink, Stream, Tone, json, report};

pub fn main(id: Option<&str>, run: Option<&str>, flags: &Flags, out: &mut Sink) -> Exit {
    let run = match (run, id) {
        (Some(run), _) => find_run(run, flags)?,
        (None, Some(id)) => latest_run_of(id, flags)?,
        (None, None) => past_runs(flags)
            .next()
            .ok_or_else(|| Error::Usage("there are no runs yet".to_owned()))?,
    };
    let mut outcomes = match id {
        Some(id) => named(&run, id),
        None => run.outcomes.iter().collect(),
    };
    if let (Some(id), true) = (id, outcomes.is_empty()) {
        return Err(no_such_update(
            id,
            run.outcomes.iter().map(|outcome| outcome.id.as_str()),
        ));
    }
    outcomes.retain(|outcome| !flags.failed || !outcome.state.is_ok());
    if flags.json {
        let updates: Vec<_> = outcomes
            .iter()
            .map(|outcome| json!({ "id": outcome.id, "log": outcome.log }))
            .collect();
        out.write(json::text(
            &json!({ "version": json::VERSION, "run": run.id, "updates": updates }),
        ));
        return Ok(0);
    }

    let mut err = Sink::new(Stream::Stderr, flags.color);
    let number = run.id.as_deref().unwrap_or_default();
    if outcomes.is_empty() {
        err.line(format!("Nothing failed in run {number}"));
    } else if outcomes.iter().all(|outcome| outcome.log.is_none()) {
        let who = printable(id.unwrap_or("The updates"));
        err.line(format!("{who} printed nothing in run {number}"));
    } else if out.is_terminal() {
        // Another config may have an update of the same name.
        err.line(
            err.look
                .paint(Tone::Faint, format!("Run {number}, from {}", source(&run))),
        );
    }
    err.flush();
    for (outcome, log) in outcomes
        .iter()
        .filter_map(|outcome| Some((outcome, outcome.log.as_ref()?)))
    {
        if id != Some(&outcome.id) {
            let heading = format!(
                "{} {} ({})",
                out.look.pick("──", "--"),
                printable(&outcome.id),
                outcome.state
            );
            out.line(out.look.paint(Tone::Strong, heading));
        }
        match File::open(log) {
            Ok(file) => report::copy_log(file, out),
            Err(error) => err.warn(&format!("cannot read {log}: {}", text::cause(&error))),
        }
    }
    Ok(0)
}

/// The update with that id, else those that it names as it would on a run's command line.
fn named<'a>(run: &'a Run, id: &str) -> Vec<&'a Outcome> {
    // A record does not say which updates came from one `for_each`, but their ids do.
    let names = |outcome: &&'a Outcome| {
        let families = outcome
            .id
            .match_indices(':')
            .map(|(at, _)| &outcome.id[..at]);
        families.chain([outcome.id.as_str()])
    };
    match run.outcomes.iter().find(|outcome| outcome.id == id) {
        Some(outcome) => vec![outcome],
        None => crate::config::named(id, run.outcomes.iter(), names).items,
    }
}

/// Runs in which it was only skipped do not count.
fn latest_run_of(id: &str, flags: &Flags) -> Result<Run, Error> {
    let mut others = Vec::new();
    for run in past_runs(flags) {
        if named(&run, id)
            .iter()
            .any(|outcome| outcome.start.is_some() || outcome.log.is_some())
        {
            return Ok(run);
        }
        others.extend(
            run.outcomes
                .into_iter()
                .map(|outcome| outcome.id)
                .filter(|other| other != id),
        );
    }
    Err(no_such_update(id, others.iter().map(String::as_str)))
}

fn no_such_update<'a>(id: &str, others: impl Iterator<Item = &'a str>) -> Error {
    let as_run = id
        .parse::<u64>()
        .ok()
        .map(|number| format!("--run {number}"));
    let near = as_run.or_else(|| text::nearest(id, others).map(str::to_owned));
    let hint = near.map_or(String::new(), |near| {
        format!("; did you mean `{}`?", printable(&near))
    });
    Error::Usage(format!(
        "there is no saved run of `{}`{hint}",
        printable(id)
    ))
}
