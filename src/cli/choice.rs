//! Which config is meant, where a project's `updates.toml` would hide the person's own.

use super::args::Flags;
use super::{Error, ask};
use crate::config::{self, Location};
use crate::store::Store;
use crate::terminal::console::Stdin;
use crate::text;

/// A command that runs nothing asks nothing, and heeds an earlier answer.
pub fn locate(flags: &Flags, may_ask: bool) -> Result<Option<Location>, Error> {
    let Some(found) = config::locate(flags.config_file.as_deref())? else {
        return Ok(None);
    };
    let is_open = flags.config_file.is_none() && flags.yes != Some(true);
    let own = is_open.then(|| config::hidden_by(&found)).flatten();
    let Some(own) = own.filter(|_| Stdin::detect() == Stdin::Terminal) else {
        return Ok(Some(found));
    };
    let store = Store::new(Some(&found.path));
    let is_meant = match store.is_preferred() {
        None if may_ask => {
            let question = format!(
                "There are two configs:\n  here       {}\n  your own   {}\n\
                 Your answer is remembered for this folder. --config-file runs either.\n\
                 Run the one here, in place of your own?",
                text::path(&found.path),
                text::path(&own)
            );
            let answer = ask::yes_or_no(&question, false)?;
            store.set_preferred(answer);
            answer
        }
        answer => answer.unwrap_or(true),
    };
    Ok(Some(if is_meant {
        found
    } else {
        config::trusted(own)?
    }))
}
