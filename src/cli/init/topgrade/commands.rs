//! The person's own commands.

use std::collections::HashSet;
use std::path::Path;

use super::sheet::Sheet;
use super::source::Source;
use super::steps;
use crate::cli::args::Cli;
use crate::config::catalog;
use crate::process::find_program;

/// The ids of each table's commands, in order.
pub struct Commands {
    pub pre: Vec<String>,
    pub main: Vec<String>,
    pub post: Vec<String>,
}

pub fn carry(source: &mut Source, sheet: &mut Sheet) -> Commands {
    let (shell, mut taken) = (shell(), reserved_names(sheet));
    let mut carry_table = |table: &str| {
        let commands = source.take(table, |value| value.as_table().cloned());
        let mut ids = Vec::new();
        for (name, value) in commands.into_iter().flatten() {
            let written = value.as_str().unwrap_or_default();
            let interactive = written.strip_prefix("-i ");
            let command = interactive.unwrap_or(written);
            if command.trim().is_empty() || command.contains('\0') {
                let note = format!("{table}.{name} = {value}: that is no command");
                sheet.lost.push(note);
                continue;
            }
            let id = new_id(&name, &mut taken);
            let entry = sheet.entry(&id);
            if name != id {
                entry.set("description", name.replace(char::is_control, " "));
            }
            entry.set("command", command);
            if interactive.is_some() {
                entry.set("shell", vec![shell.as_str(), "-i", "-c"]);
            }
            if uses_sudo(command) {
                entry.set("root", true);
            }
            ids.push(id);
        }
        ids
    };
    let [pre, main, post] = ["pre_commands", "commands", "post_commands"].map(&mut carry_table);
    if [&pre, &main, &post].iter().any(|ids| !ids.is_empty()) {
        if shell != "sh" {
            sheet.set("shell", shell);
        }
        // A script may look at these, whether or not its command line does.
        let variables = [("yes", "TOPGRADE_YES"), ("cleanup", "TOPGRADE_CLEANUP")].into_iter();
        let set = variables.filter(|(key, _)| sheet.settings.contains_key(*key));
        let environ: toml::Table = set.map(|(_, name)| (name.into(), "1".into())).collect();
        if !environ.is_empty() {
            sheet.set("environ", environ);
        }
    }
    Commands { pre, main, post }
}

/// By name where that finds it, so that the file also serves a machine that keeps it elsewhere.
fn shell() -> String {
    let shell = std::env::var("SHELL").ok().filter(|it| !it.is_empty());
    let shell = shell.unwrap_or_else(|| "sh".to_owned());
    let name = shell.rsplit('/').next().unwrap_or_default();
    let found = find_program(name).and_then(|path| path.canonicalize().ok());
    match Path::new(&shell).canonicalize() {
        Ok(real) if found.as_ref() == Some(&real) => name.to_owned(),
        _ => shell,
    }
}

fn uses_sudo(command: &str) -> bool {
    let words = command.split(|c: char| !c.is_alphanumeric() && !"-_./".contains(c));
    let mut programs = words.filter_map(|word| word.rsplit('/').next());
    programs.any(|name| ["sudo", "doas", "run0"].contains(&name))
}

/// An id among these would displace a preset, be caught by `ignore`, or be read as a subcommand.
fn reserved_names(sheet: &Sheet) -> HashSet<String> {
    let presets = catalog::all().map(|preset| preset.name);
    let tools = steps::all().iter().flat_map(|step| &step.tools);
    let ignored = tools.map(|tool| tool.name).filter(|it| sheet.ignores(it));
    let groups = steps::memberships().iter().map(|(group, _)| group.clone());
    let names = presets.chain(ignored).map(String::from);
    let own = sheet.updates.iter().map(|entry| entry.id.clone());
    let names = names.chain(own).chain(groups);
    names.chain(Cli::commands()).collect()
}

/// One that can be typed: `Node "LTS"` becomes `node-lts`.
fn new_id(name: &str, taken: &mut HashSet<String>) -> String {
    let name = name.to_lowercase();
    let words = name.split(|c: char| !c.is_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let plain = if words.is_empty() {
        "command".to_owned()
    } else {
        words.join("-")
    };
    let numbered = (2..).map(|number: u64| format!("{plain}-{number}"));
    let mut ids = [plain.clone(), format!("my-{plain}")]
        .into_iter()
        .chain(numbered);
    ids.find(|id| taken.insert(id.clone())).unwrap_or_default()
}
