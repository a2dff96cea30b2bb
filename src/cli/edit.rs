//! `--edit`: opens the config in the person's editor, until it is valid or they give up.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{self, ExitStatus};

use super::args::{Command, Flags};
use super::context::Context;
use super::{BAD_USAGE, Error, Exit, ask, init, validate};
use crate::config::LoadError;
use crate::process::find_program;
use crate::terminal::console::Stdin;
use crate::text;
use crate::ui::{Sink, Stream};

pub fn main(command: &Command, flags: &Flags, out: &mut Sink) -> Exit {
    if flags.dry_run || !matches!(command, Command::Run(run) if run.ids.is_empty()) {
        let message = "--edit takes no command, id or --dry-run; name a file with --config-file";
        return Err(Error::Usage(message.to_owned()));
    }
    let editor = editor()?;
    let mut err = Sink::new(Stream::Stderr, flags.color);
    let path = match super::choice::locate(flags, true)? {
        Some(location) if location.path.symlink_metadata().is_ok() => location.path,
        _ => std::path::absolute(init::first_config(flags, &mut err)?)?,
    };
    loop {
        let status = open(&editor, &path)?;
        if !status.success() {
            return Err(Error::Usage(format!(
                "the editor `{}` failed: {}",
                text::printable(&editor),
                crate::process::Exit::from_wait_status(status.into_raw())
            )));
        }
        match super::choice::locate(flags, false)
            .and_then(|location| Context::load(flags, &[], location))
        {
            Err(Error::Load(LoadError::Invalid(errors))) if Stdin::detect() == Stdin::Terminal => {
                err.write(errors.render(err.look.color));
                err.flush();
            }
            loaded => return validate::main(&loaded?, out),
        }
        if !ask::yes_or_no("Edit it again?", true)? {
            return Ok(BAD_USAGE);
        }
    }
}

/// A shell command, as for git: `code --wait`.
fn editor() -> Result<String, Error> {
    let chosen = |name| std::env::var(name).ok().filter(|it| !it.trim().is_empty());
    let usual = || {
        let mut names = ["editor", "nano", "vi"].into_iter();
        let found = names.find(|name| find_program(name).is_some())?;
        (Stdin::detect() == Stdin::Terminal).then(|| found.to_owned())
    };
    match chosen("VISUAL").or_else(|| chosen("EDITOR")).or_else(usual) {
        Some(path) if path.starts_with('/') && Path::new(&path).is_file() => {
            Ok(text::shell_word(&path).into_owned())
        }
        Some(command) => Ok(command),
        None => Err(Error::Usage(
            "there is no editor to use; set $VISUAL or $EDITOR".to_owned(),
        )),
    }
}

/// Ctrl-C is the editor's: if it ended us, the editor and the shell would fight for the terminal.
fn open(editor: &str, path: &Path) -> io::Result<ExitStatus> {
    let script = format!("trap : INT; {editor} \"$@\"");
    let mut shell = process::Command::new("/bin/sh");
    let mut child = shell.args(["-c", &script, "sh"]).arg(path).spawn()?;
    // SAFETY: ignoring a signal runs no code of ours.
    let before = unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) };
    let status = child.wait();
    // SAFETY: this puts back what was there.
    unsafe { libc::signal(libc::SIGINT, before) };
    status
}
