//! Runs every `refresh` at once, and each `outdated` as soon as its own refresh has ended.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use tokio::sync::{Semaphore, oneshot};

use super::check::{Hosts, check};
use super::context::Context;
use super::display;
use crate::config::Update;
use crate::graph::{NodeId, Selection};
use crate::os::affordable_threads;
use crate::os::signals::{SIGTSTP, SIGWINCH, Signals};
use crate::run::{Commands, Options, Outcome, Past, Plan, Recorder, Runner, State, WarningsFolder};
use crate::store::{self, Answer};
use crate::terminal::console::Stdin;
use crate::ui::Sink;

pub struct Surveyed {
    /// Its warnings include the refresh's.
    pub answer: Answer,
    pub refresh_warnings: Vec<String>,
}

/// Stores nothing, and passes each refresh's end on to the check that waits for it.
struct Relay(HashMap<String, oneshot::Sender<Outcome>>);

impl Recorder for Relay {
    fn ended(&mut self, outcome: &Outcome) {
        if let Some(check) = self.0.remove(&outcome.id) {
            let _ = check.send(outcome.clone());
        }
    }

    fn log_path(&self, _: NodeId, _: &str) -> Option<PathBuf> {
        None
    }

    fn log_failed(&mut self, _: io::Error) {}

    fn set_needs_repair(&mut self, _: &str, _: bool) {}

    fn take_warning(&mut self) -> Option<String> {
        None
    }
}

/// For `outdated --refresh`.
pub async fn answers_after_refresh(
    context: &Context<'_>,
    indexes: &[usize],
) -> io::Result<Result<Vec<Answer>, i32>> {
    let mut signals = Signals::listen(Stdin::detect() == Stdin::Terminal)?;
    let mut runner = Runner::new(&[]);
    let surveyed = survey(
        context,
        indexes,
        false,
        &mut runner,
        &mut signals,
        &mut context.stderr(),
    )
    .await;
    runner.close().await;
    Ok(surveyed?.map(|surveyed| surveyed.into_iter().map(|one| one.answer).collect()))
}

/// One for each of the config's updates at `indexes`, or the signal that came first.
/// `will_upgrade`: the password is asked for even if only an upgrade will need it.
pub async fn survey(
    context: &Context<'_>,
    indexes: &[usize],
    will_upgrade: bool,
    runner: &mut Runner,
    signals: &mut Signals,
    human: &mut Sink,
) -> io::Result<Result<Vec<Surveyed>, i32>> {
    let (config, probing) = (&context.config, context.options(Stdin::Nothing));
    let commands = Commands::new(&config.settings, &probing);
    let threads = Arc::new(Semaphore::new(affordable_threads(
        2 * config.settings.threads.min(indexes.len()),
    )));
    let (mut relay, mut folder) = (Relay(HashMap::new()), WarningsFolder::create());
    let hosts = if will_upgrade {
        Hosts::Leave
    } else {
        Hosts::RefreshAndAsk
    };
    let start = |update: &Update| {
        let (refreshed, refresh) = oneshot::channel();
        relay
            .0
            .extend((!update.refresh.is_empty()).then(|| (update.id.clone(), refreshed)));
        let check = check(&commands, update, hosts, &mut folder);
        tokio::spawn(answer(update.id.clone(), refresh, check, threads.clone()))
    };
    let tasks: Vec<_> = indexes
        .iter()
        .map(|&index| &config.updates[index])
        .map(start)
        .collect();

    let takes_part = |index: &usize| {
        let update = &config.updates[*index];
        !update.refresh.is_empty() || (update.root && will_upgrade)
    };
    let selection = Selection {
        indexes: indexes.iter().copied().filter(takes_part).collect(),
        named: indexes.iter().copied().collect(),
    };
    let options = Options {
        only_refreshes: true,
        force: true,
        fail_fast: false,
        ..context.options(Stdin::detect())
    };
    let plan = Plan::new(config, &selection, &options, |_| Past::default());
    let finished = runner
        .run(
            &plan,
            signals,
            &mut *display::frontend(context, &plan, human),
            &mut relay,
        )
        .await?;
    finished
        .chores
        .finish(
            signals,
            &mut display::plain(context, &plan, human, crate::ui::Detail::Quiet),
        )
        .await;
    human.flush();
    if let Some(signal) = finished.signal {
        return Ok(Err(signal));
    }
    let mut surveyed = Vec::new();
    for mut task in tasks {
        surveyed.push(loop {
            tokio::select! {
                one = &mut task => break one?,
                signal = signals.next() => if ![SIGWINCH, SIGTSTP].contains(&signal) {
                    return Ok(Err(signal));
                },
            }
        });
    }
    let checked = surveyed.iter().map(|one| &one.answer);
    if let Err(warning) = context
        .store
        .save_answers(&checked.cloned().collect::<Vec<_>>())
    {
        context.stderr().warn(&warning);
    }
    Ok(Ok(surveyed))
}

async fn answer(
    id: String,
    refresh: oneshot::Receiver<Outcome>,
    check: impl Future<Output = Answer>,
    threads: Arc<Semaphore>,
) -> Surveyed {
    let refresh = refresh.await.ok();
    let unknown = |error: String| Answer {
        id,
        error: Some(error),
        checked: Some(store::now()),
        ..Answer::default()
    };
    let mut answer = match refresh
        .as_ref()
        .filter(|refresh| refresh.state != State::Success)
    {
        Some(refresh) => {
            let reason = refresh.reason.clone().unwrap_or_default();
            let said = refresh
                .extra
                .tail
                .lines()
                .rfind(|line| !line.trim().is_empty() && *line != reason);
            let error = match (refresh.state, said) {
                (State::Failed, Some(said)) => format!("its refresh failed: {reason}: {said}"),
                (State::Failed, None) => format!("its refresh failed: {reason}"),
                _ => reason,
            };
            Answer {
                skipped: refresh.state == State::Skipped,
                ..unknown(error)
            }
        }
        None => {
            let _thread = threads.acquire().await;
            check.await
        }
    };
    let refresh_warnings = refresh.map(|refresh| refresh.warnings).unwrap_or_default();
    answer
        .warnings
        .retain(|warning| !refresh_warnings.contains(warning));
    answer
        .warnings
        .splice(0..0, refresh_warnings.iter().cloned());
    Surveyed {
        answer,
        refresh_warnings,
    }
}
