//! `validate`: loading has checked the file; this adds what is missing on this machine.

use std::path::Path;

use serde_json::json;

use super::Exit;
use super::context::Context;
use crate::config::{Action, Update, catalog, detect};
use crate::run::Commands;
use crate::terminal::console::Stdin;
use crate::text;
use crate::ui::{Sink, Tone, json};

pub fn main(context: &Context, out: &mut Sink) -> Exit {
    let options = context.options(Stdin::Nothing);
    let commands = Commands::new(&context.config.settings, &options);
    let updates = context
        .select(&context.memory())?
        .updates(&context.config.updates);
    let warnings: Vec<String> = updates
        .iter()
        .filter(|update| update.elsewhere.is_none())
        .flat_map(|update| missing(&commands, update))
        .collect();
    if context.flags.json {
        let config = context
            .config
            .path
            .as_ref()
            .map(|path| path.to_string_lossy());
        let ids: Vec<&str> = updates.iter().map(|update| update.id.as_str()).collect();
        out.write(json::text(&json!({ "version": json::VERSION, "config": config, "ids": ids, "warnings": warnings })));
    } else if !context.flags.quiet {
        let mut err = context.stderr();
        warnings.iter().for_each(|warning| err.warn(warning));
        let mut counts = text::count(updates.len(), "update");
        if let count @ 1.. = warnings.len() + context.warning_count {
            counts += &format!(", {},", text::count(count, "warning"));
        }
        out.line(format!(
            "{} {counts} from {}",
            out.look.paint(Tone::Good, "Valid:"),
            context.source()
        ));
    }
    Ok(0)
}

fn missing(commands: &Commands, update: &Update) -> Vec<String> {
    let program = |name: &str| {
        let is_expected = update
            .requires
            .iter()
            .any(|requirement| requirement.program == name);
        let is_found = commands.find(update, name).is_some();
        (!is_found && !is_expected).then(|| format!("program `{name}` was not found"))
    };
    let mut problems = Vec::new();
    problems.extend(update.preset.and_then(detect::program_of).and_then(program));
    match &update.action {
        Action::Program { exe, .. } => problems.extend(program(exe)),
        Action::Library { path, .. } if path.contains('/') && !Path::new(path).is_file() => {
            problems.push(format!("library {path} does not exist"));
        }
        Action::Library { .. } => {}
        Action::Steps(steps) => {
            problems.extend(update.shell.first().and_then(|shell| program(shell)));
            // An interactive shell has the person's functions and aliases.
            let is_interactive = update
                .shell
                .iter()
                .any(|word| word == "-i" || word == "-ic");
            if !is_interactive && (update.shell.first()).is_some_and(|it| it.ends_with("sh")) {
                problems.extend(
                    steps
                        .iter()
                        .filter_map(|step| first_program(step))
                        .filter_map(program),
                );
            }
        }
    }
    if let Some(folder) = update
        .working_directory
        .as_ref()
        .filter(|folder| !folder.is_dir())
    {
        problems.push(format!(
            "working directory {} does not exist",
            folder.display()
        ));
    }
    problems.extend(update.environment.missing.clone());
    problems.extend(lost_behind_sudo(update));
    problems.sort();
    problems.dedup();
    problems
        .iter()
        .map(|problem| format!("update `{}`: {problem}", update.id))
        .collect()
}

/// sudo starts its program with few variables, and says nothing of the rest.
fn lost_behind_sudo(update: &Update) -> Vec<String> {
    const KEPT: &str =
        "PATH HOME TERM COLORTERM DISPLAY XAUTHORITY TZ LANG LANGUAGE LINGUAS LS_COLORS";
    let script = match &update.action {
        Action::Steps(steps) => [&update.refresh[..], steps].concat().join("\n"),
        Action::Program { exe, argv } => format!("{exe} {}", argv.join(" ")),
        Action::Library { .. } => return Vec::new(),
    };
    let words: Vec<&str> = script
        .split(|c: char| c.is_whitespace() || ";&|(){}".contains(c))
        .collect();
    let is_sudo = |word: &str| word.ends_with("PU_SUDO") || word.rsplit('/').next() == Some("sudo");
    let keeps_all =
        |word: &str| word == "--preserve-env" || (!word.starts_with("--") && word.contains('E'));
    let drops = |(at, word): (usize, &&str)| {
        let mut options = words[at + 1..]
            .iter()
            .take_while(|word| word.starts_with('-'));
        is_sudo(word) && !options.any(|option| keeps_all(option))
    };
    if !update.root || !words.iter().enumerate().any(drops) {
        return Vec::new();
    }
    let preset = update
        .preset
        .and_then(catalog::find)
        .map_or("", |preset| preset.definition);
    let mentions = |text: &str, name: &str| {
        text.split(|c: char| !c.is_alphanumeric() && c != '_')
            .any(|word| word == name)
    };
    let is_lost = |name: &&str| {
        let is_kept = KEPT.split(' ').any(|kept| kept == *name)
            || name.starts_with("LC_")
            || name.starts_with("SUDO_");
        let is_handled = |word: &&str| word.contains(['=', '$']) && mentions(word, name);
        let is_expanded = script.contains(&format!("${{{name}"));
        !is_kept && !is_expanded && !words.iter().any(is_handled) && !mentions(preset, name)
    };
    let environment = &update.environment;
    let names = environment.from_file.iter().map(|(name, _)| name.as_str());
    let names = names.chain(environment.inline.iter().map(|(name, _)| name.as_str()));
    let warning = |name| {
        format!(
            r#"sudo will drop {name}; write `$PU_SUDO env {name}="${name}" PROGRAM`, or add it to env_keep in sudoers"#
        )
    };
    names.filter(is_lost).map(warning).collect()
}

/// The program that a shell command starts with, where that is plain to see.
fn first_program(script: &str) -> Option<&str> {
    const SHELL_WORDS: &str = "alias and begin builtin case cd command declare echo eval exec exit export false for function hash if \
        local not printf pushd read readonly return set setopt shopt source test time trap true type typeset ulimit umask unset until wait while";
    let word = script.split_whitespace().find(|word| *word != "$PU_SUDO")?;
    let is_name = word.starts_with(|c: char| c.is_ascii_alphabetic())
        && word
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    (is_name && !SHELL_WORDS.split_whitespace().any(|own| own == word) && !script.contains("()"))
        .then_some(word)
}
