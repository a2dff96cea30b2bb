//! What is wanted of one host, and the ssh command that asks for it.

use std::ffi::OsString;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::process::{Command, probe};

const FLAG: &str = "--internal-host";
/// Seconds, each for when the person's ssh config names none.
const CONNECT_TIMEOUT: u32 = 15;
const ALIVE_INTERVAL: u32 = 15;
/// For the login and the far side's profile, which ssh's own timeout does not cover.
const LOGS_IN_WITHIN: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Errand {
    Run,
    /// Asks nothing, and prints only its reply.
    Outdated,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub ssh: Vec<String>,
    pub host: String,
    pub program: String,
    pub errand: Errand,
    /// Apart from `args`, since the first release has no such flag.
    pub cleanup: bool,
    pub args: Vec<String>,
}

pub(super) struct Dial {
    /// All but the far side's command.
    pub command: Command,
    /// How long the far side may take to begin, not counting questions.
    pub patience: Duration,
}

impl Call {
    pub fn command(&self) -> Command {
        // Text and lists cannot fail to be written.
        let call = serde_json::to_string(self).unwrap_or_default();
        Command::new(Command::own_program(), [FLAG, &call])
    }

    pub(super) fn from_args(args: &[OsString]) -> Option<Self> {
        match args {
            [_, flag, call] if flag == FLAG => serde_json::from_str(call.to_str()?).ok(),
            _ => None,
        }
    }

    /// An option on the command line beats the ssh config, so ssh is first asked what that says.
    pub(super) async fn dial(&self, may_ask: bool) -> Dial {
        let settings = probe::capture(&self.ssh_with(["-G".into()]), Duration::from_secs(5)).await;
        let seconds = |name: &str| {
            let mut lines = settings.stdout.lines();
            let value = lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(' '))?;
            value.parse::<u32>().ok().filter(|seconds| *seconds > 0)
        };
        let connect = seconds("connecttimeout").unwrap_or(CONNECT_TIMEOUT);
        let alive = seconds("serveraliveinterval").unwrap_or(ALIVE_INTERVAL);
        // Only through a terminal do Ctrl-C and a dropped link reach the far side as signals.
        let mut options = vec![
            "-tt".to_owned(),
            "-oEscapeChar=none".to_owned(),
            "-oRemoteCommand=none".to_owned(),
            format!("-oConnectTimeout={connect}"),
            format!("-oServerAliveInterval={alive}"),
        ];
        options.extend((!may_ask).then(|| "-oBatchMode=yes".to_owned()));
        let tries = seconds("connectionattempts").unwrap_or(1).min(1000);
        Dial {
            command: self.ssh_with(options),
            patience: Duration::from_secs(connect.into()) * tries + LOGS_IN_WITHIN,
        }
    }

    fn ssh_with(&self, options: impl IntoIterator<Item = String>) -> Command {
        let mut words = self.ssh.iter().cloned();
        let client = words.next().unwrap_or_else(|| "ssh".to_owned());
        let host = ["--".to_owned(), self.host.clone()];
        Command::new(client, words.chain(options).chain(host))
    }
}
