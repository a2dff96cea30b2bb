//! The `[[detect]]` tables of `tests/presets/samples/PRESET.toml`.

use std::collections::BTreeMap;
use std::fs;

use serde::Deserialize;

use super::fake::Fake;
use crate::config::catalog;

#[derive(Deserialize)]
struct Sample {
    #[serde(default)]
    detect: Vec<Case>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    name: String,
    /// Debian's by default. An empty one is absent.
    os_release: Option<String>,
    /// Paths, or `link -> target`.
    programs: Vec<String>,
    files: BTreeMap<String, String>,
    environ: BTreeMap<String, String>,
    root: bool,
    detected: bool,
    /// A part of it.
    reason: String,
}

impl Case {
    fn machine(&self) -> Fake {
        let mut fake = Fake::new(self.os_release.as_deref().unwrap_or("ID=debian"));
        if self.os_release.as_deref() == Some("") {
            fs::remove_file(fake.path("/etc/os-release")).unwrap();
        }
        for program in &self.programs {
            match program.split_once(" -> ") {
                Some((link, target)) => fake.link(link, target),
                None => fake.program(program),
            };
        }
        for (path, text) in &self.files {
            fake.file(path, text);
        }
        for (name, value) in &self.environ {
            fake.variable(name, value);
        }
        if self.root {
            fake.become_root();
        }
        fake
    }
}

#[test]
fn each_preset_is_detected_as_its_sample_says() {
    let mut wrong = Vec::new();
    for name in catalog::all().map(|preset| preset.name) {
        let project = env!("CARGO_MANIFEST_DIR");
        let text = fs::read_to_string(format!("{project}/tests/presets/samples/{name}.toml"));
        let sample = toml::from_str::<Sample>(&text.unwrap_or_default());
        for case in sample.unwrap_or_else(|it| panic!("{name}: {it}")).detect {
            let verdict = case.machine().verdict(name);
            if verdict.starts_with("yes") != case.detected || !verdict.contains(&case.reason) {
                wrong.push(format!("{name}: {}: {verdict}", case.name));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
