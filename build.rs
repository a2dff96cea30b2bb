//! Embeds every file of `presets/`, so that adding a package manager adds no Rust.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=presets");
    let mut presets = Vec::new();
    for entry in fs::read_dir("presets")? {
        let path = entry?.path();
        let file_name = path.file_name().and_then(|name| name.to_str());
        if let Some(name) = file_name.and_then(|name| name.strip_suffix(".toml")) {
            presets.push((name.to_owned(), expand(&path, &mut HashSet::new())?));
        }
    }
    presets.sort();

    let mut table = String::from("&[\n");
    for (name, text) in presets {
        let (definition, detection) = text.split_once("\n[detect]\n").unwrap_or((&text, ""));
        let _ = writeln!(
            table,
            "Preset {{ name: {name:?}, definition: {definition:?}, detection: {detection:?} }},"
        );
    }
    table.push(']');
    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(PathBuf::from(out).join("presets.rs"), table)
}

/// The file, with each `#include NAME` replaced by `presets/shared/NAME.sh`, once in a string, and
/// without the comments that are meant for the project's own tools.
fn expand(path: &Path, included: &mut HashSet<String>) -> io::Result<String> {
    let within = |cause| io::Error::other(format!("{}: {cause}", path.display()));
    let mut expanded = String::new();
    for line in fs::read_to_string(path).map_err(within)?.lines() {
        let words = line.trim();
        if let Some(name) = words.strip_prefix("#include ") {
            if included.insert(name.to_owned()) {
                let shared = PathBuf::from(format!("presets/shared/{name}.sh"));
                expanded += &expand(&shared, included).map_err(within)?;
            }
        } else if !words.starts_with("# shellcheck ") && !words.starts_with("# Checked: ") {
            let _ = writeln!(expanded, "{line}");
        }
        if line.contains("'''") {
            included.clear();
        }
    }
    Ok(expanded)
}
