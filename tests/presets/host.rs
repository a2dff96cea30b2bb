//! A sandbox whose PATH holds only stand-ins and a few basic utilities.

use std::ops::Deref;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{Finished, Sandbox, Terminal, entry};

const UTILITIES: &str = "awk basename bash cat chmod cmp comm cp cut date diff dirname env expr false \
    find grep head id join ln ls mkdir mkfifo mktemp mv paste readlink rm rmdir sed sh sleep sort stat \
    tail tee touch tr true uname uniq wc xargs";

pub struct Host(Sandbox);

impl Host {
    pub fn new() -> Self {
        let host = Self(Sandbox::empty());
        // Not in `bin/`, where a stand-in of the same name would be written through the link.
        std::fs::create_dir(host.path("utilities")).unwrap();
        for name in UTILITIES.split(' ') {
            host.real_program(name);
        }
        // So that root and other users see the same calls.
        host.script(
            "sudo",
            r#"while [ "${1#-}" != "$1" ]; do shift; done; "$@""#,
        );
        host
    }

    pub fn real_program(&self, name: &str) {
        let real = which::which_in(name, Some("/usr/bin:/bin"), "/").unwrap();
        symlink(real, self.path("utilities").join(name)).unwrap();
    }

    pub fn with_config(config: &str) -> Self {
        let host = Self::new();
        host.write("updates.toml", config);
        host
    }

    /// A stand-in that notes its call, and then runs `body`.
    pub fn tool(&self, name: &str, body: &str) {
        self.script(
            name,
            &format!("printf '%s\\0' \"{name}${{1+ $*}}\" >>\"$HOME/calls\"\n{body}"),
        );
    }

    pub fn tools(&self, names: &str) {
        for name in names.split(' ') {
            self.tool(name, "");
        }
    }

    /// The calls since this was last asked.
    pub fn take_calls(&self) -> Vec<String> {
        let calls = std::fs::read_to_string(self.path("calls")).unwrap_or_default();
        self.write("calls", "");
        let calls = calls.replace(self.root().to_str().unwrap(), "~");
        calls.split_terminator('\0').map(str::to_owned).collect()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.0.command(args);
        let path = std::env::join_paths([self.path("bin"), self.path("utilities")]).unwrap();
        command.env("PATH", path).env("TMPDIR", self.root());
        // The machine's own system-wide installation must not be detected.
        command.env("FLATPAK_SYSTEM_DIR", self.path("flatpak"));
        command
    }

    pub fn run(&self, args: &[&str]) -> Finished {
        self.command(args).output().unwrap().into()
    }

    pub fn terminal(&self, args: &[&str]) -> Terminal {
        Terminal::start(self.command(args), 24, 80)
    }

    #[track_caller]
    pub fn list(&self) -> Value {
        self.run(&["list", "--json"]).exits(0).json()
    }

    #[track_caller]
    pub fn ids(&self) -> Vec<String> {
        let list = self.list();
        let updates = list["updates"].as_array().unwrap().iter();
        let mut ids: Vec<_> = updates
            .map(|it| it["id"].as_str().unwrap().to_owned())
            .collect();
        ids.sort();
        ids
    }

    #[track_caller]
    pub fn after(&self, id: &str) -> Value {
        entry(&self.list(), id)["after"].clone()
    }
}

impl Deref for Host {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.0
    }
}

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The `[update.NAME]` table of every file in `presets/`.
pub fn presets() -> toml::Table {
    let mut presets = toml::Table::new();
    for file in project().join("presets").read_dir().unwrap() {
        let path = file.unwrap().path();
        if path.extension().is_none_or(|it| it != "toml") {
            continue;
        }
        let text = std::fs::read_to_string(path).unwrap();
        presets.extend(
            text.parse::<toml::Table>().unwrap()["update"]
                .as_table()
                .unwrap()
                .clone(),
        );
    }
    presets
}

/// The `changes` of an update, as `name from -> to` with `-` for a side that is absent.
pub fn changes(document: &Value, id: &str) -> Vec<String> {
    let changes = entry(document, id)["changes"].as_array().unwrap().iter();
    let line = |change: &Value| {
        let [name, from, to] =
            ["name", "from", "to"].map(|key| change[key].as_str().unwrap_or("-"));
        format!("{name} {from} -> {to}")
    };
    changes.map(line).collect()
}
