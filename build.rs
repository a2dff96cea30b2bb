//! Embeds every file of `presets/`, so that adding a package manager adds no Rust.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use toml::de::{DeTable, DeValue};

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

    let (mut definitions, mut rules) = (String::new(), String::new());
    for (name, text) in presets {
        let (definition, detection) = text.split_once("\n[detect]\n").unwrap_or((&text, ""));
        let fields = rule_fields(detection)
            .map_err(|cause| io::Error::other(format!("[detect] of {name}: {cause}")))?;
        definitions += &format!("Preset {{ name: {name:?}, definition: {definition:?} }},\n");
        rules += &format!("Rules {{ name: {name:?}, {fields}..Rules::NONE }},\n");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("presets.rs"), format!("&[\n{definitions}]"))?;
    fs::write(out.join("rules.rs"), format!("&[\n{rules}]"))
}

/// A `[detect]` table as Rust, whose compiler then checks its keys and types. To parse them all at
/// each start would take longer than detection itself.
fn rule_fields(detection: &str) -> Result<String, String> {
    let table = DeTable::parse(detection).map_err(|cause| cause.to_string())?;
    let mut fields = String::new();
    for (key, value) in table.get_ref() {
        let key = key.get_ref().as_ref();
        let value = match (key, value.get_ref()) {
            ("system", DeValue::Boolean(true)) => "Some(Change::Now)".to_owned(),
            ("system", DeValue::String(it)) if it == "next-boot" => {
                "Some(Change::NextBoot)".to_owned()
            }
            (_, DeValue::Boolean(flag)) => flag.to_string(),
            (_, DeValue::String(word)) => format!("&[{word:?}]"),
            (_, DeValue::Array(items)) => {
                let words = items.iter().map(|item| item.get_ref().as_str());
                let words: Option<Vec<_>> = words.collect();
                format!("&{:?}", words.ok_or(format!("{key} holds more than text"))?)
            }
            _ => return Err(format!("{key} is neither a flag nor text")),
        };
        fields += &format!("{key}: {value}, ");
    }
    Ok(fields)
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
