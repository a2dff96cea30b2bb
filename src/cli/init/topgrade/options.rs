//! topgrade's settings for one tool, as the `args` of its preset.

use toml::Value;

use super::sheet::Sheet;
use super::source::{Source, strings};

#[derive(Clone, Copy)]
pub enum Form {
    /// A list of words, or a text that topgrade cuts at its spaces.
    Words,
    /// Given when the setting is true.
    Flag(&'static str),
    /// Followed by the value; a list is joined with commas.
    Option(&'static str),
}

#[rustfmt::skip]
const OPTIONS: &[(&str, &[&str], Form)] = &[
    ("linux.apt_arguments", &["apt", "nala"], Form::Words),
    ("linux.dnf_arguments", &["dnf", "dnf5"], Form::Words),
    ("linux.yay_arguments", &["yay", "paru"], Form::Words),
    ("linux.pamac_arguments", &["pamac"], Form::Words),
    ("linux.pikaur_arguments", &["pikaur"], Form::Words),
    ("linux.nix_arguments", &["nixos-rebuild"], Form::Words),
    ("linux.nix_env_arguments", &["nix-env"], Form::Words),
    ("linux.home_manager_arguments", &["home-manager"], Form::Words),
    ("brew.fetch_head", &["brew"], Form::Flag("--fetch-HEAD")),
    ("brew.greedy_cask", &["brew-cask"], Form::Flag("--greedy")),
    ("brew.greedy_latest", &["brew-cask"], Form::Flag("--greedy-latest")),
    ("brew.greedy_auto_updates", &["brew-cask"], Form::Flag("--greedy-auto-updates")),
    ("cargo.locked", &["cargo"], Form::Flag("--locked")),
    ("cargo.quiet", &["cargo"], Form::Flag("--quiet")),
    ("chezmoi.exclude_encrypted", &["chezmoi"], Form::Flag("--exclude=encrypted")),
    ("distrobox.containers", &["distrobox"], Form::Words),
    ("doom.aot", &["doom"], Form::Flag("--aot")),
    ("flutter.force", &["flutter"], Form::Flag("--force")),
    ("go.gup_exclude", &["gup"], Form::Option("--exclude")),
    ("julia.startup_file", &["julia"], Form::Flag("--startup-file=yes")),
    ("mise.bump", &["mise"], Form::Flag("--bump")),
    ("mise.interactive", &["mise"], Form::Flag("--interactive")),
    ("mise.jobs", &["mise"], Form::Option("--jobs")),
    ("mise.quiet", &["mise"], Form::Flag("--quiet")),
    ("mise.silent", &["mise"], Form::Flag("--silent")),
    ("mise.verbose", &["mise"], Form::Flag("--verbose")),
    ("rustup.channels", &["rustup"], Form::Words),
    ("vscode.profile", &["vscode", "vscode-insiders"], Form::Option("--profile")),
];

pub fn carry(source: &mut Source, running: &[&str], sheet: &mut Sheet) {
    for &(key, presets, form) in OPTIONS {
        let words = source.take(key, |value| form.words(value));
        let Some(words) = words.filter(|words| !words.is_empty()) else {
            continue;
        };
        let here: Vec<_> = presets.iter().filter(|it| running.contains(it)).collect();
        for preset in &here {
            sheet.entry(preset).extend("args", &words);
        }
        if here.is_empty() {
            let (presets, args) = (presets.join(" or "), Value::from(words));
            let note = format!("{key}: no {presets} runs here; it would take args = {args}");
            sheet.lost.push(note);
        }
    }
}

impl Form {
    pub fn words(self, value: &Value) -> Option<Vec<String>> {
        Some(match (self, value) {
            (Self::Words, Value::String(_)) => {
                let text = strings(value)?.concat();
                text.split_whitespace().map(String::from).collect()
            }
            (Self::Words, _) => strings(value)?,
            (Self::Flag(flag), _) => Vec::from_iter(value.as_bool()?.then(|| flag.to_owned())),
            (Self::Option(name), Value::Integer(number)) => vec![name.into(), number.to_string()],
            (Self::Option(name), _) => match strings(value)?.join(",") {
                text if text.is_empty() => Vec::new(),
                text => vec![name.to_owned(), text],
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_option_has_a_preset_with_a_place_for_it() {
        let mut presets: Vec<_> = OPTIONS.iter().flat_map(|option| option.1).collect();
        presets.retain(|preset| {
            let config = format!("[update.a]\npreset = '{preset}'\nargs = ['x']");
            crate::config::parse(config, None).is_err()
        });
        assert!(presets.is_empty(), "{presets:?}");
    }
}
