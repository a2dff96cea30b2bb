//! `--review`: one list, and one Enter.

use std::time::Duration;

use crate::support::{Sandbox, Terminal, assert_contains, assert_lacks, entry};

const KEYS: &str = "Enter goes";

/// An update that asks unless it is told yes, and whose check prints `pending`.
fn tool(id: &str, pending: &str, keys: &str) -> String {
    format!(
        "[update.{id}]\nrefresh = 'echo refresh >>{id}'\noutdated = '''grep -q refresh {id} && {pending}'''\nyes_flags = '-y'\n\
         command = '[ \"$PU_YES\" ] || {{ printf \"{id}? \"; read x; }}; echo command >>{id}'\n{keys}\n"
    )
}

fn review(sandbox: &Sandbox) -> Terminal {
    let mut terminal = sandbox.terminal(&["--review"]);
    terminal.wait_for(KEYS);
    terminal
}

#[test]
fn what_is_shown_runs_as_under_yes_with_no_second_refresh_and_the_rest_keeps_its_questions() {
    let pending = r"printf '%s\n' 'curl 8.1 -> 8.2' 'vim 8.2 -> 9.0' 'old 1.0 -> removed' 'gcc 13.1 -> 12.2'; echo kept back: linux >>$PU_WARNINGS";
    let config = [
        tool("shown", pending, "confirm = true"),
        tool("unwanted", "echo 'x 1.0 -> 1.1'", "depends = 'shown'"),
        tool("broken", "false", ""),
        tool("current", "true", ""),
    ];
    let sandbox = Sandbox::new(&config.concat());
    let mut terminal = review(&sandbox);
    let screen = terminal
        .text()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    assert_contains(
        &screen,
        "5 pending: 1 removal, 1 downgrade, 1 major; 2 warnings; 1 not checked › [x] shown 4 pending: 1 removal, 1 downgrade, 1 major \
         ! kept back: linux ! Enter says yes to: Run shown? old 1.0 REMOVE gcc 13.1 -> 12.2 DOWNGRADE vim 8.2 -> 9.0 MAJOR curl 8.1 -> 8.2 [x] unwanted 1 pending",
    );
    assert_contains(&screen, "[x] broken not checked");
    assert_contains(&screen, "[x] current up to date");
    assert_eq!(sandbox.read("shown"), "refresh\n");
    terminal.send(" ");
    terminal.wait_for("[ ] unwanted  depends on what is left out");
    terminal.wait_for("0 pending");
    terminal.send(" ");
    terminal.wait_for("[x] unwanted");
    terminal.send("\x1b[B ");
    terminal.wait_for("[ ] unwanted");
    terminal.send("\r");
    terminal.answer("broken?", "y");
    terminal.exits(0);
    let ran =
        ["shown", "unwanted", "broken", "current"].map(|id| sandbox.read(id).replace('\n', " "));
    assert_eq!(
        ran,
        [
            "refresh command ",
            "refresh ",
            "refresh refresh command ",
            "refresh command "
        ]
    );
    assert_contains(&terminal.text(), "left out in the review");
}

#[test]
fn every_refresh_runs_at_once_whatever_waits_for_what() {
    let meeting = |id, other, keys| {
        format!(
            "[update.{id}]\nrefresh = 'touch {id}; await {other}'\noutdated = 'true'\ncommand = 'true'\n{keys}\n"
        )
    };
    let sandbox =
        Sandbox::new(&(meeting("a", "b", "stage = 'first'") + &meeting("b", "a", "depends = 'a'")));
    let mut terminal = review(&sandbox);
    terminal.send("\r");
    terminal.exits(0);
    assert_contains(&terminal.text(), "2 succeeded");
}

#[test]
fn only_an_enter_typed_at_the_list_goes() {
    let sandbox = Sandbox::new(&tool(
        "a",
        "touch checking; await typed; echo 'x 1.0 -> 1.1'",
        "",
    ));
    for (key, code) in [("q", 0), ("\x03", 130)] {
        sandbox.shell("rm -f checking typed").exits(0);
        let mut terminal = sandbox.terminal(&["--review"]);
        sandbox.wait_for_file("checking");
        terminal.send("\r\r");
        sandbox.write("typed", "");
        terminal.wait_for(KEYS);
        terminal.send("\x1b[200~\r\x1b[201~");
        terminal.watch(Duration::from_millis(300));
        terminal.send(key);
        terminal.exits(code);
        assert!(!terminal.screen().alternate_screen() && !terminal.screen().hide_cursor());
    }
    assert_lacks(&sandbox.read("a"), "command");
    assert_eq!(
        sandbox.run(&["history", "--json"]).json()["runs"],
        serde_json::json!([])
    );
}

#[test]
fn two_thousand_hostile_names_fit_a_small_window() {
    let many = r"seq -f 'a-rather-long-name-of-a-package-%g 1.0 -> 1.1' 2000; printf 'ev\033]0;title\007il\342\200\256 1.0 -> 2.0\n'";
    let sandbox =
        Sandbox::new(&(tool("many", many, "") + &tool("last", "echo 'x 1.0 -> 1.1'", "")));
    let mut terminal = Terminal::start(sandbox.command(&["--review"]), 10, 40);
    terminal.wait_for("Enter");
    assert_contains(&terminal.text(), "2002 pending");
    assert_contains(&terminal.text(), "1.0 -> 2.0 MAJOR");
    terminal.send(&"\x1b[B".repeat(1000));
    terminal.wait_for("1000 1.0 -> 1.1");
    assert_contains(&terminal.text(), "› [x] many");
    terminal.send(&"\x1b[B".repeat(1100));
    terminal.wait_for("› [x] last");
    terminal.send("\x1b[5~\x1b[H ");
    terminal.wait_for("› [ ] many");
    terminal.resize(2, 5);
    terminal.send("j\t\x1b[F\r");
    terminal.exits(0);
    let received = String::from_utf8_lossy(terminal.received());
    assert!(!received.contains("\x1b]0") && !received.contains('\u{202e}'));
    assert_eq!(
        ["many", "last"].map(|id| sandbox.read(id).contains("command")),
        [false, true]
    );
}

#[test]
fn the_report_says_what_went_beyond_the_list() {
    let sandbox = Sandbox::new(
        "[update.a]\nrefresh = 'echo one source is down >>$PU_WARNINGS'\nversions = 'cat installed'\n\
         outdated = 'printf \"x 1.0 -> 1.1\\ny 1.0 -> 1.1\\n\"'\ncommand = 'printf \"x 1.1\\ny 2.0\\nz 1.0\\n\" >installed'",
    );
    sandbox.write("installed", "x 1.0\ny 1.0\n");
    let mut terminal = review(&sandbox);
    terminal.send("\r");
    terminal.exits(0);
    assert_eq!(
        entry(&sandbox.run(&["history", "last", "--json"]).json(), "a")["warnings"],
        serde_json::json!([
            "one source is down",
            "2 changes that the review did not show: y, z"
        ])
    );
}

#[test]
fn a_change_is_known_under_a_longer_or_a_shorter_name() {
    let sandbox = Sandbox::new(
        "[update.a]\nversions = 'cat installed'\noutdated = 'cat pending'\ncommand = 'cp new installed'",
    );
    let pending = "runtime/org.a.B/x86_64/49\nBig Name 1 -> 2\nlibc 1 -> 2\n@scope/x 1 -> 2\n";
    sandbox.write("pending", pending);
    let names = ["org.a.B//49", "Big-Name", "libc:amd64", "@scope/x", "x"];
    for (file, version) in [("installed", 1), ("new", 2)] {
        sandbox.write(file, names.map(|it| format!("{it} {version}\n")).concat());
    }
    let mut terminal = review(&sandbox);
    terminal.send("\r");
    terminal.exits(0);
    assert_eq!(
        entry(&sandbox.run(&["history", "last", "--json"]).json(), "a")["warnings"],
        serde_json::json!(["1 change that the review did not show: x"])
    );
}

#[test]
fn with_no_terminal_the_flag_is_refused_and_the_key_disregarded() {
    let sandbox = Sandbox::new(&format!(
        "[updater]\nreview = true\n{}",
        tool("a", "true", "")
    ));
    assert_contains(
        &sandbox.run(&["--review"]).exits(2).stderr,
        "needs a terminal",
    );
    assert!(!sandbox.exists("a"));
    sandbox.run(&["--yes"]).exits(0);
    sandbox.terminal(&["--yes", "--review=false"]).exits(0);
    let mut terminal = crate::in_shell(&sandbox, "TERM=dumb $PU");
    terminal.wait_for(KEYS);
    terminal.send("\r");
    terminal.exits(0);
    assert!(!terminal.received().contains(&0x1b));
    assert_eq!(sandbox.read("a").matches("command").count(), 3);
}

#[test]
fn a_cooldown_that_repositories_cannot_keep_is_shown_once() {
    let sandbox =
        Sandbox::new("update.repos = { preset = 'git', for_each = ['~/src/*/'], cooldown = '3d' }");
    let clones = "git init -q far && git -C far -c user.name=T -c user.email=t@example.invalid commit -q --allow-empty -m one
                  git clone -q far src/a && git clone -q far src/b";
    sandbox.shell(clones).exits(0);
    let mut terminal = review(&sandbox);
    let screen = terminal.text();
    assert_eq!(screen.matches("[x] repos").count(), 2, "{screen}");
    assert_eq!(screen.matches("`cooldown` is not kept").count(), 1);
    terminal.send("q");
    terminal.exits(0);
}
