//! `plan`: the real scheduler on expected durations. Runs nothing.

use std::time::Duration;

use serde_json::json;

use super::Exit;
use super::context::Context;
use crate::config::{Action, Stage, Update, catalog};
use crate::remote::{Call, Errand};
use crate::run::{Commands, Options, Plan, Source};
use crate::schedule::{Simulation, simulate};
use crate::terminal::console::Stdin;
use crate::text::{self, printable, shell_word};
use crate::ui::timeline::{self, Bar};
use crate::ui::{Sink, Tone, json, width};

pub fn main(context: &Context, out: &mut Sink) -> Exit {
    // The plan is of a run at a terminal, wherever this output goes.
    let options = context.options(Stdin::Terminal);
    let plan = context.plan(&options, &context.memory())?;
    let simulation = simulate(
        &plan.graph,
        &plan.ranking.order,
        context.config.settings.threads,
        &plan.forecasts,
    );
    if context.flags.json {
        out.write(json::text(&document(&plan, &simulation)));
    } else {
        describe(context, &plan, &simulation, out);
    }
    Ok(0)
}

fn basis(source: Source) -> &'static str {
    match source {
        Source::Measured => "measured",
        Source::Estimate => "estimate",
        Source::Guess => "guess",
    }
}

fn document(plan: &Plan, simulation: &Simulation) -> serde_json::Value {
    let updates = simulation.planned.iter().map(|planned| {
        json!({
            "id": plan.updates[planned.node].id,
            "start": planned.start.as_secs_f64(),
            "duration": plan.forecasts[planned.node].duration.as_secs_f64(),
            "basis": basis(plan.sources[planned.node]),
        })
    });
    let skipped = plan
        .settled
        .iter()
        .flatten()
        .map(|outcome| json!({ "id": outcome.id, "reason": outcome.reason }));
    json!({
        "version": json::VERSION,
        "duration": simulation.length.as_secs_f64(),
        "updates": updates.collect::<Vec<_>>(),
        "skipped": skipped.collect::<Vec<_>>(),
    })
}

fn describe(context: &Context, plan: &Plan, simulation: &Simulation, out: &mut Sink) {
    let look = out.look;
    let threads = text::count(context.config.settings.threads, "thread");
    out.line(look.paint(
        Tone::Faint,
        format!("A plan for {}, with {threads}", context.source()),
    ));
    let id_width = width::id_column(plan.updates.iter().map(|update| update.id.as_str()));
    if !simulation.planned.is_empty() {
        out.line(format!("\n{}", look.paint(Tone::Strong, "Commands")));
    }
    for planned in &simulation.planned {
        let update = plan.updates[planned.node];
        let commands = commands(update, plan)
            .into_iter()
            .map(|line| printable(&line).into_owned());
        let conditions = conditions(update, plan.options)
            .into_iter()
            .map(|line| look.paint(Tone::Faint, printable(&line)));
        for (index, line) in commands.chain(conditions).enumerate() {
            out.line(format!(
                "  {}  {line}",
                width::pad(if index == 0 { &update.id } else { "" }, id_width)
            ));
        }
    }
    if plan
        .to_run()
        .any(|node| plan.updates[node].preset.is_some())
    {
        let hint = "\n`parallel-updater presets NAME` prints all of a preset.";
        out.line(look.paint(Tone::Faint, hint));
    }
    if plan.settled.iter().any(Option::is_some) {
        out.line(format!(
            "\n{}",
            look.paint(Tone::Strong, "Would be skipped")
        ));
    }
    for outcome in plan.settled.iter().flatten() {
        out.line(format!(
            "  {}  {}",
            width::pad(&outcome.id, id_width),
            printable(outcome.reason.as_deref().unwrap_or_default())
        ));
    }
    out.line("");
    if simulation.planned.is_empty() {
        return out.line("Nothing would run.");
    }

    let bars = simulation.planned.iter().map(|planned| {
        let duration = plan.forecasts[planned.node].duration;
        Bar {
            id: &plan.updates[planned.node].id,
            start: planned.start.as_secs_f64(),
            end: (planned.start + duration).as_secs_f64(),
            follows: planned.follows.map(|node| plan.updates[node].id.as_str()),
            tone: Tone::Active,
            note: format!(
                "{} {}",
                text::duration(duration),
                basis(plan.sources[planned.node])
            ),
        }
    });
    out.line(look.paint(Tone::Strong, "Timeline"));
    timeline::write(bars.collect(), out);
    let sum: Duration = plan
        .to_run()
        .map(|node| plan.forecasts[node].duration)
        .sum();
    let total = look.paint(Tone::Strong, text::duration(simulation.length));
    out.line(format!(
        "Expected total: {total} ({} one after another)",
        text::duration(sum)
    ));
}

/// The lines of some steps, under their key unless that is `command`.
fn lines(key: &str, steps: &[String], update: &Update) -> Vec<String> {
    let steps = Vec::from_iter(steps.iter().map(|step| shown(step, update)));
    let lines = steps.iter().flat_map(|step| step.lines());
    let indent = " ".repeat(key.len());
    let margins = std::iter::once(key).chain(std::iter::repeat(indent.as_str()));
    margins
        .zip(lines)
        .map(|(margin, line)| format!("{margin}{line}"))
        .collect()
}

/// Most of a preset's script is checks. The line that takes `args` is the one that upgrades.
fn shown(script: &str, update: &Update) -> String {
    const ARGS: &str = "\"$@\"";
    let (script, preset) = (script.trim(), update.preset.and_then(catalog::find));
    if !script.contains('\n') || !preset.is_some_and(|it| it.definition.contains(script)) {
        return script.to_owned();
    }
    let mut lines = script.lines().map(str::trim);
    match lines.find_map(|line| line.split_once(ARGS).filter(|_| !line.starts_with('#'))) {
        Some((before, after)) => {
            let rest = after.split(['|', '&', ';']).next().unwrap_or_default();
            format!("... {before}{ARGS}{} ...", rest.trim_end())
        }
        None => "(a script)".to_owned(),
    }
}

fn commands(update: &Update, plan: &Plan) -> Vec<String> {
    let settings = &plan.config.settings;
    if update.host.is_some() {
        let call = Commands::new(settings, plan.options).call(update, Errand::Run);
        return call.iter().map(outline_call).collect();
    }
    let quoted = |first: &str, rest: &[String]| {
        let words =
            std::iter::once(first).chain(rest.iter().chain(&update.args).map(String::as_str));
        words.map(shell_word).collect::<Vec<_>>().join(" ")
    };
    let main = match &update.action {
        Action::Program { exe, argv } => vec![quoted(exe, argv)],
        Action::Steps(steps) => lines("", steps, update),
        Action::Library { path, symbol, argv } => {
            vec![format!("{symbol}() in {}", quoted(path, argv))]
        }
    };
    let cleanup = if settings.cleanup {
        &update.cleanup[..]
    } else {
        &[]
    };
    [
        lines("refresh: ", &update.refresh, update),
        main,
        lines("cleanup: ", cleanup, update),
    ]
    .concat()
}

fn outline_call(call: &Call) -> String {
    let mut words: Vec<&str> = call.ssh.iter().map(String::as_str).collect();
    words.extend([&call.host, &call.program, "run", "--json"]);
    words.extend(call.cleanup.then_some("--cleanup"));
    words.extend(call.args.iter().map(String::as_str));
    Vec::from_iter(words.into_iter().map(shell_word)).join(" ")
}

/// What is judged only when its turn comes, and what else shapes its run.
fn conditions(update: &Update, options: &Options) -> Vec<String> {
    let yes = options.says_yes(update);
    let mut lines: Vec<String> = update
        .requires
        .iter()
        .map(|requirement| format!("(requires {requirement})"))
        .collect();
    let only_if = update.only_if.iter();
    lines.extend(only_if.map(|it| format!("(only if: {})", shown(it, update))));
    lines.extend((update.confirm.is_some() && !yes).then(|| "(if you confirm)".to_owned()));
    lines.extend(
        update
            .yes_flags
            .as_ref()
            .filter(|_| yes)
            .map(|flags| format!("($PU_YES is {flags})")),
    );
    if matches!(update.action, Action::Steps(_)) && !update.args.is_empty() {
        let words: Vec<_> = update.args.iter().map(|word| shell_word(word)).collect();
        lines.push(format!(r#"("$@" is {})"#, words.join(" ")));
    }
    lines
        .extend((update.stage != Stage::Middle).then(|| format!("(runs {})", update.stage.word())));
    let unkept = update.cooldown.filter(|cooldown| cooldown.is_unkept);
    lines.extend(unkept.map(|_| "(cannot keep `cooldown`)".to_owned()));
    lines.extend(update.optional.then(|| "(optional)".to_owned()));
    lines
}
