//! Completion in real shells.

use crate::support::{BINARY, Sandbox, Terminal};

fn completes(shell: &[&str], setup: &str) {
    let sandbox = Sandbox::new(
        "[update.rustup]\nexe = 'true'\ngroups = 'languages'\n[update.'two words']\nexe = 'true'",
    );
    sandbox.write("other.toml", "[update.zebra]\nexe = 'true'");
    std::os::unix::fs::symlink(BINARY, sandbox.path("bin/parallel-updater")).unwrap();
    let mut command = sandbox.program(shell[0]);
    command.args(&shell[1..]);
    let mut terminal = Terminal::start(command, 24, 200);
    terminal.send(&format!("{setup}; echo re''ady\r"));
    terminal.wait_for("ready\n");
    let cases = [
        ("rus", "rustup"),
        ("tw", "two\\ words"),
        ("-g lang", "-g languages"),
        ("plan -c other.toml ze", "other.toml zebra"),
        ("--fail-f", "--fail-fast"),
        ("vali", "validate"),
        ("plan --no-d", "--no-deps"),
        ("presets flatpak-s", "flatpak-system"),
        ("history l", "history last"),
        ("completions z", "completions zsh"),
        ("plan r", "plan rustup"),
        ("plan rustup zebra --dry", "--dry-run"),
    ];
    for (typed, completed) in cases {
        terminal.send(&format!("\x15parallel-updater {typed}\t"));
        terminal.wait_for_prompt(completed);
    }
}

/// What counts is that the completed line runs the update that was meant.
#[test]
fn bash_completes_after_colons_spaces_and_quotes() {
    let cases = [
        ("npm:g", "npm:global"),
        ("npm:", "npm:global"),
        ("my\\ t", "my tools"),
        ("'my", "my tools"),
        ("\"my t", "my tools"),
        ("my", "my tools"),
        ("it", "it's $(touch hacked)!x"),
        ("'it", "it's $(touch hacked)!x"),
        ("\"it", "it's $(touch hacked)!x"),
        ("a=", "a=é"),
        ("--group=os:l", "npm:global"),
        ("-g os:linux,os:l", "npm:global"),
    ];
    let mut config = String::new();
    for id in ["a=é", "it's $(touch hacked)!x", "my tools", "npm:global"] {
        config += &format!("[update.\"{id}\"]\ncommand = 'echo \"$PU_ID\" >>ran'\n");
    }
    let sandbox = Sandbox::empty();
    sandbox.write("a:b c.toml", config + "groups = 'os:linux'");
    std::os::unix::fs::symlink(BINARY, sandbox.path("bin/parallel-updater")).unwrap();
    let mut command = sandbox.program("bash");
    command.arg("--norc").env("PS1", "\\#>");
    let mut terminal = Terminal::start(command, 50, 200);
    terminal.send("source <(parallel-updater completions bash)\r");
    for (number, (typed, id)) in (2..).zip(cases) {
        terminal.wait_for_prompt(&format!("{number}>"));
        sandbox.write("ran", "");
        terminal.send(&format!("parallel-updater -q -c 'a:b c.toml' {typed}\t\r"));
        terminal.wait_for_prompt(&format!("{}>", number + 1));
        assert_eq!(sandbox.read("ran").trim_end(), id, "{}", terminal.text());
    }
    assert!(!sandbox.exists("hacked"));
}

#[test]
fn bash() {
    completes(
        &["bash", "--norc"],
        "source <(parallel-updater completions bash)",
    );
}

#[test]
#[ignore = "needs zsh"]
fn zsh() {
    completes(
        &["zsh", "-f"],
        "autoload compinit; compinit -u; source <(parallel-updater completions zsh)",
    );
}

#[test]
#[ignore = "needs fish"]
fn fish() {
    completes(
        &["fish", "--no-config"],
        "parallel-updater completions fish | source",
    );
}
