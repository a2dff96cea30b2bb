//! `--review`: refreshes and checks everything, shows one list, and notes what the person decides.

use std::collections::{HashMap, HashSet};

use super::context::Context;
use super::survey::{Surveyed, survey};
use super::{Error, display, notices};
use crate::graph::NodeId;
use crate::os::signals::Signals;
use crate::run::{Pending, Plan, Reviewed, Runner, Shown};
use crate::store::Answer;
use crate::terminal::console::Stdin;
use crate::text;
use crate::ui::review::{self, Choice, Entry, Item, Verdict};
use crate::ui::{Look, Sink, Tone};

pub fn is_wanted(context: &Context, stdin: Stdin) -> Result<bool, Error> {
    if context.flags.review == Some(true) && stdin != Stdin::Terminal {
        let advice = "`outdated` lists what is pending without one";
        return Err(Error::Usage(format!("--review needs a terminal; {advice}")));
    }
    Ok(context.config.settings.review && stdin == Stdin::Terminal)
}

/// What was decided, by id, or the signal that came first. `q` leaves everything out.
pub async fn hold(
    context: &Context<'_>,
    plan: &Plan<'_>,
    runner: &mut Runner,
    signals: &mut Signals,
    human: &mut Sink,
) -> Result<Result<HashMap<String, Reviewed>, i32>, Error> {
    let nodes: Vec<_> = plan.to_run().collect();
    if !context.flags.quiet {
        let what = text::count(nodes.len(), "update");
        human.line(human.look.paint(
            Tone::Faint,
            format!("Checking {what} from {}", context.source()),
        ));
    }
    let indexes: Vec<usize> = nodes.iter().map(|&node| plan.indexes[node]).collect();
    let surveyed = match survey(context, &indexes, true, runner, signals, human).await? {
        Ok(surveyed) => surveyed,
        Err(signal) => return Ok(Err(signal)),
    };
    // A condition that is unmet now may hold once what the update waits for has run.
    let may_run = |(node, one): &(&usize, &Surveyed)| {
        !one.answer.skipped || !plan.graph.nodes[**node].waits_for.is_empty()
    };
    let listed = nodes.iter().zip(&surveyed).filter(may_run);
    let (mut entries, mut told) = (Vec::new(), HashSet::new());
    for (&node, one) in listed {
        let mut entry = entry(plan, node, &one.answer);
        let shared = notices::unkept_cooldowns([plan.updates[node]].into_iter());
        let untold = shared.into_iter().filter(|it| told.insert(it.clone()));
        entry.warnings.extend(untold);
        entries.push(entry);
    }
    entries.sort_by_key(|entry| (entry.items().is_empty(), entry.height() == 1));

    let look = Look::new(context.flags.color, true);
    let verdict = match entries.is_empty() {
        true => Verdict::Go,
        false => review::ask(&mut entries, look, display::can_draw(), signals).await?,
    };
    let quits = match verdict {
        Verdict::Signal(signal) => return Ok(Err(signal)),
        verdict => matches!(verdict, Verdict::Quit),
    };
    let left_out: Vec<&str> = entries
        .iter()
        .filter(|entry| entry.choice == Choice::LeftOut)
        .map(|entry| entry.id.as_str())
        .collect();
    let decide = |one: Surveyed| match one.answer.error {
        _ if quits || left_out.contains(&one.answer.id.as_str()) => {
            Some((one.answer.id, Reviewed::LeftOut))
        }
        Some(_) => None,
        None => Some((one.answer.id.clone(), Reviewed::Shown(shown(one)))),
    };
    Ok(Ok(surveyed.into_iter().filter_map(decide).collect()))
}

fn entry(plan: &Plan, node: NodeId, answer: &Answer) -> Entry {
    let item = |line: &String| {
        let Pending {
            name,
            from,
            to,
            kind,
        } = Pending::parse(line);
        let detail = match (from, to) {
            (Some(from), Some(to)) => format!("{from} -> {to}"),
            (None, Some(to)) => format!("-> {to}"),
            (from, None) => from.unwrap_or_default().to_owned(),
        };
        Item {
            name: name.to_owned(),
            detail,
            kind,
        }
    };
    let mut items: Vec<Item> = answer.pending.iter().map(item).collect();
    items.sort_by_key(|item| item.kind);
    let update = plan.updates[node];
    let mut warnings = answer.warnings.clone();
    let is_answered = answer.error.is_none() && update.yes.is_none() && !plan.options.yes;
    let question = update.confirm.as_ref().filter(|_| is_answered);
    warnings.extend(question.map(|question| format!("Enter says yes to: {question}")));
    let links = plan.graph.nodes[node].waits_for.iter();
    let needed = links.filter(|link| link.needs_success);
    Entry {
        id: answer.id.clone(),
        items: answer.error.clone().map_or(Ok(items), Err),
        warnings,
        depends: Vec::from_iter(needed.map(|link| plan.updates[link.node].id.clone())),
        choice: Choice::Included,
    }
}

fn shown(
    Surveyed {
        answer,
        refresh_warnings,
    }: Surveyed,
) -> Shown {
    let pending: Vec<Pending> = answer
        .pending
        .iter()
        .map(|line| Pending::parse(line))
        .collect();
    let is_in_words = |one: &Pending| one.from.or(one.to).is_none() && one.name.contains(' ');
    let promise = |one: &Pending| {
        let to = one
            .to
            .filter(|_| one.kind != crate::run::PendingKind::Removed);
        (one.name.to_owned(), to.map(str::to_owned))
    };
    Shown {
        promised: (!pending.iter().any(is_in_words)).then(|| pending.iter().map(promise).collect()),
        warnings: refresh_warnings,
    }
}
