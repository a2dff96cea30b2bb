//! `completions`: clap's script for the flags, and a little more that asks this binary for the
//! commands, ids, groups and runs that fit.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::PossibleValue;
use clap::{Arg, CommandFactory};
use clap_complete::{Shell as Dialect, generate};

use super::Exit;
use super::args::{Cli, Shell};
use crate::config::{self, catalog};
use crate::store::Store;
use crate::ui::{ColorChoice, Sink, Stream};

/// Followed by the words before the cursor, it makes this binary print the names that fit there.
pub const FLAG: &str = "--internal-complete";

/// After `FLAG`: the next two arguments are bash's line up to the cursor, and the end of it that
/// a completion replaces. bash's own words are cut at each `:` and `=`, and keep their quotes.
const BASH_LINE: &str = "--bash-line";

const BASH: &str = r#"
_parallel_updater_names() {
    local word
    local -a known=() names=()
    CLAP_FUNCTION "$@"
    # Of clap's words, options need their dash typed and commands come from this binary.
    for word in "${COMPREPLY[@]}"; do
        case $word in
            [\[\<]*) continue ;;
            --run) [[ $COMP_LINE == *" logs "* ]] || continue ;;
            --timer | --from-topgrade) [[ $COMP_LINE == *" init "* ]] || continue ;;
        esac
        [[ $word == -* && $2 != -* ]] || known+=("$word")
    done
    while IFS= read -r word; do
        names+=("$word")
    done < <("${1/#\~\//$HOME/}" --internal-complete --bash-line "${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null)
    if ((${#names[@]})); then
        [[ ${known[*]} != "$2" ]] || known=()
        compopt +o nospace 2>/dev/null
    fi
    COMPREPLY=("${known[@]}" "${names[@]}")
}
complete -F _parallel_updater_names -o bashdefault -o default parallel-updater
"#;

const ZSH: &str = r#"_parallel-updater() {
    local -a names
    names=(${(f)"$(${(Q)words[1]} --internal-complete "${(@Q)words[2,CURRENT-1]}" 2>/dev/null)"})
    local ret=1
    compadd -a names && ret=0
    _parallel-updater_options "$@" && ret=0
    return ret
}

_parallel-updater_options() {"#;

const FISH: &str = r#"
function __parallel_updater_names
    set -l words (commandline -opc)
    $words[1] --internal-complete $words[2..-1] (string match -r -- '^--\w+(?==)' (commandline -ct)) 2>/dev/null
end
complete -c parallel-updater -f -a '(__parallel_updater_names)'
complete -c parallel-updater -s g -l group -x -a '(__parallel_updater_names)'
complete -c parallel-updater -s i -l ignore -x -a '(__parallel_updater_names)'
"#;

/// clap's bash and zsh scripts lose their way after a subcommand of this binary. Every flag is
/// global, so they are given one flat command instead.
fn flattened() -> clap::Command {
    let full = Cli::command();
    let options = full
        .get_subcommands()
        .chain([&full])
        .flat_map(clap::Command::get_arguments)
        .filter(|arg| !arg.is_positional());
    clap::Command::new("parallel-updater")
        .version(env!("CARGO_PKG_VERSION"))
        .args(options)
        // With no operand at all, zsh offers no option after a word.
        .arg(Arg::new("word").value_parser([PossibleValue::new("").hide(true)]))
}

pub fn main(shell: Shell, out: &mut Sink) -> Exit {
    let generated = |dialect: Dialect| {
        let mut script = Vec::new();
        let mut command = if dialect == Dialect::Fish {
            Cli::command()
        } else {
            flattened()
        };
        generate(dialect, &mut command, "parallel-updater", &mut script);
        String::from_utf8_lossy(&script).into_owned()
    };
    out.write(match shell {
        Shell::Bash => {
            let script = generated(Dialect::Bash);
            let function = script.split_once("()").map_or("", |(name, _)| name.trim());
            format!("{script}{}", BASH.replace("CLAP_FUNCTION", function))
        }
        Shell::Zsh => generated(Dialect::Zsh).replacen("_parallel-updater() {", ZSH, 1),
        Shell::Fish => generated(Dialect::Fish) + FISH,
    });
    Ok(0)
}

/// Says nothing of a bad config, and still succeeds: a shell is listening.
pub fn print_names(words: &[OsString]) -> u8 {
    let words: Vec<&str> = words.iter().filter_map(|word| word.to_str()).collect();
    let names = match words[..] {
        [BASH_LINE, line, replaced] => bash_replies(line, replaced),
        // A script that an earlier release printed has bash's `=` as a word.
        _ => names(&Vec::from_iter(words.into_iter().filter(|it| *it != "="))),
    };
    let mut out = Sink::new(Stream::Stdout, ColorChoice::Never);
    for name in names.unwrap_or_default() {
        if !name.contains(char::is_control) {
            out.write(name + "\n");
        }
    }
    0
}

fn bash_replies(line: &str, replaced: &str) -> Option<BTreeSet<String>> {
    let (words, typed, _) = split_unfinished(line)?;
    let (_, kept, open_quote) = split_unfinished(line.strip_suffix(replaced)?)?;
    let mut words: Vec<&str> = words.iter().skip(1).map(String::as_str).collect();
    // What stands before the name in its own word: `--group=a,`.
    let mut start = 0;
    if let Some((option, _)) = typed.split_once('=').filter(|_| typed.starts_with("--")) {
        words.push(option);
        start = option.len() + 1;
    }
    if let Some(&("-g" | "--group" | "-i" | "--ignore")) = words.last() {
        start = typed.rfind(',').map_or(start, |comma| start.max(comma + 1));
    }
    let reply = |name: &String| {
        let word = format!("{}{name}", &typed[..start]);
        let rest = word
            .strip_prefix(&kept)
            .filter(|_| word.starts_with(&typed))?;
        Some(rest.chars().map(|c| escaped(c, open_quote)).collect())
    };
    Some(names(&words)?.iter().filter_map(reply).collect())
}

/// The finished words, the one at the cursor, and the quote that is still open there.
fn split_unfinished(line: &str) -> Option<(Vec<String>, String, &'static str)> {
    ["", "'", "\""].into_iter().find_map(|quote| {
        // The dot makes a last word of what may be nothing yet.
        let mut words = shlex::split(&format!("{line}.{quote}"))?;
        let mut last = words.pop()?;
        last.pop();
        Some((words, last, quote))
    })
}

fn escaped(character: char, open_quote: &str) -> String {
    match (open_quote, character) {
        ("'", '\'') | ("\"", '!') => format!("{open_quote}\\{character}{open_quote}"),
        ("\"", '"' | '$' | '`' | '\\') => format!("\\{character}"),
        ("", c) if " !\"#$&'()*;<>?[\\]^`{|}~".contains(c) => format!("\\{c}"),
        _ => character.to_string(),
    }
}

fn names(words: &[&str]) -> Option<BTreeSet<String>> {
    let has = |commands: &[&str]| words.iter().any(|word| commands.contains(word));
    let (wants_ids, wants_groups) = match words.last().copied().unwrap_or_default() {
        "-g" | "--group" => (false, true),
        "-i" | "--ignore" => (true, true),
        "-c" | "--config-file" | "-t" | "-j" | "--threads" | "-e" | "--env" | "--color" => {
            return None;
        }
        "history" | "--run" => {
            let numbers = Store::new(None).runs().numbers();
            return Some(
                numbers
                    .iter()
                    .map(u64::to_string)
                    .chain(["last".to_owned()])
                    .collect(),
            );
        }
        "help" => return Some(Cli::commands()),
        "completions" => return Some(["bash", "zsh", "fish"].map(str::to_owned).into()),
        _ if has(&["presets"]) => {
            return Some(
                catalog::all()
                    .map(|preset| preset.name.to_owned())
                    .collect(),
            );
        }
        _ if has(&[
            "validate",
            "init",
            "history",
            "schema",
            "completions",
            "man",
        ]) =>
        {
            return None;
        }
        _ => (true, false),
    };
    let after_flag = words
        .windows(2)
        .find(|pair| matches!(pair[0], "-c" | "--config-file"))
        .map(|pair| pair[1]);
    let named = after_flag.or_else(|| {
        words
            .iter()
            .find_map(|word| word.strip_prefix("--config-file="))
    });
    let expand = |path: &str| {
        path.strip_prefix("~/")
            .and_then(|rest| Some(dirs::home_dir()?.join(rest)))
            .unwrap_or(PathBuf::from(path))
    };
    let location = config::locate(named.map(expand).as_deref()).ok();
    let loaded = location.and_then(|location| config::load(location.as_ref()).ok());
    let mut names = BTreeSet::new();
    if !wants_groups && !words.iter().any(|word| Cli::is_command(word)) {
        names = Cli::commands();
    }
    for update in loaded.into_iter().flat_map(|loaded| loaded.config.updates) {
        names.extend(wants_ids.then_some(update.family.unwrap_or(update.id)));
        names.extend(update.groups.into_iter().filter(|_| wants_groups));
    }
    Some(names)
}
