//! Every fixture's tool through the same scenes: see `fixtures/scenes/table.sh`.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::{fs, thread};

use crate::support::BINARY;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// The files of `folder` with this extension, by stem, whose text passes `keep`.
fn names(folder: &str, extension: &str, keep: fn(&str) -> bool) -> BTreeSet<String> {
    let entries = Path::new(PROJECT).join(folder).read_dir().unwrap();
    entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == extension))
        .filter(|path| keep(&fs::read_to_string(path).unwrap()))
        .map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned())
        .collect()
}

fn fixtures() -> BTreeSet<String> {
    let mut names = names("tests/package_managers/fixtures", "sh", |_| true);
    names.remove("common");
    names
}

#[test]
fn a_preset_says_that_it_is_checked_for_real_exactly_when_it_has_a_fixture() {
    let real = names("presets", "toml", |it| it.starts_with("# Checked: real, "));
    let untrue: Vec<_> = real.symmetric_difference(&fixtures()).cloned().collect();
    assert_eq!(untrue, [""; 0]);
}

#[test]
#[ignore = "needs root and scripts/install-test-tools"]
fn each_real_tool_plays_every_scene_that_applies() {
    let waiting = Mutex::new(fixtures());
    let failed = Mutex::new(Vec::new());
    let next = || waiting.lock().unwrap().pop_first();
    let work = || {
        while let Some(tool) = next() {
            let mut scenes = Command::new(format!("{PROJECT}/tests/package_managers/scenes"));
            let played = scenes.arg(&tool).env("BINARY", BINARY).output().unwrap();
            let said = [played.stdout, played.stderr].concat();
            print!("{}", String::from_utf8_lossy(&said));
            if !played.status.success() {
                failed.lock().unwrap().push(tool);
            }
        }
    };
    thread::scope(|scope| {
        // The tools spend part of their time waiting.
        for _ in 0..=thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    assert_eq!(failed.into_inner().unwrap(), [""; 0]);
}
