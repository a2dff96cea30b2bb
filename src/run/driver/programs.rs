//! The programs that run as updates, and sudo's prompt: starts them, follows their output into the
//! log and the display, and signals them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::os::fd::AsFd;
use std::rc::Rc;
use std::time::Instant;

use super::chores::Remarks;
use super::root_link::{RootLink, pam_messages, sudo_steps};
use super::screen::Screen;
use super::session::{Session, Terminal};
use super::traces::Traces;
use crate::config::Input;
use crate::graph::NodeId;
use crate::output::{Gate, plain_text};
use crate::process::{Blow, Child, Command, Exit, Group, Report, Wiring};
use crate::question::Holding;
use crate::root::{Purpose, Request, RootReport, Steps, StepsInput};
use crate::run::commands::Commands;
use crate::run::core::{Ended, Event, Stage, SudoCall};
use crate::run::far::Far;
use crate::run::frontend::{Event as News, Frontend, Recorder};
use crate::run::outcome::Outcome;
use crate::run::plan::Plan;
use crate::run::view::Who;
use crate::run::warnings_file::WarningsFolder;
use crate::terminal::Pty;
use crate::terminal::console::Stdin;
use crate::text;

/// What the tasks send to the loop.
pub enum Message {
    Process(Who, Report),
    Root(RootReport),
    FailureHook(NodeId, Remarks),
    Core(Event),
}

pub struct Programs<'a> {
    pub plan: &'a Plan<'a>,
    pub commands: Commands<'a>,
    pub frontend: &'a mut dyn Frontend,
    pub recorder: &'a mut dyn Recorder,
    /// `None` with no terminal, or once it has closed.
    pub screen: Option<Screen>,
    pub root: &'a mut RootLink<Message>,
    pub sessions: BTreeMap<Who, Session>,
    traces: HashMap<NodeId, Traces>,
    /// Those whose process group the core waits for.
    awaited: BTreeSet<NodeId>,
    warnings: &'a mut WarningsFolder,
}

impl<'a> Programs<'a> {
    pub fn new(
        plan: &'a Plan<'a>,
        frontend: &'a mut dyn Frontend,
        recorder: &'a mut dyn Recorder,
        screen: Option<Screen>,
        root: &'a mut RootLink<Message>,
        warnings: &'a mut WarningsFolder,
    ) -> Self {
        Self {
            plan,
            commands: Commands::new(&plan.config.settings, plan.options),
            frontend,
            recorder,
            screen,
            root,
            sessions: BTreeMap::new(),
            traces: HashMap::new(),
            awaited: BTreeSet::new(),
            warnings,
        }
    }

    pub fn name_of(&self, who: Who) -> &'a str {
        who.node()
            .map_or("sudo", |node| &self.plan.updates[node].id)
    }

    pub fn begin_try(&mut self, node: NodeId, attempt: u32) {
        let update = self.plan.updates[node];
        let size = self.screen.as_ref().map(|screen| screen.size);
        let mut session = Session::new(self.recorder.log_path(node, &update.id), size);
        session.is_far = update.host.is_some();
        let traces = self.traces.entry(node).or_default();
        traces.begin_try(update);
        if attempt == 1 {
            self.frontend.event(News::Started { id: &update.id });
        } else if traces.log().is_some() {
            session
                .transcript
                .push(format!("[try {attempt} of {}]\n", update.retries + 1).as_bytes());
        }
        self.sessions.insert(Who::Update(node), session);
    }

    /// `variable` is set for each of its steps. The error is why it could not start.
    pub fn run(
        &mut self,
        node: NodeId,
        stage: Stage,
        variable: Option<(String, String)>,
    ) -> Result<(), String> {
        let (update, who) = (self.plan.updates[node], Who::Update(node));
        let mut commands = match stage {
            Stage::RepairFirst | Stage::RepairAfter => self.commands.repair(update),
            Stage::Refresh => self.commands.refresh(update),
            Stage::Command => self.commands.steps(update),
            Stage::Sparing => Vec::new(),
            Stage::Cleanup => self.commands.cleanup(update),
        };
        let count = commands.len();
        if update.root && matches!(stage, Stage::Command | Stage::Cleanup) {
            commands.extend(self.commands.repair(update));
        }
        commands
            .iter_mut()
            .for_each(|command| command.variables.extend(variable.clone()));
        let traces = self.traces.entry(node).or_default();
        traces.begin_stage(update, stage, &mut commands, self.warnings);
        if !update.root {
            self.sessions
                .entry(who)
                .and_modify(|session| session.later_steps = commands.into());
            return self.start_next_step(node);
        }
        let steps = Steps {
            repair: commands.split_off(count),
            commands,
            purpose: if stage.is_transaction() {
                Purpose::Transaction
            } else {
                Purpose::Refresh
            },
            ok_codes: update.ok_codes.clone(),
            input: match (&update.input, self.plan.options.stdin) {
                (Input::Never, _) => StepsInput::Empty,
                (_, Stdin::Terminal) => StepsInput::Terminal,
                _ if self.reads_stdin(node) => StepsInput::RunnersStdin,
                _ => StepsInput::Empty,
            },
            log: self.recorder.log_path(node, &update.id).map(Into::into),
            share_process: self
                .commands
                .sudo
                .as_ref()
                .is_some_and(|sudo| sudo.remembers_parent()),
        };
        self.run_as_root(who, steps)
    }

    pub fn call_sudo(&mut self, call: SudoCall) -> Result<(), String> {
        self.sessions
            .entry(Who::Password)
            .or_insert_with(Session::of_sudo);
        let sudo = self.commands.sudo.as_ref().ok_or("there is no sudo")?;
        let steps = sudo_steps(sudo, call, self.screen.is_some());
        self.run_as_root(Who::Password, steps)
    }

    /// Shows what PAM has said and the person has not seen.
    pub fn end_sudo(&mut self) {
        let terminal = self
            .sessions
            .remove(&Who::Password)
            .and_then(|session| session.terminal);
        let unseen = terminal.map(|mut terminal| plain_text(&terminal.mirror.show(Gate::Open)));
        for message in pam_messages(&unseen.unwrap_or_default()) {
            self.frontend.event(News::Notice(message));
        }
    }

    pub fn type_keys(&mut self, who: Who, keys: &[u8]) {
        if let Some(session) = self.sessions.get_mut(&who) {
            session.type_keys(keys);
        }
        if self.root.occupant == Some(who) {
            self.root.request(&Request::LookAgain);
        }
    }

    pub fn strike(&mut self, node: NodeId, blow: Blow) {
        if self.plan.updates[node].root {
            self.root.request(&Request::Strike(blow));
        }
        let Some(session) = self.sessions.get_mut(&Who::Update(node)) else {
            return;
        };
        session.later_steps.clear();
        // The helper is done with a group that we wait for.
        let is_ours = !self.plan.updates[node].root || self.awaited.contains(&node);
        if let (Some(group), Some(signal), true) = (session.group, blow.signal(), is_ours) {
            group.signal(
                signal,
                session
                    .terminal
                    .as_ref()
                    .map(|terminal| terminal.pty.master.as_fd()),
            );
        }
    }

    pub fn await_group(&mut self, node: NodeId) {
        self.awaited.insert(node);
    }

    /// Of the groups that are waited for.
    pub fn take_gone(&mut self) -> Vec<NodeId> {
        let is_gone = |node: &NodeId| {
            self.group_of(*node)
                .is_none_or(|group| group.members().is_empty())
        };
        let gone: Vec<NodeId> = self.awaited.iter().copied().filter(is_gone).collect();
        self.awaited.retain(|node| !gone.contains(node));
        gone
    }

    pub fn name_survivors(&mut self, node: NodeId) {
        self.awaited.remove(&node);
        let update = self.plan.updates[node];
        let members = self.group_of(node).map(Group::members).unwrap_or_default();
        let names: Vec<String> = members
            .iter()
            .map(|one| format!("{} (pid {})", one.name, one.pid))
            .collect();
        if !names.is_empty() {
            let warning = format!(
                "still running for {}, and not ours to kill: {}",
                update.id,
                names.join(", ")
            );
            self.frontend.event(News::Warning(&warning));
        }
        if update.root {
            self.root.abandon();
        }
    }

    pub fn end_try(&mut self, node: NodeId) {
        let who = Who::Update(node);
        self.finish_line(who);
        if self
            .root
            .occupant
            .take_if(|occupant| *occupant == who)
            .is_some()
        {
            self.root.request(&Request::EndTry);
        }
        if let (Some(session), Some(traces)) =
            (self.sessions.remove(&who), self.traces.get_mut(&node))
        {
            traces.end_try(&session);
        }
    }

    /// Adds to the core's outcome what the update printed, and what its host replied.
    pub fn complete(&mut self, node: NodeId, outcome: &mut Outcome) {
        outcome.far = Far::of(self.plan.updates[node]);
        if let Some(traces) = self.traces.remove(&node) {
            traces.complete(outcome, self.plan.config.settings.output_success_logs);
        }
    }

    /// Empty if it has printed nothing.
    pub fn log_path(&self, who: Who) -> String {
        let running = self.sessions.get(&who).and_then(Session::log);
        let earlier = || self.traces.get(&who.node()?)?.log().map(str::to_owned);
        running.or_else(earlier).unwrap_or_default()
    }

    pub fn hear_root(&mut self, report: RootReport) -> Option<Event> {
        let who = self.root.occupant?;
        let session = self.sessions.get_mut(&who)?;
        match report {
            RootReport::Process(report) => return self.hear(who, report),
            RootReport::Started(group) => session.group = Some(group),
            RootReport::Printed(listing) => self.root.listing = listing,
            RootReport::Watched(word) => session.terminal.as_mut()?.hear_watcher(word),
        }
        None
    }

    pub fn hear(&mut self, who: Who, report: Report) -> Option<Event> {
        let exit = match report {
            Report::Output(bytes) => return self.on_output(who, &bytes),
            Report::Exited(exit) => exit,
        };
        let Who::Update(node) = who else {
            let transcript = &self.sessions.get(&who)?.transcript;
            return Some(Event::SudoExited(self.root.sudo_ended(exit, transcript)));
        };
        let has_more = !self.sessions.get(&who)?.later_steps.is_empty();
        let exit = match exit {
            _ if has_more && exit.is_ok(&self.plan.updates[node].ok_codes) => {
                Exit::Error(self.start_next_step(node).err()?)
            }
            exit => exit,
        };
        self.finish_line(who);
        let traces = self.traces.get_mut(&node)?;
        let failure = traces.end_stage(self.plan.updates[node], &exit, &self.commands);
        Some(Event::Exited(
            node,
            Ended {
                exit,
                failure,
                refusal: self.sessions.get(&who)?.refusal(),
            },
        ))
    }

    pub fn resize(&mut self) {
        let Some(screen) = &mut self.screen else {
            return;
        };
        screen.size = screen.console.size();
        for terminal in self
            .sessions
            .values_mut()
            .filter_map(|session| session.terminal.as_mut())
        {
            terminal.pty.resize(screen.size);
            terminal.mirror.resize(screen.size);
        }
        self.root.pty().inspect(|pty| pty.resize(screen.size));
        self.frontend.resized(Instant::now());
    }

    /// Returns how the program that is shown now feels, if it has left the screen by itself.
    fn on_output(&mut self, who: Who, bytes: &[u8]) -> Option<Event> {
        let (id, now) = (self.name_of(who), Instant::now());
        let session = self.sessions.get_mut(&who)?;
        let has_terminal = session.terminal.is_some();
        let (shown, text) = session.push(bytes, now);
        match who.node() {
            Some(node) => pass_on(id, text, self.traces.get_mut(&node), self.frontend),
            None if has_terminal => {}
            None => {
                pam_messages(text).for_each(|message| self.frontend.event(News::Notice(message)))
            }
        }
        if let Some(drawn) = (self.root.occupant == Some(who))
            .then(|| session.drawn())
            .flatten()
        {
            self.root.tell_drawn(drawn);
        }
        let screen = self
            .screen
            .as_mut()
            .filter(|screen| screen.shown() == Some(who))?;
        screen.relay(session, &shown);
        let is_shut = session.terminal.as_ref()?.mirror.gate() == Gate::Shut;
        is_shut.then(|| session.feel(false, now))?.map(Event::Felt)
    }

    fn finish_line(&mut self, who: Who) {
        let id = self.name_of(who);
        if let (Some(session), Some(node)) = (self.sessions.get_mut(&who), who.node()) {
            pass_on(
                id,
                &session.transcript.finish(),
                self.traces.get_mut(&node),
                self.frontend,
            );
            if let Some(error) = session.transcript.take_error() {
                self.recorder.log_failed(error);
            }
        }
    }

    fn start_next_step(&mut self, node: NodeId) -> Result<(), String> {
        let who = Who::Update(node);
        let step = self
            .sessions
            .get_mut(&who)
            .and_then(|session| session.later_steps.pop_front());
        let step: Command = step.ok_or("it has nothing to run")?;
        let wiring = match &self.screen {
            Some(screen) => {
                let refused =
                    |error| format!("could not open a terminal for it: {}", text::cause(&error));
                let pty = Rc::new(screen.open_pty().map_err(refused)?);
                self.connect(who, pty.clone());
                match self.plan.updates[node].input {
                    Input::Never => Wiring::Display(pty),
                    _ => Wiring::Terminal(pty),
                }
            }
            None => Wiring::Pipe {
                reads_stdin: self.reads_stdin(node),
            },
        };
        let child = Child::start(&step, &wiring).map_err(|error| error.to_string())?;
        self.sessions
            .entry(who)
            .and_modify(|session| session.group = Some(child.group));
        tokio::spawn(child.follow(self.root.sender(), move |report| {
            Message::Process(who, report)
        }));
        Ok(())
    }

    fn run_as_root(&mut self, who: Who, steps: Steps) -> Result<(), String> {
        self.root.run(who, steps, self.screen.as_ref())?;
        if let Some(pty) = self.root.pty() {
            self.connect(who, pty);
        }
        Ok(())
    }

    /// Gives a session the terminal that its next step runs on.
    fn connect(&mut self, who: Who, pty: Rc<Pty>) {
        let Some(session) = self.sessions.get_mut(&who) else {
            return;
        };
        if let Some(terminal) = &mut session.terminal {
            return terminal.pty = pty;
        }
        let update = who.node().map(|node| self.plan.updates[node]);
        let holding = update
            .filter(|update| self.plan.options.takes_input_lock(update))
            .and_then(Holding::of);
        let size = self
            .screen
            .as_ref()
            .map(|screen| screen.size)
            .unwrap_or_default();
        session.terminal = Some(Terminal::new(pty, size, holding));
    }

    fn reads_stdin(&self, node: NodeId) -> bool {
        let options = self.plan.options;
        options.stdin == Stdin::Data && options.takes_input_lock(self.plan.updates[node])
    }

    fn group_of(&self, node: NodeId) -> Option<Group> {
        self.sessions.get(&Who::Update(node))?.group
    }
}

fn pass_on(id: &str, text: &str, traces: Option<&mut Traces>, frontend: &mut dyn Frontend) {
    if text.is_empty() {
        return;
    }
    if let Some(traces) = traces {
        traces.read(text);
    }
    frontend.event(News::Output { id, text });
}
