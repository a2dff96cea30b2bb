//! One `[update.ID]` table, merged with its preset and checked as a whole.

use std::time::Duration;

use toml::de::DeTable;

use super::detect::Machine;
use super::diagnostic::Span;
use super::keys::{Keys, UpdateKeys};
use super::model::Environment;
use super::reader::Reader;
use super::values::{Arguments, At, EnvFile, Kind, Many, Name, Node, Switch, Variables, normalize};
use super::{Action, Input, LetGo, Settings, Update, catalog, preset};
use crate::text;

/// An update whose relations are still names, and whose `for_each` is not yet expanded.
pub struct Definition {
    pub update: Update,
    pub span: Span,
    pub references: Vec<Reference>,
    pub for_each: Option<Vec<At<Name>>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Depends,
    After,
    Conflicts,
}

pub struct Reference {
    pub relation: Relation,
    pub name: String,
    /// `None` when a preset made it: then it names a preset, which may be absent.
    pub span: Option<Span>,
}

/// Looks at the machine once, and only for a config that uses presets.
#[derive(Default)]
pub struct Presets(Option<Machine>);

impl Presets {
    fn machine(&mut self) -> &Machine {
        self.0.get_or_insert_with(Machine::current)
    }
}

pub fn read(
    reader: &mut Reader,
    id: &str,
    span: Span,
    table: &DeTable,
    settings: &Settings,
    presets: &mut Presets,
) -> Definition {
    let keys = UpdateKeys::read(reader, table, |reader, key, span, node| {
        unknown_key(reader, id, key, span, node)
    });
    // A misspelt one has its own error.
    let names_action = |key: &str| {
        let key = normalize(key);
        let meant = UpdateKeys::NAMES
            .iter()
            .copied()
            .find(|name| *name == key)
            .or_else(|| nearest_key(&key));
        matches!(meant, Some("exe" | "command" | "library" | "preset"))
    };
    if !table.keys().any(|key| names_action(key.get_ref())) {
        let help = "add one of `exe`, `command`, `library` and `preset`";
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
        .and_then(|name| preset::find(reader, &name.value.0, &name.span));
    build(reader, id, span, keys, preset, settings, presets)
}

/// Adds each preset that applies to this machine, unless the file has it by name or by `preset`.
pub fn add_detected(
    reader: &mut Reader,
    definitions: &mut Vec<Definition>,
    settings: &Settings,
    presets: &mut Presets,
) {
    for detection in presets.machine().detect() {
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
                presets,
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
        key => text::nearest(key, UpdateKeys::NAMES.iter().copied()),
    }
}

fn unknown_key(reader: &mut Reader, id: &str, key: &str, span: Span, node: &Node) {
    let near = nearest_key(&normalize(key));
    let finding = reader.error(span, format!("unknown key `{key}` in update `{id}`"));
    if node.get_ref().is_table() {
        finding.help(format!(
            r#"an id with a dot needs quotes: [update."{id}.{key}"]"#
        ));
    }
    finding.suggest(near);
}

fn build(
    reader: &mut Reader,
    id: &str,
    span: Span,
    keys: UpdateKeys,
    preset: Option<catalog::Preset>,
    settings: &Settings,
    presets: &mut Presets,
) -> Definition {
    let mut references = Vec::new();
    if let Some(preset) = preset.filter(|_| keys.after.is_none()) {
        for supplier in presets.machine().suppliers(preset.name) {
            references.push(Reference {
                relation: Relation::After,
                name: supplier.to_owned(),
                span: None,
            });
        }
    }
    let has_own_command = keys.command.is_some();
    let mut keys = preset::merge(
        keys,
        preset.and_then(preset::keys).unwrap_or_default(),
        &mut references,
    );
    let action = action(reader, &mut keys);
    if let (Some(args), Action::Steps(steps)) = (&keys.args, &action) {
        check_place_for(reader, args, steps, preset.filter(|_| !has_own_command));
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
        settings.shell.clone()
    };
    let home = || {
        preset
            .and_then(|_| dirs::home_dir())
            .filter(|home| home.is_dir())
    };
    let update = Update {
        id: id.to_owned(),
        preset: preset.map(|preset| preset.name),
        action,
        args: keys.args.map_or(Vec::new(), |args| args.value.0),
        refresh: keys.refresh.map_or(Vec::new(), |steps| steps.0),
        repair: keys.repair.map_or(Vec::new(), |steps| steps.0),
        cleanup: keys.cleanup.map_or(Vec::new(), |steps| steps.0),
        shell: keys.shell.map_or(default_shell, |shell| shell.0),
        environment: environment(keys.env_file, keys.environ),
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
        every: keys.every,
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
    Definition {
        update,
        span,
        references,
        for_each,
    }
}

pub fn environment(file: Option<EnvFile>, inline: Option<Variables>) -> Environment {
    let (file, from_file) = file.map(|file| (file.path, file.variables)).unzip();
    Environment {
        file,
        from_file: from_file.unwrap_or_default(),
        inline: inline.map_or(Vec::new(), |variables| variables.0),
    }
}

fn action(reader: &mut Reader, keys: &mut UpdateKeys) -> Action {
    let mut given: Vec<(&str, &Span)> = Vec::new();
    given.extend(keys.exe.as_ref().map(|exe| ("exe", &exe.span)));
    given.extend(
        keys.command
            .as_ref()
            .map(|command| ("command", &command.span)),
    );
    given.extend(
        keys.library
            .as_ref()
            .map(|library| ("library", &library.span)),
    );
    given.sort_by_key(|(_, span)| span.start);
    if let [(first, _), (second, span), ..] = given[..] {
        let message = format!("`{first}` and `{second}` cannot both be set");
        reader
            .error(span.clone(), message)
            .help("an update has one of `exe`, `command` and `library`");
    }
    if let (Some(symbol), [("exe" | "command", _)]) = (&keys.symbol, &given[..]) {
        reader.error(symbol.span.clone(), "`symbol` needs `library`");
    }
    if let (Some(argv), [("command", _)]) = (&keys.argv, &given[..]) {
        let help = "write the arguments in `command`, or use `exe`";
        reader
            .error(argv.span.clone(), "`argv` has no effect on a shell command")
            .help(help);
    }

    let argv = keys.argv.take().map_or(Vec::new(), |argv| argv.value.0);
    if let Some(exe) = keys.exe.take() {
        Action::Program {
            exe: reader.program(&exe.value.0),
            argv,
        }
    } else if let Some(library) = keys.library.take() {
        // A bare name is a file beside the config if there is one, else the loader's to find.
        let beside = reader.path(&library.value.0);
        let path = if beside.is_file() {
            beside.to_string_lossy().into_owned()
        } else {
            reader.program(&library.value.0)
        };
        let symbol = keys
            .symbol
            .take()
            .map_or("update".to_owned(), |symbol| symbol.value.0);
        Action::Library { path, symbol, argv }
    } else if let Some(At {
        value: Many(steps),
        span,
    }) = keys.command.take()
    {
        if steps.is_empty() {
            reader.error(span, "`command` cannot be an empty list");
        }
        Action::Steps(steps.into_iter().map(|step| step.0).collect())
    } else {
        Action::default()
    }
}

/// Words that are dropped in silence could be the ones that hold a package back.
fn check_place_for(
    reader: &mut Reader,
    args: &At<Arguments>,
    steps: &[String],
    preset: Option<catalog::Preset>,
) {
    let mentions = |word: &str| steps.iter().any(|step| step.contains(word));
    if args.value.0.is_empty() || steps.is_empty() {
        return;
    }
    match preset {
        Some(catalog::Preset { name, .. }) if !mentions(r#""$@""#) => {
            let message = format!("preset `{name}` has no place for `args`");
            reader.error(args.span.clone(), message).help(format!(
                "set `command` instead; `parallel-updater presets {name}` prints the preset's"
            ));
        }
        None if !["$@", "$*", "$#", "$1", "${@", "${*", "${1", "argv", "ARGV"]
            .into_iter()
            .any(mentions) =>
        {
            reader
                .warning(args.span.clone(), "`command` does not seem to use `args`")
                .help(r#"write "$@" where they belong"#);
        }
        _ => {}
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
