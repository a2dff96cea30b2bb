//! One `[update.ID]` table, merged with its preset and checked as a whole.

use std::collections::BTreeSet;
use std::time::Duration;

use toml::de::DeTable;

use super::diagnostic::Span;
use super::here::Here;
use super::keys::{Keys, UpdateKeys};
use super::model::{Action, Host, Input, LetGo, Settings, Update};
use super::naming::named;
use super::reader::Reader;
use super::reference::{Reference, Relation};
use super::values::{At, Kind, Many, Name, Node, Switch, environment, normalize};
use super::{action, catalog, cooldown, hosts, preset};
use crate::text;

/// An update whose relations are still names, and whose `for_each` is not yet expanded.
pub struct Definition {
    pub update: Update,
    pub span: Span,
    pub references: Vec<Reference>,
    pub for_each: Option<Vec<At<Name>>>,
    pub hosts: Vec<Host>,
}

pub fn read(
    reader: &mut Reader,
    id: &str,
    span: Span,
    table: &DeTable,
    settings: &Settings,
    here: &mut Here,
) -> Definition {
    let keys = UpdateKeys::read(reader, table, |reader, key, span, node| {
        unknown_key(reader, id, key, span, node)
    });
    hosts::check_keys(reader, table);
    let has_room = reader.has_room();
    // A misspelt one has its own error.
    let names_action = |key: &str| {
        let key = normalize(key);
        let meant = UpdateKeys::NAMES
            .iter()
            .copied()
            .find(|name| *name == key)
            .or_else(|| has_room.then(|| nearest_key(&key))?);
        matches!(
            meant,
            Some("exe" | "command" | "library" | "preset" | "hosts")
        )
    };
    if !table.keys().any(|key| names_action(key.get_ref())) {
        let help = "add one of `exe`, `command`, `library`, `preset` and `hosts`";
        reader
            .error(span.clone(), format!("update `{id}` has nothing to run"))
            .help(help);
    }
    if let Some(At { value: false, span }) = &keys.input
        && (keys.input_until.is_some()
            || keys
                .kind
                .as_ref()
                .is_some_and(|kind| kind.value != Kind::Default))
    {
        let help = "`kind` and `input_until` are for updates that have the keyboard";
        reader
            .error(
                span.clone(),
                "`input = false` contradicts another key of this update",
            )
            .help(help);
    }
    let preset = keys
        .preset
        .as_ref()
        .and_then(|name| preset::find(reader, &name.value.0, &name.span))
        .filter(|preset| reader.spend(preset.definition.len(), &span).is_some());
    build(reader, id, span, keys, preset, settings, here)
}

/// Adds each preset that applies to this machine, unless the file has it by name or by `preset`.
pub fn add_detected(
    reader: &mut Reader,
    definitions: &mut Vec<Definition>,
    settings: &Settings,
    here: &mut Here,
) {
    for detection in here.machine(&settings.environment).detect() {
        let name = detection.name;
        let defines = |definition: &Definition| {
            definition.update.preset == Some(name) || definition.update.id == name
        };
        if detection.applies && !definitions.iter().any(defines) {
            let preset = catalog::find(name);
            definitions.push(build(
                reader,
                name,
                0..0,
                UpdateKeys::default(),
                preset,
                settings,
                here,
            ));
        }
    }
}

fn nearest_key(key: &str) -> Option<&'static str> {
    match key {
        "arguments" => Some("argv"),
        "cmd" | "run" | "script" => Some("command"),
        "cwd" | "dir" | "workdir" => Some("working_directory"),
        "needs" | "dependencies" => Some("depends"),
        "sudo" => Some("root"),
        "host" | "hostnames" => Some("hostname"),
        "ignore_failure" | "ignore_failures" | "allow_failure" => Some("optional"),
        key => text::nearest(key, UpdateKeys::NAMES.iter().copied()),
    }
}

fn unknown_key(reader: &mut Reader, id: &str, key: &str, span: Span, node: &Node) {
    let near = reader
        .has_room()
        .then(|| nearest_key(&normalize(key)))
        .flatten();
    let finding = reader.error(span, format!("unknown key `{key}` in update `{id}`"));
    if node.get_ref().is_table() {
        finding.help(format!(
            r#"an id with a dot needs quotes: [update."{id}.{key}"]"#
        ));
    }
    if key == "host" {
        finding.help("`hosts` runs it on other machines; `hostname` limits it to some");
    } else {
        finding.suggest(near);
    }
}

fn build(
    reader: &mut Reader,
    id: &str,
    span: Span,
    keys: UpdateKeys,
    preset: Option<catalog::Preset>,
    settings: &Settings,
    here: &mut Here,
) -> Definition {
    let mut references = Vec::new();
    if let Some(preset) = preset.filter(|_| keys.after.is_none()) {
        let machine = here.machine(&settings.environment);
        for supplier in machine.suppliers(preset.name) {
            references.push(Reference {
                relation: Relation::After,
                name: supplier.to_owned(),
                span: None,
                runtimes: machine.runtimes(preset.name, supplier),
            });
        }
    }
    let (has_own_command, has_own_items) = (keys.command.is_some(), keys.for_each.is_some());
    let base = preset.and_then(preset::keys).unwrap_or_default();
    let preset_groups = base.groups.as_ref().map(|groups| groups.0.clone());
    let mut keys = preset::merge(keys, base, &mut references);
    let (action, hosts) = hosts::take(reader, &mut keys, settings)
        .unwrap_or_else(|| (action::take(reader, &mut keys), Vec::new()));
    if let (Some(args), Action::Steps(steps)) = (&keys.args, &action) {
        action::check_place_for(reader, args, steps, preset.filter(|_| !has_own_command));
    }
    let kind = keys.kind.map_or(Kind::Default, |kind| kind.value);
    if (kind, keys.root) == (Kind::Paru, Some(false)) {
        reader.warning(
            span.clone(),
            "`root = false` has no effect: `kind = \"paru\"` implies root",
        );
    }
    // A preset's commands are written for sh, whatever shell the user prefers for their own.
    let default_shell = if preset.is_some() {
        vec!["sh".to_owned(), "-c".to_owned()]
    } else {
        let bytes = settings
            .shell
            .iter()
            .map(|word| word.len() + size_of::<String>());
        reader
            .spend(bytes.sum(), &span)
            .map_or(Vec::new(), |()| settings.shell.clone())
    };
    let home = || {
        preset
            .and_then(|_| dirs::home_dir())
            .filter(|home| home.is_dir())
    };
    let is_due_at_times = keys.every.is_some() || keys.if_changed.is_some();
    if let Some(backoff) = keys.backoff.as_ref().filter(|_| !is_due_at_times) {
        reader
            .error(
                backoff.span.clone(),
                "`backoff` needs `every` or `if_changed`",
            )
            .help("without them an update is always due");
    }
    if let Some(root) = keys
        .for_each_root
        .as_ref()
        .filter(|_| keys.for_each.is_none())
    {
        reader.error(root.span.clone(), "`for_each_root` needs `for_each`");
    }
    if let (Some(preset), false, Some(Many(entries))) = (preset, has_own_items, &keys.for_each)
        && entries.is_empty()
    {
        reader
            .error(
                span.clone(),
                format!("preset `{}` needs `for_each`", preset.name),
            )
            .help(r#"name what it is to update, such as for_each = ["~/src/*/"]"#);
    }
    let os: Vec<_> = keys.os.map_or(Vec::new(), |names| {
        names.0.iter().map(|name| name.to_lowercase()).collect()
    });
    let hostname = keys.hostname.map_or(Vec::new(), |patterns| patterns.0);
    let mut when = BTreeSet::from_iter(settings.when.iter().copied());
    match keys.when {
        Some(Many(own)) if own.is_empty() => when.clear(),
        own => when.extend(own.into_iter().flat_map(|own| own.0)),
    }
    let mut update = Update {
        id: id.to_owned(),
        preset: preset.map(|preset| preset.name),
        cooldown: cooldown::of_update(
            keys.cooldown,
            settings.cooldown,
            &action,
            preset_groups.as_deref(),
        ),
        spares: keys.spares.map(|probe| probe.0),
        action,
        args: keys.args.map_or(Vec::new(), |args| args.value.0),
        refresh: keys.refresh.map_or(Vec::new(), |steps| steps.0),
        repair: keys.repair.map_or(Vec::new(), |steps| steps.0),
        cleanup: keys.cleanup.map_or(Vec::new(), |steps| steps.0),
        shell: keys.shell.map_or(default_shell, |shell| shell.0),
        passthrough_environ: keys.passthrough_environ.unwrap_or(true),
        working_directory: keys
            .working_directory
            .map(|folder| reader.path(&folder.0))
            .or_else(home),
        description: keys.description,
        groups: keys.groups.map_or(Vec::new(), |groups| groups.0),
        enabled: keys.enabled.unwrap_or(true),
        locks: keys.locks.map_or(Vec::new(), |locks| locks.0),
        root: keys.root.unwrap_or(false) || kind == Kind::Paru,
        input: input(
            keys.input.map(|input| input.value),
            kind,
            keys.input_until.map(|until| until.value),
        ),
        priority: keys.priority.map_or(0, |priority| priority.0),
        estimate: keys.estimate,
        ok_codes: keys
            .ok_codes
            .iter()
            .flat_map(|codes| &codes.0)
            .map(|code| code.0 as i32)
            .collect(),
        fail_on: keys.fail_on.map_or(Vec::new(), |patterns| patterns.0),
        warn_on: keys.warn_on.map_or(Vec::new(), |patterns| patterns.0),
        timeout: keys.timeout.map(|limit| limit.0),
        idle_timeout: keys.idle_timeout.map(|limit| limit.0),
        retries: keys.retries.map_or(0, |retries| retries.0 as u32),
        retry_delay: keys.retry_delay.unwrap_or(Duration::from_secs(5)),
        on_failure: keys.on_failure.map(|hook| hook.0),
        requires: keys.requires.map_or(Vec::new(), |requires| requires.0),
        only_if: keys.only_if.map(|probe| probe.0),
        elsewhere: here.rules_out(&os, &hostname),
        os,
        hostname,
        when: Vec::from_iter(when),
        every: keys.every,
        if_changed: keys.if_changed.map_or(Vec::new(), |globs| globs.0),
        backoff: (keys.backoff.map(|backoff| backoff.value))
            .or(settings.backoff.filter(|_| is_due_at_times)),
        stage: keys.stage.unwrap_or_default(),
        optional: keys.optional.unwrap_or(false),
        yes: keys.yes.or(settings.yes.then_some(true)),
        for_each_root: keys.for_each_root.map(|name| name.value.0),
        confirm: match keys.confirm {
            None | Some(Switch::Off) => None,
            Some(Switch::On) => Some(format!("Run {id}?")),
            Some(Switch::Set(question)) => Some(question.0),
        },
        yes_flags: keys.yes_flags.map(|flags| flags.0.join(" ")),
        versions: keys.versions.map(|probe| probe.0),
        outdated: keys.outdated.map(|probe| probe.0),
        ..Update::default()
    };
    let for_each = keys.for_each.map(|Many(entries)| entries);
    update.environment = environment(reader, keys.env_file, keys.environ, || {
        let ignores = |word: &String| {
            !named(word, [&update].into_iter(), |it| it.names())
                .items
                .is_empty()
        };
        !update.enabled
            || update.elsewhere.is_some()
            || update.has_conditions()
            || !update.when.is_empty()
            || for_each.is_some()
            || settings.ignore.iter().any(ignores)
    });
    Definition {
        update,
        span,
        references,
        for_each,
        hosts,
    }
}

fn input(input: Option<bool>, kind: Kind, until: Option<regex::Regex>) -> Input {
    let let_go = match (input, kind) {
        (Some(false), _) => return Input::Never,
        (None, Kind::Default) if until.is_none() => return Input::Noticed,
        (_, Kind::Default) => LetGo::AtEnd,
        (_, Kind::Input) => LetGo::AfterFirstAnswer,
        (_, Kind::Paru) => LetGo::AfterParuQuestions,
    };
    Input::Held {
        let_go,
        until,
        reads_stdin: input == Some(true),
    }
}
