//! `outdated --cached` and `--count`.

use std::path::PathBuf;

use serde_json::json;

use crate::support::{Sandbox, assert_contains, entry};

const CONFIG: &str = "
    update.a = { command = 'true', outdated = 'echo >>asked; seq 3' }
    update.b = { command = 'false', outdated = 'seq 4', only_if = 'echo >>asked' }
    update.mute = { command = 'true' }";

fn cached_count(sandbox: &Sandbox, ids: &[&str]) -> String {
    let run = sandbox.run(&[&["outdated", "--cached", "--count"], ids].concat());
    assert_eq!(run.stderr, "");
    run.exits(0).stdout
}

fn answers_file(sandbox: &Sandbox) -> PathBuf {
    let find = sandbox.shell("find .local -name 'outdated-*.jsonl'");
    sandbox.path(find.stdout.trim())
}

#[test]
fn the_cached_answers_are_the_last_ones_and_a_success_clears_its_own() {
    let sandbox = Sandbox::new(CONFIG);
    assert_eq!(cached_count(&sandbox, &[]), "0\n");
    let never = sandbox.run(&["outdated", "--cached", "--json"]).json();
    assert_eq!(entry(&never, "a")["checked"], json!(null));
    assert_contains(
        &sandbox.run(&["outdated", "--cached"]).stdout,
        "a  not checked\n",
    );
    assert!(!sandbox.exists("asked") && !sandbox.exists(".local"));

    assert_eq!(sandbox.run(&["outdated", "--count", "a"]).stdout, "3\n");
    let fresh = sandbox.run(&["outdated", "--json", "b"]).json();
    assert!(entry(&fresh, "b")["checked"].as_f64().unwrap() > 1e9);
    assert_eq!(
        sandbox.run(&["outdated", "--cached", "--json", "b"]).json(),
        fresh
    );
    assert_eq!(cached_count(&sandbox, &[]), "7\n");
    assert_eq!(cached_count(&sandbox, &["a"]), "3\n");
    assert_contains(
        &sandbox.run(&["outdated", "--cached"]).stdout,
        " ago\n    1\n",
    );
    assert_eq!(sandbox.read("asked"), "\n\n");

    sandbox.run(&[]).exits(1);
    assert_eq!(cached_count(&sandbox, &[]), "4\n");
    let count = sandbox.run(&["outdated", "--count", "--json"]).json();
    assert_eq!(count, json!({ "version": 1, "count": 7 }));
    assert_eq!(cached_count(&sandbox, &[]), "7\n");
}

#[test]
fn checks_that_end_together_keep_all_their_answers() {
    let sandbox = Sandbox::new(
        "update.a = { for_each = [1, 2, 3, 4, 5, 6], exe = 'true', outdated = '''
        touch $PU_ITEM; for n in 1 2 3 4 5 6; do await $n; done; echo one''' }",
    );
    sandbox.shell("for n in 1 2 3 4 5 6; do $PU outdated a:$n & done; wait");
    assert_eq!(cached_count(&sandbox, &[]), "6\n");
}

#[test]
fn a_count_that_may_be_short_says_so() {
    let sandbox = Sandbox::new(&format!(
        "{CONFIG}\nupdate.c = {{ exe = 'true', outdated = 'echo x; echo offline >&2; false' }}"
    ));
    let run = sandbox.run(&["outdated", "--count"]).exits(1);
    assert_eq!(run.stdout, "7\n");
    assert_contains(&run.stderr, "c is not counted: exit code 1: offline");
    let cached = sandbox.run(&["outdated", "--count", "--cached"]).exits(1);
    assert_eq!(cached.stdout + &cached.stderr, "7\n");
}

#[test]
fn damaged_answers_are_replaced_and_newer_ones_are_left() {
    let sandbox = Sandbox::new(CONFIG);
    sandbox.run(&["outdated"]).exits(0);
    let file = answers_file(&sandbox);
    let format_1 = r#"{"format":1}
        {"id":"a","pending":["x"],"error":null,"skipped":false,"warnings":[],"checked":1.5}
        {"id":"b","pen"#;
    std::fs::write(&file, format_1).unwrap();
    let run = sandbox.run(&["outdated", "--cached", "--count"]).exits(0);
    assert_eq!(run.stdout, "1\n");
    assert_contains(&run.stderr, "it is damaged");
    sandbox.run(&["outdated", "b"]).exits(0);
    assert_eq!(cached_count(&sandbox, &[]), "5\n");

    std::fs::write(&file, "{\"format\":2}\n").unwrap();
    let run = sandbox.run(&["outdated", "--count"]).exits(0);
    assert_eq!(run.stdout, "7\n");
    assert_contains(&run.stderr, "needs a newer parallel-updater");
    assert_eq!(std::fs::read_to_string(file).unwrap(), "{\"format\":2}\n");
}

#[test]
fn the_manuals_prompt_shows_the_number_only_when_there_is_one() {
    let page = include_str!("../../docs/command-line.md");
    let recipe = page.split("```sh\n").find(|it| it.starts_with("pending()"));
    let sandbox = Sandbox::empty();
    sandbox.write("rc", recipe.unwrap().split("```").next().unwrap());
    sandbox.write(".config/parallel-updater/updates.toml", CONFIG);
    sandbox.script("parallel-updater", r#"exec "$PU" "$@""#);
    let prompt = || {
        sandbox
            .shell(r#"bash -c 'PS1=">"; . ./rc; echo "${PS1@P}"'"#)
            .stdout
    };
    assert_eq!(prompt(), ">\n");
    sandbox.run(&["outdated"]).exits(0);
    assert_eq!(prompt(), "[7] >\n");
}
