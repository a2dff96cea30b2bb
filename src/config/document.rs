//! The top of the file: `[updater]`, and the tables that hold the updates.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::time::Duration;

use super::definition::{self, Definition};
use super::diagnostic::Span;
use super::here::Here;
use super::keys::{Keys, SettingKeys, UpdateKeys};
use super::model::{MOST_UPDATES, Settings};
use super::reader::Reader;
use super::values::{Node, Switch, environment, normalize};
use super::{hosts, syntax};
use crate::text;

/// `None` if the file is too broken, or too large, for its updates to be looked at.
pub fn read(reader: &mut Reader) -> Option<(Settings, Vec<Definition>)> {
    let root = syntax::parse(reader)?;

    let mut setting_keys = None;
    let mut entries = Vec::new();
    for (name, node) in &root {
        match (
            normalize(name.get_ref()).as_str(),
            node.get_ref().as_table(),
        ) {
            ("updater", Some(_)) if setting_keys.is_some() => {
                reader.error(
                    name.span(),
                    "`[updater]` is written twice, in two spellings",
                );
            }
            ("updater", Some(table)) => {
                setting_keys = Some(SettingKeys::read(reader, table, unknown_setting))
            }
            ("update" | "updates", Some(table)) => entries.extend(table),
            (table @ ("updater" | "update" | "updates"), None) => {
                let help = "write [updater] for the settings, and [update.ID] for each update";
                reader
                    .error(name.span(), format!("`{table}` must be a table"))
                    .help(help);
            }
            _ => unknown_table(reader, name.get_ref(), name.span(), node),
        }
    }
    entries.sort_by_key(|(id, _)| id.span().start);
    if let Some((id, _)) = entries.get(MOST_UPDATES) {
        reader.error(id.span(), "more than the limit of 100,000 updates");
        return None;
    }

    let settings = settings(setting_keys.unwrap_or_default(), reader);
    let mut here = Here::default();
    let mut ids = HashSet::with_capacity(entries.len());
    let mut definitions = Vec::with_capacity(entries.len());
    for (id, node) in entries {
        let (span, id) = (id.span(), id.get_ref().as_ref());
        if id.is_empty() || id.contains('\0') {
            reader.error(span, "an id cannot be empty or hold a zero byte");
        } else if !ids.insert(id) {
            let help = "[update.ID] and [updates.ID] are two spellings of the same table";
            reader
                .error(span, format!("update `{id}` is defined twice"))
                .help(help);
        } else if let Some(table) = node.get_ref().as_table() {
            definitions.push(definition::read(
                reader, id, span, table, &settings, &mut here,
            ));
        } else {
            let help = "give each update a table of its own: [update.ID], then its keys";
            reader
                .error(span, format!("update `{id}` must be a table"))
                .help(help);
        }
    }
    warn_of_repeated_presets(reader, &definitions);
    if settings.detect {
        definition::add_detected(reader, &mut definitions, &settings, &mut here);
    }
    Some((settings, definitions))
}

/// Two that differ in what they run, or where, are taken to be meant.
fn warn_of_repeated_presets(reader: &mut Reader, definitions: &[Definition]) {
    let mut seen = HashMap::new();
    for Definition {
        update,
        span,
        for_each,
        ..
    } in definitions
    {
        let Some(preset) = update
            .preset
            .filter(|_| update.enabled && update.elsewhere.is_none() && for_each.is_none())
        else {
            continue;
        };
        let environment = (&update.environment.file, &update.environment.inline);
        let work = (
            preset,
            (&update.action, &update.args),
            environment,
            &update.working_directory,
            &update.only_if,
        );
        if let Some(other) = seen.insert(work, &update.id) {
            let message =
                format!("preset `{preset}` would run twice: update `{other}` is the same");
            reader.warning(span.clone(), message);
        }
    }
}

fn settings(keys: SettingKeys, reader: &mut Reader) -> Settings {
    Settings {
        threads: keys.threads.map_or(8, |threads| threads.0 as usize),
        output_states: keys.output_states.unwrap_or(true),
        output_duration: keys.output_duration.unwrap_or(true),
        output_success_logs: keys.output_success_logs.unwrap_or(false),
        output_failure_logs: keys.output_failure_logs.unwrap_or(true),
        debug_config: keys.debug_config.unwrap_or(false),
        sudo: keys.sudo.map(|sudo| reader.program(sudo.0.trim())),
        ssh: hosts::client(reader, keys.ssh).unwrap_or_else(|| vec!["ssh".to_owned()]),
        keep_alive: match keys.keep_alive {
            None | Some(Switch::On) => Some(Duration::from_secs(60)),
            Some(Switch::Set(period)) => Some(period.0),
            Some(Switch::Off) => None,
        },
        watch_root: keys.watch_root.unwrap_or(true),
        cleanup: keys.cleanup.unwrap_or(false),
        shell: keys
            .shell
            .map_or_else(|| vec!["sh".to_owned(), "-c".to_owned()], |shell| shell.0),
        environment: environment(reader, keys.env_file, keys.environ, || false),
        notify: keys.notify.unwrap_or(true),
        on_input: keys.on_input.map(|hook| hook.0),
        on_done: keys.on_done.map(|hook| hook.0),
        keep_runs: keys.keep_runs.map_or(30, |runs| runs.0 as usize),
        inhibit_sleep: keys.inhibit_sleep.unwrap_or(true),
        detect: keys.detect.unwrap_or(false),
        ignore: keys.ignore.map_or(Vec::new(), |names| names.0),
        yes: keys.yes.unwrap_or(false),
        review: keys.review.unwrap_or(false),
        cooldown: keys.cooldown.filter(|time| !time.is_zero()),
        when: keys.when.map_or(Vec::new(), |when| {
            Vec::from_iter(BTreeSet::from_iter(when.0))
        }),
        backoff: keys.backoff,
    }
}

fn unknown_setting(reader: &mut Reader, key: &str, span: Span, node: &Node) {
    // One letter too many in `[update.ID]` must not make an update vanish with only a warning.
    if node.get_ref().is_table() {
        let help = format!("did you mean [update.{key}]?");
        reader
            .error(span, format!("unknown table `[updater.{key}]`"))
            .help(help);
    } else {
        let names = SettingKeys::NAMES
            .iter()
            .copied()
            .filter(|_| reader.has_room());
        let near = text::nearest(&normalize(key), names);
        reader
            .warning(span, format!("unknown key `{key}` in [updater] is ignored"))
            .suggest(near);
    }
}

fn unknown_table(reader: &mut Reader, name: &str, span: Span, node: &Node) {
    let key = normalize(name);
    if node.get_ref().is_table() {
        let finding = reader.error(span, format!("unknown table `{name}`"));
        finding.help(format!(
            "the tables are [updater] and [update.ID], as in [update.{name}]"
        ));
        finding.suggest(text::nearest(&key, ["update", "updates", "updater"]));
    } else {
        let finding = reader.error(span, format!("key `{name}` is outside any table"));
        if SettingKeys::NAMES.contains(&key.as_str()) {
            finding.help("put it under [updater]");
        } else if UpdateKeys::NAMES.contains(&key.as_str()) {
            finding.help("put it under [update.ID]");
        }
    }
}
