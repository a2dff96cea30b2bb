//! `init --timer`.

use std::fs;

use crate::support::{BINARY, Finished, Sandbox, assert_contains};

const SERVICE: &str = ".config/systemd/user/parallel-updater.service";
const TIMER: &str = ".config/systemd/user/parallel-updater.timer";
const CONFIG: &str = "[update.a]\ncommand = 'touch ran'\n[update.b]\nexe = 'true'";

#[test]
fn it_writes_both_units_and_says_how_to_turn_them_on() {
    let sandbox = Sandbox::new(CONFIG);
    let printed = sandbox.run(&["init", "--timer", "-i", "b", "-n"]).exits(0);
    assert!(!sandbox.exists(".config"));
    let said = sandbox.run(&["init", "--timer", "-i", "b"]).exits(0).stdout;
    assert_contains(&said, "--user enable --now parallel-updater.timer");
    assert_contains(&said, "loginctl enable-linger");
    assert_contains(&printed.stdout, &sandbox.read(SERVICE));
    assert_contains(&printed.stdout, &sandbox.read(TIMER));
    assert_contains(&sandbox.read(TIMER), "\nOnCalendar=daily\n");
    let config = sandbox.path("updates.toml");
    let words = format!("--yes --config-file {} --ignore=b\n", config.display());
    assert_contains(&sandbox.read(SERVICE), &words);
    assert!(!sandbox.exists("ran"));
}

#[test]
fn a_link_on_path_is_preferred_to_where_it_points() {
    let (sandbox, link) = (Sandbox::new(CONFIG), "bin/parallel-updater");
    std::os::unix::fs::symlink(BINARY, sandbox.path(link)).unwrap();
    let printed = sandbox.run(&["init", "--timer", "-n"]).exits(0).stdout;
    let start = format!("ExecStart={} ", sandbox.path(link).display());
    assert_contains(&printed, &start);
}

#[test]
fn with_no_config_it_writes_one_for_the_timer() {
    let (sandbox, config) = (Sandbox::empty(), ".config/parallel-updater/updates.toml");
    let document = sandbox.run(&["init", "--timer", "--json"]).exits(0).json();
    let files = [config, SERVICE, TIMER].map(|name| sandbox.path(name));
    assert_eq!(document["files"], serde_json::json!(files));
    assert!(files.iter().all(|file| file.exists()));
    assert_contains(&sandbox.read(SERVICE), config);
}

#[test]
fn a_refusal_leaves_nothing_behind() {
    let sandbox = Sandbox::new(CONFIG);
    sandbox.write(TIMER, "mine");
    sandbox.write("bad.toml", "[update.a]");
    for (args, cause) in [
        (&["--timer"][..], "timer already exists"),
        (&["--timer=daily\nUnit=other.service"], "not a calendar"),
        (&["--timer="], "not a calendar"),
        (&["--timer", "-c", "absent.toml"], "cannot read"),
        (&["--timer", "-c", "bad.toml"], "nothing to run"),
        (&["--timer", "-g", "absent"], "absent"),
    ] {
        let run = sandbox.run(&[&["init"], args].concat()).exits(2);
        assert_contains(&run.stderr, cause);
        assert!(!sandbox.exists(SERVICE));
    }
    assert_eq!(sandbox.read(TIMER), "mine");
}

#[test]
#[ignore = "needs systemd"]
fn systemd_judges_the_calendar() {
    let sandbox = Sandbox::new(CONFIG);
    let run = sandbox.run(&["init", "--timer=fortnightly"]).exits(2);
    assert_contains(&run.stderr, "`fortnightly` is not a calendar");
    sandbox
        .run(&["init", "--timer", "Mon..Fri *:0/30"])
        .exits(0);
    assert_eq!(verify(&sandbox, "warning"), "");
}

/// At the level `debug`, it also prints the units as systemd understood them.
fn verify(sandbox: &Sandbox, level: &str) -> String {
    let mut analyze = sandbox.program("systemd-analyze");
    analyze.args(["--user", "verify", SERVICE, TIMER]);
    analyze.env("XDG_RUNTIME_DIR", sandbox.root());
    let said = Finished::from(analyze.env("SYSTEMD_LOG_LEVEL", level).output().unwrap()).exits(0);
    said.stdout + &said.stderr
}

#[test]
#[ignore = "needs systemd"]
fn awkward_names_reach_systemd_as_text() {
    for name in ["a b%h;é", "$HOME ${X} \"q\" 'r' \\s\nUser=root\\"] {
        let sandbox = Sandbox::empty();
        let folder = sandbox.path(name);
        sandbox.write(&format!("{name}/updates.toml"), CONFIG);
        let mut copy = sandbox.program("cp");
        assert!(copy.arg(BINARY).arg(&folder).status().unwrap().success());
        let path = format!("{}:/usr/bin", folder.display());
        let mut init = sandbox.program(folder.join("parallel-updater"));
        init.args(["init", "--timer"]).env("PATH", &path);
        Finished::from(init.current_dir(&folder).output().unwrap()).exits(0);
        assert_eq!(verify(&sandbox, "warning"), "");

        let understood = verify(&sandbox, "debug");
        assert_contains(&understood, &format!("Environment: PATH={path}\n"));
        // It is shown in a shell's quotes, and `$$` becomes `$` only when the service starts.
        let (_, line) = understood.split_once("Command Line: ").unwrap();
        let words = shlex::split(line.lines().next().unwrap()).unwrap();
        let started = |word: &String| word.replace("$$", "$").replace("\\n", "\n");
        let words: Vec<_> = words.iter().map(started).collect();
        for file in fs::read_dir(&folder).unwrap() {
            let file = file.unwrap().path().to_str().unwrap().to_owned();
            assert!(words.contains(&file), "{file:?} is not in {words:?}");
        }
    }
}

#[test]
fn cleanup_is_passed_on() {
    let run = Sandbox::new(CONFIG).run(&["init", "--timer", "--cleanup", "-n"]);
    assert_contains(&run.exits(0).stdout, " --cleanup=true\n");
}
