//! Real sshd, sudo and apt.

use crate::fleet::{APT, Fleet, visits};
use crate::machine::{Machine, PASSWORD, PROMPT};
use crate::support::{assert_contains, assert_lacks, entry, wait_until};

const UPGRADE: &str = "[update.apt]\npreset = 'apt'";
const NO_PASSWORD: &str = "tester ALL=(ALL) NOPASSWD: ALL";
const MARK: &str = "[update.mark]\ncommand = 'touch marked'";

fn state_of_slow(host: &Machine) -> String {
    let script = "dpkg --audit; dpkg-query -W -f '${Version} ${db:Status-Status}' slow";
    host.run(script).stdout
}

#[test]
#[ignore = "needs root, sshd, sudo, apt, fish and tcsh"]
fn three_hosts_ask_in_turn_and_share_one_report() {
    let mut fleet = Fleet::new("[update.lab]\nhosts = ['nas', 'pi[1:2]']");
    let hosts = [("nas", "bash"), ("pi1", "fish"), ("pi2", "tcsh")].map(|(name, shell)| {
        let setup = format!("{APT}\ntouch go; usermod --shell /usr/bin/{shell} tester");
        (name, fleet.add(name, UPGRADE, "", &setup))
    });
    // A first visit, with no key.
    fleet.on_desk("sed -i /^nas/d .ssh/known_hosts");
    hosts[0].1.sandbox.write("keys", "");

    let mut terminal = fleet.desk.terminal("");
    let answers = [
        ("[fingerprint])?", "yes"),
        ("'s password:", PASSWORD),
        (PROMPT, PASSWORD),
        ("continue? [Y/n]", "y"),
    ];
    let mut asked = Vec::new();
    while asked.len() < 8 {
        let mut found = None;
        terminal.wait_until("a question", |terminal| {
            let line = terminal.before_cursor();
            found = (answers.iter()).find(|(prompt, _)| line.trim_end().ends_with(prompt));
            found.is_some() && !terminal.screen().hide_cursor()
        });
        let ((prompt, reply), history) = (found.unwrap(), terminal.history());
        let asker = history.rsplit("── lab:").next().unwrap()[..3].to_owned();
        asked.push((asker, *prompt));
        terminal.answer(prompt, reply);
    }
    terminal.exits(0);

    let (screen, run) = (terminal.history(), fleet.desk.last_run());
    assert_contains(&screen, "A reboot is needed on nas, pi1, pi2");
    assert_lacks(&(screen + &fleet.desk.run("$PU logs").stdout), PASSWORD);
    assert_eq!(run["reboot_needed"], false);
    for (name, host) in &hosts {
        let prompts = asked.iter().filter(|(asker, _)| asker == name);
        let first = if *name == "nas" { 0 } else { 2 };
        let expected = answers[first..].iter().map(|answer| answer.0);
        assert!(prompts.map(|one| one.1).eq(expected), "{asked:?}");
        assert_eq!(state_of_slow(host), "2.0 installed");
        assert_eq!(visits(host), (1, 1), "{name}");
        let update = entry(&run, &format!("lab:{name}"));
        assert_eq!(update["host"], *name);
        assert_eq!(entry(&update["remote"], "apt")["state"], "success");
        assert_contains(&update["changes"].to_string(), r#""from":"1.0","to":"2.0""#);
    }
}

#[test]
#[ignore = "needs root, sshd, sudo and apt"]
fn a_link_that_is_cut_in_the_middle_of_dpkg_leaves_it_to_finish() {
    let mut fleet = Fleet::new("");
    fleet.on_desk("echo 'ServerAliveInterval 2' >>.ssh/config");
    let nas = fleet.add("nas", UPGRADE, "Defaults use_pty", APT);
    let pi = fleet.add("pi", MARK, "", "");
    let mut terminal = fleet.desk.terminal("--host nas,pi --yes --json >report");
    terminal.answer(PROMPT, PASSWORD);
    terminal.wait_until("the postinst", |_| nas.sandbox.exists("configuring"));
    fleet.on_desk("ip link set nas down");
    terminal.exits(1);

    let run = serde_json::from_str(&fleet.desk.sandbox.read("report")).unwrap();
    let reason = entry(&run, "nas")["reason"].as_str().unwrap();
    assert_contains(reason, "outcome unknown, since the link dropped");
    assert_contains(reason, "`parallel-updater history last` on nas");
    assert!(entry(&run, "nas")["remote"].is_null());
    assert!(entry(&run, "pi")["state"] == "success" && pi.sandbox.exists("marked"));

    let count = |name: &str| (nas.processes().iter()).filter(|one| one.1 == name).count();
    wait_until("sshd has hung up too", || count("sshd") == 1);
    assert_eq!(count("dpkg"), 1);
    nas.sandbox.write("go", "");
    wait_until("only sshd is left", || nas.processes().len() == 1);
    assert_eq!(state_of_slow(&nas), "2.0 installed");
    assert_eq!(entry(&nas.last_run(), "apt")["state"], "success");
}

#[test]
#[ignore = "needs root, sshd, sudo and apt"]
fn ctrl_c_is_a_first_ctrl_c_on_every_host() {
    let mut fleet = Fleet::new("");
    let nas = fleet.add("nas", UPGRADE, NO_PASSWORD, APT);
    let config = "[update.root]\nroot = true\ncommand = '$PU_SUDO touch marked'\n\
                  [update.long]\ncommand = 'await never'";
    let pi = fleet.add("pi", config, "", "");
    let mut terminal = fleet.desk.terminal("--host nas,pi --yes");
    terminal.wait_until("the postinst", |_| nas.sandbox.exists("configuring"));
    terminal.wait_for_prompt(PROMPT);
    terminal.send("\x03");
    terminal.wait_for("each host's root update is left to finish");
    // Longer than any other update is given.
    terminal.watch(std::time::Duration::from_secs(11));
    nas.sandbox.write("go", "");
    terminal.exits(130);

    assert_eq!(state_of_slow(&nas), "2.0 installed");
    let run = fleet.desk.last_run();
    assert_eq!(
        entry(&entry(&run, "nas")["remote"], "apt")["state"],
        "success"
    );
    assert_eq!(
        entry(&entry(&run, "pi")["remote"], "long")["state"],
        "cancelled"
    );
    let log = fleet.desk.run("$PU logs nas").stdout;
    assert_contains(&log, "apt runs as root and is left to finish");
    assert!(!pi.sandbox.exists("marked"));
}

#[test]
#[ignore = "needs root and sshd"]
fn each_host_that_cannot_be_updated_says_why_and_holds_up_no_other() {
    let mut fleet = Fleet::new("");
    let troubles = [
        ("dead", "", "could not connect: connect to host"),
        ("mute", "", "timed out"),
        (
            "hung",
            "echo 'exec sleep 600' >.profile",
            "could not connect: no answer for 40s",
        ),
        (
            "bare",
            "rm .profile",
            "`parallel-updater` is not in the login PATH there: install",
        ),
        (
            "forged",
            "",
            "could not connect: Host key verification failed",
        ),
        (
            "stranger",
            "",
            "could not connect: Host key verification failed",
        ),
        (
            "barred",
            "usermod --shell /usr/sbin/nologin tester",
            "not available",
        ),
        ("narrow", "", "PTY allocation request failed"),
        ("locked", "", "Permission denied"),
    ];
    let hosts = troubles.map(|(name, setup, _)| fleet.add(name, MARK, "", setup));
    let well = fleet.add("well", MARK, "", "");
    let [dead, mute, .., narrow, locked] = &hosts;
    assert!(
        dead.as_root("/usr/sbin/ip address flush desk")
            .status()
            .unwrap()
            .success()
    );
    let (sshd, _) = mute
        .processes()
        .into_iter()
        .find(|one| one.1 == "sshd")
        .unwrap();
    crate::support::send_signal(sshd, rustix::process::Signal::STOP);
    fleet.on_desk("sed -i '/^forged/d; s/^stranger/forged/' .ssh/known_hosts");
    let key = narrow.sandbox.read("keys");
    narrow.sandbox.write("keys", format!("restrict {key}"));
    locked.sandbox.write("keys", "");

    let names = troubles.map(|trouble| trouble.0).join(",");
    let run = fleet
        .desk
        .run(&format!("$PU --json --threads 10 --host {names},well"));
    let run = run.exits(1).json();
    for ((name, _, reason), host) in troubles.iter().zip(&hosts) {
        assert_contains(entry(&run, name)["reason"].as_str().unwrap(), reason);
        assert!(entry(&run, name)["remote"].is_null() && !host.sandbox.exists("marked"));
    }
    assert_eq!(visits(locked), (1, 0));
    assert!(well.sandbox.exists("marked"));
    assert!(entry(&run, "well")["end"].as_f64() < entry(&run, "hung")["end"].as_f64());
}

#[test]
#[ignore = "needs root, sshd, zsh, fish and tcsh"]
fn args_stay_text_under_every_login_shell() {
    let text = "a b'c\"d\\\\e\\'f$(touch g)`touch h`;!!i\n%s*é";
    let shells = ["dash", "zsh", "fish", "tcsh"];
    let args = serde_json::json!(["--env", format!("TEXT={text}")]);
    let mut fleet = Fleet::new(&format!("[update.all]\nhosts = {shells:?}\nargs = {args}"));
    let hosts = shells.map(|shell| {
        let setup = format!("usermod --shell /usr/bin/{shell} tester; cp .profile .zprofile");
        fleet.add(
            shell,
            "[update.a]\ncommand = 'printf %s \"$TEXT\" >got'",
            "",
            &setup,
        )
    });
    fleet.desk.run("$PU").exits(0);
    for host in hosts {
        assert_eq!(host.sandbox.read("got"), text);
    }
}
