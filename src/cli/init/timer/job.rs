//! What a timer runs, in terms that systemd and launchd share.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::cli::init::new_file::NewFile;
use crate::graph::Selector;
use crate::process::find_program;
use crate::text;

pub struct Job {
    pub program: String,
    pub args: Vec<String>,
    pub variables: Vec<(&'static str, String)>,
}

/// A job's files, and what the person does next.
pub struct Timer {
    pub files: Vec<NewFile>,
    pub enable: Vec<String>,
    pub advice: String,
}

impl Job {
    pub fn new(
        config: &Path,
        selector: Option<Selector>,
        cleanup: Option<bool>,
    ) -> Result<Self, String> {
        let mut args = ["--quiet", "--yes", "--config-file"]
            .map(String::from)
            .to_vec();
        args.push(utf8("the config's path", config.into())?);
        if let Some(only) = selector {
            args.extend(only.groups.iter().map(|name| format!("--group={name}")));
            args.extend(only.ignore.iter().map(|name| format!("--ignore={name}")));
            args.extend((!only.with_dependencies).then(|| "--no-deps".to_owned()));
        }
        args.extend(cleanup.map(|is_on| format!("--cleanup={is_on}")));
        // The last is where a run remembers what is due.
        let variables = ["PATH", "XDG_CONFIG_HOME", "XDG_STATE_HOME"]
            .into_iter()
            .filter_map(|name| Some((name, env::var_os(name)?)))
            .map(|(name, value)| Ok((name, utf8(name, value)?)))
            .collect::<Result<_, String>>()?;
        Ok(Self {
            program: utf8("this program's path", lasting_path()?.into())?,
            args,
            variables,
        })
    }
}

/// A link on PATH outlives the versioned folder that Homebrew or Nix points it to.
fn lasting_path() -> Result<PathBuf, String> {
    let real = env::current_exe()
        .and_then(|path| path.canonicalize())
        .map_err(|error| format!("cannot find this program's path: {}", text::cause(&error)))?;
    let is_this =
        |path: &PathBuf| path.is_absolute() && path.canonicalize().is_ok_and(|it| it == real);
    Ok(find_program(env!("CARGO_PKG_NAME"))
        .filter(is_this)
        .unwrap_or(real))
}

fn utf8(what: &str, value: OsString) -> Result<String, String> {
    let refusal = |_| format!("{what} is not UTF-8, so a timer cannot be given it");
    value.into_string().map_err(refusal)
}
