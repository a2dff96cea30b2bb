//! The git repositories that topgrade pulls.

use std::path::{Path, PathBuf};

use toml::Value;

use super::options::Form;
use super::sheet::Sheet;
use super::source::{Source, expand_home};
use super::tools::Tools;
use crate::config;

const ID: &str = "repos";

/// Places that topgrade pulls unasked, each unless the step beside it is off.
const PREDEFINED: [(&str, &str); 15] = [
    ("~/.emacs.d", "emacs"),
    ("emacs", "emacs"),
    ("~/.doom.d", "emacs"),
    ("~/.vim", "vim"),
    ("~/.config/nvim", "vim"),
    ("~/.dotfiles", "rcm"),
    ("~/.tmux", "tmux"),
    ("~/.ideavimrc", "git_repos"),
    ("~/.intellimacs", "git_repos"),
    ("~/.zshrc", "git_repos"),
    ("~/.config/fish", "git_repos"),
    ("openbox", "git_repos"),
    ("bspwm", "git_repos"),
    ("i3", "git_repos"),
    ("sway", "git_repos"),
];

/// Returns the id of the update, if there is anything to pull.
pub fn carry(source: &mut Source, tools: &Tools, sheet: &mut Sheet) -> Option<String> {
    let mut items = Vec::new();
    // The second is of the releases that could also push.
    let lists = ["git.repos", "git.pull_only_repos"].map(|key| source.list(key));
    for written in lists.concat() {
        match item(&written) {
            Ok(item) => {
                let hidden = hidden_repositories(&item);
                items.extend([item].into_iter().chain(hidden));
            }
            Err(why) => sheet.lost.push(format!("git.repos: `{written}` {why}")),
        }
    }
    let mut comment = None;
    if source.flag("git.pull_predefined") != Some(false) && tools.allows("git_repos") {
        for root in predefined(tools) {
            if !items
                .iter()
                .any(|it| it.trim_end_matches('/') == root.trim_end_matches('/'))
            {
                items.push(root);
                comment = Some("With the dotfiles that topgrade pulls unasked.");
            }
        }
    }
    if items.is_empty() {
        return None;
    }
    // Whoever only fetches does not want their branches moved.
    let only_fetches = source.flag("git.fetch_only") == Some(true);
    if only_fetches {
        let note = format!("git.fetch_only: the git preset pulls, so `{ID}` is written disabled");
        sheet.lost.push(note);
    }
    let entry = sheet.entry(ID).set("preset", "git").set("for_each", items);
    entry.comment = comment;
    let args = source.take("git.arguments", |value: &Value| Form::Words.words(value));
    if let Some(args) = args.filter(|args| !args.is_empty()) {
        entry.set("args", args);
    }
    if only_fetches || !tools.allows("git_repos") {
        entry.set("enabled", false);
    }
    Some(ID.to_owned())
}

fn item(written: &str) -> Result<String, &'static str> {
    if glob::Pattern::new(written).is_err() {
        return Err("is not a pattern that topgrade can read");
    }
    let path = match written {
        "~" => "~/",
        _ if written.starts_with("~/") || written.starts_with('/') => written,
        _ => return Err("starts with neither / nor ~/, so what it means depends on where you are"),
    };
    // As written it would be an item for every folder on the way to a repository.
    let deep = ["/**", "/**/", "/**/*", "/**/*/"].into_iter();
    let top = deep.filter_map(|end| path.strip_suffix(end)).next();
    Ok(top.map_or(path.to_owned(), |top| format!("{top}/**/.git")))
}

/// topgrade's `*` matches hidden names, and ours does not.
fn hidden_repositories(item: &str) -> Vec<String> {
    let folder = item.trim_end_matches('/').strip_suffix("/*");
    let entries = folder.and_then(|folder| expand_home(folder.as_ref()).read_dir().ok());
    let paths = entries.into_iter().flatten().flatten();
    let hidden = paths.filter(|entry| entry.file_name().as_encoded_bytes().starts_with(b"."));
    let roots = hidden.map(|entry| entry.path()).filter(|it| is_root(it));
    let mut found: Vec<_> = roots.filter_map(|root| written(&root)).collect();
    found.sort();
    found
}

fn predefined(tools: &Tools) -> Vec<String> {
    let folder = config::base_folder("XDG_CONFIG_HOME", ".config").unwrap_or_default();
    let allowed = PREDEFINED
        .into_iter()
        .filter(|(_, step)| tools.allows(step));
    let places = allowed.map(|(place, _)| match std::env::var_os("ZDOTDIR") {
        Some(zsh) if place == "~/.zshrc" => PathBuf::from(zsh).join(".zshrc"),
        _ => folder.join(expand_home(place.as_ref())),
    });
    // Doom's own checkout is for `doom upgrade` to move.
    let places = places.filter(|place| !place.join("bin/doom").exists());
    let root = |place: PathBuf| {
        written(
            place
                .canonicalize()
                .ok()?
                .ancestors()
                .find(|it| is_root(it))?,
        )
    };
    places.filter_map(root).collect()
}

fn is_root(folder: &Path) -> bool {
    folder.join(".git").exists()
}

/// As `for_each` takes a path that is meant literally.
fn written(path: &Path) -> Option<String> {
    let home = dirs::home_dir()?;
    let homes = [home.canonicalize().ok()?, home];
    let short = homes.iter().find_map(|home| path.strip_prefix(home).ok());
    let path = short.map_or(path.to_owned(), |rest| Path::new("~/").join(rest));
    Some(glob::Pattern::escape(path.to_str()?))
}
