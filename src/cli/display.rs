//! Which display a run gets, by its flags and its terminal.

use std::io::IsTerminal;

use super::context::Context;
use crate::run::{Frontend, Plan};
use crate::terminal::console::Stdin;
use crate::ui::{Detail, Lines, Live, Look, Plain, Sink, Stream, width};

pub fn can_draw() -> bool {
    std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn frontend<'a>(context: &Context, plan: &Plan, human: &'a mut Sink) -> Box<dyn Frontend + 'a> {
    let flags = context.flags;
    let is_live = plan.options.stdin == Stdin::Terminal && human.is_terminal() && can_draw();
    let is_traced_over =
        tracing::enabled!(tracing::Level::DEBUG) && std::io::stderr().is_terminal();
    let detail = match (flags.quiet, flags.stream) {
        (true, _) => Detail::Quiet,
        (_, true) => Detail::EveryLine,
        _ if is_live && !is_traced_over => {
            let lines = lines(context, plan, human.look);
            return Box::new(Live::new(human, lines));
        }
        // The list or the answers follow, and say it all.
        _ if plan.options.only_refreshes => Detail::Quiet,
        _ => Detail::StartsAndEnds,
    };
    Box::new(plain(context, plan, human, detail))
}

pub fn plain<'a>(context: &Context, plan: &Plan, human: &'a mut Sink, detail: Detail) -> Plain<'a> {
    let lines = lines(context, plan, human.look);
    let on_terminal = Lines {
        look: Look::new(context.flags.color, true),
        ..lines
    };
    Plain::new(
        human,
        Sink::new(Stream::Stderr, context.flags.color),
        lines,
        on_terminal,
        detail,
    )
}

pub fn lines(context: &Context, plan: &Plan, look: Look) -> Lines {
    let id_width = width::id_column(plan.updates.iter().map(|update| update.id.as_str()));
    Lines {
        look,
        id_width,
        shows_durations: context.config.settings.output_duration,
    }
}
