//! `init --from-topgrade`: a config that does what a topgrade config does.

mod commands;
mod options;
mod order;
mod remotes;
mod repos;
mod sheet;
mod source;
mod steps;
mod tools;

use std::path::Path;

use toml::Value;

use crate::text::{self, printable};
use sheet::Sheet;
use source::Source;
pub use source::find;
use tools::Tools;

/// These shape topgrade's own screen, prompts and binary, or a preset finds them out by itself.
const NOT_NEEDED: &str = "allow_root ask_retry display_preamble display_time log_filters no_retry \
    no_self_update notify_each_step pre_sudo set_title show_distribution_summary show_skipped \
    sudo_loop sudo_loop_interval tmux_session_mode flatpak.use_sudo";

pub struct Import {
    pub config: String,
    /// What it runs on this machine.
    pub ids: Vec<String>,
    pub is_private: bool,
    /// What is not carried over, or not quite.
    pub lost: Vec<String>,
    /// Settings that would change nothing here.
    pub not_needed: Vec<String>,
    /// For the screen. The config ends with the same.
    pub closing: String,
}

/// `detected` are the presets that apply to this machine.
pub fn import(file: Option<&Path>, detected: &[&'static str]) -> Result<Import, String> {
    let mut source = Source::read(file)?;
    let mut sheet = Sheet {
        lost: std::mem::take(&mut source.unread),
        ..Sheet::default()
    };
    let tools = Tools::choose(&mut source, detected, &mut sheet);
    carry_settings(&mut source, &mut sheet);
    options::carry(&mut source, &tools.running, &mut sheet);
    let repos = repos::carry(&mut source, &tools, &mut sheet);
    let remotes = remotes::carry(&mut source, &tools, &mut sheet);
    let commands = commands::carry(&mut source, &mut sheet);
    order::carry(&mut source, &tools, &commands, repos, remotes, &mut sheet);
    sheet
        .updates
        .sort_by_key(|entry| !entry.keys.contains_key("preset"));

    let origin: Vec<_> = source.files.iter().rev().map(|it| text::path(it)).collect();
    let is_private = source.is_private();
    let mut not_needed = Vec::new();
    for (key, value) in source.into_rest() {
        let name = key.strip_prefix("misc.").unwrap_or(&key);
        match why_lost(name, &value) {
            Some(why) => sheet.lost.push(format!("{name} = {value}: {why}")),
            None => not_needed.push(name.to_owned()),
        }
    }
    let closing = closing(&sheet.lost, &not_needed, &tools.running);
    let presets = tools.running.iter().map(|name| name.to_string());
    let own = sheet
        .updates
        .iter()
        .filter(|entry| !entry.keys.contains_key("enabled"));
    let own = own.filter(|entry| !tools.running.contains(&entry.id.as_str()));
    Ok(Import {
        ids: presets.chain(own.map(|entry| entry.id.clone())).collect(),
        config: sheet.text(&origin.join(", "), &closing),
        is_private,
        lost: sheet.lost,
        not_needed,
        closing,
    })
}

fn carry_settings(source: &mut Source, sheet: &mut Sheet) {
    for (theirs, ours) in [("misc.assume_yes", "yes"), ("misc.cleanup", "cleanup")] {
        if source.flag(theirs) == Some(true) {
            sheet.set(ours, true);
        }
    }
    // The presets do these anyway.
    source.take("cargo.git", |value| value.as_bool()?.then_some(()));
    if sheet.settings.contains_key("cleanup") {
        source.flag("brew.autoremove");
    }
    let one_of = |words: &'static [&str]| {
        move |value: &Value| words.iter().find(|word| value.as_str() == Some(word))
    };
    let at_end = source.take("misc.notify_end", one_of(&["always", "never"]));
    if source.flag("misc.skip_notify") == Some(true) || at_end == Some(&"never") {
        sheet.set("notify", false);
    }
    if let Some(sudo) = source.take("misc.sudo_command", one_of(&["sudo", "doas", "run0"])) {
        sheet.set("sudo", *sudo);
    }
}

/// `None` for a setting whose loss changes nothing.
fn why_lost(name: &str, value: &Value) -> Option<&'static str> {
    let is_off = match value {
        Value::Boolean(is_on) => !is_on,
        Value::Integer(number) => *number == 0,
        Value::Array(items) => items.is_empty(),
        _ => value.as_str() == Some(""),
    };
    let is_on_by_default = ["cargo.git", "vagrant.power_on"].contains(&name);
    let is_topgrades_own = NOT_NEEDED.split_whitespace().any(|own| own == name);
    if (is_off && !is_on_by_default) || is_topgrades_own || name.starts_with("windows.") {
        return None;
    }
    Some(match name {
        "remote_topgrade_path" => "set `remote_program` if parallel-updater is not on their PATH",
        "ssh_arguments" => "it is for remote_topgrades",
        "auto_retry" => "set `retries` on each update that needs it",
        "run_in_tmux" | "tmux_arguments" => "start it with `tmux new parallel-updater`",
        "notify_end" => "an `on_done` hook can look at $PU_STATUS",
        "git.max_concurrency" => "`threads` limits all updates together",
        "brew.autoremove" => "it is part of `cleanup`, which is off",
        "containers.runtime" | "containers.ignored_containers" => "no images are pulled here",
        "cargo.git" => "crates from git are updated too",
        "deno.version" => "deno stays on the channel that is installed",
        "include.paths" => "topgrade follows only the main file's includes",
        _ if name.ends_with(".use_sudo") => "the preset does not use sudo",
        _ => "nothing here does the same",
    })
}

fn closing(lost: &[String], not_needed: &[String], running: &[&str]) -> String {
    let mut text = String::new();
    if !lost.is_empty() {
        text += "Not carried over:\n";
        for note in lost {
            text += &format!("  {}\n", printable(note));
        }
    }
    if !not_needed.is_empty() {
        text += &format!("Not needed here: {}\n", printable(&not_needed.join(", ")));
    }
    let theirs: Vec<_> = steps::all().iter().flat_map(steps::Step::presets).collect();
    let mut new = running.to_vec();
    new.retain(|preset| !theirs.contains(preset));
    if !new.is_empty() {
        text += &format!("Updated here and not by topgrade: {}\n", new.join(", "));
    }
    text
}
