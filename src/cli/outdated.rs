//! `outdated`: asks every update what is pending, all at once, or tells what they last said.

use std::sync::Arc;

use serde_json::json;
use tokio::sync::Semaphore;

use super::args::Outdated;
use super::check::{Hosts, check};
use super::context::Context;
use super::survey::answers_after_refresh;
use super::{Exit, SOMETHING_FAILED, notices, runtime};
use crate::config::Update;
use crate::os::signals::Signals;
use crate::run::{Commands, Far, WarningsFolder};
use crate::store::{Answer, Memory};
use crate::terminal::console::Stdin;
use crate::text::{self, printable};
use crate::ui::answers::{self, Row};
use crate::ui::{Sink, Tone, json};

pub fn main(context: &Context, how: &Outdated, out: &mut Sink) -> Exit {
    let (flags, memory) = (context.flags, context.memory());
    let selection = context.select(&memory)?;
    let is_wanted =
        |index: &&usize| context.config.updates[**index].enabled || selection.named.contains(index);
    let updates = selection
        .indexes
        .iter()
        .filter(is_wanted)
        .map(|&index| &context.config.updates[index]);
    let (asked, mute): (Vec<&Update>, Vec<&Update>) = updates
        .filter(|update| update.unmatched.is_none() && update.elsewhere.is_none())
        .partition(|update| update.outdated.is_some() || update.host.is_some());

    let answers = if how.cached {
        recall(context, &memory, &asked)
    } else {
        let answers = runtime()?.block_on(async {
            if how.refresh {
                let updates = &context.config.updates;
                let indexes = asked
                    .iter()
                    .filter_map(|update| updates.element_offset(update));
                return answers_after_refresh(context, &Vec::from_iter(indexes)).await;
            }
            let mut signals = Signals::listen(false)?;
            std::io::Result::Ok(tokio::select! {
                answers = ask_all(context, &asked) => Ok(answers),
                signal = signals.next() => Err(signal),
            })
        })?;
        match answers {
            Ok(answers) => answers,
            Err(signal) => return Ok(128 + signal as u8),
        }
    };

    if how.count {
        write_count(context, &answers, !how.cached && !flags.quiet, out);
    } else if flags.json {
        out.write(json::text(
            &json!({ "version": json::VERSION, "updates": answers }),
        ));
    } else {
        let rows = answers.iter().zip(&asked).map(|(answer, update)| Row {
            answer,
            family: update.folded_family(),
        });
        answers::write(&Vec::from_iter(rows), flags.quiet, how.cached, out);
        if !mute.is_empty() && !flags.quiet {
            write_mute(&mute, out);
        }
        for warning in notices::unkept_cooldowns(asked.iter().copied()) {
            context.stderr().warn(&warning);
        }
    }
    let has_failed = answers.iter().any(Answer::has_failed);
    Ok(if has_failed { SOMETHING_FAILED } else { 0 })
}

/// An answer for each update, which is also kept for `--cached`.
async fn ask_all(context: &Context<'_>, updates: &[&Update]) -> Vec<Answer> {
    let options = context.options(Stdin::Nothing);
    let commands = Commands::new(&context.config.settings, &options);
    let threads = Arc::new(Semaphore::new(crate::os::affordable_threads(
        context.config.settings.threads.min(updates.len()),
    )));
    let mut folder = WarningsFolder::create();
    let start = |update: &&Update| {
        let (threads, answer) = (
            threads.clone(),
            check(&commands, update, Hosts::Ask, &mut folder),
        );
        tokio::spawn(async move {
            let _thread = threads.acquire().await;
            answer.await
        })
    };
    let tasks: Vec<_> = updates.iter().map(start).collect();
    let mut answers = Vec::new();
    for (update, task) in updates.iter().zip(tasks) {
        answers.push(task.await.unwrap_or_else(|_| unchecked(update)));
    }
    if let Err(warning) = context.store.save_answers(&answers) {
        context.stderr().warn(&warning);
    }
    answers
}

fn recall(context: &Context, memory: &Memory, updates: &[&Update]) -> Vec<Answer> {
    let (mut kept, warning) = context.store.answers();
    if let Some(warning) = warning {
        context.stderr().warn(&warning);
    }
    let holds = |answer: &Answer| {
        (answer.checked).is_some_and(|checked| !memory.has_succeeded_since(&answer.id, checked))
    };
    let answer = |update: &&Update| {
        let answer = kept.remove(&update.id).filter(holds);
        answer.unwrap_or_else(|| unchecked(update))
    };
    updates.iter().map(answer).collect()
}

fn unchecked(update: &Update) -> Answer {
    Answer {
        id: update.id.clone(),
        far: Far::of(update),
        ..Answer::default()
    }
}

fn write_count(context: &Context, answers: &[Answer], tells_failures: bool, out: &mut Sink) {
    for answer in answers
        .iter()
        .filter(|it| tells_failures && it.has_failed())
    {
        let (id, error) = (&answer.id, answer.error.as_deref().unwrap_or_default());
        context
            .stderr()
            .warn(&format!("{id} is not counted: {error}"));
    }
    let count: usize = answers.iter().map(|answer| answer.pending.len()).sum();
    if context.flags.json {
        out.write(json::text(
            &json!({ "version": json::VERSION, "count": count }),
        ));
    } else {
        out.line(count.to_string());
    }
}

fn write_mute(updates: &[&Update], out: &mut Sink) {
    let ids: Vec<&str> = updates.iter().map(|update| update.id.as_str()).collect();
    let note = format!(
        "No `outdated` command for {}: {}",
        text::count(ids.len(), "update"),
        printable(&ids.join(", "))
    );
    out.line(out.look.paint(Tone::Faint, note));
}
