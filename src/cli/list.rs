//! `list`: the selected updates by group.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use serde_json::json;

use super::Exit;
use super::context::Context;
use crate::config::{Stage, Update};
use crate::run::State;
use crate::store::Memory;
use crate::text::{self, printable};
use crate::ui::{Sink, Tone, json, width};

pub fn main(context: &Context, out: &mut Sink) -> Exit {
    let memory = context.memory();
    let updates = context.select(&memory)?.updates(&context.config.updates);
    if context.flags.json {
        let entries: Vec<_> = updates
            .iter()
            .map(|update| entry(context, update, &memory))
            .collect();
        let config = context
            .config
            .path
            .as_ref()
            .map(|path| path.to_string_lossy());
        out.write(json::text(
            &json!({ "version": json::VERSION, "config": config, "updates": entries }),
        ));
        return Ok(0);
    }

    let look = out.look;
    let mut groups: BTreeMap<(bool, &str), Vec<&Update>> = BTreeMap::new();
    for &update in &updates {
        let named = update.groups.iter().map(|group| (false, group.as_str()));
        for key in named.chain(update.groups.is_empty().then_some((true, "(no group)"))) {
            groups.entry(key).or_default().push(update);
        }
    }
    out.line(look.paint(
        Tone::Faint,
        format!(
            "{} from {}",
            text::count(updates.len(), "update"),
            context.source()
        ),
    ));
    let awaited = LazyCell::new(|| context.store.awaited());
    let has_groups = updates.iter().any(|update| !update.groups.is_empty());
    for ((_, group), members) in groups {
        out.line("");
        if has_groups {
            out.line(look.paint(Tone::Strong, printable(group)));
        }
        let id_width = width::id_column(members.iter().map(|update| update.id.as_str()));
        for update in members {
            let last = match memory.last_result(&update.id) {
                Some((State::Cancelled, _)) if awaited.contains(&update.id) => {
                    look.paint(Tone::Active, format!("{:21}", "under way"))
                }
                Some((state, age)) => look.paint(
                    state,
                    format!("{:21}", format!("{state} {} ago", text::duration(age))),
                ),
                None => look.paint(Tone::Faint, format!("{:21}", "never run")),
            };
            let description = printable(update.description.as_deref().unwrap_or_default());
            out.line(format!(
                "  {}  {last}  {description}",
                width::pad(&update.id, id_width)
            ));
            if let Some(relations) = relations(context, update) {
                out.line(format!(
                    "  {}  {}",
                    " ".repeat(id_width),
                    look.paint(Tone::Faint, printable(&relations))
                ));
            }
        }
    }
    let ignored = &context.config.settings.ignore;
    if !ignored.is_empty() && context.is_for_all() {
        let note = format!("Left out by `ignore`: {}", printable(&ignored.join(", ")));
        out.line(format!("\n{}", look.paint(Tone::Faint, note)));
    }
    Ok(0)
}

fn ids<'a>(context: &'a Context, indexes: &[usize]) -> Vec<&'a str> {
    indexes
        .iter()
        .map(|&index| context.config.updates[index].id.as_str())
        .collect()
}

fn relations(context: &Context, update: &Update) -> Option<String> {
    let lists = [
        ("depends on", ids(context, &update.depends)),
        ("after", ids(context, &update.after)),
        ("conflicts with", ids(context, &update.conflicts)),
        ("when", update.when.iter().map(|it| it.word()).collect()),
        ("os", update.os.iter().map(String::as_str).collect()),
        (
            "hostname",
            update.hostname.iter().map(|it| it.as_str()).collect(),
        ),
        ("locks", update.locks.iter().map(String::as_str).collect()),
    ];
    let mut parts: Vec<String> = Vec::new();
    parts.extend((!update.enabled).then(|| "disabled".to_owned()));
    parts.extend(update.root.then(|| "root".to_owned()));
    parts.extend(stage(update).map(str::to_owned));
    parts.extend(update.optional.then(|| "optional".to_owned()));
    parts.extend(update.yes.map(|yes| format!("yes = {yes}")));
    for (key, period) in [("every", update.every), ("backoff", update.backoff)] {
        let period = period.map(|period| humantime::format_duration(period).to_string());
        parts
            .extend(period.map(|period| {
                format!("{key} {}", period.replace("days", "d").replace("day", "d"))
            }));
    }
    let words: Vec<_> = update
        .args
        .iter()
        .map(|word| text::shell_word(word))
        .collect();
    parts.extend((!words.is_empty()).then(|| format!("args {}", words.join(" "))));
    let watched = update
        .if_changed
        .iter()
        .map(|files| text::path(files.to_string().as_ref()));
    parts.extend(watched.map(|files| format!("if {files} changed")));
    parts.extend(
        lists
            .iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(label, names)| format!("{label} {}", names.join(", "))),
    );
    (!parts.is_empty()).then(|| parts.join("; "))
}

fn stage(update: &Update) -> Option<&'static str> {
    (update.stage != Stage::Middle).then(|| update.stage.word())
}

fn entry(context: &Context, update: &Update, memory: &Memory) -> serde_json::Value {
    let (last_state, last_age) = memory.last_result(&update.id).unzip();
    json!({
        "id": update.id,
        "description": update.description,
        "groups": update.groups,
        "depends": ids(context, &update.depends),
        "after": ids(context, &update.after),
        "conflicts": ids(context, &update.conflicts),
        "locks": update.locks,
        "root": update.root,
        "enabled": update.enabled,
        "stage": stage(update),
        "optional": update.optional,
        "yes": update.yes,
        "args": update.args,
        "last_state": last_state,
        "last_age": last_age.map(|age| age.as_secs()),
    })
}
