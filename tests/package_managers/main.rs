//! Real package managers upgrade a real package through their presets, on a throwaway copy of
//! this machine that has no network. See `fixtures/with-packages`.

#[path = "../support/mod.rs"]
mod support;

mod machine;
mod table;

use machine::Machine;
use support::{assert_contains, entry};

const PASSWORD: (&str, &str) = ("password for tester:", "open-sesame");
const APT_QUESTION: &str = "Do you want to continue? [Y/n]";
const FLATPAK_QUESTION: &str = "Proceed with these changes to the user installation? [Y/n]:";

/// `outdated` lists `pending`, a run that asks `questions` reports `change`, and then the
/// package's own program says that it is 2.0 and nothing is pending.
#[track_caller]
fn upgrades(tool: &str, pending: &str, questions: &[(&str, &str)], change: &str) {
    let machine = Machine::with(tool);
    machine.write(
        "updates.toml",
        format!("[update.{tool}]\npreset = '{tool}'"),
    );
    let mut terminal = machine.terminal(&format!(
        "pu outdated --json >before; pu; pu outdated --json >after; demo-{tool} >version"
    ));
    for (question, answer) in questions {
        terminal.answer(question, answer);
    }
    terminal.exits(0);
    assert_contains(&terminal.history(), change);
    assert_eq!(
        machine.pending("before", tool),
        Ok(vec![pending.to_owned()])
    );
    assert_eq!(machine.pending("after", tool), Ok(Vec::new()));
    assert!(machine.read("version").starts_with("2.0"));
}

#[test]
#[ignore = "needs root and apt"]
fn apt() {
    let change = "demo-apt 1.0 -> 2.0";
    upgrades("apt", change, &[PASSWORD, (APT_QUESTION, "y")], change);
}

#[test]
#[ignore = "needs root and pacman"]
fn pacman() {
    let change = "demo-pacman 1.0-1 -> 2.0-1";
    upgrades(
        "pacman",
        change,
        &[PASSWORD, ("Proceed with installation? [Y/n]", "y")],
        change,
    );
}

#[test]
#[ignore = "needs root and dnf"]
fn dnf() {
    let questions = [PASSWORD, ("Is this ok [y/N]:", "y")];
    upgrades(
        "dnf",
        "demo-dnf -> 2.0-1",
        &questions,
        "demo-dnf 1.0-1 -> 2.0-1",
    );
}

#[test]
#[ignore = "needs root and zypper"]
fn zypper() {
    let change = "demo-zypper 1.0-1 -> 2.0-1";
    upgrades(
        "zypper",
        change,
        &[PASSWORD, ("shows all options] (y):", "y")],
        change,
    );
}

#[test]
#[ignore = "needs root and flatpak"]
fn flatpak() {
    let pending = format!("app/org.example.Demo/{}/stable", std::env::consts::ARCH);
    upgrades(
        "flatpak",
        &pending,
        &[(FLATPAK_QUESTION, "y")],
        "org.example.Demo 1.0(",
    );
}

#[test]
#[ignore = "needs root and pipx"]
fn pipx() {
    upgrades("pipx", "demo-pipx 1.0 -> 2.0", &[], "demo-pipx 1.0 -> 2.0");
}

#[test]
#[ignore = "needs root and npm"]
fn npm() {
    upgrades(
        "npm",
        "demo-npm 1.0.0 -> 2.0.0",
        &[],
        "demo-npm 1.0.0 -> 2.0.0",
    );
}

#[test]
#[ignore = "needs root and gem"]
fn gem() {
    upgrades("gem", "demo-gem -> 2.0", &[], "demo-gem 1.0 -> 2.0");
}

#[test]
#[ignore = "needs root and zypper"]
fn tumbleweed_gets_a_distribution_upgrade() {
    let machine = Machine::with("zypper").without_password();
    let os_release = r"printf 'ID=opensuse-tumbleweed\nID_LIKE=suse\n' >/etc/os-release";
    let machine = machine.prepared_by(os_release);
    machine
        .run("pu --yes zypper; pu logs zypper >log; demo-zypper >version")
        .exits(0);
    assert_contains(&machine.read("log"), "distribution upgrade");
    assert_eq!(machine.read("version"), "2.0\n");
}

#[test]
#[ignore = "needs root, apt, flatpak, pipx, npm and gem"]
fn five_are_under_way_at_once() {
    let machine = Machine::with("apt flatpak pipx npm gem");
    let mut config = String::new();
    for (tool, program) in [
        ("apt", "apt-get"),
        ("flatpak", "flatpak"),
        ("pipx", "pipx"),
        ("npm", "npm"),
        ("gem", "gem"),
    ] {
        // Here apt supplies their interpreters, so three of them would wait for it.
        config += &format!("[update.{tool}]\npreset = '{tool}'\nafter = []\n");
        machine.hold_until_all_arrive(program, 5);
    }
    machine.write("updates.toml", config);
    let mut terminal = machine.terminal("pu");
    terminal.answer(PASSWORD.0, PASSWORD.1);
    let mut questions = vec![APT_QUESTION, FLATPAK_QUESTION];
    while !questions.is_empty() {
        let mut asked = None;
        terminal.wait_until("a question", |terminal| {
            let line = terminal.before_cursor();
            asked = questions
                .iter()
                .position(|it| line.trim_end().ends_with(it));
            asked.is_some()
        });
        terminal.answer(questions.remove(asked.unwrap()), "y");
    }
    terminal.exits(0);
    let report = terminal.history();
    for change in [
        "demo-apt 1.0 -> 2.0",
        "-> 2.0(",
        "demo-pipx 1.0 -> 2.0",
        "demo-npm 1.0.0 -> 2.0.0",
        "demo-gem 1.0 -> 2.0",
    ] {
        assert_contains(&report, change);
    }
}

#[test]
#[ignore = "needs root, Debian and all eight tools"]
fn with_no_config_and_no_terminal_debian_is_upgraded_by_its_own_tools() {
    let machine = Machine::with("apt pacman dnf zypper flatpak pipx npm gem").without_password();
    let script = "pu list --json >list; pu --yes --json apt flatpak pipx npm gem >report";
    machine.run(script).exits(0);
    let (list, report) = (machine.json("list"), machine.json("report"));
    for foreign in ["pacman", "dnf", "zypper", "gem-self"] {
        assert!(
            list["updates"]
                .as_array()
                .unwrap()
                .iter()
                .all(|it| it["id"] != foreign)
        );
    }
    assert_eq!(entry(&list, "gem")["after"], serde_json::json!(["apt"]));
    assert_eq!(entry(&list, "flatpak")["after"], serde_json::json!([]));
    for tool in ["apt", "flatpak", "pipx", "npm", "gem"] {
        let changes = entry(&report, tool)["changes"].as_array().unwrap();
        assert_eq!(changes.len(), 1, "{tool}: {changes:?}");
        assert!(
            changes[0]["to"].as_str().unwrap().starts_with("2.0"),
            "{tool}: {changes:?}"
        );
    }
}

#[test]
#[ignore = "needs root, pacman, dnf, flatpak, pipx, npm and gem"]
fn a_repository_out_of_reach_is_unknown() {
    let tools = "pacman dnf flatpak pipx npm gem";
    let cut_off = "kill $(cat /run/serve-*.pid); rm -r /var/repositories /home/tester/.npm";
    let machine = Machine::with(tools).prepared_by(cut_off);
    let table = |tool| format!("[update.{tool}]\npreset = '{tool}'\n");
    machine.write(
        "updates.toml",
        String::from_iter(tools.split(' ').map(table)),
    );
    machine.run("pu outdated --json >answers");
    for tool in tools.split(' ') {
        assert!(
            machine.pending("answers", tool).is_err(),
            "{tool}: {}",
            machine.read("answers")
        );
    }
}
