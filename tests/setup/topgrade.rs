//! `init --from-topgrade`, and the offer of it.

use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Finished, Sandbox, Terminal, assert_contains, assert_lacks, entry};

const THEIRS: &str = ".config/topgrade.toml";
const OURS: &str = ".config/parallel-updater/updates.toml";

/// A home whose PATH has stand-ins and a few harmless programs, so that no real tool is detected.
struct Home(Sandbox);

impl Home {
    fn new(topgrade: &str, tools: &[&str]) -> Self {
        let home = Self(Sandbox::empty());
        home.0.write(THEIRS, topgrade);
        let link = "for name in sh bash awk cat cut grep head mkfifo mktemp rm sed sort tee tr
            do ln -s $(command -v $name) bin; done";
        home.0.shell(link).exits(0);
        home.0
            .write(".config/helm/repositories.yaml", "url: file:///");
        tools.iter().for_each(|tool| home.install(tool));
        home
    }

    fn install(&self, tool: &str) {
        let log = format!("echo \"{tool} $*\" >>~/calls");
        self.0.script(tool, &log);
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = self.0.command(args);
        command.env("PATH", self.0.path("bin"));
        command.env("SHELL", self.0.path("bin/bash"));
        command
    }

    fn run(&self, args: &[&str]) -> Finished {
        self.command(args).output().unwrap().into()
    }

    /// Returns what it said.
    fn import(&self) -> String {
        let said = self.run(&["init", "--from-topgrade"]).exits(0).stdout;
        self.run(&["validate"]).exits(0);
        said
    }

    fn config(&self) -> Value {
        json!(self.0.read(OURS).parse::<toml::Table>().unwrap())
    }

    fn planned(&self) -> Vec<String> {
        let plan = self.run(&["plan", "--json"]).exits(0).json();
        let updates = plan["updates"].as_array().unwrap().iter();
        let mut ids: Vec<String> = updates
            .map(|it| it["id"].as_str().unwrap().into())
            .collect();
        ids.sort();
        ids
    }
}

#[test]
fn what_was_disabled_stays_off_when_it_is_installed_later() {
    let theirs = "[misc]\ndisable = ['helm', 'shell', 'lensfun', 'custom_commands']
        [commands]\nmine = 'true'";
    let home = Home::new(theirs, &["rustup"]);
    home.import();
    for tool in ["helm", "tldr", "fwupdmgr", "zsh", "git"] {
        home.install(tool);
    }
    home.0.write(".oh-my-zsh/oh-my-zsh.sh", "");
    home.0.write(".oh-my-zsh/tools/upgrade.sh", "");
    home.0.write(".oh-my-zsh/.git/HEAD", "");
    let presets = home.run(&["presets", "--json"]).json();
    let presets = presets["presets"].as_array().unwrap();
    for name in ["helm", "oh-my-zsh", "fwupd"] {
        let preset = presets.iter().find(|it| it["name"] == name).unwrap();
        assert_eq!(preset["detected"], true, "{preset}");
    }
    assert_eq!(home.planned(), ["rustup", "tldr"]);
    // A group and a reserved name hold back the presets of later releases.
    let ignored = home.config()["updater"]["ignore"].to_string();
    assert_contains(&ignored, "\"shells\"");
    assert_contains(&ignored, "\"lensfun\"");
}

#[test]
fn the_old_layout_and_only_give_a_fixed_list() {
    let theirs = "only = ['rustup', 'helm', 'node', 'git_repos']\ndisable = ['helm']
        git_repos = ['~/jobs/*']\nassume_yes = true\ncleanup = true\nskip_notify = true";
    let home = Home::new(theirs, &["rustup", "helm", "tldr"]);
    assert_contains(&home.import(), "no preset runs on this machine for: node");
    assert_eq!(home.planned(), ["rustup"]);
    let config = home.config();
    assert_eq!(config["update"]["repos"]["for_each"], json!(["~/jobs/*"]));
    let settings = ["yes", "cleanup", "notify"].map(|key| &config["updater"][key]);
    assert_eq!(json!(settings), json!([true, true, false]));
}

const ORDERED: &str = r#"
[misc]
first = ["tldr"]
last = ["rustup"]
ignore_failures = ["custom_commands"]
assume_yes = true
[post_commands]
"Tidy" = "echo post >>calls"
[commands]
"Z \"one\"\t(first)" = "[[ $TOPGRADE_YES == 1 ]] && echo one >>calls; false"
"helm" = "-i from-rc"
[pre_commands]
"Check" = "echo pre >>calls; [ ! -e stop ]"
"Fetch" = "echo fetch >>calls"
"#;

#[test]
fn commands_keep_their_shell_and_their_order() {
    let home = Home::new(ORDERED, &[]);
    for tool in ["tldr", "helm", "rustup"] {
        let log = format!("case $* in *update*) echo {tool} >>~/calls ;; esac");
        home.0.script(tool, &log);
    }
    let rc = "alias from-rc='echo two >>calls'";
    home.0.write(".bashrc", rc);
    home.import();
    let run = home.run(&["--json"]).exits(0).json();
    assert_eq!(entry(&run, "z-one-first")["state"], "failed");
    let calls = home.0.read("calls");
    let mut calls: Vec<_> = calls.lines().collect();
    calls.dedup();
    assert_eq!(calls.join(" "), "pre fetch tldr helm one two rustup post");

    home.0.write("stop", "");
    home.0.write("calls", "");
    home.run(&[]).exits(1);
    assert_eq!(home.0.read("calls"), "pre\n");
}

#[test]
fn any_name_and_any_command_arrive_whole() {
    let commands = [
        ("list", "echo ''' \"\"\" \\ \u{1b}\r\n[update.x]", false),
        ("LIST", "make && /usr/bin/sudo make install", true),
        ("更新\n", "echo $(doas id)", true),
        ("…", "pseudo sudoku", false),
        ("lensfun", "true", false),
        ("system", "true", false),
    ];
    let table: toml::Table = commands
        .iter()
        .map(|it| (it.0.into(), it.1.into()))
        .collect();
    let home = Home::new(&format!("disable = ['lensfun']\n[commands]\n{table}"), &[]);
    home.import();
    let ids = [
        "my-list",
        "list-2",
        "更新",
        "command",
        "my-lensfun",
        "my-system",
    ];
    assert_eq!(home.planned().len(), ids.len());
    for (id, (_, command, is_root)) in ids.into_iter().zip(commands) {
        let update = &home.config()["update"][id];
        assert_eq!(update["command"], command);
        assert_eq!(update["root"] == true, is_root, "{id}");
    }
}

#[test]
fn a_tools_options_become_args_where_the_tool_is() {
    let theirs = "[rustup]\nchannels = ['stable', 'beta']\n[cargo]\nlocked = true
        [linux]\nyay_arguments = '--devel  --answerdiff None'";
    let home = Home::new(theirs, &["rustup", "cargo", "cargo-install-update"]);
    let said = home.import();
    assert_contains(&said, r#"args = ["--devel", "--answerdiff", "None"]"#);
    assert_eq!(home.planned(), ["cargo", "rustup"]);
    let updates = &home.config()["update"];
    assert_eq!(updates["rustup"]["args"], json!(["stable", "beta"]));
    assert_eq!(updates["cargo"]["args"], json!(["--locked"]));
}

#[test]
fn images_are_pulled_with_the_chosen_engine_unless_disabled() {
    let theirs = "[containers]\nruntime = 'podman'\nignored_containers = ['a/*', 'b:1']";
    let home = Home::new(theirs, &["podman", "ollama"]);
    home.import();
    assert_eq!(home.planned(), ["containers", "ollama"]);
    let environ = json!({ "CONTAINER_ENGINE": "podman", "SKIP_IMAGES": "a/* b:1" });
    assert_eq!(home.config()["update"]["containers"]["environ"], environ);

    let home = Home::new("disable = ['containers', 'ollama']", &["docker", "ollama"]);
    home.import();
    assert_eq!(home.config()["update"], Value::Null);
}

#[test]
fn remote_machines_become_hosts() {
    let own = rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned();
    let theirs = format!(
        "remote_topgrades = ['attic', 'me@cellar', '{own}', 'a b']
        ssh_arguments = '-p 2222'\nignore_failures = ['remotes']"
    );
    let home = Home::new(&theirs, &[]);
    let said = home.import();
    assert_contains(&said, "is this machine");
    assert_contains(&said, "`a b` is no host name");
    let remotes =
        json!({ "hosts": ["attic", "me@cellar"], "ssh": ["ssh", "-p", "2222"], "optional": true });
    assert_eq!(home.config()["update"]["remotes"], remotes);
    assert_eq!(home.planned(), ["remotes:attic", "remotes:me@cellar"]);

    let home = Home::new("remote_topgrades = ['attic']\ndisable = ['remotes']", &[]);
    home.import();
    assert!(home.planned().is_empty());
}

#[test]
fn nothing_is_dropped_in_silence() {
    let theirs = r#"
        [include]
        paths = ["~/absent.toml"]
        [misc]
        remote_topgrades = ["attic"]
        disable = ["never_was"]
        cleanup = "perhaps"
        pre_sudo = true
        "new\nkey" = "\u001b[2J"
        [git]
        repos = ["C:\\code"]
        [commands]
        blank = " "
        [future]
        setting = [1]"#;
    let home = Home::new(theirs, &["raco"]);
    let (said, file) = (home.import(), home.0.read(OURS));
    let lost =
        "absent.toml attic never_was perhaps pre_sudo new\\nkey C:\\code blank future.setting raco";
    for word in lost.split(' ') {
        assert_contains(&said, word);
        let mut comments = file.lines().filter(|line| line.starts_with('#'));
        assert!(comments.any(|line| line.contains(word)), "{word}:\n{file}");
    }
    assert_lacks(&said, "\x1b");
}

#[test]
fn includes_are_merged_as_topgrade_merges_them() {
    let theirs = "[include]\npaths = ['~/work.toml']\n[misc]\ndisable = ['helm']\ncleanup = true
        [commands]\nb = 'main'\na = 'main'";
    let home = Home::new(theirs, &["helm", "tldr", "rustup", "ghcup"]);
    home.0
        .write("work.toml", "[misc]\ndisable = ['tldr']\ncleanup = false");
    let piece = "[misc]\ndisable = ['ghcup']\n[commands]\na = 'piece'";
    home.0.write(".config/topgrade.d/piece", piece);
    let private = std::fs::Permissions::from_mode(0o600);
    std::fs::set_permissions(home.0.path("work.toml"), private).unwrap();

    let flag = format!("--from-topgrade=~/{THEIRS}");
    let named = home.run(&["init", &flag, "--json", "-n"]).exits(0).json();
    assert_eq!(named["ids"], json!(["ghcup", "rustup", "b", "a"]));
    home.import();
    assert_eq!(home.planned(), ["a", "b", "rustup"]);
    let config = home.config();
    assert_eq!(config["updater"]["cleanup"], Value::Null);
    assert_eq!(config["update"]["a"]["command"], "main");
    assert_eq!(config["update"]["b"]["after"], json!(["a"]));
    assert_eq!(home.0.path(OURS).metadata().unwrap().mode() & 0o077, 0);
}

#[test]
fn repositories_are_the_listed_ones_and_the_dotfiles() {
    let theirs = "disable = ['vim']\n[git]\nrepos = ['~', '~/code/*/', '~/notes/**']";
    let home = Home::new(theirs, &[]);
    for root in ["code/.hidden", "dots", ".vim", ".config/sway"] {
        home.0.write(&format!("{root}/.git/HEAD"), "");
    }
    home.0.write("dots/zsh/rc", "");
    symlink("dots/zsh/rc", home.0.path(".zshrc")).unwrap();
    home.import();
    let items = "~/ ~/code/*/ ~/code/.hidden ~/notes/**/.git ~/dots ~/.config/sway";
    let items: Vec<_> = items.split(' ').collect();
    assert_eq!(home.config()["update"]["repos"]["for_each"], json!(items));

    let home = Home::new("[git]\nrepos = ['~/a']\nfetch_only = true", &[]);
    assert_contains(&home.import(), "fetch_only");
    assert_eq!(home.config()["update"]["repos"]["enabled"], false);
}

#[test]
#[ignore = "needs git"]
fn a_deep_pattern_pulls_each_repository_but_none_inside_another() {
    let home = Home::new("only = ['git_repos']\n[git]\nrepos = ['~/code/**']", &[]);
    let commit = "git -C origin -c user.name=a -c user.email=a@a commit -q --allow-empty -m";
    let clones = ["code/a", "code/org/deep/b", "code/a/vendor/c"];
    let clone = clones
        .map(|to| format!("git clone -q origin {to}"))
        .join("; ");
    let script = format!("set -e; git init -q origin; {commit} old; {clone}; {commit} new");
    home.0.shell(&script).exits(0);
    home.import();
    // With `only`, the real PATH adds nothing but git.
    home.0.run(&[]).exits(0);
    for (clone, subject) in clones.into_iter().zip(["new\n", "new\n", "old\n"]) {
        let last = home.0.shell(&format!("git -C {clone} log -1 --format=%s"));
        assert_eq!(last.stdout, subject);
    }
}

#[test]
fn a_refusal_names_its_cause_and_writes_nothing() {
    let home = Home::new("[misc]\ndisable = [\"é\" 1]", &[]);
    let refusal = |flag| home.run(&["init", flag]).exits(2).stderr;
    assert_contains(&refusal("--from-topgrade"), "is not TOML, at line 2");
    assert_contains(&refusal("--from-topgrade=absent"), "cannot read absent");
    let spaced = home.run(&["init", "--from-topgrade", "absent"]).exits(2);
    assert_contains(&spaced.stderr, "cannot read absent");
    std::fs::remove_file(home.0.path(THEIRS)).unwrap();
    assert_contains(&refusal("--from-topgrade"), "no topgrade config");
    assert!(!home.0.exists(OURS));
    home.0.write(".config/topgrade/topgrade.toml", "");
    home.0.write(OURS, "mine");
    assert_contains(&refusal("--from-topgrade"), "already exists");
    assert_eq!(home.0.read(OURS), "mine");
}

#[test]
fn a_first_run_offers_it_before_anything_runs() {
    let home = Home::new("disable = ['helm']", &["helm", "tldr"]);
    assert_contains(&home.run(&[]).exits(2).stderr, "init --from-topgrade");
    let mut terminal = Terminal::start(home.command(&[]), 24, 100);
    terminal.answer("run nothing yet? [Y/n]", "n");
    terminal.answer("Update these now? [y/N]", "n");
    terminal.exits(0);
    assert!(!home.0.exists(OURS));

    let mut terminal = Terminal::start(home.command(&[]), 24, 100);
    terminal.answer("[Y/n]", "");
    terminal.exits(0);
    assert_eq!(home.planned(), ["tldr"]);
    assert!(!home.0.exists("calls"));
}
