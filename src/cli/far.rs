//! What of the command line is for other machines.

use std::cell::LazyCell;

use super::Error;
use super::args::Flags;
use crate::config::{HostNames, Update};
use crate::run::add_flag;
use crate::store::{Memory, Store};

pub fn names(flags: &Flags) -> Result<HostNames, Error> {
    let mut names = HostNames::default();
    for written in &flags.host {
        (names.add(written.trim())).map_err(|why| Error::Usage(format!("--host: {why}")))?;
    }
    Ok(names)
}

/// Under `--host`, the words that select the same updates there.
pub fn selection(flags: &Flags, ids: &[String]) -> Vec<String> {
    let mut words = Vec::from_iter(flags.group.iter().map(|it| format!("--group={it}")));
    words.extend(flags.ignore.iter().map(|it| format!("--ignore={it}")));
    words.extend(flags.no_deps.then(|| "--no-deps".to_owned()));
    words.extend((!ids.is_empty()).then(|| "--".to_owned()));
    words.extend_from_slice(ids);
    words
}

/// Adds `--force` and `--failed` to the `args` of each host. One that was never reached knows of no
/// failure, and would call it a success to do nothing, so it runs in full.
pub fn pass_flags(flags: &Flags, updates: &mut [Update], store: &Store) {
    let memory = LazyCell::new(|| Memory::load(store));
    for update in updates.iter_mut().filter(|update| update.host.is_some()) {
        if flags.force {
            add_flag(&mut update.args, &["--force"]);
        }
        if flags.failed && !memory.is_unanswered(&update.id) {
            add_flag(&mut update.args, &["--failed"]);
        }
    }
}
