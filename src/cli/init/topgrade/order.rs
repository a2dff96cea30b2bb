//! What topgrade's one-at-a-time order promised, and which failures it let pass.

use super::commands::Commands;
use super::sheet::Sheet;
use super::source::Source;
use super::steps::Step;
use super::tools::{self, Tools};

pub fn carry(
    source: &mut Source,
    tools: &Tools,
    commands: &Commands,
    repos: Option<String>,
    remotes: Option<String>,
    sheet: &mut Sheet,
) {
    let ids_of = |step: &Step| match step.name {
        "custom_commands" => commands.main.clone(),
        "git_repos" => Vec::from_iter(repos.clone()),
        "remotes" => Vec::from_iter(remotes.clone()),
        _ => Vec::from_iter(tools.running_of(step).into_iter().map(String::from)),
    };
    let mut ids_in = |key: &str| {
        let mut ids = Vec::new();
        for step in tools::known(key, &source.list(&format!("misc.{key}")), sheet) {
            let own = ids_of(step);
            if own.is_empty() {
                let note = format!("{key}: nothing runs here for `{}`", step.name);
                sheet.lost.push(note);
            }
            ids.extend(own);
        }
        ids
    };
    let (first, last, optional) = (ids_in("first"), ids_in("last"), ids_in("ignore_failures"));

    let unmoved = commands.main.iter().filter(|id| !last.contains(id));
    let early = commands.pre.iter().chain(&first);
    let late = unmoved.chain(&last).chain(&commands.post);
    for (stage, ids) in [("first", Vec::from_iter(early)), ("last", late.collect())] {
        let mut previous: Option<&String> = None;
        for id in ids {
            let entry = sheet.entry(id);
            if entry.keys.contains_key("stage") {
                continue;
            }
            entry.set("stage", stage);
            // Only a failed pre-command stops what follows it.
            let needed = match stage {
                "first" if commands.pre.contains(id) => previous,
                "first" => commands.pre.last(),
                _ => None,
            };
            if let Some(needed) = needed {
                entry.set("depends", vec![needed.as_str()]);
            }
            if let Some(previous) = previous.replace(id).filter(|id| Some(*id) != needed) {
                entry.set("after", vec![previous.as_str()]);
            }
        }
    }

    for id in optional.iter().chain(&first) {
        sheet.entry(id).set("optional", true);
    }
    if first.iter().any(|id| !optional.contains(id)) {
        let note = "first: made `optional` so that a failure blocks nothing; it then exits 0";
        sheet.lost.push(note.to_owned());
    }
    if !tools.allows("custom_commands") {
        for id in &commands.main {
            sheet.entry(id).set("enabled", false);
        }
    }
    for (ids, comment) in [
        (
            &commands.pre,
            "Before everything else. If one fails, nothing more runs.",
        ),
        (
            &commands.main,
            "Your commands, one at a time. Without `stage` and `after` they run beside the rest.",
        ),
        (&commands.post, "After everything else, however it ended."),
    ] {
        if let Some(id) = ids.first() {
            sheet.entry(id).comment = Some(comment);
        }
    }
}
