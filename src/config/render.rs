//! A checked config as TOML again, for `debug_config`.

use std::time::Duration;

use toml::{Table, Value};

use super::model::{Action, Config, Environment, Input, LetGo, Settings, Stage, Update};
use crate::text;

/// The settings, and the updates at `indexes`.
pub fn resolved_table(config: &Config, indexes: &[usize]) -> Table {
    let updates = indexes.iter().map(|&index| &config.updates[index]);
    let updates: Table = updates
        .map(|one| (one.id.clone(), update(one, config).into()))
        .collect();
    let mut root = Builder::default();
    root.set("updater", settings(&config.settings));
    root.set("update", updates);
    root.0
}

/// What [`resolved_table`] gave, as text that cannot steer a terminal. The `toml` crate would
/// leave some control characters as they are; JSON's way of quoting is also TOML's.
pub fn resolved_text(root: &Table) -> String {
    let quoted = |value: &Value| text::escape_in_json(serde_json::json!(value).to_string());
    let updates = root
        .get("update")
        .and_then(Value::as_table)
        .into_iter()
        .flatten();
    let heading = |id: &str| {
        let is_bare = id
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        format!(
            "update.{}",
            if is_bare {
                id.to_owned()
            } else {
                quoted(&id.into())
            }
        )
    };
    let tables = (root
        .get("updater")
        .map(|table| ("updater".to_owned(), table))
        .into_iter())
    .chain(updates.map(|(id, table)| (heading(id), table)));
    let mut out = String::new();
    for (heading, table) in tables {
        out += &format!("\n[{heading}]\n");
        for (key, value) in table.as_table().into_iter().flatten() {
            let plain = value.to_string();
            let is_safe =
                !plain.contains(|c| text::steers_terminal(c) && !matches!(c, '\n' | '\t'));
            out += &format!("{key} = {}\n", if is_safe { plain } else { quoted(value) });
        }
    }
    out
}

#[derive(Default)]
struct Builder(Table);

impl Builder {
    fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.0.insert(key.to_owned(), value.into());
    }

    fn text(&mut self, key: &str, value: Option<impl ToString>) {
        if let Some(value) = value {
            self.set(key, value.to_string());
        }
    }

    fn time(&mut self, key: &str, value: Option<Duration>) {
        self.text(key, value.map(humantime::format_duration));
    }

    fn list<T: Into<Value>>(&mut self, key: &str, items: impl IntoIterator<Item = T>) {
        let items: Vec<Value> = items.into_iter().map(Into::into).collect();
        if !items.is_empty() {
            self.set(key, items);
        }
    }

    /// The dotenv file is named and not shown: it is where secrets are kept.
    fn environment(&mut self, environment: &Environment) {
        self.text(
            "env_file",
            environment.file.as_ref().map(|path| path.display()),
        );
        self.list(
            "environ",
            environment
                .inline
                .iter()
                .map(|(name, value)| vec![name.clone(), value.clone()]),
        );
    }
}

fn settings(settings: &Settings) -> Table {
    let mut table = Builder::default();
    table.set("threads", settings.threads as i64);
    table.set("output_states", settings.output_states);
    table.set("output_duration", settings.output_duration);
    table.set("output_success_logs", settings.output_success_logs);
    table.set("output_failure_logs", settings.output_failure_logs);
    table.text("sudo", settings.sudo.as_ref());
    table.list("ssh", settings.ssh.clone());
    table.set("keep_alive", false);
    table.time("keep_alive", settings.keep_alive);
    table.set("watch_root", settings.watch_root);
    table.set("cleanup", settings.cleanup);
    table.list("shell", settings.shell.clone());
    table.environment(&settings.environment);
    table.set("notify", settings.notify);
    table.text("on_input", settings.on_input.as_ref());
    table.text("on_done", settings.on_done.as_ref());
    table.set("keep_runs", settings.keep_runs as i64);
    table.set("inhibit_sleep", settings.inhibit_sleep);
    table.set("detect", settings.detect);
    table.list("ignore", settings.ignore.clone());
    table.set("yes", settings.yes);
    table.set("review", settings.review);
    table.time("cooldown", settings.cooldown);
    table.list("when", settings.when.iter().map(|it| it.word()));
    table.time("backoff", settings.backoff);
    table.0
}

fn update(update: &Update, config: &Config) -> Table {
    let ids = |indexes: &[usize]| -> Vec<String> {
        indexes
            .iter()
            .map(|&index| config.updates[index].id.clone())
            .collect()
    };
    let mut table = Builder::default();
    table.text("description", update.description.as_ref());
    match &update.action {
        Action::Program { exe, argv } if let Some(host) = &update.host => {
            table.list("hosts", [host.name.as_str()]);
            table.list("ssh", std::iter::once(exe).chain(argv).cloned());
            table.set("remote_program", host.program.as_str());
        }
        Action::Program { exe, argv } => {
            table.set("exe", exe.as_str());
            table.list("argv", argv.clone());
        }
        Action::Steps(steps) => table.list("command", steps.clone()),
        Action::Library { path, symbol, argv } => {
            table.set("library", path.as_str());
            table.set("symbol", symbol.as_str());
            table.list("argv", argv.clone());
        }
    }
    table.list("args", update.args.clone());
    table.list("refresh", update.refresh.clone());
    table.list("repair", update.repair.clone());
    table.list("cleanup", update.cleanup.clone());
    table.text("spares", update.spares.as_ref());
    let cooldown = update.cooldown.map(|cooldown| cooldown.time);
    if cooldown != config.settings.cooldown && update.host.is_none() {
        table.time("cooldown", Some(cooldown.unwrap_or_default()));
    }
    if update.shell != config.settings.shell {
        table.list("shell", update.shell.clone());
    }
    table.environment(&update.environment);
    table.set("passthrough_environ", update.passthrough_environ);
    table.text(
        "working_directory",
        update.working_directory.as_ref().map(|path| path.display()),
    );
    table.list("groups", update.groups.clone());
    table.set("enabled", update.enabled);
    table.list("depends", ids(&update.depends));
    table.list("after", ids(&update.after));
    table.list("conflicts", ids(&update.conflicts));
    if update.stage != Stage::Middle {
        table.set("stage", update.stage.word());
    }
    table.set("optional", update.optional);
    table.list("locks", update.locks.clone());
    table.set("root", update.root);
    match &update.input {
        Input::Noticed => {}
        Input::Never => table.set("input", false),
        Input::Held {
            let_go,
            until,
            reads_stdin,
        } => {
            if *reads_stdin {
                table.set("input", true);
            }
            match let_go {
                LetGo::AtEnd => {}
                LetGo::AfterFirstAnswer => table.set("kind", "input"),
                LetGo::AfterParuQuestions => table.set("kind", "paru"),
            }
            table.text("input_until", until.as_ref());
        }
    }
    table.set("priority", update.priority);
    table.time("estimate", update.estimate);
    table.list("ok_codes", update.ok_codes.clone());
    table.list("fail_on", update.fail_on.iter().map(ToString::to_string));
    table.list("warn_on", update.warn_on.iter().map(ToString::to_string));
    table.time("timeout", update.timeout);
    table.time("idle_timeout", update.idle_timeout);
    if update.retries > 0 {
        table.set("retries", update.retries);
        table.time("retry_delay", Some(update.retry_delay));
    }
    table.text("on_failure", update.on_failure.as_ref());
    table.list("requires", update.requires.iter().map(ToString::to_string));
    table.text("only_if", update.only_if.as_ref());
    table.list("os", update.os.clone());
    table.list("hostname", update.hostname.iter().map(ToString::to_string));
    if update.when != config.settings.when {
        table.set(
            "when",
            Vec::from_iter(update.when.iter().map(|it| it.word())),
        );
    }
    table.time("every", update.every);
    table.list(
        "if_changed",
        update.if_changed.iter().map(ToString::to_string),
    );
    table.time("backoff", update.backoff);
    if let Some(yes) = update.yes {
        table.set("yes", yes);
    }
    table.text("confirm", update.confirm.as_ref());
    table.text("yes_flags", update.yes_flags.as_ref());
    table.text("versions", update.versions.as_ref());
    table.text("outdated", update.outdated.as_ref());
    table.0
}
