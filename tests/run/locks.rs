//! Root updates and named locks take turns among all of a person's runs.

use rustix::process::Signal;

use crate::support::{Sandbox, assert_contains, entry, is_alive, send_signal, wait_until};

const KEYS: [&str; 2] = ["root = true", "locks = ['db']"];

fn config(id: &str, keys: &str, command: &str) -> String {
    format!("[updater]\nkeep_alive = false\n[update.{id}]\n{keys}\ncommand = '''{command}'''\n")
}

#[test]
fn a_second_run_waits_and_says_for_whom_whatever_its_xdg_variables() {
    for (keys, lock) in KEYS.into_iter().zip(["the root lock", "lock db"]) {
        let sandbox = Sandbox::new(&config("first", keys, "await end --touch held; rm held"));
        let free = "[update.free]\ncommand = 'touch free'\npriority = -1";
        sandbox.write("two.toml", config("second", keys, "test ! -e held") + free);
        let first = sandbox.start(&[]);
        sandbox.wait_for_file("held");
        let mut second = sandbox.command(&["-c", "two.toml", "-t", "1"]);
        for name in ["XDG_STATE_HOME", "XDG_RUNTIME_DIR", "TMPDIR"] {
            second.env(name, sandbox.path("bin"));
        }
        let mut second = crate::support::Terminal::start(second, 24, 100);
        second.wait_for(&format!(
            "waits for {lock}, held by first of another run (pid {})",
            first.pid()
        ));
        sandbox.wait_for_file("free");
        sandbox.write("end", "");
        second.exits(0);
        first.finish().exits(0);
    }
}

#[test]
fn one_config_is_busy_from_another_state_folder() {
    let sandbox = Sandbox::new("[update.a]\ncommand = 'await end --touch begun'");
    let first = sandbox.start(&[]);
    sandbox.wait_for_file("begun");
    let second = sandbox.shell("XDG_STATE_HOME=$HOME/state $PU").exits(75);
    assert_contains(&second.stderr, &format!("pid {}", first.pid()));
    sandbox.write("end", "");
    first.finish().exits(0);
}

#[test]
fn a_killed_run_holds_a_lock_only_while_its_root_update_goes_on() {
    for (keys, outlives) in KEYS.into_iter().zip([true, false]) {
        let sandbox = Sandbox::new(&config("first", keys, "echo $$ >pid; await end"));
        sandbox.write("two.toml", config("second", keys, "touch second"));
        let first = sandbox.start(&[]);
        let pid = sandbox.wait_for_line("pid").parse().unwrap();
        send_signal(first.pid(), Signal::KILL);
        first.finish();
        let mut second = sandbox.terminal(&["-c", "two.toml"]);
        if outlives {
            second.wait_for("held by first");
            sandbox.write("end", "");
        }
        second.exits(0);
        sandbox.write("end", "");
        wait_until("the first is gone", || !is_alive(pid));
    }
}

#[test]
fn a_run_that_an_update_starts_acts_under_its_locks() {
    let keys = "root = true\nlocks = ['db']\npassthrough_environ = false";
    let nested = format!("HOME=$PWD {} -c inner.toml", crate::support::BINARY);
    let sandbox = Sandbox::new(&config("outer", keys, &nested));
    sandbox.write("inner.toml", config("inner", keys, ": >ran"));
    sandbox.run(&[]).exits(0);
    assert!(sandbox.exists("ran"));
}

#[test]
fn two_updates_whose_runs_want_each_others_lock_do_not_wait_for_ever() {
    let outer = |id, other| {
        format!(
            "[update.{id}]\nlocks = '{id}'\ncommand = 'await {other} --touch {id}; $PU -c {other}.toml --json >{id}.json'\n"
        )
    };
    let sandbox = Sandbox::new(&(outer("a", "b") + &outer("b", "a")));
    for lock in ["a", "b"] {
        sandbox.write(
            &format!("{lock}.toml"),
            config("inner", &format!("locks = '{lock}'"), "true"),
        );
    }
    sandbox.run(&[]).exits(1);
    let reasons = ["a", "b"].map(|id| {
        entry(&sandbox.shell(&format!("cat {id}.json")).json(), "inner")["reason"].to_string()
    });
    assert_contains(
        &reasons.concat(),
        "waits for the update that started this run",
    );
}
