//! `--edit`.

use crate::support::{Finished, Sandbox, Terminal, assert_contains};

const VALID: &str = "[update.a]\ncommand = 'touch ran'\n";

fn edit(sandbox: &Sandbox, editor: &str, args: &[&str]) -> Finished {
    let mut command = sandbox.command(&["--edit"]);
    let output = command.args(args).env("EDITOR", editor).output();
    output.unwrap().into()
}

fn at_terminal(sandbox: &Sandbox, editor: &str) -> Terminal {
    sandbox.script("my-editor", editor);
    let mut command = sandbox.command(&["--edit"]);
    command.env("VISUAL", "my-editor").env("EDITOR", "false");
    Terminal::start(command, 24, 100)
}

#[test]
fn the_editor_gets_its_options_and_the_name_as_one_word() {
    let (sandbox, name) = (Sandbox::empty(), "-a $(touch hacked) 'b.toml");
    sandbox.write(name, VALID);
    sandbox.script("my editor", r#"printf '%s\n' "$@" >got"#);
    let (flag, path) = (format!("--config-file={name}"), sandbox.path(name));
    let run = edit(&sandbox, "'my editor' --wait", &[&flag]).exits(0);
    assert_contains(&run.stdout, "Valid: 1 update");
    assert_eq!(sandbox.read("got"), format!("--wait\n{}\n", path.display()));
    let unquoted = sandbox.path("bin/my editor");
    edit(&sandbox, unquoted.to_str().unwrap(), &[&flag]).exits(0);
    assert_eq!(sandbox.read("got"), format!("{}\n", path.display()));
    assert!(!sandbox.exists("hacked") && !sandbox.exists("ran"));
}

#[test]
fn with_no_config_the_editor_opens_what_init_writes() {
    let sandbox = Sandbox::empty();
    let expected = sandbox.run(&["init", "--dry-run"]).exits(0).stdout;
    sandbox.script("copy", r#"cp "$1" seen"#);
    edit(&sandbox, "copy", &[]).exits(0);
    assert_eq!(sandbox.read("seen"), expected);
    assert!(sandbox.exists(".config/parallel-updater/updates.toml"));
}

#[test]
fn a_mistake_is_shown_and_enter_goes_back() {
    let sandbox = Sandbox::new(VALID);
    sandbox.write("mended", VALID);
    let editor =
        r#"if mkdir once 2>/dev/null; then echo 'evry = 1' >>"$1"; else cp mended "$1"; fi"#;
    let mut terminal = at_terminal(&sandbox, editor);
    terminal.wait_for("unknown key `evry`");
    terminal.answer("Edit it again? [Y/n]", "");
    terminal.exits(0);
    assert_contains(&terminal.text(), "Valid:");
}

#[test]
fn giving_up_keeps_the_work_and_is_exit_2() {
    for reply in ["n\r", "\x04"] {
        let sandbox = Sandbox::new(VALID);
        let mut terminal = at_terminal(&sandbox, r#"echo 'evry = 1' >>"$1""#);
        terminal.wait_for_prompt("[Y/n]");
        terminal.send(reply);
        terminal.exits(2);
        assert_eq!(sandbox.read("updates.toml"), format!("{VALID}evry = 1\n"));
        assert_contains(&edit(&sandbox, "true", &[]).exits(2).stderr, "`evry`");
    }
}

#[test]
fn ctrl_c_belongs_to_the_editor() {
    let sandbox = Sandbox::new(VALID);
    let editor = "trap 'touch caught' INT; printf 'Text: '; read x; printf 'More: '
                  until [ -e caught ]; do sleep 0.02; done; true";
    let mut terminal = at_terminal(&sandbox, editor);
    terminal.answer("Text:", "");
    terminal.wait_for_prompt("More:");
    terminal.send("\x03");
    terminal.exits(0);
}

#[test]
fn what_cannot_work_is_refused_with_its_cause() {
    let sandbox = Sandbox::new(VALID);
    for (editor, args, cause) in [
        ("", &[][..], "set $VISUAL or $EDITOR"),
        ("no-such-editor", &[], "`no-such-editor` failed"),
        ("touch opened", &["a"], "takes no command, id"),
        ("touch opened", &["-n"], "--dry-run"),
        ("touch opened", &["list"], "--edit"),
    ] {
        assert_contains(&edit(&sandbox, editor, args).exits(2).stderr, cause);
    }
    assert!(!sandbox.exists("opened") && !sandbox.exists("ran"));
}
