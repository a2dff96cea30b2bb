//! `init`: writes a config file, or a timer that runs one.

mod new_file;
mod timer;
pub mod topgrade;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::args::{Flags, Init};
use super::{Error, Exit};
use crate::config::{self, Config, Update};
use crate::store::Store;
use crate::text;
use crate::ui::{Sink, json};
use new_file::NewFile;

const PREAMBLE: &str = "\
# What parallel-updater runs. Check it with `parallel-updater validate`.
#
# A key beside `preset` overrides the preset's: try every = \"7d\" or enabled = false.
# `parallel-updater presets NAME` shows what a preset does.

[updater]
# threads = 8
# detect = true   # also run tools that are installed later
";

const EPILOGUE: &str = "
# An update of your own:
# [update.dotfiles]
# command = \"git pull --ff-only\"
# working_directory = \"~/dotfiles\"
";

/// What `init` is about to write, and to say.
struct Draft {
    config: PathBuf,
    ids: Vec<String>,
    files: Vec<NewFile>,
    /// Shown after the names of the files.
    remarks: String,
    /// More fields for `--json`.
    details: Vec<(&'static str, Value)>,
}

pub fn main(what: &Init, flags: &Flags, out: &mut Sink) -> Exit {
    let draft = match (&what.timer, &what.from_topgrade) {
        (Some(calendar), _) => with_timer(calendar, flags)?,
        (_, Some(_)) if !(flags.group.is_empty() && flags.ignore.is_empty()) => {
            let message = "--from-topgrade has no --group or --ignore: topgrade's file selects";
            return Err(Error::Usage(message.to_owned()));
        }
        (_, Some(file)) => of_topgrade(file.as_deref(), flags)?,
        (None, None) => of_detected(flags)?,
    };
    if !flags.dry_run {
        draft.write()?;
    }
    if flags.json {
        let mut document = json!({ "version": json::VERSION, "config": draft.config.to_string_lossy(), "ids": draft.ids, "written": !flags.dry_run });
        for (name, value) in draft.details {
            document[name] = value;
        }
        out.write(json::text(&document));
    } else if flags.dry_run {
        draft.print(out);
    } else if !flags.quiet {
        draft.announce(out);
    }
    Ok(0)
}

/// Does what a plain `init` does, and returns the new file.
pub fn first_config(flags: &Flags, out: &mut Sink) -> Result<PathBuf, Error> {
    let draft = of_detected(flags)?;
    draft.write()?;
    if !flags.quiet {
        draft.announce(out);
    }
    Ok(draft.config)
}

pub fn first_config_from_topgrade(flags: &Flags, out: &mut Sink) -> Result<(), Error> {
    let draft = of_topgrade(None, flags)?;
    draft.write()?;
    draft.announce(out);
    Ok(())
}

impl Draft {
    fn write(&self) -> Result<(), Error> {
        new_file::write_all(&self.files).map_err(Error::Usage)?;
        if self.files.iter().any(|file| file.path == self.config) {
            Store::new(Some(&self.config)).inherit_memory(&Store::new(None));
        }
        Ok(())
    }

    fn print(&self, out: &mut Sink) {
        if let [file] = &self.files[..] {
            return out.write(&file.content);
        }
        for file in &self.files {
            out.line(format!("# {}", out.stream.path(&file.path)));
            out.line(&file.content);
        }
    }

    fn announce(&self, out: &mut Sink) {
        for file in &self.files {
            out.line(format!("Wrote {}", out.stream.path(&file.path)));
        }
        out.line(&self.remarks);
        out.flush();
    }
}

fn destination(flags: &Flags) -> Result<PathBuf, Error> {
    let path = flags.config_file.clone().or_else(config::user_file);
    path.ok_or_else(|| {
        Error::Usage("there is no home folder; name a file with --config-file".to_owned())
    })
}

fn selected<'a>(config: &'a Config, flags: &Flags) -> Result<Vec<&'a Update>, Error> {
    let selection = flags.selector(&[]).select_in(config)?;
    Ok(selection.updates(&config.updates))
}

fn ids<'a>(updates: impl IntoIterator<Item = &'a Update>) -> Vec<String> {
    let updates = updates.into_iter();
    updates.map(|update| update.id.clone()).collect()
}

fn of_detected(flags: &Flags) -> Result<Draft, Error> {
    let path = destination(flags)?;
    let detected = config::load(None)?.config;
    let updates = selected(&detected, flags)?;
    let tables: String = updates.iter().copied().map(table).collect();
    let ids = ids(updates);
    let mut remarks = listing(&ids);
    if let Some(theirs) = topgrade::find() {
        remarks += &format!(
            "\n{} is not heeded. To start from that, delete the new file and add --from-topgrade.",
            text::path(&theirs)
        );
    }
    Ok(Draft {
        config: path.clone(),
        remarks,
        ids,
        files: vec![NewFile::public(
            path,
            format!("{PREAMBLE}{tables}{EPILOGUE}"),
        )],
        details: Vec::new(),
    })
}

fn listing(ids: &[String]) -> String {
    match ids {
        [] => "  no known tool was found".to_owned(),
        _ => format!("  {}", ids.join(", ")),
    }
}

fn of_topgrade(file: Option<&Path>, flags: &Flags) -> Result<Draft, Error> {
    let path = destination(flags)?;
    let detected = config::load(None)?.config.updates;
    let detected: Vec<_> = detected.iter().filter_map(|it| it.preset).collect();
    let import = topgrade::import(file, &detected).map_err(Error::Usage)?;
    // Nothing is written that could not be read back.
    config::parse(import.config.clone(), None)?;
    let closing = match import.closing.as_str() {
        "" => String::new(),
        closing => format!("{closing}\n"),
    };
    Ok(Draft {
        config: path.clone(),
        remarks: format!(
            "{}\n\n{closing}Nothing was run. `parallel-updater plan` shows what will be.",
            listing(&import.ids)
        ),
        ids: import.ids,
        files: vec![NewFile {
            path,
            content: import.config,
            mode: if import.is_private { 0o600 } else { 0o644 },
        }],
        details: vec![
            ("not_carried_over", import.lost.into()),
            ("not_needed", import.not_needed.into()),
        ],
    })
}

fn table(update: &Update) -> String {
    let Update {
        id, description, ..
    } = update;
    format!(
        "\n# {}\n[update.{id}]\npreset = \"{id}\"\n",
        description.as_deref().unwrap_or(id)
    )
}

/// With no config it writes one too: what runs unattended should be on a list that can be read.
fn with_timer(calendar: &str, flags: &Flags) -> Result<Draft, Error> {
    let location = super::choice::locate(flags, true)?;
    let config = config::load(location.as_ref())?.config;
    let updates = selected(&config, flags)?;
    let (path, mut files) = match location {
        Some(location) => (location.path, Vec::new()),
        None => of_detected(flags).map(|draft| (draft.config, draft.files))?,
    };
    // A new config holds only what is selected, so an ignored name would be unknown to it.
    let selector = files.is_empty().then(|| flags.selector(&[]));
    let timer = timer::Job::new(&path, selector, flags.cleanup)
        .and_then(|job| timer::prepare(&job, calendar))
        .map_err(Error::Usage)?;
    files.extend(timer.files);

    let mut remarks = format!(
        "\nIt runs {} with --yes ({calendar}). To turn it on:\n\n  {}\n\n{}",
        text::path(&path),
        timer.enable.join("\n  "),
        timer.advice
    );
    let need_root = ids(updates.iter().copied().filter(|it| it.root && it.enabled));
    if !need_root.is_empty() && !rustix::process::geteuid().is_root() {
        remarks += &format!(
            "\nThese are blocked there unless sudo needs no password: {}",
            text::printable(&need_root.join(", "))
        );
    }
    let paths = files.iter().map(|file| Path::to_string_lossy(&file.path));
    Ok(Draft {
        config: path,
        ids: ids(updates),
        remarks,
        details: vec![("files", paths.collect()), ("enable", timer.enable.into())],
        files,
    })
}
