//! Does what the core says.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio::sync::mpsc::Sender;
use tokio::task::AbortHandle;

use super::chores::{Chores, run_hook};
use super::locks::Locks;
use super::programs::{Message, Programs};
use super::screen::Screen;
use super::session::Session;
use crate::graph::NodeId;
use crate::os::signals;
use crate::process::probe::capture;
use crate::process::{Blow, Exit, Report};
use crate::root::{Request, TicketTerms};
use crate::run::changes::VERSIONS_LIMIT;
use crate::run::core::{Contention, Effect, Event, Stage};
use crate::run::frontend::{Event as News, Retry};
use crate::run::outcome::Outcome;
use crate::run::plan::Plan;
use crate::run::reviewed::Reviewed;
use crate::run::view::{Occasion, Who};
use crate::text::printable;

/// The supplier's own upgrade waits for this answer.
const SPARES_LIMIT: Duration = Duration::from_secs(20);

pub struct Hands<'a> {
    plan: &'a Plan<'a>,
    pub programs: Programs<'a>,
    pub chores: Chores,
    pub outcomes: Vec<Option<Outcome>>,
    locks: &'a mut Locks,
    /// Each update's side command. Aborting the task kills it.
    tasks: HashMap<NodeId, AbortHandle>,
    /// What each update was last said to wait for.
    waits: HashMap<NodeId, String>,
    sender: Sender<Message>,
}

impl<'a> Hands<'a> {
    pub fn new(programs: Programs<'a>, locks: &'a mut Locks) -> Self {
        Self {
            plan: programs.plan,
            chores: Chores::default(),
            outcomes: vec![None; programs.plan.updates.len()],
            locks,
            tasks: HashMap::new(),
            waits: HashMap::new(),
            sender: programs.root.sender(),
            programs,
        }
    }

    pub fn perform(&mut self, effect: Effect) {
        let (plan, programs) = (self.plan, &mut self.programs);
        match effect {
            Effect::Judge(node) => {
                let unmet = plan.conditions(&programs.commands, node);
                self.aside(node, async move {
                    Message::Core(Event::Judged(node, unmet.await.map(Box::new)))
                });
            }
            Effect::Claim(node) => self.claim(node),
            Effect::ListVersions(node) => {
                let update = plan.updates[node];
                let command = programs
                    .commands
                    .probe(update, update.versions.as_deref().unwrap_or_default());
                self.aside(node, async move {
                    Message::Core(Event::Listed(
                        node,
                        capture(&command, VERSIONS_LIMIT).await.answer(),
                    ))
                });
            }
            Effect::RunFailureHook(node) => {
                let update = plan.updates[node];
                let mut command = programs
                    .commands
                    .probe(update, update.on_failure.as_deref().unwrap_or_default());
                command
                    .variables
                    .push(("PU_LOG".to_owned(), programs.log_path(Who::Update(node))));
                command.variables.extend(self.locks.variable(node));
                let hook = run_hook(format!("on_failure hook of {}", update.id), command);
                self.aside(node, async move { Message::FailureHook(node, hook.await) });
            }
            Effect::BeginTry { node, attempt } => programs.begin_try(node, attempt),
            Effect::Run(node, Stage::Sparing) => self.ask_what_is_spared(node),
            Effect::Run(node, stage) => {
                tracing::debug!(id = plan.updates[node].id, ?stage, "starts");
                let started = programs.run(node, stage, self.locks.variable(node));
                self.report_failed_start(Who::Update(node), started);
            }
            Effect::Strike(node, blow) => {
                tracing::debug!(id = plan.updates[node].id, ?blow, "is signalled");
                programs.strike(node, blow);
                // A stage that is only a probe ends with its task.
                if let Some(task) = self.tasks.remove(&node).filter(|task| !task.is_finished()) {
                    task.abort();
                    self.report_failed_start(Who::Update(node), Err("stopped".to_owned()));
                }
            }
            Effect::OweRepair(node) if plan.updates[node].root => {
                programs.root.request(&Request::OweRepair)
            }
            Effect::OweRepair(_) => {}
            Effect::AwaitGroup(node) => programs.await_group(node),
            Effect::NameSurvivors(node) => programs.name_survivors(node),
            Effect::EndTry(node) => programs.end_try(node),
            Effect::SetNeedsRepair(node, needs) => programs
                .recorder
                .set_needs_repair(&plan.updates[node].id, needs),
            Effect::Retrying {
                node,
                reason,
                next_try,
            } => {
                self.locks.release(node);
                let update = plan.updates[node];
                let (id, tries, delay) = (&update.id, update.retries + 1, update.retry_delay);
                programs.frontend.event(News::Retrying(Retry {
                    id,
                    reason: &reason,
                    next_try,
                    tries,
                    delay,
                }));
            }
            Effect::End(node, mut outcome) => {
                tracing::debug!(id = outcome.id, state = %outcome.state, "has ended");
                self.tasks.remove(&node).inspect(|task| task.abort());
                self.locks.release(node);
                programs.complete(node, &mut outcome);
                if let Some(Reviewed::Shown(shown)) = plan.options.reviewed.get(&outcome.id) {
                    shown.add_warnings(&mut outcome);
                }
                programs.recorder.ended(&outcome);
                if !(plan.updates[node].folded_family().is_some() && outcome.is_eventless()) {
                    programs.frontend.event(News::Ended(&outcome));
                }
                self.outcomes[node] = Some(*outcome);
            }

            Effect::CallSudo(call) => {
                let started = programs.call_sudo(call);
                self.report_failed_start(Who::Password, started);
            }
            Effect::StopSudo => programs.root.request(&Request::Strike(Blow::Kill)),
            Effect::KeepTicket {
                renews,
                drops,
                watches,
            } => {
                let settings = &plan.config.settings;
                if let Some(sudo) = programs.commands.sudo.clone() {
                    let (renews_every, watches) = (
                        settings.keep_alive.filter(|_| renews),
                        watches && settings.watch_root,
                    );
                    programs.root.request(&Request::KeepTicket(TicketTerms {
                        sudo,
                        renews_every,
                        drops,
                        watches,
                    }));
                }
            }
            Effect::EndSudo => programs.end_sudo(),
            Effect::DismissRoot => programs
                .root
                .dismiss()
                .into_iter()
                .for_each(|gone| self.chores.wait_for(gone)),

            Effect::SetMode(mode) => programs
                .screen
                .iter_mut()
                .for_each(|screen| screen.console.set_mode(mode)),
            Effect::Show {
                who,
                occasion,
                others_waiting,
                gate,
            } => {
                let unseen = programs
                    .sessions
                    .get_mut(&who)
                    .map(|session| session.show(gate));
                self.put_up(who, occasion, others_waiting, &unseen.unwrap_or_default());
            }
            Effect::Confirm {
                node,
                others_waiting,
            } => {
                let question = plan.updates[node].confirm.as_deref().unwrap_or_default();
                let lines: Vec<_> = question.trim_end().lines().map(printable).collect();
                let question = format!("{} [y/N] ", lines.join("\r\n"));
                self.put_up(
                    Who::Update(node),
                    Occasion::Confirmation,
                    others_waiting,
                    question.as_bytes(),
                );
            }
            Effect::Echo(bytes) => programs
                .screen
                .iter_mut()
                .for_each(|screen| screen.console.write(&bytes)),
            Effect::SetGate(gate) => {
                self.with_shown(|screen, session| {
                    let held_back = session.set_gate(gate);
                    screen.relay(session, &held_back);
                });
            }
            Effect::Hide => {
                if let Some(screen) = &mut programs.screen {
                    screen.hide(
                        screen
                            .shown()
                            .and_then(|who| programs.sessions.get_mut(&who)),
                    );
                    programs.frontend.step_back();
                }
            }
            Effect::Type(who, keys) => programs.type_keys(who, &keys),
            Effect::NoteAnswer(who) => self.with_session(who, Session::note_answer),
            Effect::DiscardInput(who) => self.with_session(who, Session::discard_input),
            // The loop does this one, which needs an overview.
            Effect::KeysForView(_) => {}
            Effect::CallPerson { who, is_present } => self.call_person(who, is_present),
            Effect::SuspendJob => signals::suspend_job(),

            Effect::Warn(warning) => programs.frontend.event(News::Warning(&warning)),
            Effect::TellOfStop(notice) => programs.frontend.event(News::Stopping(&notice)),
        }
    }

    fn ask_what_is_spared(&mut self, node: NodeId) {
        let waiters = self.plan.waiters_of(node);
        let paths: BTreeSet<&PathBuf> = waiters.iter().flat_map(|(_, paths)| paths).collect();
        let paths: Vec<PathBuf> = paths.into_iter().cloned().collect();
        let command = self
            .programs
            .commands
            .spares(self.plan.updates[node], &paths);
        self.aside(node, async move {
            let answer = capture(&command, SPARES_LIMIT)
                .await
                .answer()
                .unwrap_or_default();
            let is_spared = |path: &PathBuf| answer.lines().any(|line| Path::new(line) == path);
            let spared = waiters
                .iter()
                .filter(|(_, paths)| paths.iter().all(is_spared));
            Message::Core(Event::Spared(
                node,
                spared.map(|(waiter, _)| *waiter).collect(),
            ))
        });
    }

    fn claim(&mut self, node: NodeId) {
        let update = self.plan.updates[node];
        let claim = self.locks.claim(node, update);
        if let Err(Contention::Wait(why)) = &claim
            && self.waits.insert(node, why.clone()).as_ref() != Some(why)
        {
            self.programs.frontend.event(News::Waiting {
                id: &update.id,
                why,
            });
        }
        self.aside(
            node,
            std::future::ready(Message::Core(Event::Claimed(node, claim))),
        );
    }

    /// Through the queue, like any other end, so that a thousand of these keep no signal waiting.
    fn report_failed_start(&mut self, who: Who, started: Result<(), String>) {
        if let Err(reason) = started {
            let (sender, report) = (self.sender.clone(), Report::Exited(Exit::Error(reason)));
            tokio::spawn(async move { _ = sender.send(Message::Process(who, report)).await });
        }
    }

    fn aside(&mut self, node: NodeId, work: impl Future<Output = Message> + Send + 'static) {
        let sender = self.sender.clone();
        let task = tokio::spawn(async move { _ = sender.send(work.await).await });
        self.tasks.insert(node, task.abort_handle());
    }

    fn put_up(&mut self, who: Who, occasion: Occasion, others_waiting: usize, text: &[u8]) {
        let (id, programs) = (self.programs.name_of(who), &mut self.programs);
        tracing::debug!(id, ?occasion, "gets the keyboard");
        programs.frontend.step_aside();
        let heading = programs.frontend.heading(id, occasion, others_waiting);
        if let Some(screen) = &mut programs.screen {
            let program = Some(who).filter(|_| occasion != Occasion::Confirmation);
            screen.show(program, &[heading.as_bytes(), text].concat());
            let terminal = program.and_then(|who| programs.sessions.get(&who)?.terminal.as_ref());
            terminal.inspect(|terminal| screen.console.undo_on_panic(terminal.mirror.undo()));
        }
    }

    fn call_person(&mut self, who: Who, is_present: bool) {
        let (id, settings) = (self.programs.name_of(who), &self.plan.config.settings);
        if let Some(screen) = self.programs.screen.as_mut().filter(|_| settings.notify) {
            if !screen.is_away {
                screen.console.write(b"\x07");
            }
            if !is_present {
                self.chores.notify(format!("{id} needs your input"));
            }
        }
        if let Some(script) = &settings.on_input {
            let variables = [
                ("PU_ID", id.to_owned()),
                ("PU_LOG", self.programs.log_path(who)),
            ];
            self.chores
                .hook("on_input", self.programs.commands.hook(script, variables));
        }
    }

    fn with_session(&mut self, who: Who, act: impl FnOnce(&mut Session)) {
        self.programs.sessions.entry(who).and_modify(act);
    }

    pub fn with_shown<T>(&mut self, act: impl FnOnce(&mut Screen, &mut Session) -> T) -> Option<T> {
        let screen = self.programs.screen.as_mut()?;
        let session = self.programs.sessions.get_mut(&screen.shown()?)?;
        Some(act(screen, session))
    }
}
