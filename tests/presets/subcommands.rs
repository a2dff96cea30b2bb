//! `init`, `presets` and `outdated`.

use serde_json::json;

use crate::host::{Host, presets};
use crate::support::{assert_contains, assert_lacks, entry};

const USERS_CONFIG: &str = ".config/parallel-updater/updates.toml";

#[test]
fn init_writes_the_detected_presets() {
    let host = Host::new();
    host.tools("rustup cargo cargo-install-update");
    host.run(&["init"]).exits(0);
    assert_contains(&host.read(USERS_CONFIG), "#");
    host.run(&["validate"]).exits(0);
    host.tools("tldr");
    assert_eq!(host.ids(), ["cargo", "rustup"]);
    assert_eq!(host.after("cargo"), json!(["rustup"]));
}

#[test]
fn init_never_overwrites() {
    let host = Host::new();
    host.tools("tldr");
    host.run(&["init", "--config-file", "mine.toml"]).exits(0);
    assert_contains(&host.read("mine.toml"), "tldr");
    assert!(!host.exists(USERS_CONFIG));
    host.write("mine.toml", "# mine");
    let refused = host.run(&["init", "--config-file", "mine.toml"]).exits(2);
    assert_contains(&refused.stderr, "mine.toml");
    assert_eq!(host.read("mine.toml"), "# mine");
}

#[test]
fn presets_gives_a_reason_for_each() {
    let host = Host::new();
    host.tools("tldr helm");
    let listed = host.run(&["presets"]).exits(0).stdout;
    let line_of = |name: &str| {
        let is_about = |line: &&str| line.split_whitespace().take(2).any(|word| word == name);
        listed
            .lines()
            .find(is_about)
            .unwrap_or_else(|| panic!("no {name} in:\n{listed}"))
    };
    assert_contains(line_of("tldr"), "found ~/bin/tldr");
    assert_contains(line_of("helm"), "no ~/.config/helm/repositories.yaml");
    assert_contains(line_of("rustup"), "no rustup on PATH");
    for name in presets().keys().filter(|name| *name != "tldr") {
        assert_contains(line_of(name), "not detected: ");
    }
}

#[test]
fn each_printed_preset_is_a_valid_config() {
    let host = Host::new();
    for (name, keys) in presets() {
        let printed = host.run(&["presets", &name]).exits(0).stdout;
        let table: toml::Table = printed.parse().unwrap();
        assert_lacks(&printed, "#include");
        // `after` is printed as a comment, since the file may not have what it names.
        for (key, value) in keys
            .as_table()
            .unwrap()
            .iter()
            .filter(|(key, _)| *key != "after")
        {
            let (shown, written) = (&table["update"][&name][key], value.to_string());
            if !written.contains("#include ") && !written.contains("# shellcheck ") {
                assert_eq!(shown, value, "{name}");
            }
        }
        for key in ["description", "groups", "estimate"] {
            assert!(keys.get(key).is_some(), "{name} has no {key}");
        }
        host.write("updates.toml", printed);
        host.run(&["validate"]).exits(0);
    }
    assert_contains(&host.run(&["presets", "rustpu"]).exits(2).stderr, "rustup");
}

#[test]
fn outdated_probes_run_at_once_with_no_root_and_update_nothing() {
    let host = Host::with_config(
        r#"
        [update.a]
        command = ": >updated"
        root = true
        outdated = ": >a; await b; echo 'x 1 -> 2'; echo 'y 3 -> 4'"
        [update.b]
        command = ": >updated"
        root = true
        depends = ["a"]
        outdated = ": >b; await a"
        "#,
    );
    host.tools("sudo");
    let answers = host.run(&["outdated", "--json"]).exits(0).json();
    assert_eq!(
        entry(&answers, "a")["pending"],
        json!(["x 1 -> 2", "y 3 -> 4"])
    );
    assert_eq!(entry(&answers, "b")["pending"], json!([]));
    assert!(entry(&answers, "b")["error"].is_null());
    assert!(!host.exists("updated"));
    assert_eq!(host.take_calls(), [""; 0]);
}

#[test]
fn a_failing_probe_is_unknown_and_never_up_to_date() {
    let host = Host::with_config(
        "[update.a]\ncommand = 'true'\nok_codes = [3]\noutdated = 'echo offline >&2; exit 3'",
    );
    let shown = host.run(&["outdated"]).stdout;
    assert_contains(&shown, "unknown");
    assert_contains(&shown, "offline");
    assert_lacks(&shown, "up to date");
}

#[test]
fn init_heeds_the_selection_and_keeps_what_was_learnt() {
    let host = Host::new();
    host.tools("rustup tldr");
    host.run(&["--yes"]).exits(0);
    host.run(&["init", "--ignore", "tldr"]).exits(0);
    assert_eq!(host.ids(), ["rustup"]);
    assert_eq!(entry(&host.list(), "rustup")["last_state"], "success");
}

#[test]
fn validate_warns_of_a_preset_that_is_absent_or_repeated() {
    let twice = "[update.a]\npreset = 'rustup'\n[update.b]\npreset = 'rustup'\n";
    let host = Host::with_config(twice);
    let warnings = host.run(&["validate"]).exits(0).stderr;
    assert_contains(&warnings, "program `rustup` was not found");
    assert_contains(&warnings, "would run twice");
    assert_contains(&host.run(&["rustup"]).exits(2).stderr, "did you mean `a`?");

    let host = Host::with_config(&format!("{twice}environ = {{ RUSTUP_HOME = '/other' }}"));
    host.tools("rustup");
    assert_eq!(host.run(&["validate"]).exits(0).stderr, "");
}
