//! `ignore`, `yes`, `optional`, `stage` and `for_each_root`.

use serde_json::json;

use crate::states;
use crate::support::{Sandbox, assert_contains, assert_lacks, entry};

#[test]
fn ignore_leaves_out_what_the_command_line_does_not_name() {
    let sandbox = Sandbox::new(
        "updater.ignore = ['a', 'slow', 'rustup', 'no-such', 'x*']
        update.a = { exe = 'true', groups = 'all' }
        update.b = { exe = 'true', groups = ['slow', 'all'] }
        update.c = { exe = 'true', groups = 'all', depends = 'a' }
        update.rust = { preset = 'rustup', exe = 'true' }
        update.xy = { exe = 'true', env_file = 'absent' }",
    );
    let selected = |args: &[&str]| {
        sandbox
            .run(&[&["validate", "--json"], args].concat())
            .json()["ids"]
            .clone()
    };
    assert_eq!(selected(&[]), json!(["c"]));
    assert_eq!(selected(&["-g", "all"]), json!(["c"]));
    assert_eq!(selected(&["-g", "slow"]), json!(["b"]));
    assert_eq!(states(&sandbox, &["a", "b"]), "a=success b=success");
    assert_eq!(states(&sandbox, &["[abc]"]), "c=success");
    assert_contains(
        &sandbox.run(&["list"]).stdout,
        "Left out by `ignore`: a, slow",
    );
}

#[test]
fn yes_comes_from_the_update_the_flag_or_the_settings() {
    let update = |id, yes| {
        format!(
            "[update.{id}]\ncommand = 'test $PU_YES$PU_ASSUME_YES = -y1'\nyes_flags = '-y'\n{yes}\n"
        )
    };
    let updates = update("a", "") + &update("on", "yes = true") + &update("off", "yes = false");
    let sandbox = Sandbox::new(&updates);
    assert_eq!(states(&sandbox, &[]), "a=blocked on=success off=blocked");
    assert_eq!(
        states(&sandbox, &["-yq"]),
        "a=success on=success off=blocked"
    );
    assert_eq!(states(&sandbox, &["-y", "a"]), "a=success");
    sandbox.write("updates.toml", format!("updater.yes = true\n{updates}"));
    assert_eq!(states(&sandbox, &[]), "a=success on=success off=blocked");
    assert_eq!(
        states(&sandbox, &["--yes=false"]),
        "a=blocked on=blocked off=blocked"
    );
}

#[test]
fn an_optional_failure_is_shown_and_recorded_and_fails_nothing() {
    let sandbox = Sandbox::new(
        "updater.on_done = 'echo $PU_STATUS $PU_FAILED >hook'
        update.a = { exe = 'false', optional = true }
        update.b = { exe = 'true', depends = 'a' }",
    );
    assert_contains(
        &sandbox.run(&["-q", "a"]).exits(0).stdout,
        "exit code 1, optional",
    );
    assert_eq!(sandbox.read("hook"), "success a\n");
    let record = sandbox.run(&["history", "1", "--json"]).json();
    assert_eq!(
        json!([record["ok"], entry(&record, "a")["state"]]),
        json!([true, "failed"])
    );
    assert_eq!(states(&sandbox, &["--failed"]), "a=failed");
    assert_contains(&sandbox.run(&[]).exits(1).stdout, "1 failed, 1 blocked");
}

fn staged(first: &str) -> Sandbox {
    Sandbox::new(&format!(
        "update.z = {{ command = 'echo z >>order', stage = 'last', priority = 9 }}
        update.m = {{ command = 'echo m >>order; false', priority = 5 }}
        update.b = {{ command = 'echo b >>order', stage = 'first', after = 'a' }}
        update.a = {{ stage = 'first', {first} }}"
    ))
}

#[test]
fn stages_run_in_order_and_only_an_unmet_first_blocks() {
    let sandbox = staged("command = 'echo a >>order'");
    let plan = sandbox.run(&["plan", "--json"]).json();
    assert_eq!(
        ["a", "b", "m", "z"].map(|id| entry(&plan, id)["start"].clone()),
        [0.0, 10.0, 20.0, 30.0]
    );
    assert_eq!(
        states(&sandbox, &[]),
        "z=success m=failed b=success a=success"
    );
    assert_eq!(sandbox.read("order"), "a\nb\nm\nz\n");
    assert_eq!(states(&sandbox, &["z"]), "z=success");

    let (blocked, run) = ("z=blocked m=blocked", "z=success m=failed");
    for (first, others, state) in [
        ("exe = 'false'", blocked, "failed"),
        ("exe = 'true', confirm = true", blocked, "blocked"),
        ("exe = 'false', optional = true", run, "failed"),
        ("exe = 'true', only_if = 'false'", run, "skipped"),
        ("exe = 'true', enabled = false", run, "skipped"),
    ] {
        assert_eq!(
            states(&staged(first), &[]),
            format!("{others} b=success a={state}")
        );
    }
}

#[test]
fn stages_cost_no_edge_per_pair() {
    let items = json!(Vec::from_iter(0..5000));
    let table = |id, stage| {
        format!("update.{id} = {{ exe = 'true', stage = '{stage}', for_each = {items} }}\n")
    };
    let sandbox =
        Sandbox::new(&(table("a", "first") + &table("b", "default") + &table("c", "last")));
    let plan = sandbox
        .shell("ulimit -v 500000; $PU plan --json -t 20000")
        .exits(0);
    assert_eq!(plan.json()["duration"], 30.0);
}

#[test]
fn what_cannot_work_is_an_error() {
    for (keys, message) in [
        (
            "exe = 'x', stage = 'first', after = 'b'",
            "`a` cannot wait for `b`, whose `stage` is later",
        ),
        ("exe = 'x', stage = 'frist'", "did you mean `first`?"),
        (
            "exe = 'x', when = 'ac'",
            r#""online", "ac-power" or "unmetered""#,
        ),
        ("exe = 'x', backoff = '1h'", "`backoff` needs `every`"),
        ("exe = 'x', for_each_root = '.git'", "needs `for_each`"),
        ("exe = 'x', if_changed = 'a**'", "bad glob in `if_changed`"),
        ("exe = 'x', hostname = '['", "bad glob in `hostname`"),
    ] {
        let sandbox = Sandbox::new(&format!("update.a = {{ {keys} }}\nupdate.b.exe = 'x'"));
        assert_contains(&sandbox.run(&["validate"]).exits(2).stderr, message);
    }
}

#[test]
fn roots_are_found_once_and_share_a_row_unless_something_happened() {
    let sandbox = Sandbox::new(
        r#"[update.r]
        for_each = ['src/**', '.rc', 'absent']
        for_each_root = '.mark'
        command = 'case $PU_ITEM in */1) false;; */2) echo 2 >"$PU_ITEM/v";; esac'
        outdated = 'case $PU_ITEM in */2) echo v;; esac'
        versions = 'cat "$PU_ITEM/v"'"#,
    );
    for name in 1..=6 {
        sandbox.write(&format!("src/{name}/.mark"), "");
        sandbox.write(&format!("src/{name}/deep/file"), "");
        sandbox.write(&format!("src/{name}/v"), "1");
    }
    sandbox.write("src/plain/file", "");
    sandbox.write("src/4/deep/vendored/.mark", "");
    sandbox.shell("ln -s src/3/deep/file .rc").exits(0);
    let report = sandbox.run(&["--json"]).exits(1);
    assert_eq!(report.json()["updates"].as_array().unwrap().len(), 8);
    let plain = format!("r:{}", sandbox.path("src/plain").display());
    assert_eq!(
        entry(&report.json(), &plain)["reason"],
        "no .mark in or above it"
    );
    let table = report.stderr.split_once("\n\n").unwrap().1;
    for row in ["4 unchanged, 2 skipped\n", "src/1 ", "src/2 "] {
        assert_contains(table, row);
    }
    assert_lacks(table, "src/3");
    let outdated = sandbox.run(&["outdated"]).exits(0).stdout;
    assert_contains(&outdated, "src/2  1 pending\n");
    assert_contains(&outdated, " 5 up to date\n");
}

#[test]
fn plan_shows_the_keys_and_a_presets_outline() {
    let sandbox = Sandbox::new(
        r#"update.apt = { preset = 'apt', args = ['a b'], stage = 'last', optional = true }
        update.own = { command = "f() { :; }\nf", cleanup = 'sweep' }"#,
    );
    let plan = sandbox.run(&["plan", "--cleanup"]).exits(0).stdout;
    for part in [
        "refresh: ",
        "apt-get upgrade",
        "is 'a b')",
        "(runs last)",
        "(optional)",
        "cleanup: sweep",
    ] {
        assert_contains(&plan, part);
    }
    assert_eq!(plan.matches("() {").count(), 1, "{plan}");
    assert!(plan.lines().count() < 30, "{plan}");
    assert_lacks(&sandbox.run(&["plan"]).stdout, "cleanup: ");
}

#[test]
fn yes_answers_confirm_and_an_optional_failure_does_not_fail_fast() {
    let sandbox = Sandbox::new(
        "update.a = { exe = 'false', optional = true, confirm = true, yes = true }
        update.b = { command = 'touch ran', after = 'a', confirm = true, yes = false }",
    );
    let mut terminal = sandbox.terminal(&["--yes", "--fail-fast"]);
    terminal.wait_for("Run b?");
    terminal.answer("[y/N]", "y");
    terminal.exits(0);
    assert!(sandbox.exists("ran"));
}

#[test]
fn cleanup_follows_a_success_when_it_is_on_and_its_failure_is_a_warning() {
    let updates =
        "update.a = { exe = 'true', cleanup = ['rm junk', 'false'], versions = 'echo j*' }
        update.b = { exe = 'false', cleanup = 'touch never' }";
    let sandbox = Sandbox::new(&format!("updater.cleanup = true\n{updates}"));
    sandbox.write("junk", "");
    sandbox.run(&["--cleanup=false"]).exits(1);
    sandbox.write("off.toml", updates);
    sandbox.run(&["-c", "off.toml"]).exits(1);
    assert!(sandbox.exists("junk"));

    let report = sandbox
        .run(&["-c", "off.toml", "--cleanup", "--json"])
        .json();
    let a = entry(&report, "a");
    assert_eq!(
        json!([a["state"], a["changes"][1]["name"], a["changes"][1]["kind"]]),
        json!(["success", "junk", "removed"])
    );
    assert_contains(a["warnings"][0].as_str().unwrap(), "cleanup");
    sandbox.write("junk", "");
    sandbox.run(&[]).exits(1);
    assert!(!sandbox.exists("junk") && !sandbox.exists("never"));
}

#[test]
fn a_first_update_that_failed_holds_the_others_back_through_its_backoff() {
    for (optional, state) in [(false, "skipped"), (true, "success")] {
        let sandbox = Sandbox::new(&format!(
            "update.snapshot = {{ exe = 'false', stage = 'first', every = '1d', backoff = '6h', optional = {optional} }}
            update.system = {{ exe = 'true' }}"
        ));
        sandbox.run(&[]);
        let again = sandbox.run(&["--json"]).exits(0).json();
        assert_eq!(entry(&again, "snapshot")["state"], "skipped");
        assert_eq!(entry(&again, "system")["state"], state);
        let failed = sandbox.run(&["history", "--failed", "--json"]).json();
        assert_eq!(failed["runs"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn repositories_share_one_cooldown_warning_and_a_skipped_one_holds_nothing_back() {
    let sandbox = Sandbox::new(
        "updater.cooldown = '3d'
        update.repos = { preset = 'git', for_each = ['~/src/*/'] }
        update.build = { exe = 'true', depends = 'repos' }",
    );
    sandbox.shell("git init src/a && git init src/b").exits(0);
    let plan = sandbox.run(&["plan"]).exits(0).stdout;
    assert_eq!(plan.matches("(only if: (a script))").count(), 2, "{plan}");
    let run = sandbox.run(&["--json"]).exits(0);
    assert_eq!(entry(&run.json(), "build")["state"], "success");
    for said in [run.stdout, sandbox.run(&["outdated"]).stderr] {
        assert_eq!(said.matches("repos: `cooldown` is not kept").count(), 1);
    }
}

#[test]
fn validate_leaves_an_interactive_shell_its_functions() {
    let sandbox = Sandbox::new(
        "update.a = { command = 'no-such-one', shell = ['bash', '-i', '-c'] }
        update.b = { command = 'no-such-two' }",
    );
    let warnings = sandbox.run(&["validate"]).exits(0).stderr;
    assert_lacks(&warnings, "no-such-one");
    assert_contains(&warnings, "no-such-two");
}
