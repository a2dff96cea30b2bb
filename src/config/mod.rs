//! Finds, decodes and checks the config file. Knows nothing of processes.

mod action;
mod caller;
pub mod catalog;
mod cooldown;
mod decode;
mod definition;
pub mod detect;
mod diagnostic;
mod document;
mod dotenv;
mod expand;
mod files;
mod here;
mod hosts;
mod keys;
mod link;
mod locate;
mod model;
mod naming;
mod pattern;
mod preset;
mod reader;
mod reference;
mod render;
mod requirement;
mod syntax;
#[cfg(test)]
mod tests;
mod values;

use std::path::Path;

pub use decode::read as read_text;
pub use diagnostic::Diagnostics;
pub use files::{Effort, Files};
pub use here::hostname;
pub use hosts::Names as HostNames;
pub use keys::schema;
pub use locate::{
    LocateError, Location, base_folder, become_root, hidden_by, locate, trusted, user_file,
};
pub use model::{Action, Circumstance, Config, Environment, Input, LetGo, Settings, Stage, Update};
pub use naming::named;
pub use pattern::Pattern;
pub use render::{resolved_table, resolved_text};
pub use requirement::Requirement;

use reader::Reader;

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("cannot read {path}: {cause}")]
    Unreadable {
        path: String,
        cause: decode::DecodeError,
    },
    #[error("{}", .0.render(false))]
    Invalid(Diagnostics),
}

/// A checked config, and the warnings about it.
pub struct Loaded {
    pub config: Config,
    pub warnings: Diagnostics,
}

/// Loads the file at `location`, or with none the presets that apply to this machine.
pub fn load(location: Option<&Location>) -> Result<Loaded, LoadError> {
    let Some(location) = location else {
        return parse("updater.detect = true".to_owned(), None);
    };
    let text = decode::read(&location.path).map_err(|cause| LoadError::Unreadable {
        path: crate::text::path(&location.path),
        cause,
    })?;
    parse(text, Some(location))
}

/// A config of these hosts, which get `args`. Of the file at `location`, if there is one, only
/// `ssh` and `threads` count: the rest is about this machine.
pub fn for_hosts(
    names: &HostNames,
    args: &[String],
    location: Option<&Location>,
) -> Result<Loaded, LoadError> {
    let mut loaded = parse(String::new(), None)?;
    let settings = &mut loaded.config.settings;
    if location.is_some() {
        let own = load(location)?.config.settings;
        (settings.ssh, settings.threads) = (own.ssh, own.threads);
    }
    loaded.config.updates = hosts::updates(names, args, settings);
    Ok(loaded)
}

/// Checks `text`, which is the content of the file at `location`.
pub fn parse(text: String, location: Option<&Location>) -> Result<Loaded, LoadError> {
    let path = location.map(|location| location.path.clone());
    let folder = path
        .as_deref()
        .and_then(Path::parent)
        .unwrap_or(Path::new(""));
    let mut reader = Reader::new(&text, folder);
    let read = document::read(&mut reader).map(|(settings, definitions)| {
        let updates = link::link(definitions, &mut reader);
        (settings, updates)
    });
    let findings = reader.into_findings();
    let name = location.map_or("the presets".into(), |found| {
        found.as_given.to_string_lossy()
    });
    let diagnostics = Diagnostics::new(&name, text, findings);
    match read {
        Some((settings, updates)) if !diagnostics.has_errors() => Ok(Loaded {
            config: Config {
                path,
                settings,
                updates,
            },
            warnings: diagnostics,
        }),
        _ => Err(LoadError::Invalid(diagnostics)),
    }
}
