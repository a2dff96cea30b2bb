//! Whose run it is: which config, which machine, and which user.

use std::fs;

use serde_json::json;

use crate::states;
use crate::support::{Sandbox, assert_contains, assert_lacks};

const DAILY: &str = "update.system = { command = 'echo >>~/count', every = '99y' }";
const STATE: &str = ".local/state/parallel-updater";

#[test]
fn a_link_keeps_its_memory_and_its_runs_wherever_it_is_pointed() {
    for was_plain in [false, true] {
        let sandbox = Sandbox::empty();
        let config = format!("updater.keep_runs = 1\n{DAILY}");
        if was_plain {
            sandbox.write("updates.toml", &config);
            sandbox.run(&[]).exits(0);
        }
        for generation in ["store/1", "store/2", "store/3"] {
            sandbox.write(generation, &config);
            sandbox
                .shell(&format!("ln -sf {generation} updates.toml; $PU"))
                .exits(0);
        }
        assert_eq!(sandbox.read("count"), "\n");
        sandbox.run(&["--force"]).exits(0);
        let history = sandbox.run(&["history", "--json"]).json();
        assert_eq!(history["runs"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn files_given_on_stdin_are_not_one_config() {
    let sandbox = Sandbox::empty();
    ["a", "b"]
        .iter()
        .for_each(|name| sandbox.write(name, DAILY));
    sandbox
        .shell("$PU -c /dev/stdin <a && $PU -c /dev/stdin <b")
        .exits(0);
    assert_eq!(sandbox.read("count"), "\n\n");
}

/// The first release's memory, of a config that only this machine has run so far.
fn with_old_memory() -> (Sandbox, std::path::PathBuf) {
    let sandbox = Sandbox::new(&format!(
        "{DAILY}\nupdate.npm = {{ exe = 'true', every = '99y' }}"
    ));
    sandbox.run(&["npm"]).exits(0);
    let mut configs = fs::read_dir(sandbox.path(&format!("{STATE}/configs"))).unwrap();
    let memory = configs.next().unwrap().unwrap().path().join("memory.jsonl");
    fs::copy(
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1/memory.jsonl"),
        &memory,
    )
    .unwrap();
    (sandbox, memory)
}

#[test]
fn old_memory_goes_whole_to_the_first_machine_and_to_no_other() {
    let (sandbox, memory) = with_old_memory();
    let known = || {
        let plan = sandbox.run(&["plan", "--json", "--force"]).json();
        (
            plan,
            sandbox.run(&["validate", "--json", "--failed"]).json(),
        )
    };
    let before = known();
    assert_eq!(states(&sandbox, &[]), "system=skipped npm=skipped");
    assert_eq!(known(), before);
    assert_eq!(before.1["ids"], json!(["npm"]));

    let claimed = fs::read_to_string(&memory).unwrap();
    assert_contains(&claimed, r#""id":"docs""#);
    let others = claimed.replace(r#""machine":""#, r#""machine":"another-"#);
    fs::write(&memory, &others).unwrap();
    assert_eq!(states(&sandbox, &[]), "system=success npm=success");
    assert_eq!(states(&sandbox, &[]), "system=skipped npm=skipped");
    assert_eq!(fs::read_to_string(&memory).unwrap(), others);
}

#[test]
#[ignore = "needs root, to rename the machine in a namespace"]
fn machines_that_share_a_home_are_each_due_once() {
    let sandbox = Sandbox::new(DAILY);
    for name in ["one", "two", "one", "two"] {
        let script = format!("unshare --uts sh -ec 'echo {name} >/proc/sys/kernel/hostname; $PU'");
        sandbox.shell(&script).exits(0);
    }
    assert_eq!(sandbox.read("count"), "\n\n");
    assert_contains(&sandbox.run(&["history"]).stdout, "updates.toml on two");
}

#[test]
fn a_damaged_record_ages_out_and_a_strangers_folder_does_not() {
    let sandbox = Sandbox::new("updater.keep_runs = 2\nupdate.a.command = 'echo hi'");
    sandbox.run(&[]).exits(0);
    sandbox.write(&format!("{STATE}/runs/1/record.jsonl"), "");
    sandbox.write(&format!("{STATE}/runs/2/1-a.log"), "");
    sandbox.write(&format!("{STATE}/runs/3/notes"), "");
    let left = || {
        sandbox.run(&[]).exits(0);
        sandbox.shell(&format!("cd {STATE}/runs; echo *")).stdout
    };
    assert_eq!([left(), left()], ["1 2 3 4\n", "3 4 5\n"]);
}

#[test]
fn a_projects_config_is_asked_about_once() {
    for (answer, meant) in [("", "own"), ("y", "project")] {
        let sandbox = Sandbox::new("update.project.command = 'echo project >>ran'");
        sandbox.write(
            ".config/parallel-updater/updates.toml",
            "update.own.command = 'echo own >>ran'",
        );
        sandbox.terminal(&["plan"]).exits(0);
        let mut first = sandbox.terminal(&[]);
        first.answer("[y/N]", answer);
        first.exits(0);
        sandbox.terminal(&[]).exits(0);
        sandbox.terminal(&["list", meant]).exits(0);
        sandbox.terminal(&["--yes"]).exits(0);
        sandbox.run(&[]).exits(0);
        assert_eq!(
            sandbox.read("ran"),
            format!("{meant}\n{meant}\nproject\nproject\n")
        );
    }
}

#[test]
fn a_tool_that_is_off_the_path_is_a_warning_until_it_is_gone() {
    let sandbox = Sandbox::new("update.a = { exe = 'true', requires = 'tool' }");
    sandbox.script("tool", "");
    sandbox
        .shell("mkdir opt; mv bin/tool opt; PATH=$PWD/opt:$PATH $PU")
        .exits(0);
    for _ in 0..2 {
        let said = sandbox.run(&["-q"]).exits(0).stdout;
        assert_contains(
            &said,
            "a was updated before, but `tool` is not on this run's PATH; it is ~/opt/tool",
        );
    }
    sandbox.shell("rm opt/tool").exits(0);
    let warnings = || sandbox.run(&["--json"]).json()["warnings"].clone();
    assert_eq!(
        warnings(),
        json!(["a was updated before, but `tool` is no longer found"])
    );
    assert_eq!(warnings(), json!([]));
}

/// PATH holds nothing but stand-ins here, so that nothing real can be detected.
#[test]
fn detection_heeds_the_configs_path_and_the_run_says_what_it_leaves_out() {
    let sandbox = Sandbox::empty();
    sandbox.script("tldr", "");
    sandbox
        .shell("mkdir opt base; mv bin/tldr opt; ln -s /bin/sh base")
        .exits(0);
    sandbox.write("env", "PATH=$HOME/opt:$PATH");
    let run = |settings: &str, args: &str| {
        let own = "update.own = { command = ':', every = '1d' }";
        sandbox.write(
            "updates.toml",
            format!("updater = {{ detect = true, {settings} }}\n{own}"),
        );
        sandbox.shell(&format!("PATH=$HOME/base $PU {args}")).stdout
    };
    let said = run("env_file = 'env'", "");
    assert_contains(&said, "✓ tldr");
    assert_contains(&said, "warning: nothing updates this system's packages");
    assert_contains(
        &run("", "-q"),
        "tldr was updated before, but `tldr` is not on this run's PATH",
    );
    assert_lacks(&run("ignore = 'tldr'", ""), "warning");
}

#[test]
#[ignore = "needs root, to stand for sudo"]
fn under_sudo_the_callers_config_is_not_passed_over_and_their_home_stays_theirs() {
    let sandbox = Sandbox::empty();
    sandbox.write("me/.config/parallel-updater/updates.toml", DAILY);
    let as_root = |variables: &str, args: &str| {
        sandbox.write(
            "passwd",
            format!(
                "root:x:0:0::{0}/root:\nme:x:4321:4321::{0}/me:\n",
                sandbox.root().display()
            ),
        );
        sandbox.shell(&format!(
            "mkdir -p root; chown -R 4321 me; unshare --mount sh -ec \
             'mount --bind passwd /etc/passwd; {variables} $PU {args}'"
        ))
    };
    let kept = "HOME=$PWD/me XDG_STATE_HOME=$PWD/me/state";
    for variables in ["SUDO_USER=me HOME=$PWD/root", "DOAS_USER=me", kept] {
        assert_contains(&as_root(variables, "plan").exits(2).stderr, "without sudo");
    }
    as_root(kept, "-c me/.config/parallel-updater/updates.toml").exits(0);
    assert_eq!(sandbox.shell("find me -user 0").stdout, "");
    assert!(sandbox.exists("root/count"));
}
