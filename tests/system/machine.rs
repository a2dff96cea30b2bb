//! A private view of this machine, kept up for the length of a test.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{BINARY, Finished, Sandbox, Terminal};

pub const PASSWORD: &str = "open-sesame";
/// What `scripts/build-sudo-rs` prints, to test with that in the place of sudo.
pub const SUDO_RS: Option<&str> = option_env!("TEST_SUDO_RS");
pub const PROMPT: &str = match SUDO_RS {
    Some(_) => "authenticate] Password:",
    None => "password for tester:",
};

pub struct Machine {
    pub sandbox: Sandbox,
    /// Holds the namespaces until its stdin closes.
    holder: Child,
}

impl Machine {
    /// `setup` is run first as root, in the sandbox's folder.
    pub fn new(config: &str, sudoers: &str, setup: &str) -> Self {
        let sandbox = Sandbox::new(config);
        // The checkout may be out of the test user's reach.
        assert!(
            Command::new("cp")
                .arg(BINARY)
                .arg(sandbox.path("bin"))
                .status()
                .unwrap()
                .success()
        );
        fs::set_permissions(sandbox.root(), fs::Permissions::from_mode(0o777)).unwrap();
        let swap_sudo = SUDO_RS.map(swap_sudo).unwrap_or_default();
        let mut holder = sandbox
            .program("unshare")
            .args([
                "--net",
                concat!(env!("CARGO_MANIFEST_DIR"), "/tests/support/as-test-user"),
                "sh",
                "-c",
                "echo $$; exec cat",
            ])
            .env("PATH", "/usr/sbin:/usr/bin:/sbin:/bin")
            .env("SUDOERS", sudoers)
            .env("SETUP", format!("exec >&2; {swap_sudo} {setup}"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut pid = String::new();
        BufReader::new(holder.stdout.take().unwrap())
            .read_line(&mut pid)
            .unwrap();
        assert!(!pid.is_empty(), "the namespace could not be set up");
        sandbox.write("namespace", pid.trim());
        Self { sandbox, holder }
    }

    /// A shell script as root. `$PU` is the binary.
    pub fn as_root(&self, script: &str) -> Command {
        let mut command = self.sandbox.program("nsenter");
        command.args([
            "--mount",
            "--net",
            "--target",
            &self.sandbox.read("namespace"),
        ]);
        command.args(["bash", "-c", &format!("cd; {script}")]);
        command.env("PU", self.sandbox.path("bin/parallel-updater"));
        command
    }

    pub fn as_user(&self, script: &str) -> Command {
        let mut command = self.as_root(
            r#"exec setpriv --reuid tester --regid tester --init-groups bash -c "$SCRIPT""#,
        );
        command.env("SCRIPT", script).env("USER", "tester");
        command
    }

    pub fn run(&self, script: &str) -> Finished {
        self.as_user(script).output().unwrap().into()
    }

    /// The terminal's process is the runner itself.
    pub fn terminal(&self, args: &str) -> Terminal {
        Terminal::start(self.as_user(&format!("exec $PU {args}")), 24, 100)
    }

    pub fn last_run(&self) -> serde_json::Value {
        self.run("$PU history last --json").json()
    }

    /// The names of the processes in this machine, but for the one that holds it.
    pub fn processes(&self) -> Vec<(i32, String)> {
        let holder = self.sandbox.read("namespace");
        let namespace = |pid: &str| fs::read_link(format!("/proc/{pid}/ns/mnt")).ok();
        let pids = fs::read_dir("/proc")
            .unwrap()
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        let inside = pids.filter(|pid| {
            *pid != holder && namespace(pid).is_some() && namespace(pid) == namespace(&holder)
        });
        let named = |pid: String| {
            Some((
                pid.parse().ok()?,
                fs::read_to_string(format!("/proc/{pid}/comm"))
                    .ok()?
                    .trim()
                    .to_owned(),
            ))
        };
        inside.filter_map(named).collect()
    }

    /// One may be gone by its turn, as when it ends with another.
    pub fn kill_all(&self, is_meant: impl Fn(&(i32, String)) -> bool) {
        let meant = self.processes().into_iter().filter(is_meant);
        for pid in meant.filter_map(|(pid, _)| Pid::from_raw(pid)) {
            let _ = kill_process(pid, Signal::KILL);
        }
    }
}

/// sudo-rs locks `/dev/tty` while it prompts, which would hold up the tests that share that node.
fn swap_sudo(path: &str) -> String {
    format!(
        "install -m 4755 '{path}' /usr/bin/sudo; mknod -m 666 /run/tty c 5 0; mount --bind /run/tty /dev/tty;"
    )
}

impl Drop for Machine {
    fn drop(&mut self) {
        self.kill_all(|_| true);
        drop(self.holder.stdin.take());
        let _ = self.holder.wait();
    }
}
