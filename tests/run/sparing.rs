//! A waiter goes early only when its supplier is certain to leave its runtime alone.

use crate::support::{Sandbox, send_signal};

/// `npm` runs on a node that `brew` supplies. Neither runs a command of its preset.
fn machine(supplier: &str, waiter: &str) -> Sandbox {
    let sandbox = Sandbox::new(&format!(
        "[update.brew]\npreset = 'brew'\nversions = 'true'\nrefresh = 'touch refreshed'\ncommand = 'await end --touch upgrading'\n{supplier}\n\
         [update.npm]\npreset = 'npm'\nversions = 'true'\ncommand = 'touch npm'\n{waiter}"
    ));
    sandbox
        .shell("mkdir -p Cellar/node; cp bin/await Cellar/node/node; ln -s ~/Cellar/node/node bin")
        .exits(0);
    sandbox
}

#[test]
fn a_spared_waiter_runs_beside_its_supplier() {
    let sandbox = machine(
        r#"spares = 'test -e refreshed -a ! -e upgrading && printf "%s\n" "$@"'"#,
        "",
    );
    let run = sandbox.start(&["--yes"]);
    sandbox.wait_for_file("npm");
    sandbox.write("end", "");
    run.finish().exits(0);
}

#[test]
fn with_no_refresh_the_probe_runs_beside_the_command() {
    let sandbox = machine(r#"spares = 'await upgrading; printf "%s\n" "$@"'"#, "");
    let config = sandbox.read("updates.toml");
    sandbox.write(
        "updates.toml",
        config.replace("refresh = 'touch refreshed'", ""),
    );
    let run = sandbox.start(&["--yes"]);
    sandbox.wait_for_file("npm");
    sandbox.write("end", "");
    run.finish().exits(0);
}

#[test]
fn in_any_doubt_it_waits() {
    let all = r#"spares = 'printf "%s\n" "$@"'"#;
    let doubts = [
        ("spares = 'true'".to_owned(), "", "--yes"),
        (
            r#"spares = 'printf "%s\n" "$@"; false'"#.to_owned(),
            "",
            "--yes",
        ),
        (format!("{all}\nretries = 1"), "", "--yes"),
        (format!("{all}\ncleanup = 'true'"), "", "--cleanup"),
        (all.to_owned(), "after = 'brew'", "--yes"),
    ];
    for (supplier, waiter, flag) in doubts {
        let sandbox = machine(&supplier, waiter);
        let mut terminal = sandbox.terminal(&[flag]);
        terminal.wait_until("the upgrade", |_| sandbox.exists("upgrading"));
        terminal.watch(std::time::Duration::from_millis(300));
        assert!(!sandbox.exists("npm"), "{supplier} {waiter}");
        sandbox.write("end", "");
        terminal.exits(0);
    }
}

#[test]
fn a_stop_during_the_probe_starts_no_upgrade() {
    let sandbox = machine("spares = 'await never --touch probing'", "");
    let run = sandbox.start(&["--yes"]);
    sandbox.wait_for_file("probing");
    send_signal(run.pid(), rustix::process::Signal::TERM);
    run.finish().exits(143);
    assert!(!sandbox.exists("upgrading") && !sandbox.exists("npm"));
}
