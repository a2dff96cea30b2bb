//! Runs all the shell steps of an update in one process, for doas, which remembers a password only
//! for the process that called it.
//!
//! A step that runs off its end turns into this binary, which tells the helper its exit code and
//! then turns into the next step. So each step still has a fresh shell, environment and folder. One
//! that ends in any other way simply ends, and doas asks again in the next.

use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;

use super::protocol::{inherited, send};
use super::ticket::own_path;
use crate::process::Command;
use crate::text;

/// The first argument that makes this binary what is left of a step. Its exit code follows.
pub const FLAG: &str = "--internal-next-step";
/// A socket to the helper.
const CHANNEL: i32 = 3;

/// Has a step of a POSIX shell hand its process on, and says whether it will.
pub fn bequeath(step: &mut Command) -> bool {
    let name = step
        .program
        .to_str()
        .and_then(|path| path.rsplit('/').next());
    let (Some("sh" | "ash" | "dash" | "bash" | "ksh" | "zsh"), [flag, script, ..]) =
        (name, &mut step.args[..])
    else {
        return false;
    };
    // `exec` would skip a trap on EXIT.
    let Some(text) = script
        .to_str()
        .filter(|text| flag == "-c" && !text.contains("trap"))
    else {
        return false;
    };
    let (text, us) = (text::shell_word(text), own_path());
    *script = format!("eval {text}; exec {} {FLAG} $?", text::shell_word(&us)).into();
    true
}

/// The step with all spelt out that it would inherit from us, and not from the last step.
pub fn spelt_out(mut step: Command) -> Command {
    if std::mem::take(&mut step.inherits_environment) {
        let as_text = |(name, value): (OsString, OsString)| {
            name.into_string().ok().zip(value.into_string().ok())
        };
        step.variables
            .splice(0..0, std::env::vars_os().filter_map(as_text));
    }
    step.folder = step
        .folder
        .or_else(|| Some(std::env::current_dir().ok()?.into()));
    step
}

/// Returns the exit code, if there is no next step.
pub fn await_next_step(code: Option<&OsString>) -> u8 {
    let code = code
        .and_then(|code| code.to_str()?.parse().ok())
        .unwrap_or(1);
    let Some(channel) = inherited(CHANNEL)
        .map(UnixStream::from)
        .filter(|channel| channel.local_addr().is_ok())
    else {
        return code;
    };
    let mut line = String::new();
    let heard = send(&channel, &code).and_then(|()| BufReader::new(&channel).read_line(&mut line));
    let Some(step) = heard
        .ok()
        .and_then(|_| serde_json::from_str::<Command>(&line).ok())
    else {
        return code;
    };
    let _ = rustix::io::fcntl_setfd(&channel, rustix::io::FdFlags::empty());
    let mut next = std::process::Command::new(&step.program);
    next.args(&step.args).env_clear().envs(step.variables);
    let error = next.current_dir(step.folder.unwrap_or(".".into())).exec();
    let message = format!(
        "could not start `{}`: {}\n",
        step.program.display(),
        text::cause(&error)
    );
    let _ = crate::os::write_fully(std::io::stderr(), message.as_bytes());
    127
}
