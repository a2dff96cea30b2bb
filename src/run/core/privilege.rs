//! The one password: how it is found out whether sudo wants it, and who waits meanwhile.
//!
//! sudo is never tried with `-n`: it mails that failure to root as an incident, and some versions
//! count it as a wrong password. It is asked what the user may run, and is left to prompt. With no
//! terminal it is killed at its prompt, before it has anything to report.

use std::time::Duration;

use super::messages::{Effect, SudoCall, SudoEnded, Time};
use crate::config::{Action, Update};
use crate::graph::NodeId;
use crate::process::Exit;
use crate::root::Rights;
use crate::text;

/// For a sudo that has nothing to say, as when PAM waits at a fingerprint reader.
const DEADLINE: Duration = Duration::from_secs(15);
/// So long, a root update keeps its thread and with it its place in the order.
const MOMENT: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub struct SudoFacts {
    pub name: String,
    pub is_installed: bool,
    pub has_ticket: bool,
}

/// Whether a root update may go on.
pub enum Admission {
    Granted,
    Refused(String),
    /// Sudo is about to say.
    Soon,
    /// It gives up its thread until the person has typed the password.
    Later,
}

#[derive(Clone, Default)]
pub enum Access {
    #[default]
    Unknown,
    Calling {
        call: SudoCall,
        since: Time,
        has_asked: bool,
    },
    Granted,
    /// Only to updates that run what sudo allows with no password.
    Limited(Rights),
    Refused(String),
}

pub struct Privilege<'a> {
    /// `None` when we are root.
    sudo: Option<SudoFacts>,
    has_terminal: bool,
    asks_up_front: bool,
    updates: Vec<&'a Update>,
    access: Access,
    rights: Rights,
    waiting: Vec<NodeId>,
}

impl<'a> Privilege<'a> {
    /// `updates` are the root updates that may run.
    pub fn new(
        sudo: Option<SudoFacts>,
        has_terminal: bool,
        asks_up_front: bool,
        updates: Vec<&'a Update>,
        access: Access,
    ) -> Self {
        Self {
            sudo,
            has_terminal,
            asks_up_front,
            updates,
            access,
            rights: Rights::default(),
            waiting: Vec::new(),
        }
    }

    pub fn access(&self) -> Access {
        self.access.clone()
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self.access, Access::Unknown)
    }

    pub fn is_calling(&self) -> bool {
        matches!(self.access, Access::Calling { .. })
    }

    /// Since when the person has been kept waiting by sudo, or it by them.
    pub fn slow_since(&self, now: Time) -> Option<Time> {
        match self.access {
            Access::Calling {
                since, has_asked, ..
            } if has_asked || now - since >= MOMENT => Some(since),
            _ => None,
        }
    }

    pub fn refusal(&self) -> Option<&str> {
        match &self.access {
            Access::Refused(reason) => Some(reason),
            _ => None,
        }
    }

    pub fn authenticate(&mut self, now: Time, out: &mut Vec<Effect>) {
        match self
            .sudo
            .as_ref()
            .filter(|sudo| sudo.is_installed && self.asks_up_front)
        {
            Some(sudo) if sudo.has_ticket => self.call(SudoCall::List, now, out),
            // With no ticket to get, a check is of use only to learn that a prompt would go unseen.
            Some(_) if !self.has_terminal => self.call(SudoCall::Try, now, out),
            _ => self.access = Access::Granted,
        }
    }

    pub fn admit(&self, update: &Update, now: Time) -> Admission {
        let missing = self.sudo.as_ref().filter(|sudo| !sudo.is_installed);
        // An update that gets root some other way can do without sudo.
        if let Some(sudo) = missing.filter(|_| mentions(update, "PU_SUDO")) {
            return Admission::Refused(format!("needs root, and {} is not installed", sudo.name));
        }
        match &self.access {
            Access::Granted => Admission::Granted,
            Access::Limited(rights) if is_exempt(rights, update) => Admission::Granted,
            Access::Limited(_) => {
                Admission::Refused(format!("needs root: {}", self.wants_terminal()))
            }
            Access::Refused(reason) => Admission::Refused(reason.clone()),
            _ if self.slow_since(now).is_some() => Admission::Later,
            _ => Admission::Soon,
        }
    }

    pub fn park(&mut self, node: NodeId) {
        self.waiting.push(node);
    }

    /// Those that were parked, once sudo has had its say.
    pub fn take_waiting(&mut self) -> Vec<NodeId> {
        self.waiting.split_off(if self.is_calling() {
            self.waiting.len()
        } else {
            0
        })
    }

    pub fn saw_question(&mut self, out: &mut Vec<Effect>) {
        match &mut self.access {
            Access::Calling { has_asked, .. } if self.has_terminal => *has_asked = true,
            Access::Calling { .. } => out.push(Effect::StopSudo),
            _ => {}
        }
    }

    pub fn tick(&mut self, now: Time, out: &mut Vec<Effect>) {
        if matches!(self.access, Access::Calling { since, has_asked: false, .. } if now - since >= DEADLINE)
        {
            out.push(Effect::StopSudo);
            self.refuse(&format!(
                "{} did not answer within {}",
                self.name(),
                text::duration(DEADLINE)
            ));
        }
    }

    pub fn hear(&mut self, ended: SudoEnded, now: Time, out: &mut Vec<Effect>) {
        let Access::Calling {
            call, has_asked, ..
        } = self.access
        else {
            return;
        };
        let is_ok = ended.exit.is_ok(&[]);
        if call == SudoCall::List {
            self.rights = ended.rights;
        }
        let all_exempt = || {
            self.updates
                .iter()
                .all(|update| is_exempt(&self.rights, update))
        };
        match (call, &ended.exit) {
            (SudoCall::Try, _) if is_ok => self.access = Access::Granted,
            _ if is_ok && (has_asked || call == SudoCall::Validate) => {
                self.grant(true, has_asked, out)
            }
            _ if is_ok && self.rights.needs_no_password() => self.grant(false, false, out),
            _ if is_ok && !self.has_terminal && all_exempt() => {
                self.access = Access::Limited(self.rights.clone())
            }
            _ if is_ok => self.call(SudoCall::Validate, now, out),
            (_, Exit::Error(reason)) => self.refuse(reason),
            // A stand-in for sudo may know no `-l`.
            (SudoCall::List, Exit::Code(_)) if self.has_terminal && !has_asked => {
                self.call(SudoCall::Validate, now, out)
            }
            _ if self.has_terminal => self.refuse(
                ended
                    .complaint
                    .as_deref()
                    .unwrap_or("no password was given"),
            ),
            (SudoCall::Validate, _) => self.access = Access::Limited(self.rights.clone()),
            _ => self.refuse(&self.wants_terminal()),
        }
    }

    /// Asking again could lock the account.
    pub fn refuse(&mut self, cause: &str) {
        self.access = Access::Refused(format!("needs root: {cause}"));
    }

    fn call(&mut self, call: SudoCall, now: Time, out: &mut Vec<Effect>) {
        self.access = Access::Calling {
            call,
            since: now,
            has_asked: false,
        };
        out.push(Effect::CallSudo(call));
    }

    /// A ticket that the person had before the run is theirs to keep.
    fn grant(&mut self, renews: bool, drops: bool, out: &mut Vec<Effect>) {
        self.access = Access::Granted;
        out.push(Effect::KeepTicket {
            renews,
            drops,
            watches: self.rights.allows_anything(),
        });
    }

    fn name(&self) -> &str {
        self.sudo.as_ref().map_or("sudo", |sudo| &sudo.name)
    }

    fn wants_terminal(&self) -> String {
        format!("{} wants a password, and there is no terminal", self.name())
    }
}

fn is_exempt(rights: &Rights, update: &Update) -> bool {
    rights
        .programs_without_password()
        .any(|program| mentions(update, program))
}

fn mentions(update: &Update, name: &str) -> bool {
    let (Action::Program { argv: words, .. }
    | Action::Library { argv: words, .. }
    | Action::Steps(words)) = &update.action;
    let is_gap = |c: char| !c.is_alphanumeric() && !"-_.+".contains(c);
    words
        .iter()
        .flat_map(|word| word.split(is_gap))
        .any(|word| word == name)
}
