//! Arguments, a small file per subcommand, and the wiring of everything else.

mod args;
mod ask;
mod check;
mod choice;
mod completions;
mod context;
mod detected;
mod display;
mod edit;
mod far;
mod history;
mod init;
mod list;
mod logs;
mod man;
mod notices;
mod outdated;
mod plan;
mod presets;
mod review;
mod run;
mod scope;
mod survey;
mod trace;
mod validate;

use std::ffi::OsString;

use crate::config::{self, LoadError};
use crate::process::library;
use crate::ui::{Sink, Stream, Tone, json};
use crate::{graph, store, text};
use args::{Cli, Command, Flags};
use context::Context;

const SOMETHING_FAILED: u8 = 1;
const BAD_USAGE: u8 = 2;
const BUSY: u8 = 75;

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error(transparent)]
    Locate(#[from] config::LocateError),
    #[error(transparent)]
    Load(#[from] LoadError),
    #[error(transparent)]
    Select(#[from] graph::SelectError),
    #[error(transparent)]
    Busy(#[from] store::Busy),
    #[error("{0}")]
    Usage(String),
    #[error("cannot start: {}", text::cause(.0))]
    Start(#[from] std::io::Error),
}

/// The exit code, or why nothing was done.
type Exit = Result<u8, Error>;

/// Returns the exit code.
pub fn main(args: Vec<OsString>) -> u8 {
    match args.get(1).and_then(|first| first.to_str()) {
        Some(library::FLAG) => return library::call(&args[2..]),
        Some(completions::FLAG) => return completions::print_names(&args[2..]),
        _ => {}
    }
    // SAFETY: no thread has been started yet.
    unsafe { config::become_root() };
    let Cli {
        command,
        ids,
        flags,
    } = Cli::read(args);
    trace::start(flags.verbose);
    let mut out = Sink::new(Stream::Stdout, flags.color);
    let command = command.unwrap_or(Command::Run(ids));
    let is_run = matches!(command, Command::Run(_));
    let result = dispatch(command, &flags, &mut out);
    out.flush();
    let error = match result {
        Ok(0) if out.has_lost_output() && !is_run => return SOMETHING_FAILED,
        Ok(code) => return code,
        Err(error) => error,
    };
    let mut err = Sink::new(Stream::Stderr, flags.color);
    match &error {
        Error::Load(LoadError::Invalid(diagnostics)) => {
            err.write(diagnostics.render(err.look.color))
        }
        Error::Busy(busy) => err.line(format!("parallel-updater: {busy}")),
        error => err.line(format!("{} {error}", err.look.paint(Tone::Bad, "error:"))),
    }
    if matches!(error, Error::Busy(_)) {
        BUSY
    } else {
        BAD_USAGE
    }
}

fn dispatch(command: Command, flags: &Flags, out: &mut Sink) -> Exit {
    let runs_commands = match &command {
        Command::Run(_) => !flags.dry_run,
        Command::Outdated(how) => !how.cached,
        _ => false,
    };
    let with_config = |ids: &[String],
                       heeds_file: bool,
                       out: &mut Sink,
                       action: &dyn Fn(&Context, &mut Sink) -> Exit| {
        let context = Context::load(
            flags,
            ids,
            choice::locate(flags, runs_commands && flags.host.is_empty())?,
        )?;
        if flags
            .debug_config
            .unwrap_or(heeds_file && context.config.settings.debug_config)
        {
            return context.print_config(out);
        }
        action(&context, out)
    };
    match command {
        command if flags.edit => edit::main(&command, flags, out),
        Command::Run(ids) if !flags.dry_run => with_config(&ids.ids, true, out, &run::main),
        Command::Run(ids) | Command::Plan(ids) => with_config(&ids.ids, false, out, &plan::main),
        Command::List(ids) => with_config(&ids.ids, false, out, &list::main),
        Command::Validate => with_config(&[], false, out, &validate::main),
        Command::Outdated(_) if flags.dry_run => Err(Error::Usage(
            "`outdated` has no --dry-run: it changes nothing".to_owned(),
        )),
        Command::Outdated(how) => with_config(&how.ids.ids, false, out, &|context, out| {
            outdated::main(context, &how, out)
        }),
        Command::Init(what) => init::main(&what, flags, out),
        Command::Presets { name } => presets::main(name.as_deref(), flags, out),
        Command::History { run } => history::main(run.as_deref(), flags, out),
        Command::Logs { id, run } => logs::main(id.as_deref(), run.as_deref(), flags, out),
        Command::Schema => {
            out.write(json::text(&config::schema()));
            Ok(0)
        }
        Command::Completions { .. } | Command::Man if flags.json => {
            Err(Error::Usage("this command has no --json form".to_owned()))
        }
        Command::Completions { shell } => completions::main(shell, out),
        Command::Man => man::main(out),
    }
}

/// One thread: every child is followed by the same loop.
fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
}
