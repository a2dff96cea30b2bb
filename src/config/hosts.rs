//! `hosts` and `--host`: names and ranges, and the update that each host becomes.

use toml::de::DeTable;

use super::keys::UpdateKeys;
use super::model::{Action, Host, Settings, Update};
use super::reader::Reader;
use super::values::{Arguments, At, Many, normalize};
use crate::text::{printable, steers_terminal};

const MOST_HOSTS: usize = 1000;
const TOO_MANY: &str = "makes more than the limit of 1,000 hosts";
const LONGEST_NAME: usize = 300;
const PROGRAM: &str = "parallel-updater";
/// ssh hands a name to a shell, in `ProxyCommand` and `Match exec`.
const SHELL_SIGNS: &str = "'`\"$\\;&<>|(){},*?#";

/// These say what runs and how, which is up to the far side's own config.
const FOR_THIS_MACHINE: &str = "exe argv command library symbol preset for_each root kind input_until \
    refresh repair cleanup spares cooldown versions outdated yes_flags";

/// In the order written, and each once.
#[derive(Default)]
pub struct Names {
    names: Vec<String>,
    /// With repeats.
    count: usize,
}

impl Names {
    /// The error says what is wrong with `written`.
    pub fn add(&mut self, written: &str) -> Result<(), String> {
        let refuse = |why: &str| format!("`{}` {why}", printable(written));
        let is_odd = |c: char| c.is_whitespace() || steers_terminal(c) || SHELL_SIGNS.contains(c);
        if let Some(sign) = written.chars().find(|c| is_odd(*c)) {
            return Err(refuse(&format!("is no host name: it holds {sign:?}")));
        }
        let is_bad_start = |part: &str| part.is_empty() || part.starts_with('-');
        if written
            .trim_start_matches("ssh://")
            .split('@')
            .any(is_bad_start)
        {
            return Err(refuse("is no host name: it is empty or starts with a dash"));
        }
        if written.len() > LONGEST_NAME {
            return Err(format!("a host name has at most {LONGEST_NAME} bytes"));
        }
        let names = expand(written).map_err(refuse)?;
        self.count += names.len();
        if self.count > MOST_HOSTS {
            return Err(refuse(TOO_MANY));
        }
        for name in names {
            if !self.names.contains(&name) {
                self.names.push(name);
            }
        }
        Ok(())
    }

    pub fn all(&self) -> &[String] {
        &self.names
    }
}

/// Only an IPv6 address, which has two colons, may have brackets that are no range.
fn expand(written: &str) -> Result<Vec<String>, &'static str> {
    const MALFORMED: &str = "has a range that is not like [01:20]";
    let (mut names, mut rest) = (vec![String::new()], written);
    while let Some((before, after)) = rest.split_once('[') {
        let (inside, after) = after.split_once(']').ok_or(MALFORMED)?;
        let parts: Vec<String> = if inside.matches(':').count() > 1 {
            vec![format!("[{inside}]")]
        } else {
            let (first, last) = inside.split_once(':').ok_or(MALFORMED)?;
            let number = |text: &str| text.parse::<u32>().map_err(|_| MALFORMED);
            let range = number(first)?..=number(last)?;
            if range.is_empty() {
                return Err("has a range that runs backwards");
            }
            let padded = range.map(|number| format!("{number:00$}", first.len()));
            padded.take(MOST_HOSTS + 1).collect()
        };
        if names.len() * parts.len() > MOST_HOSTS {
            return Err(TOO_MANY);
        }
        let longer = |name: &String| {
            Vec::from_iter(parts.iter().map(|part| format!("{name}{before}{part}")))
        };
        (names, rest) = (names.iter().flat_map(longer).collect(), after);
    }
    Ok(names.into_iter().map(|name| name + rest).collect())
}

/// An `ssh` key.
pub fn client(reader: &mut Reader, key: Option<At<Arguments>>) -> Option<Vec<String>> {
    let At {
        value: Arguments(mut words),
        span,
    } = key?;
    let Some(program) = words.first_mut().filter(|word| !word.trim().is_empty()) else {
        reader.error(span, "`ssh` must start with a program");
        return None;
    };
    *program = reader.program(program);
    Some(words)
}

/// Reports the keys of `table` that need `hosts`, or that cannot stand beside it.
pub fn check_keys(reader: &mut Reader, table: &DeTable) {
    let has_hosts = table.keys().any(|key| normalize(key.get_ref()) == "hosts");
    for written in table.keys() {
        let key = normalize(written.get_ref());
        if has_hosts && FOR_THIS_MACHINE.split_whitespace().any(|it| it == key) {
            reader
                .error(
                    written.span(),
                    format!("`{key}` and `hosts` cannot both be set"),
                )
                .help("each host runs its own config; `args` go to it");
        } else if !has_hosts && ["ssh", "remote_program"].contains(&key.as_str()) {
            reader.error(written.span(), format!("`{key}` needs `hosts`"));
        }
    }
}

/// The ssh client and the hosts, if there is a `hosts`.
pub fn take(
    reader: &mut Reader,
    keys: &mut UpdateKeys,
    settings: &Settings,
) -> Option<(Action, Vec<Host>)> {
    let At {
        value: Many(entries),
        span,
    } = keys.hosts.take()?;
    if entries.is_empty() {
        reader.error(span, "`hosts` cannot be an empty list");
    }
    let mut names = Names::default();
    for entry in entries {
        if let Err(message) = names.add(&entry.value.0) {
            reader.error(entry.span, message);
            if names.count > MOST_HOSTS {
                break;
            }
        }
    }
    let ssh = client(reader, keys.ssh.take());
    let program = keys.remote_program.as_ref().map_or(PROGRAM, |it| &it.0);
    let hosts = names.all().iter().map(|name| host(name, program)).collect();
    Some((action(ssh.as_ref().unwrap_or(&settings.ssh)), hosts))
}

/// The updates of `--host`, each with its host's name for an id.
pub fn updates(names: &Names, args: &[String], settings: &Settings) -> Vec<Update> {
    let update = |name: &String| Update {
        id: name.clone(),
        host: Some(host(name, PROGRAM)),
        action: action(&settings.ssh),
        args: args.to_vec(),
        shell: settings.shell.clone(),
        enabled: true,
        passthrough_environ: true,
        ..Update::default()
    };
    names.all().iter().map(update).collect()
}

fn host(name: &str, program: &str) -> Host {
    Host {
        name: name.to_owned(),
        program: program.to_owned(),
    }
}

fn action(ssh: &[String]) -> Action {
    Action::Program {
        exe: ssh[0].clone(),
        argv: ssh[1..].to_vec(),
    }
}
