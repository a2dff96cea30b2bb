//! What an update runs: one of `exe`, `command` and `library`, with its arguments.

use super::catalog;
use super::diagnostic::Span;
use super::keys::UpdateKeys;
use super::model::Action;
use super::reader::Reader;
use super::values::{Arguments, At, Many};

pub fn take(reader: &mut Reader, keys: &mut UpdateKeys) -> Action {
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
pub fn check_place_for(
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
