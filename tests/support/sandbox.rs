//! A temporary folder that is the home, the working directory and the state folder of one test.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use super::{Terminal, wait_until};

pub const BINARY: &str = env!("CARGO_BIN_EXE_parallel-updater");

pub struct Sandbox {
    _folder: tempfile::TempDir,
    root: PathBuf,
}

impl Sandbox {
    /// With no config file. `bin/` leads PATH, and has `await FILE`, which waits for a file.
    /// With `--touch OTHER` it first says that it has begun. After a `touch` of its own, dash could
    /// lose a SIGINT that came as it started the next command.
    pub fn empty() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        let sandbox = Self {
            _folder: folder,
            root,
        };
        // The second test ends a waiter that a failed test left behind.
        let wait = r#"[ $# = 1 ] || : >>"$3"
            until [ -e "$1" ] || [ ! -d "$HOME" ]; do sleep 0.02; done"#;
        sandbox.script("await", wait);
        // Tests must not reach the desktop or the power manager of whoever runs them.
        sandbox.script("notify-send", "");
        sandbox.script("systemd-inhibit", "");
        sandbox
    }

    /// With `config` as `updates.toml`.
    pub fn new(config: &str) -> Self {
        let sandbox = Self::empty();
        sandbox.write("updates.toml", config);
        sandbox
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Puts a shell script on PATH.
    pub fn script(&self, name: &str, body: &str) {
        // A file that this process has open for writing while another test forks cannot be
        // executed (ETXTBSY), so `cp` writes it.
        let (draft, path) = (format!("bin/.{name}"), self.path(&format!("bin/{name}")));
        self.write(&draft, format!("#!/bin/sh\n{body}\n"));
        let copied = Command::new("cp")
            .arg(self.path(&draft))
            .arg(&path)
            .status();
        assert!(copied.unwrap().success());
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        let bytes = fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"));
        String::from_utf8_lossy(&bytes).into_owned()
    }

    pub fn exists(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    #[track_caller]
    pub fn wait_for_file(&self, name: &str) {
        wait_until(&format!("{name} exists"), || self.exists(name));
    }

    /// Waits for a file that holds a whole line, and returns it without the newline.
    #[track_caller]
    pub fn wait_for_line(&self, name: &str) -> String {
        let whole = || self.exists(name) && self.read(name).ends_with('\n');
        wait_until(&format!("{name} has a line"), whole);
        self.read(name).trim_end_matches('\n').to_owned()
    }

    /// Any program, in this sandbox's environment. `$PU` is the binary under test.
    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let inherited = std::env::var("PATH").unwrap_or_default();
        let mut command = Command::new(program);
        command
            .env_clear()
            .env(
                "PATH",
                format!("{}:/usr/bin:/bin:{inherited}", self.path("bin").display()),
            )
            .env("HOME", &self.root)
            .env("TMPDIR", &self.root)
            .env("LANG", "C.UTF-8")
            .env("TERM", "xterm-256color")
            .env("PU", BINARY)
            .current_dir(&self.root)
            .stdin(Stdio::null());
        // `nohup` and `&` leave these ignored, and the tests send them.
        // SAFETY: the closure makes three system calls and touches no memory of the parent.
        unsafe {
            command.pre_exec(|| {
                for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
                    libc::signal(signal, libc::SIG_DFL);
                }
                Ok(())
            });
        }
        command
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(BINARY);
        command.args(args);
        command
    }

    /// Runs the binary with no terminal.
    pub fn run(&self, args: &[&str]) -> Finished {
        self.command(args).output().unwrap().into()
    }

    /// Starts the binary with no terminal.
    pub fn start(&self, args: &[&str]) -> Background {
        let child = self
            .command(args)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn();
        Background(child.unwrap())
    }

    /// Runs a shell script with no terminal.
    pub fn shell(&self, script: &str) -> Finished {
        self.program("sh")
            .args(["-c", script])
            .output()
            .unwrap()
            .into()
    }

    /// Starts the binary on an 80x24 terminal.
    pub fn terminal(&self, args: &[&str]) -> Terminal {
        Terminal::start(self.command(args), 24, 80)
    }
}

pub struct Background(std::process::Child);

impl Background {
    pub fn pid(&self) -> i32 {
        self.0.id() as i32
    }

    pub fn has_ended(&mut self) -> bool {
        self.0.try_wait().unwrap().is_some()
    }

    pub fn finish(self) -> Finished {
        self.0.wait_with_output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Finished {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}\n{}", self.stdout, self.stderr))
    }
}
