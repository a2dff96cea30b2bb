//! The one password: when it is asked for, and what happens to root updates meanwhile.

use super::job::Phase;
use super::runner::{Message, Runner};
use super::session::Session;
use super::{State, Who};
use crate::config::{Action, Input, Update};
use crate::graph::NodeId;
use crate::process::{Command, Exit};
use crate::root::{Request, RootHelper, Steps, StepsInput};
use crate::text;

#[derive(Clone, PartialEq)]
pub enum Access {
    Unknown,
    /// Whether sudo needs a password.
    Checking,
    Asking,
    Granted,
    Refused(String),
}

pub struct Root {
    pub access: Access,
    pub helper: Option<RootHelper>,
    /// Whose process the helper is running.
    pub occupant: Option<Who>,
    pub updates_left: usize,
    /// Root updates whose turn came before the password did.
    parked: Vec<NodeId>,
}

impl Root {
    pub fn new(updates_left: usize) -> Self {
        Self {
            access: Access::Unknown,
            helper: None,
            occupant: None,
            updates_left,
            parked: Vec::new(),
        }
    }

    /// A helper that cannot be reached has died, which its own report will say.
    pub fn request(&self, request: &Request) {
        if let Some(helper) = &self.helper {
            let _ = helper.request(request);
        }
    }
}

impl Runner<'_> {
    /// Asks at the start, so that the person can leave, if some root update is all but sure to run.
    pub fn authenticate_if_needed(&mut self) {
        if self.root.access != Access::Unknown
            || self.root.updates_left == 0
            || !self.unconfirmed.is_empty()
        {
            return;
        }
        let is_likely = |node: NodeId| {
            let update = self.plan.updates[node];
            let is_present = |program: &str| {
                self.commands
                    .program(update, program, &[])
                    .find(program.as_ref())
                    .is_some()
            };
            // Conditions that wait for nothing are about to be judged, so that is waited for.
            let is_judged_later = self.plan.graph.nodes[node]
                .waits_for
                .iter()
                .any(|link| !self.scheduler.has_ended(link.node));
            let may_pass = || {
                is_judged_later
                    && update
                        .requires
                        .iter()
                        .all(|requirement| is_present(&requirement.program))
            };
            update.root && (!update.has_conditions() || may_pass())
        };
        if self.scheduler.waiting().any(is_likely) {
            self.authenticate();
        }
    }

    /// True if the root update may go on now.
    pub fn claim_root(&mut self, node: NodeId) -> bool {
        if self.root.access == Access::Unknown {
            self.authenticate();
        }
        let missing = self
            .commands
            .sudo
            .as_ref()
            .filter(|sudo| names_sudo(self.plan.updates[node]) && !sudo.is_installed());
        match (self.root.access.clone(), missing) {
            (_, Some(sudo)) => self.end_as(
                node,
                State::Blocked,
                &format!("needs root, and {} is not installed", sudo.name()),
            ),
            (Access::Granted, _) => return true,
            (Access::Refused(reason), _) => self.end_as(node, State::Blocked, &reason),
            (Access::Asking, _) => self.park(node),
            (Access::Unknown | Access::Checking, _) => self.enter(node, Phase::CheckingRoot),
        }
        false
    }

    fn authenticate(&mut self) {
        let asks_up_front = self.plan.config.settings.keep_alive.is_some();
        match self
            .commands
            .sudo
            .as_ref()
            .filter(|sudo| sudo.is_installed())
        {
            // With no ticket to get, a check is of use only to learn that a prompt would go unseen.
            Some(sudo) if asks_up_front && (sudo.has_ticket() || self.keyboard.is_none()) => {
                self.run_sudo(Access::Checking, sudo.check());
            }
            _ => self.root.access = Access::Granted,
        }
    }

    fn run_sudo(&mut self, access: Access, command: Command) {
        let input = if access == Access::Asking {
            StepsInput::Terminal
        } else {
            StepsInput::Empty
        };
        self.root.access = access;
        self.sessions
            .insert(Who::Password, Session::new(None, None, None));
        let steps = Steps {
            commands: vec![command],
            ok_codes: Vec::new(),
            input,
            log: None,
            must_finish: false,
        };
        if let Err(reason) = self.hand_to_helper(Who::Password, steps) {
            self.close_session(Who::Password);
            self.refuse_root(&reason);
        }
    }

    pub fn on_sudo_exit(&mut self, exit: &Exit) {
        let session = self.close_session(Who::Password);
        let Some(sudo) = &self.commands.sudo else {
            return;
        };
        let has_asked = self.root.access == Access::Asking;
        if exit.is_ok(&[]) {
            let period = self
                .plan
                .config
                .settings
                .keep_alive
                .filter(|_| sudo.has_ticket());
            // A ticket that the person had before the run is theirs to keep.
            let drop = has_asked.then(|| sudo.drop_ticket());
            self.root.request(&Request::KeepTicket {
                renew: period.map(|period| (sudo.renew(), period)),
                drop,
            });
            self.root.access = Access::Granted;
            for node in std::mem::take(&mut self.root.parked) {
                self.scheduler.release(node);
            }
            if let Some(node) = self.checking_root() {
                self.proceed(node);
            }
        } else if has_asked {
            let said =
                session.filter(|session| !session.transcript.tail().trim_end().ends_with(':'));
            let said = said
                .map(|session| {
                    let mut lines = session.transcript.tail().lines();
                    let timed_out = lines.rfind(|line| line.contains("timed out"));
                    timed_out.map_or_else(|| session.transcript.latest_line(), str::to_owned)
                })
                .filter(|line| !line.is_empty() && exit.code().is_some());
            self.refuse_root(&said.unwrap_or_else(|| "no password was given".to_owned()));
        } else if self.keyboard.is_some() {
            self.run_sudo(Access::Asking, sudo.ask());
            if let Some(node) = self.checking_root() {
                self.park(node);
            }
        } else {
            let reason = format!("{} wants a password, and there is no terminal", sudo.name());
            self.refuse_root(&reason);
        }
    }

    /// Blocks every root update that has not started. Asking again could lock the account.
    pub fn refuse_root(&mut self, cause: &str) {
        let reason = format!("needs root: {cause}");
        self.root.access = Access::Refused(reason.clone());
        let waiting = self
            .scheduler
            .waiting()
            .filter(|&node| self.plan.updates[node].root);
        // One with conditions may turn out to be skipped, so it still gets its turn.
        let is_judged = |node: &NodeId| {
            !self.plan.updates[*node].has_conditions() || self.jobs.contains_key(node)
        };
        for node in self
            .checking_root()
            .into_iter()
            .chain(waiting.filter(is_judged))
            .collect::<Vec<_>>()
        {
            self.end_as(node, State::Blocked, &reason);
        }
    }

    fn checking_root(&self) -> Option<NodeId> {
        self.jobs
            .iter()
            .find(|(_, job)| matches!(job.phase, Phase::CheckingRoot))
            .map(|(&node, _)| node)
    }

    /// Gives up its thread while the person types the password.
    fn park(&mut self, node: NodeId) {
        self.enter(node, Phase::Parked);
        self.scheduler.hold(node);
        self.root.parked.push(node);
    }

    pub fn run_as_root(&mut self, node: NodeId, commands: Vec<Command>) -> Result<(), String> {
        let update = self.plan.updates[node];
        let input = match &update.input {
            Input::Never => StepsInput::Empty,
            _ if self.keyboard.is_some() => StepsInput::Terminal,
            _ if self.reads_stdin(update) => StepsInput::RunnersStdin,
            _ => StepsInput::Empty,
        };
        let log = self.recorder.log_path(node, &update.id).map(Into::into);
        self.hand_to_helper(
            Who::Update(node),
            Steps {
                commands,
                ok_codes: update.ok_codes.clone(),
                input,
                log,
                must_finish: true,
            },
        )
    }

    fn hand_to_helper(&mut self, who: Who, steps: Steps) -> Result<(), String> {
        let failure = |error| format!("could not reach the root helper: {}", text::cause(&error));
        let helper = match self.root.helper.take() {
            Some(helper) => helper,
            None => self.start_helper().map_err(failure)?,
        };
        let helper = self.root.helper.insert(helper);
        helper.request(&Request::Run(steps)).map_err(failure)?;
        self.root.occupant = Some(who);
        if let Some(pty) = helper.pty() {
            self.connect(who, pty);
        }
        Ok(())
    }

    fn start_helper(&self) -> std::io::Result<RootHelper> {
        let pty = self
            .keyboard
            .as_ref()
            .map(|keyboard| keyboard.open_pty())
            .transpose()?;
        let lifeline = self
            .inhibitor
            .as_ref()
            .map(|inhibitor| inhibitor.lifeline());
        let held: Vec<_> = self.run_lock.into_iter().chain(lifeline).collect();
        RootHelper::start(pty, &held, self.sender.clone(), Message::Root)
    }

    /// The ticket goes when the last root update ends, not when the run does.
    pub fn dismiss_root_if_done(&mut self) {
        if let Some(helper) = self.root.helper.take_if(|_| self.root.updates_left == 0) {
            self.close_session(Who::Password);
            self.chores.wait_for(helper.dismiss());
        }
    }
}

/// An update that gets root some other way can do without sudo.
fn names_sudo(update: &Update) -> bool {
    let (Action::Program { argv: words, .. }
    | Action::Library { argv: words, .. }
    | Action::Steps(words)) = &update.action;
    words.iter().any(|word| word.contains("PU_SUDO"))
}
