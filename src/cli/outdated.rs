//! `outdated`: asks every update what is pending, all at once and with no password.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use serde_json::json;
use tokio::sync::Semaphore;

use super::context::Context;
use super::{Exit, SOMETHING_FAILED, runtime};
use crate::config::Update;
use crate::os::signals::Signals;
use crate::process::probe::capture;
use crate::run::{Commands, Findings, WarningsFolder, unmet_condition};
use crate::terminal::console::Stdin;
use crate::text::{self, printable};
use crate::ui::{Sink, Tone, json, report, width};

const LIMIT: Duration = Duration::from_secs(120);

#[derive(Serialize)]
struct Answer<'a> {
    id: &'a str,
    pending: Vec<String>,
    /// Why what is pending is unknown.
    error: Option<String>,
    /// Its conditions are unmet, so it was not asked. That is no failure.
    skipped: bool,
    warnings: Vec<String>,
    /// The row that it shares, if it has nothing to tell.
    #[serde(skip)]
    folded_into: Option<&'a str>,
}

pub fn main(context: &Context, out: &mut Sink) -> Exit {
    let selection = context.select(&context.memory())?;
    let is_wanted =
        |index: &&usize| context.config.updates[**index].enabled || selection.named.contains(index);
    let updates = selection
        .indexes
        .iter()
        .filter(is_wanted)
        .map(|&index| &context.config.updates[index]);
    let (asked, mute): (Vec<&Update>, Vec<&Update>) = updates
        .filter(|update| update.unmatched.is_none() && update.elsewhere.is_none())
        .partition(|update| update.outdated.is_some());

    let answers = runtime()?.block_on(async {
        let mut signals = Signals::listen(false)?;
        std::io::Result::Ok(tokio::select! {
            answers = ask_all(context, &asked) => Ok(answers),
            signal = signals.next() => Err(signal),
        })
    })?;
    let answers = match answers {
        Ok(answers) => answers,
        Err(signal) => return Ok(128 + signal as u8),
    };
    if context.flags.json {
        out.write(json::text(
            &json!({ "version": json::VERSION, "updates": answers }),
        ));
    } else {
        describe(&answers, &mute, context.flags.quiet, out);
    }
    Ok(
        if answers
            .iter()
            .any(|answer| answer.error.is_some() && !answer.skipped)
        {
            SOMETHING_FAILED
        } else {
            0
        },
    )
}

async fn ask_all<'a>(context: &Context<'_>, updates: &[&'a Update]) -> Vec<Answer<'a>> {
    let options = context.options(Stdin::Nothing);
    let commands = Commands::new(&context.config.settings, &options);
    let threads = Arc::new(Semaphore::new(crate::os::affordable_threads(
        context.config.settings.threads.min(updates.len()),
    )));
    let mut folder = WarningsFolder::create();
    let start = |update: &&Update| {
        let (threads, unmet) = (threads.clone(), unmet_condition(&commands, update));
        let mut command = commands.probe(update, update.outdated.as_deref().unwrap_or_default());
        let warnings = folder.attach(std::slice::from_mut(&mut command));
        let missing = update.environment.missing.clone();
        let limit = update.timeout.map_or(LIMIT, |timeout| timeout.min(LIMIT));
        let task = tokio::spawn(async move {
            let _thread = threads.acquire().await;
            match (unmet.await, missing) {
                (Some(reason), _) => (true, Err(reason)),
                (None, Some(error)) => (false, Err(error)),
                (None, None) => (false, capture(&command, limit).await.answer()),
            }
        });
        (task, warnings)
    };
    let tasks: Vec<_> = updates.iter().map(start).collect();
    let mut answers = Vec::new();
    for (update, (task, warnings)) in updates.iter().zip(tasks) {
        if let Ok((skipped, result)) = task.await {
            let lines = result
                .iter()
                .flat_map(|output| output.lines())
                .map(str::trim_end)
                .filter(|line| !line.is_empty());
            let mut findings = Findings::default();
            findings.warn(&warnings.take());
            let (pending, warnings): (Vec<_>, _) =
                (lines.map(str::to_owned).collect(), findings.warnings());
            let is_quiet = (skipped || result.is_ok()) && pending.is_empty() && warnings.is_empty();
            answers.push(Answer {
                id: &update.id,
                folded_into: update.folded_family().filter(|_| is_quiet),
                pending,
                error: result.err(),
                skipped,
                warnings,
            });
        }
    }
    answers
}

fn describe(answers: &[Answer], mute: &[&Update], is_quiet: bool, out: &mut Sink) {
    let look = out.look;
    let id_width = width::column(
        answers
            .iter()
            .map(|answer| answer.folded_into.unwrap_or(answer.id)),
        26,
    );
    let (folded, answers): (Vec<_>, Vec<_>) = answers
        .iter()
        .partition(|answer| answer.folded_into.is_some());
    for Answer {
        id,
        pending,
        error,
        skipped,
        warnings,
        ..
    } in answers
    {
        let verdict = match error {
            Some(_) if *skipped && is_quiet => continue,
            Some(reason) if *skipped => {
                look.paint(Tone::Faint, format!("skipped ({})", printable(reason)))
            }
            Some(error) => format!(
                "{} ({})",
                look.paint(Tone::Caution, "unknown"),
                printable(error)
            ),
            None if pending.is_empty() && !warnings.is_empty() => look.paint(
                Tone::Caution,
                format!("none pending, {}", text::count(warnings.len(), "warning")),
            ),
            None if pending.is_empty() && is_quiet => continue,
            None if pending.is_empty() => look.paint(Tone::Good, "up to date"),
            None => look.paint(Tone::Active, format!("{} pending", pending.len())),
        };
        out.line(format!(
            "{}  {verdict}",
            look.paint(Tone::Strong, width::pad(id, id_width))
        ));
        for line in pending {
            out.line(format!("    {}", printable(line)));
        }
        report::warnings(warnings, Some("parallel-updater outdated --json"), out);
    }
    for family in folded
        .chunk_by(|a, b| a.folded_into == b.folded_into)
        .filter(|_| !is_quiet)
    {
        let skipped = family.iter().filter(|answer| answer.skipped).count();
        let counts =
            report::join_counts([(family.len() - skipped, "up to date"), (skipped, "skipped")]);
        let id = width::pad(family[0].folded_into.unwrap_or_default(), id_width);
        out.line(format!("{}  {counts}", look.paint(Tone::Strong, id)));
    }
    if !mute.is_empty() && !is_quiet {
        let ids: Vec<&str> = mute.iter().map(|update| update.id.as_str()).collect();
        let note = format!(
            "No `outdated` command for {}: {}",
            text::count(ids.len(), "update"),
            printable(&ids.join(", "))
        );
        out.line(look.paint(Tone::Faint, note));
    }
}
