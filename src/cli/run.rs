//! The main job: run the selected updates, and report.

use std::time::Duration;

use super::context::Context;
use super::display::{frontend, lines, plain};
use super::notices::{self, LostTools};
use super::{Exit, SOMETHING_FAILED, detected, review, runtime};
use crate::os::outlet::Outlet;
use crate::os::signals::Signals;
use crate::run::{
    self, Chores, Commands, Event, Finished, Frontend, Options, Plan, Recorder, Runner,
};
use crate::store::{self, End, Memory, Run, RunLock, RunRecorder};
use crate::terminal::console::{self, Stdin};
use crate::text;
use crate::ui::report::{self, Report};
use crate::ui::{Detail, Sink, Tone, json};

/// Whoever started a shorter run is still watching it.
const NOTIFY_AFTER: Duration = Duration::from_secs(10);

pub fn main(context: &Context, out: &mut Sink) -> Exit {
    let options = context.options(Stdin::detect());
    let reviews = review::is_wanted(context, options.stdin)?;
    out.warn_of_closed_pipe();
    // No lock is taken to find that nothing is due, so that a login script costs next to nothing.
    let memory = Memory::load(&context.store);
    let plan = context.plan(&options, &memory)?;
    if context.is_detected() && detected::offer_import(context)? {
        return Ok(0);
    }
    if context.is_detected() && context.config.updates.is_empty() {
        return Err(detected::nothing_found());
    }
    if plan.has_nothing_due() {
        return nothing_due(context, &plan, memory, out);
    }
    let is_asked = options.yes || reviews;
    if context.is_detected() && !is_asked && !detected::ask_to_start(context, &plan)? {
        return Ok(0);
    }

    let lock = RunLock::take(&context.store)?;
    // Another run may have ended between the first look and the lock.
    let memory = context.memory();
    let plan = context.plan(&options, &memory)?;
    if plan.has_nothing_due() {
        drop(lock);
        return nothing_due(context, &plan, memory, out);
    }
    runtime()?.block_on(async {
        let mut signals = Signals::listen(options.stdin == Stdin::Terminal)?;
        let mut runner = Runner::new(&lock.files());
        if !reviews {
            return execute(context, &plan, memory, (lock, runner, signals), out).await;
        }
        let mut stderr = context.stderr();
        let human = if context.flags.json {
            &mut stderr
        } else {
            &mut *out
        };
        let reviewed = match review::hold(context, &plan, &mut runner, &mut signals, human).await? {
            Ok(reviewed) => reviewed,
            Err(signal) => {
                runner.close().await;
                return Ok(128 + signal as u8);
            }
        };
        let options = Options {
            reviewed,
            ..context.options(options.stdin)
        };
        let plan = context.plan(&options, &memory)?;
        if !plan.has_nothing_due() {
            return execute(context, &plan, memory, (lock, runner, signals), out).await;
        }
        runner.close().await;
        drop(lock);
        nothing_due(context, &plan, memory, out)
    })
}

fn nothing_due(context: &Context, plan: &Plan, mut memory: Memory, out: &mut Sink) -> Exit {
    let outcomes: Vec<_> = plan.settled.iter().flatten().cloned().collect();
    let warnings = LostTools::find(context, plan, &mut memory).warnings(&outcomes);
    if memory.is_behind()
        && let Ok(_lock) = RunLock::take(&context.store)
    {
        // It is read again, since a whole run may have passed before the lock was had.
        let mut memory = Memory::load(&context.store);
        LostTools::find(context, plan, &mut memory);
        let _ = memory.save(&context.store);
    }
    if context.flags.json {
        let end = Some(End {
            duration: 0.0,
            signal: None,
            reboot: context.reboot(),
            warnings,
        });
        let config = context.store.config_name();
        out.write(json::run(&Run {
            started: store::now(),
            config,
            outcomes,
            end,
            ..Run::default()
        }));
        return Ok(0);
    }
    for warning in &warnings {
        out.write(out.look.warning(warning));
    }
    if !context.flags.quiet {
        let lines = lines(context, plan, out.look);
        for row in report::rows(&outcomes, &plan.updates) {
            out.write(lines.ended(&row));
        }
        let what = match outcomes.is_empty() {
            true if context.flags.failed && context.selects_some() => {
                "Nothing selected failed last time"
            }
            true if context.flags.failed => "Nothing failed last time",
            true => "No updates to run",
            false if !plan.options.reviewed.is_empty() => "Nothing was changed",
            false if outcomes.iter().all(|it| it.extra.counts_as_met) => "Nothing is due",
            false => "Nothing is to run now",
        };
        out.line(format!("{what} ({})", context.source()));
    }
    Ok(0)
}

async fn execute(
    context: &Context<'_>,
    plan: &Plan<'_>,
    mut memory: Memory,
    (lock, mut runner, mut signals): (RunLock, Runner, Signals),
    out: &mut Sink,
) -> Exit {
    let (flags, settings) = (context.flags, &context.config.settings);
    let lost_tools = LostTools::find(context, plan, &mut memory);
    let mut recorder = RunRecorder::begin(&context.store, memory, plan);
    lock.sign(recorder.id());
    // Under --json, stdout is the document's alone.
    let mut stderr = context.stderr();
    let human = if flags.json { &mut stderr } else { &mut *out };
    if !flags.quiet && plan.options.reviewed.is_empty() {
        let what = text::count(plan.updates.len(), "update");
        human.line(
            human
                .look
                .paint(Tone::Faint, format!("{what} from {}", context.source())),
        );
    }

    let finished = {
        let mut frontend = frontend(context, plan, human);
        runner
            .run(plan, &mut signals, &mut *frontend, &mut recorder)
            .await?
    };
    let Finished {
        outcomes,
        duration,
        signal,
        mut chores,
    } = finished;
    runner.close().await;
    let mut warnings = lost_tools.warnings(&outcomes);
    warnings.extend(notices::system_left_out(context));
    let to_run = plan.to_run().map(|node| plan.updates[node]);
    warnings.extend(notices::unkept_cooldowns(to_run));
    let end = End {
        warnings,
        duration: duration.as_micros() as f64 / 1e6,
        signal,
        reboot: context.reboot(),
    };
    recorder.end(&end);
    // Or a login script with one unmet `requires` would push every real run out of the history.
    let was_nothing_due = outcomes
        .iter()
        .all(|outcome| outcome.state == run::State::Skipped);
    if was_nothing_due {
        recorder.discard();
    }
    let (id, config) = (
        recorder.id().map(str::to_owned),
        context.store.config_name(),
    );
    let run = Run {
        id,
        started: recorder.started,
        config,
        outcomes,
        end: Some(end),
        optional: plan.optional_ids(),
        ..Run::default()
    };

    Report {
        run: &run,
        settings,
        is_quiet: flags.quiet,
        updates: &plan.updates,
        retry: recorder.has_kept_results().then(|| context.retry_command()),
    }
    .write(human);
    human.flush();
    if flags.json {
        out.write(json::run(&run));
        out.flush();
    }
    drop(lock);
    if settings.notify && duration > NOTIFY_AFTER {
        announce_end(plan, &run, &mut chores);
    }
    if let Some(script) = settings.on_done.as_ref().filter(|_| !was_nothing_due) {
        let report = recorder
            .save_report(&json::run(&run))
            .map(|path| path.to_string_lossy().into_owned());
        chores.hook(
            "on_done",
            Commands::new(settings, plan.options).hook(script, hook_variables(&run, report)),
        );
    }
    let human = if flags.json { &mut stderr } else { out };
    let mut frontend = plain(context, plan, human, Detail::Quiet);
    if let Some(warning) = recorder.take_warning() {
        frontend.event(Event::Warning(&warning));
    }
    chores.finish(&mut signals, &mut frontend).await;
    recorder.prune(settings.keep_runs);

    Ok(match signal {
        Some(signal) => 128 + signal as u8,
        None if run.is_ok() => 0,
        None => SOMETHING_FAILED,
    })
}

fn announce_end(plan: &Plan, run: &Run, chores: &mut Chores) {
    if plan.options.stdin == Stdin::Terminal {
        console::writer()
            .into_iter()
            .for_each(|terminal| Outlet::new(terminal).write(b"\x07"));
    }
    let reboot = if run.reboot().is_some() {
        "; a reboot is needed"
    } else {
        ""
    };
    chores.notify(format!("Updates are done: {}{reboot}", report::counts(run)));
}

fn hook_variables(run: &Run, report: Option<String>) -> [(&'static str, String); 3] {
    let status = match &run.end {
        Some(End {
            signal: Some(_), ..
        }) => "interrupted",
        _ if run.is_ok() => "success",
        _ => "failure",
    };
    // One variable cannot be longer than 128 KiB, and the report has them all.
    let failed = run
        .outcomes
        .iter()
        .filter(|outcome| outcome.state == run::State::Failed)
        .map(|outcome| outcome.id.as_str());
    let mut room: usize = 100_000;
    let fitting = failed.take_while(|id| {
        room.checked_sub(id.len() + 1)
            .inspect(|left| room = *left)
            .is_some()
    });
    [
        ("PU_STATUS", status.to_owned()),
        ("PU_FAILED", fitting.collect::<Vec<_>>().join("\n")),
        ("PU_REPORT", report.unwrap_or_default()),
    ]
}
