//! Logs, history, what is learned, and what happens to them when things go wrong.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::time::Duration;

use rustix::process::Signal;
use serde_json::json;

use crate::support::{Sandbox, assert_contains, assert_lacks, entry, send_signal};

const RUNS: &str = ".local/state/parallel-updater/runs";

fn memory_file(sandbox: &Sandbox) -> PathBuf {
    let mut configs = fs::read_dir(sandbox.path(".local/state/parallel-updater/configs")).unwrap();
    configs.next().unwrap().unwrap().path().join("memory.jsonl")
}

fn run_ids(sandbox: &Sandbox, args: &[&str]) -> Vec<String> {
    let history = sandbox
        .run(&[&["history", "--json"], args].concat())
        .exits(0)
        .json();
    history["runs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| run["run"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn history_repeats_the_report_and_draws_the_chain() {
    let sandbox = Sandbox::new(
        "[update.a]\ncommand = 'echo hi'\n[update.b]\ncommand = 'await c; sleep 0.3'\ndepends = 'a'\n[update.c]\ncommand = 'touch c'",
    );
    let report = sandbox.run(&["--json"]).exits(0).json();
    assert_eq!(sandbox.run(&["history", "1", "--json"]).json(), report);
    assert_contains(
        &sandbox.run(&["history", "last"]).exits(0).stdout,
        "(█): a -> b\n",
    );
    assert_contains(&sandbox.run(&["history"]).stdout, "3 succeeded");
    assert_contains(
        &sandbox.run(&["history", "../1"]).exits(2).stderr,
        "no run `../1`",
    );
    for private in [RUNS, &format!("{RUNS}/1/1-a.log")] {
        assert_eq!(
            fs::metadata(sandbox.path(private))
                .unwrap()
                .permissions()
                .mode()
                & 0o077,
            0
        );
    }
    assert!(entry(&report, "c")["log"].is_null());
}

#[test]
fn logs_finds_an_updates_latest_run_under_any_id() {
    let long = "é".repeat(300);
    let ids = [
        "../../escape",
        ".",
        "A",
        "a",
        "a/b",
        "a_b",
        "record.jsonl",
        &long,
    ];
    let sandbox = Sandbox::new(
        &ids.map(|id| format!("[update.'{id}']\ncommand = 'echo \"$PU_ID $N\"'\n"))
            .concat(),
    );
    sandbox.run(&["-e", "N=1"]).exits(0);
    sandbox.run(&["-e", "N=2", "A"]).exits(0);
    for id in ids {
        assert_eq!(
            sandbox.run(&["logs", id]).stdout,
            format!("{id} {}\n", if id == "A" { 2 } else { 1 })
        );
    }
    assert_eq!(sandbox.run(&["logs", "A", "--run", "1"]).stdout, "A 1\n");
    assert_eq!(
        fs::read_dir(sandbox.path(&format!("{RUNS}/1")))
            .unwrap()
            .count(),
        ids.len() + 1
    );
    assert_contains(
        &sandbox.run(&["logs", "a_c"]).exits(2).stderr,
        "did you mean `a_b`?",
    );
}

#[test]
fn a_log_is_written_as_output_comes() {
    let sandbox = Sandbox::new(
        r#"[update.a]
command = 'printf "\033[1mone\033[m\n10%%\r50%%"; await go; printf "\r100%%\n"'"#,
    );
    let run = sandbox.start(&[]);
    crate::support::wait_until("the log is up to date", || {
        sandbox.run(&["logs", "a"]).stdout == "one\n50%\n"
    });
    for (args, says) in [
        (&["history"][..], "Under way: 1 to go"),
        (&["history", "last"], "Still to end: a"),
        (&["list"], "a  under way"),
    ] {
        let said = sandbox.run(args).stdout;
        assert_contains(&said, says);
        assert_lacks(&said, "cancelled");
    }
    sandbox.write("go", "");
    run.finish().exits(0);
    assert_eq!(sandbox.run(&["logs", "a"]).stdout, "one\n100%\n");
}

#[test]
fn every_skips_what_is_not_due_and_leaves_no_trace() {
    let sandbox = Sandbox::new(
        "[updater]\non_done = 'echo >>hooks'\nkeep_runs = 1\n[update.a]\ncommand = 'echo >>count'\nevery = '1h'",
    );
    sandbox.run(&[]).exits(0);
    let quiet = sandbox.run(&["-q"]).exits(0);
    assert_eq!(quiet.stdout + &quiet.stderr, "");
    assert_contains(&sandbox.run(&[]).exits(0).stdout, "not due for another");
    assert_eq!(
        entry(&sandbox.run(&["--json"]).json(), "a")["state"],
        "skipped"
    );
    assert_eq!(
        (
            run_ids(&sandbox, &[]).len(),
            sandbox.read("count").len(),
            sandbox.read("hooks").len()
        ),
        (1, 1, 1)
    );

    sandbox.run(&["--force"]).exits(0);
    fs::copy(sandbox.path("updates.toml"), sandbox.path("other.toml")).unwrap();
    sandbox.run(&["-c", "other.toml"]).exits(0);
    std::os::unix::fs::symlink("updates.toml", sandbox.path("link.toml")).unwrap();
    sandbox.run(&["-c", "link.toml"]).exits(0);
    assert_eq!(sandbox.read("count").len(), 3);
}

#[test]
fn a_clock_set_back_does_not_suppress_an_update() {
    let sandbox = Sandbox::new("[update.a]\nexe = 'true'\nevery = '1h'");
    sandbox.run(&[]).exits(0);
    let path = memory_file(&sandbox);
    fs::write(
        &path,
        fs::read_to_string(&path)
            .unwrap()
            .replace("\"last_success\":1", "\"last_success\":91"),
    )
    .unwrap();
    assert_eq!(
        entry(&sandbox.run(&["--json"]).json(), "a")["state"],
        "success"
    );
    assert_eq!(
        entry(&sandbox.run(&["--json"]).json(), "a")["state"],
        "skipped"
    );
}

#[test]
fn measured_durations_replace_estimates() {
    let sandbox = Sandbox::new(
        "[update.boastful]\nexe = 'true'\nestimate = '1h'\n[update.modest]\ncommand = 'await go; sleep 1'\nestimate = 0.001\n\
                                [update.go]\ncommand = 'touch go'\nafter = 'boastful'\nestimate = 0",
    );
    let first = |sandbox: &Sandbox| {
        sandbox
            .run(&["plan", "--json", "-t", "1", "-i", "go"])
            .json()["updates"][0]
            .clone()
    };
    assert_eq!(first(&sandbox)["id"], "boastful");
    sandbox.run(&[]).exits(0);
    assert_eq!(
        json!([first(&sandbox)["id"], first(&sandbox)["basis"]]),
        json!(["modest", "measured"])
    );
}

#[test]
fn three_at_once_give_one_run() {
    let sandbox = Sandbox::new("[update.a]\ncommand = 'echo >>count; await go'\nevery = '1d'");
    let mut runs = [(); 3].map(|()| sandbox.start(&["-q"]));
    crate::support::wait_until("two have given way", || {
        runs.iter_mut()
            .filter_map(|run| run.has_ended().then_some(()))
            .count()
            == 2
    });
    sandbox.wait_for_file("count");
    let holder = runs
        .iter_mut()
        .find_map(|run| (!run.has_ended()).then(|| run.pid()))
        .unwrap();
    assert_contains(
        &sandbox.run(&[]).exits(75).stderr,
        &format!("(run 1, pid {holder}, started "),
    );
    sandbox.write("go", "");
    let mut codes = runs.map(|run| run.finish().code.unwrap());
    codes.sort_unstable();
    assert_eq!((codes, sandbox.read("count").len()), ([0, 75, 75], 1));
}

#[test]
fn pruning_takes_only_this_configs_own_run_folders() {
    let sandbox = Sandbox::new(
        "[updater]\nkeep_runs = 2\n[update.a]\nexe = 'true'\n[update.rare]\nexe = 'true'\nevery = '1d'",
    );
    sandbox.write("other.toml", "[update.a]\nexe = 'true'");
    sandbox.run(&["-c", "other.toml"]).exits(0);
    let strangers =
        ["2/notes.txt", "mine/record.jsonl", "3/record.jsonl"].map(|name| format!("{RUNS}/{name}"));
    strangers
        .iter()
        .for_each(|name| sandbox.write(name, "{\"format\":2}\n"));
    sandbox.write("elsewhere/keep", "");
    std::os::unix::fs::symlink(
        sandbox.path("elsewhere"),
        sandbox.path(&format!("{RUNS}/4")),
    )
    .unwrap();
    for _ in 0..4 {
        sandbox.run(&[]).exits(0);
    }
    assert_eq!(run_ids(&sandbox, &[]), ["8", "7", "1"]);
    assert_eq!(run_ids(&sandbox, &["-c", "other.toml"]), ["1"]);
    assert!(
        strangers
            .iter()
            .all(|name| sandbox.read(name) == "{\"format\":2}\n")
            && sandbox.exists("elsewhere/keep")
    );
    assert_eq!(
        entry(&sandbox.run(&["--json"]).json(), "rare")["state"],
        "skipped"
    );
}

#[test]
fn a_kill_at_any_moment_loses_no_finished_result() {
    // Each update starts only after the one before it has ended, which its own mark then proves.
    let link = |index: usize| {
        format!(
            "[update.u{index}]\ncommand = 'echo {index} >>begun'\ndepends = 'u{}'\n",
            index - 1
        )
    };
    let config = format!(
        "[update.u0]\ncommand = 'echo 0 >>begun'\n{}[update.end]\ncommand = 'await go'\n",
        (1..40).map(link).collect::<String>()
    );
    for round in 0..12 {
        let sandbox = Sandbox::new(&config);
        let run = sandbox.start(&["-q"]);
        sandbox.wait_for_file("begun");
        std::thread::sleep(Duration::from_micros(round * 7919 % 60_000));
        send_signal(run.pid(), Signal::KILL);
        run.finish();

        let finished = sandbox.read("begun").lines().count().saturating_sub(1);
        let record = sandbox.run(&["history", "1", "--json"]).exits(0).json();
        assert_eq!(
            json!([record["finished"], record["ok"]]),
            json!([false, false])
        );
        assert_contains(&sandbox.run(&["history"]).stdout, "Unfinished");
        sandbox.write("go", "");
        let again = sandbox.run(&["--failed", "--json"]).exits(0);
        for id in (0..finished).map(|index| format!("u{index}")) {
            assert_eq!(entry(&record, &id)["state"], "success");
            assert_lacks(&again.stdout, &format!("\"id\": \"{id}\""));
        }
        assert_eq!(entry(&again.json(), "end")["state"], "success");
    }
}

#[test]
fn files_cut_short_anywhere_are_passed_over_with_a_warning() {
    let sandbox = Sandbox::new("[update.a]\nexe = 'true'\n[update.b]\nexe = 'true'\nafter = 'a'");
    sandbox.run(&[]).exits(0);
    for (path, command) in [
        (sandbox.path(&format!("{RUNS}/1/record.jsonl")), "history"),
        (memory_file(&sandbox), "list"),
    ] {
        let whole = fs::read(&path).unwrap();
        for length in (0..whole.len() - 1)
            .step_by(23)
            .filter(|&length| length == 0 || !whole[length - 1..=length].contains(&b'\n'))
        {
            fs::write(&path, &whole[..length]).unwrap();
            assert_contains(&sandbox.run(&[command]).exits(0).stderr, "it is damaged");
        }
    }
    assert_eq!(
        entry(&sandbox.run(&["history", "1", "--json"]).json(), "a")["state"],
        "success"
    );
    sandbox.run(&[]).exits(0);
    assert_eq!(sandbox.run(&["list"]).stderr, "");
}

#[test]
fn a_newer_format_is_left_untouched() {
    let sandbox = Sandbox::new("[updater]\nkeep_runs = 1\n[update.a]\nexe = 'true'");
    sandbox.run(&[]).exits(0);
    let files = [
        sandbox.path(&format!("{RUNS}/1/record.jsonl")),
        memory_file(&sandbox),
    ];
    let newer = files.clone().map(|path| {
        fs::read_to_string(path)
            .unwrap()
            .replace("\"format\":1", "\"format\":2")
    });
    files
        .iter()
        .zip(&newer)
        .for_each(|(path, content)| fs::write(path, content).unwrap());
    assert_contains(
        &sandbox.run(&[]).exits(0).stderr,
        "format 2, which needs a newer",
    );
    assert_contains(
        &sandbox.run(&["history"]).exits(0).stderr,
        "format 2, which needs a newer",
    );
    assert_eq!(files.map(|path| fs::read_to_string(path).unwrap()), newer);
}

#[test]
fn an_unwritable_state_folder_costs_one_warning() {
    let sandbox = Sandbox::new(
        "[update.a]\ncommand = 'await go --touch begun; echo the cause; false'\n[update.b]\ncommand = 'echo b'",
    );
    sandbox.write(
        ".local",
        "a file, so that not even root can make the folder",
    );
    let run = sandbox.start(&[]);
    sandbox.wait_for_file("begun");
    sandbox.run(&[]).exits(75);
    sandbox.write("go", "");
    let run = run.finish().exits(1);
    assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    assert_contains(&run.stderr, "cannot write to");
    assert_contains(&run.stdout, "the cause");
}

/// The sample is never to be edited: every later release must read it as this one does.
#[test]
fn format_1_opens_whole() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1");
    let sandbox = Sandbox::new(
        "[update.system]\nexe = 'true'\nevery = '99y'\n[update.npm]\nexe = 'true'\n[update.docs]\nexe = 'true'",
    );
    sandbox.run(&["docs"]).exits(0);
    fs::copy(format!("{sample}/memory.jsonl"), memory_file(&sandbox)).unwrap();
    sandbox
        .shell(&format!("rm -r {RUNS}; cp -r '{sample}/runs' {RUNS}"))
        .exits(0);

    let history = sandbox.run(&["history", "7", "--json"]).exits(0);
    assert_eq!(history.stderr, "");
    let (run, system) = (history.json(), entry(&history.json(), "system").clone());
    assert_eq!(
        json!([run["duration"], run["reboot_needed"], run["ok"]]),
        json!([95.5, true, false])
    );
    assert_eq!(
        json!([system["state"], system["duration"], system["waited"]]),
        json!(["success", 80.25, 4.0])
    );
    assert_eq!(
        system["changes"],
        json!([{ "name": "curl", "from": "8.1", "to": "8.2", "kind": "upgraded" }, { "name": "zstd", "from": null, "to": "1.5", "kind": "added" }])
    );
    assert_eq!(
        json!([entry(&run, "npm")["attempts"], entry(&run, "docs")["state"]]),
        json!([2, "blocked"])
    );
    assert_eq!(
        sandbox.run(&["logs", "system"]).stdout,
        "Setting up curl (8.2) ...\n"
    );

    assert_eq!(
        entry(
            &sandbox.run(&["plan", "--json", "--force"]).json(),
            "system"
        )["duration"],
        80.25
    );
    assert_eq!(
        sandbox.run(&["plan", "--json"]).json()["skipped"][0]["id"],
        "system"
    );
    assert_eq!(
        sandbox.run(&["--failed", "--json"]).json()["updates"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
}

#[test]
fn a_configs_folder_keeps_its_name_in_every_release() {
    let sandbox = Sandbox::empty();
    sandbox.write(
        ".local/state/parallel-updater/configs/8cd2d180bbd995df/memory.jsonl",
        "{\"format\":2}\n",
    );
    assert_contains(
        &sandbox.run(&["list", "-c", "/dev/null"]).exits(0).stderr,
        "format 2",
    );
}

#[test]
fn a_run_of_nothing_but_skips_leaves_no_record_and_runs_no_hook() {
    let sandbox = Sandbox::new(
        "[updater]\nkeep_runs = 1\non_done = 'echo hook'\n[update.a]\ncommand = 'echo kept'\nevery = '7d'\n\
         [update.b]\nexe = 'true'\nrequires = 'no-such-tool'\n[update.c]\nexe = 'true'\nonly_if = 'false'",
    );
    assert_eq!(sandbox.run(&["-q"]).exits(0).stdout, "hook\n");
    assert_eq!(sandbox.run(&["-q"]).exits(0).stdout, "");
    assert_eq!(sandbox.run(&["--json"]).json()["run"], json!(null));
    assert_eq!(run_ids(&sandbox, &[]), ["1"]);
    assert_eq!(sandbox.run(&["logs", "a"]).stdout, "kept\n");
}

#[test]
fn failed_narrows_history_and_logs() {
    let sandbox = Sandbox::new(
        "[update.a]\ncommand = 'echo fine'\n[update.b]\ncommand = 'echo broke; false'",
    );
    sandbox.run(&["a"]).exits(0);
    sandbox.run(&[]).exits(1);
    assert_eq!(run_ids(&sandbox, &["--failed"]), ["2"]);
    let logs = sandbox.run(&["logs", "--failed"]).exits(0).stdout;
    assert_contains(&logs, "broke");
    assert_lacks(&logs, "fine");
}
