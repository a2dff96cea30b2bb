//! With no config file: show what was detected, and ask once before running it.

use super::context::Context;
use super::{Error, ask, init};
use crate::run::{Plan, State};
use crate::terminal::console::{self, Stdin};
use crate::text::{self, printable};
use crate::ui::{Look, Tone, width};

pub fn nothing_found() -> Error {
    Error::Usage(
        "there is no config file, and no known tool was found on this machine\n\
         `parallel-updater presets` says why; `parallel-updater init` writes a file to start from."
            .to_owned(),
    )
}

/// What topgrade's config disables would otherwise run. True if it was carried over.
pub fn offer_import(context: &Context) -> Result<bool, Error> {
    let Some(theirs) = init::topgrade::find() else {
        return Ok(false);
    };
    let (flags, theirs) = (context.flags, text::path(&theirs));
    let mut err = context.stderr();
    if flags.yes == Some(true) || Stdin::detect() != Stdin::Terminal {
        err.warn(&format!(
            "{theirs} is not heeded; `parallel-updater init --from-topgrade` carries it over"
        ));
        return Ok(false);
    }
    let question = format!(
        "There is no config file, but topgrade has one: {theirs}\n\
         Write a config from it, and run nothing yet?"
    );
    let is_yes = ask::yes_or_no(&question, true)?;
    if is_yes {
        init::first_config_from_topgrade(flags, &mut err)?;
    }
    Ok(is_yes)
}

pub fn ask_to_start(context: &Context, plan: &Plan) -> Result<bool, Error> {
    if plan.options.stdin != Stdin::Terminal {
        let mut err = context.stderr();
        err.write(listing(plan, err.look));
        return Err(Error::Usage(
            "there is no terminal to ask on; pass --yes to run these".to_owned(),
        ));
    }
    let look = Look::new(context.flags.color, true);
    let hint = look.paint(
        Tone::Faint,
        "`parallel-updater plan` shows the commands; `init` saves this list to edit.",
    );
    let question = format!("{}{hint}\n\nUpdate these now?", listing(plan, look));
    let is_yes = ask::yes_or_no(&question, false)?;
    if !is_yes {
        crate::os::write_fully(console::writer()?, b"Nothing was run.\n")?;
    }
    Ok(is_yes)
}

fn listing(plan: &Plan, look: Look) -> String {
    let due = plan
        .updates
        .iter()
        .zip(&plan.settled)
        .filter(|(_, settled)| {
            settled
                .as_ref()
                .is_none_or(|outcome| outcome.state != State::Skipped)
        });
    let id_width = width::id_column(plan.updates.iter().map(|update| update.id.as_str()));
    let mut listing = String::from("There is no config file. Found on this machine:\n\n");
    for (update, _) in due {
        let description = printable(update.description.as_deref().unwrap_or_default());
        let root = if update.root {
            look.paint(Tone::Caution, " (as root)")
        } else {
            String::new()
        };
        listing += &format!(
            "  {}  {description}{root}\n",
            look.paint(Tone::Strong, width::pad(&update.id, id_width))
        );
    }
    listing + "\n"
}
