//! What sudo, PAM and doas do when they are merely asked, and setups that are not the usual one.

use std::time::Duration;

use crate::machine::{Machine, PASSWORD, PROMPT, SUDO_RS};
use crate::support::{Terminal, assert_contains, assert_lacks, entry};

const ONE: &str = "[update.a]\nroot = true\ncommand = '$PU_SUDO id -u >got'";
const NO_PASSWORD: &str = "tester ALL=(ALL) NOPASSWD: ALL";
const LOGGED: &str = "Defaults logfile=/run/sudo.log, mailerpath=/usr/local/bin/mailer";
const MAILER: &str = "printf '#!/bin/sh\\ncat >>/run/mail\\n' | install /dev/stdin /usr/local/bin/mailer; install -m 666 /dev/null /run/mail";

fn as_root(machine: &Machine, script: &str) -> String {
    String::from_utf8(machine.as_root(script).output().unwrap().stdout).unwrap()
}

/// sudo-rs has no mail and no log file.
fn logged(sudoers: &str) -> String {
    [if SUDO_RS.is_some() { "" } else { LOGGED }, sudoers].join("\n")
}

#[test]
#[ignore = "needs root and sudo"]
fn root_gets_no_mail_about_an_ordinary_run() {
    if SUDO_RS.is_some() {
        return;
    }
    let machine = Machine::new(ONE, LOGGED, MAILER);
    let mut terminal = machine.terminal("");
    terminal.answer(PROMPT, PASSWORD);
    terminal.exits(0);
    assert_lacks(&as_root(&machine, "cat /run/sudo.log"), "is required");
    machine.run("$PU").exits(1);
    // This one is an incident, and shows that mail has had the time to arrive.
    machine.run(
        "sudo -n /usr/bin/printf incident; until grep -q incident /run/mail; do sleep 0.05; done",
    );
    assert_eq!(as_root(&machine, "grep -c COMMAND /run/mail"), "1\n");
}

#[test]
#[ignore = "needs root and sudo"]
fn runs_with_no_terminal_do_not_lock_the_account() {
    let faillock = "printf '%s\\n' 'auth requisite pam_faillock.so preauth' 'auth [success=1 default=ignore] pam_unix.so nodelay' \
        'auth [default=die] pam_faillock.so authfail nodelay' 'auth sufficient pam_faillock.so authsucc' >/etc/pam.d/common-auth; mkdir -m 755 /run/faillock";
    let machine = Machine::new(ONE, "Defaults noninteractive_auth", faillock);
    for _ in 0..5 {
        assert_contains(&machine.run("$PU").exits(1).stdout, "blocked");
    }
    let mut terminal = machine.terminal("");
    terminal.answer(PROMPT, PASSWORD);
    terminal.exits(0);
}

#[test]
#[ignore = "needs root and sudo"]
fn what_pam_says_is_shown_in_every_mode_and_its_silence_has_a_deadline() {
    let reader = "printf '#!/bin/sh\\necho Place your finger\\nuntil [ -e %s/finger ]; do sleep 0.05; done\\n' $PWD | install /dev/stdin /usr/local/bin/reader\n\
        printf '%s\\n' 'auth sufficient pam_exec.so stdout quiet /usr/local/bin/reader' >/etc/pam.d/common-auth";
    let machine = Machine::new(ONE, "Defaults noninteractive_auth", reader);
    for args in ["", "--quiet", "--stream", "--json >report 2>errors"] {
        let mut terminal = machine.terminal(args);
        let prefix = SUDO_RS.map_or("", |_| "[sudo] ");
        terminal.wait_for(&format!("─\n{prefix}Place your finger"));
        machine.sandbox.write("finger", "");
        terminal.exits(0);
        machine.run("rm -f finger");
    }
    assert_contains(
        &machine.run("$PU").exits(1).stdout,
        "sudo did not answer within 15s",
    );
}

#[test]
#[ignore = "needs root and sudo"]
fn flags_for_the_environment_reach_only_the_commands() {
    if SUDO_RS.is_some() {
        return;
    }
    let config = "[updater]\nsudo = 'sudo -EH'\n[update.a]\nroot = true\nenviron.KEPT = 'yes'\ncommand = '$PU_SUDO printenv KEPT >got'";
    let machine = Machine::new(config, "", "");
    let mut terminal = machine.terminal("");
    terminal.answer(PROMPT, PASSWORD);
    terminal.exits(0);
    assert_eq!(machine.sandbox.read("got"), "yes\n");
}

#[test]
#[ignore = "needs root and sudo"]
fn a_sudoers_that_allows_one_program_needs_no_terminal_and_logs_no_refusal() {
    let config = format!("{ONE}\n[update.other]\nroot = true\ncommand = '$PU_SUDO true'");
    let only_id = "tester ALL=(root) NOPASSWD: /usr/bin/id";
    let machine = Machine::new(
        ONE,
        &logged(only_id),
        &format!("{MAILER}; sed -i '/ALL) ALL/d' /etc/sudoers.d/tester"),
    );
    machine.run("$PU --yes").exits(0);
    machine.terminal("--yes").exits(0);
    let log = as_root(&machine, "cat /run/sudo.log /run/mail");
    ["not allowed", "is required", "watcher"]
        .iter()
        .for_each(|word| assert_lacks(&log, word));

    let machine = Machine::new(&config, only_id, "");
    machine.run("$PU --yes a").exits(0);
    machine.run("$PU --yes").exits(1);
    assert_eq!(
        ["a", "other"].map(|id| entry(&machine.last_run(), id)["state"].clone()),
        ["success", "blocked"]
    );
}

#[test]
#[ignore = "needs root and sudo"]
fn a_typo_that_was_put_right_does_not_block_the_next_root_update() {
    let config = "[updater]\nkeep_alive = false\n[update.a]\nroot = true\ncommand = '$PU_SUDO false'\n\
        [update.b]\nroot = true\nafter = 'a'\ncommand = '$PU_SUDO true'";
    let machine = Machine::new(config, "", "");
    let mut terminal = machine.terminal("");
    terminal.answer(PROMPT, "typo");
    terminal.answer(PROMPT, PASSWORD);
    terminal.exits(1);
    assert_contains(&terminal.text(), "1 succeeded, 1 failed");
}

#[test]
#[ignore = "needs root and doas"]
fn doas_asks_once_for_all_the_steps_of_an_update_which_stay_apart() {
    let config = "[updater]\nsudo = 'doas'\ncleanup = true\n[update.a]\nroot = true\nargs = ['a b']\n\
        refresh = '$PU_SUDO true; export LEAK=1; cd /'\ncleanup = '$PU_SUDO touch cleaned; exit 0'\n\
        command = ['$PU_SUDO echo \"[$LEAK]\" \"$@\" >got', '$PU_SUDO sh -c \"exit $CODE\"']";
    let machine = Machine::new(config, "", "");
    for (code, exit) in [(7, 1), (0, 0)] {
        let mut terminal = machine.terminal(&format!("-e CODE={code}"));
        terminal.answer("password:", PASSWORD);
        terminal.exits(exit);
        assert_eq!(machine.sandbox.read("got"), "[] a b\n");
        assert_eq!(entry(&machine.last_run(), "a")["exit_code"], code);
        assert_eq!(machine.sandbox.exists("cleaned"), code == 0);
    }
    crate::support::wait_until("no process is left", || machine.processes().is_empty());
}

#[test]
#[ignore = "needs root and sudo"]
fn under_hidepid_a_root_update_is_still_heard_and_waited_for() {
    let config = "[update.a]\nroot = true\ncommand = '$PU_SUDO bin/tidy; true'";
    let machine = Machine::new(config, NO_PASSWORD, "mount -t proc -o hidepid=2 proc /proc");
    let tidy = "trap 'sleep 1; touch tidied; exit 1' INT; printf 'Services: '; read x; touch begun; while :; do sleep 0.05; done";
    machine.sandbox.script("tidy", tidy);
    let mut terminal = machine.terminal("");
    terminal.answer("Services:", "all");
    machine.sandbox.wait_for_file("begun");
    terminal.send("\x03");
    terminal.wait_for("left to finish");
    terminal.send("\x03");
    terminal.exits(130);
    assert!(machine.sandbox.exists("tidied"));
}

#[test]
#[ignore = "needs root and sudo"]
fn ctrl_z_suspends_the_run_at_a_question_behind_sudo() {
    let machine = Machine::new(
        "[update.a]\nroot = true\ncommand = '$PU_SUDO bin/ask'",
        NO_PASSWORD,
        "",
    );
    machine
        .sandbox
        .script("ask", "printf 'Go? '; read x; echo $x >got");
    let mut terminal = Terminal::start(machine.as_user("PS1='shell> ' exec dash -i"), 24, 80);
    terminal.answer("shell>", "$PU");
    terminal.wait_for_prompt("Go?");
    terminal.send("\x1a");
    terminal.answer("shell>", "fg; exit $?");
    terminal.answer("Go?", "yes");
    terminal.exits(0);
    assert_eq!(machine.sandbox.read("got"), "yes\n");
}

#[test]
#[ignore = "needs root and sudo"]
fn the_watcher_overrules_a_guess_and_can_be_turned_off() {
    let script = "printf 'Continue? [Y/n] '; until [ -e go ]; do sleep 0.05; done; printf '\\nRestart? [yes/no] no'; read x";
    for watches in [true, false] {
        let config = format!(
            "[updater]\nwatch_root = {watches}\n[update.a]\nroot = true\ncommand = '$PU_SUDO bin/ask'\n\
            [update.b]\nafter = 'a'\ncommand = 'await end --touch over'"
        );
        let machine = Machine::new(&config, "", "");
        machine.sandbox.script("ask", script);
        let has_watcher = || {
            !machine.processes().iter().all(|(pid, _)| {
                !std::fs::read_to_string(format!("/proc/{pid}/cmdline"))
                    .unwrap_or_default()
                    .contains("root-watcher")
            })
        };
        let mut terminal = machine.terminal("");
        terminal.answer(PROMPT, PASSWORD);
        terminal.wait_for("Continue? [Y/n]");
        terminal.wait_until("the watcher", |_| has_watcher() == watches);
        terminal.watch(Duration::from_millis(1500));
        assert_eq!(terminal.history().contains("a asks"), !watches);
        machine.sandbox.write("go", "");
        terminal.answer("[yes/no] no", "");
        terminal.wait_until("the watcher's end", |_| {
            machine.sandbox.exists("over") && !has_watcher()
        });
        machine.sandbox.write("end", "");
        terminal.exits(0);
    }
}

#[test]
#[ignore = "needs root and sudo"]
fn one_password_serves_the_refreshes_of_a_review_and_the_upgrades_after_it() {
    for refresh in ["refresh = '$PU_SUDO touch refreshed'", ""] {
        let machine = Machine::new(
            &format!("{ONE}\n{refresh}\noutdated = 'echo x 1.0 -\\> 1.1'"),
            "",
            "",
        );
        for key in ["q", "\r"] {
            let mut terminal = machine.terminal("--review");
            terminal.answer(PROMPT, PASSWORD);
            terminal.wait_for("x 1.0 -> 1.1");
            assert_eq!(machine.sandbox.exists("refreshed"), !refresh.is_empty());
            terminal.send(key);
            terminal.exits(0);
            assert_eq!(machine.sandbox.exists("got"), key == "\r");
            assert_eq!(machine.processes(), []);
        }
    }
}
