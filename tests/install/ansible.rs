//! The role of `examples/ansible`, against real sshd, sudo and apt.

use std::process::Stdio;

use crate::fleet::{APT, Fleet};
use crate::machine::{Machine, PASSWORD};
use crate::support::{Finished, assert_contains, assert_lacks, wait_until};
use crate::{COPY_RELEASE, state_of_slow};

const UPGRADE: &str = "[update.apt]\npreset = 'apt'";
const FROM_RELEASE: &str = "-e parallel_updater_release=$PWD/dist";

/// A reboot is a new boot id, which is all that Ansible looks for.
const SHUTDOWN: &str = r#"
test /sbin -ef /usr/sbin; rm -f /usr/sbin/shutdown
printf '#!/bin/sh\ncd %s; echo new >rebooted; mount --bind rebooted /proc/sys/kernel/random/boot_id\n' "$PWD" |
  install /dev/stdin /usr/sbin/shutdown
"#;

fn desk() -> Fleet {
    let fleet = Fleet::new("");
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ansible");
    fleet.on_desk(&format!("{COPY_RELEASE}; cp -R '{example}' ."));
    let settings = "[defaults]\ninterpreter_python = /usr/bin/python3\n\
        [ssh_connection]\npipelining = true\ntransfer_method = piped\ntimeout = 10";
    fleet.desk.sandbox.write(".ansible.cfg", settings);
    let variables = serde_json::json!({
        "ansible_become_password": PASSWORD,
        "parallel_updater_args": ["-c", "/etc/fleet $HOME.toml"],
        "parallel_updater_poll": 1,
    });
    let sandbox = &fleet.desk.sandbox;
    sandbox.write("ansible/group_vars/all.json", variables.to_string());
    fleet
}

fn add(fleet: &mut Fleet, name: &str, config: &str, setup: &str) -> Machine {
    let config_file = "cp updates.toml '/etc/fleet $HOME.toml'";
    // What runs as root keeps its records in root's home.
    let home = "mkdir root; sed -i \"/^root:/s,:/root:,:$PWD/root:,\" /etc/passwd";
    let setup = format!("{APT}\n{SHUTDOWN}\n{config_file}; {home}; {setup}");
    fleet.add(name, config, "", &setup)
}

fn playbook(hosts: &str, args: &str) -> String {
    let program = "/opt/parallel-updater-tests/ansible/bin/ansible-playbook";
    format!("{program} -i {hosts}, ansible/update.yml {args} 2>&1")
}

/// The host's line of the recap.
fn recap<'a>(output: &'a str, host: &str) -> &'a str {
    let mut lines = output.lines().rev();
    let line = lines.find(|line| line.starts_with(host) && line.contains("ok="));
    line.unwrap_or_else(|| panic!("no recap of {host} in:\n{output}"))
}

#[test]
#[ignore = "needs root, sshd, tests/install/prepare and scripts/release"]
fn a_host_is_upgraded_through_a_lost_connection() {
    let mut fleet = desk();
    let nas = add(&mut fleet, "nas", UPGRADE, "");
    let script = playbook("nas", &format!("{FROM_RELEASE} -vvvv >log"));
    let mut command = fleet.desk.as_user(&script);
    let mut ansible = command.stdout(Stdio::piped()).spawn().unwrap();
    let log = || fleet.desk.sandbox.read("log");
    // Ansible has asked for the run's state once, so it knows that the run has started.
    while !(nas.sandbox.exists("configuring") && log().contains("ASYNC POLL")) {
        assert!(ansible.try_wait().unwrap().is_none(), "{}", log());
        std::thread::sleep(std::time::Duration::from_millis(100));
    }

    fleet.on_desk("ip link set nas down");
    fleet.desk.kill_all(|(_, name)| name == "ssh");
    wait_until("Ansible misses the host", || {
        log().contains("Exception during async poll")
    });
    nas.sandbox.write("go", "");
    wait_until("dpkg has finished", || {
        state_of_slow(&nas) == "2.0 installed"
    });
    fleet.on_desk("ip link set nas up");

    assert!(ansible.wait().unwrap().success(), "{}", log());
    assert_contains(recap(&log(), "nas"), "changed=3 ");
    assert_contains(&log(), r#""to": "2.0""#);
    assert_contains(&log(), r#""reboot_needed": true"#);
    assert!(!nas.sandbox.exists("rebooted"));

    let again = fleet.desk.run(&playbook("nas", FROM_RELEASE)).exits(0);
    assert_contains(recap(&again.stdout, "nas"), "changed=0 ");
}

#[test]
#[ignore = "needs root, sshd, tests/install/prepare and scripts/release"]
fn check_mode_only_tells_what_is_pending() {
    let mut fleet = desk();
    let nas = add(&mut fleet, "nas", UPGRADE, "touch go; apt-get -qq update");
    let check = |args: &str| fleet.desk.run(&playbook("nas", &format!("--check {args}")));
    assert_contains(&check("").exits(2).stdout, "is not installed");
    let would_install = check(FROM_RELEASE).exits(0).stdout;
    assert_contains(recap(&would_install, "nas"), "changed=1 ");
    nas.run("dpkg -s parallel-updater").exits(1);

    let install = nas.as_root("cp \"$PU\" /usr/local/bin").output();
    Finished::from(install.unwrap()).exits(0);
    let pending = check("").exits(0).stdout;
    assert_contains(recap(&pending, "nas"), "changed=1 ");
    assert_contains(&pending, "slow");
    assert_eq!(state_of_slow(&nas), "1.0 installed");
}

#[test]
#[ignore = "needs root, sshd, tests/install/prepare and scripts/release"]
fn a_failure_stops_the_batches_and_only_a_sound_host_is_rebooted() {
    let mut fleet = desk();
    let broken = "[update.broken]\ncommand = 'touch /run/reboot-required; exit 3'";
    let hosts = [("one", UPGRADE), ("two", broken), ("three", UPGRADE)];
    let [one, two, three] = hosts.map(|(name, config)| add(&mut fleet, name, config, "touch go"));
    let args = "-e batch=1 -e parallel_updater_reboot=true -e parallel_updater_format=tarball";
    let script = playbook("one,two,three", &format!("{FROM_RELEASE} {args}"));
    let output = fleet.desk.run(&script).exits(2).stdout;

    assert_eq!(state_of_slow(&one), "2.0 installed");
    assert_contains(recap(&output, "one"), "failed=0 ");
    assert!(one.sandbox.exists("rebooted"));
    assert_contains(&output, "broken failed: exit code 3");
    assert!(!two.sandbox.exists("rebooted"));
    assert_lacks(&output, "[three]");
    assert_eq!(state_of_slow(&three), "1.0 installed");
}
