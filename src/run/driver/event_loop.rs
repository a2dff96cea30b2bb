//! The loop: waits for something to happen, tells the core, and does what it says.

use std::collections::HashMap;
use std::io;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{self, Sender};
use tokio::task::AbortHandle;

use super::chores::{Chores, run_hook};
use super::locks::Locks;
use super::programs::{Message, Programs};
use super::screen::Screen;
use super::session::Session;
use crate::desktop::inhibit::Inhibitor;
use crate::graph::NodeId;
use crate::os::affordable_threads;
use crate::os::outlet::{self, Patience};
use crate::os::signals::{self, SIGHUP, SIGINT, SIGTSTP, SIGWINCH, Signals};
use crate::process::probe::capture;
use crate::process::{Blow, Exit, Report};
use crate::root::{Request, TicketTerms};
use crate::run::changes::VERSIONS_LIMIT;
use crate::run::commands::Commands;
use crate::run::core::{Contention, Core, Effect, Event, Setting, SudoFacts};
use crate::run::frontend::{Event as News, Frontend, Recorder, Retry};
use crate::run::outcome::Outcome;
use crate::run::plan::Plan;
use crate::run::view::{Occasion, Overview, Who};
use crate::terminal::console::{self, Stdin};
use crate::terminal::keys::Key;
use crate::text::printable;

/// Nothing announces a question, so at a terminal we must keep looking.
const TICK_AT_TERMINAL: Duration = Duration::from_millis(30);
const TICK: Duration = Duration::from_millis(50);
/// Chunks of output on their way to the loop. A full queue makes the children wait.
const QUEUE: usize = 16;

pub struct Finished {
    /// In file order.
    pub outcomes: Vec<Outcome>,
    pub duration: Duration,
    /// The signal that interrupted the run.
    pub signal: Option<i32>,
    pub chores: Chores,
}

struct Driver<'a> {
    plan: &'a Plan<'a>,
    core: Core<'a>,
    programs: Programs<'a>,
    locks: Locks,
    chores: Chores,
    /// Each update's side command. Aborting the task kills it.
    tasks: HashMap<NodeId, AbortHandle>,
    /// What each update was last said to wait for.
    waits: HashMap<NodeId, String>,
    outcomes: Vec<Option<Outcome>>,
    sender: Sender<Message>,
    started: Instant,
}

/// Fails only before anything has started. A root update that outlives us keeps `run_locks` held.
pub async fn run<'a>(
    plan: &'a Plan<'a>,
    signals: &mut Signals,
    frontend: &'a mut dyn Frontend,
    recorder: &'a mut dyn Recorder,
    run_locks: &[BorrowedFd<'_>],
) -> io::Result<Finished> {
    let (settings, is_live) = (&plan.config.settings, frontend.is_live());
    let screen = (plan.options.stdin == Stdin::Terminal)
        .then(|| Screen::open(is_live))
        .transpose()?;
    let mut ticks = tokio::time::interval(screen.as_ref().map_or(TICK, |_| TICK_AT_TERMINAL));
    ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    outlet::set_patience(Patience::None);
    let (sender, mut messages) = mpsc::channel(QUEUE);
    let mut programs = Programs::new(plan, frontend, recorder, screen, sender.clone());
    let mut locks = Locks::new();
    let inhibitor = (settings.inhibit_sleep && plan.to_run().next().is_some())
        .then(Inhibitor::start)
        .flatten();
    if plan.to_run().any(|node| plan.updates[node].root) {
        let own = inhibitor
            .iter()
            .map(Inhibitor::lifeline)
            .chain(locks.pocket());
        own.chain(programs.warnings.lock())
            .chain(run_locks.iter().copied())
            .for_each(|file| programs.root.hold(file));
    }
    let (core, effects) = Core::begin(plan, setting(plan, &programs.commands, is_live));
    let mut driver = Driver {
        plan,
        core,
        programs,
        locks,
        chores: Chores::default(),
        tasks: HashMap::new(),
        waits: HashMap::new(),
        outcomes: vec![None; plan.updates.len()],
        sender,
        started: Instant::now(),
    };
    effects
        .into_iter()
        .for_each(|effect| driver.perform(effect));

    while !driver.core.is_over() {
        driver.draw();
        // In this order, so that a flood of output cannot starve keys, signals or the clock.
        tokio::select! {
            biased;
            signal = signals.next() => driver.on_signal(signal),
            bytes = Screen::read(driver.programs.screen.as_ref()) => driver.on_read(bytes),
            _ = ticks.tick() => driver.on_tick(),
            Some(remarks) = driver.chores.next() => remarks.tell(driver.programs.frontend),
            Some(message) = messages.recv() => driver.on_message(message),
        }
    }

    let signal = driver.core.signal();
    outlet::set_patience(match signal {
        None | Some(SIGINT) => Patience::UntilSignal,
        Some(_) => Patience::Brief,
    });
    Ok(Finished {
        outcomes: driver.outcomes.into_iter().flatten().collect(),
        duration: driver.started.elapsed(),
        signal,
        chores: driver.chores,
    })
}

fn setting(plan: &Plan, commands: &Commands, is_live: bool) -> Setting {
    let lacks_program = |node: &NodeId| {
        let update = plan.updates[*node];
        let find = |program: &str| {
            commands
                .program(update, program, &[])
                .find(program.as_ref())
        };
        update.root
            && update
                .requires
                .iter()
                .any(|one| find(&one.program).is_none())
    };
    Setting {
        threads: affordable_threads(plan.config.settings.threads.min(plan.updates.len())),
        is_live,
        sudo: commands.sudo.as_ref().map(|sudo| SudoFacts {
            name: sudo.name().to_owned(),
            is_installed: sudo.is_installed(),
            has_ticket: sudo.has_ticket(),
        }),
        lacking: plan.to_run().filter(lacks_program).collect(),
    }
}

impl<'a> Driver<'a> {
    fn tell(&mut self, event: Event) {
        for effect in self.core.handle(event, self.started.elapsed()) {
            self.perform(effect);
        }
    }

    fn on_signal(&mut self, signal: i32) {
        tracing::debug!(signal, "received");
        match signal {
            SIGWINCH => self.programs.resize(),
            SIGTSTP => self.suspend(),
            SIGHUP => self.on_read(None),
            _ => self.tell(Event::Signal(signal)),
        }
    }

    /// The updates go on meanwhile, until their terminals are full.
    fn suspend(&mut self) {
        self.tell(Event::Suspending);
        if let Some(screen) = &mut self.programs.screen {
            self.programs.frontend.step_aside();
            screen.console.settle();
            screen.is_away = true;
        }
        signals::suspend();
        self.tell(Event::Continued);
    }

    fn on_read(&mut self, bytes: Option<Vec<u8>>) {
        match (bytes, &mut self.programs.screen) {
            (Some(bytes), Some(screen)) => {
                let keys = screen.decode(&bytes);
                self.on_keys(keys);
            }
            _ => {
                self.tell(Event::TerminalClosed);
                self.programs.screen = None;
            }
        }
    }

    fn on_keys(&mut self, keys: Vec<Key>) {
        self.feel(true);
        self.tell(Event::Keys(keys));
    }

    fn on_tick(&mut self) {
        let now = Instant::now();
        match &mut self.programs.screen {
            Some(screen) if screen.console.is_closed() => self.on_read(None),
            Some(screen) if screen.is_away && console::is_in_foreground() => {
                screen.is_away = false;
                self.programs.resize();
                self.programs.frontend.step_back();
                self.tell(Event::InForeground);
            }
            Some(screen) => screen
                .late_key(now)
                .into_iter()
                .for_each(|key| self.on_keys(vec![key])),
            None => {}
        }
        for who in self.programs.sessions.keys().copied().collect::<Vec<_>>() {
            if let Some(session) = self.programs.sessions.get_mut(&who) {
                let sight = session.look(now);
                if let Some(error) = session.transcript.take_error() {
                    self.programs.recorder.log_failed(error);
                }
                self.tell(Event::Seen(who, sight));
            }
        }
        self.feel(false);
        self.report_gone_groups();
        let is_screen_ready = self.programs.screen.as_ref().is_some_and(Screen::is_ready);
        self.tell(Event::Tick { is_screen_ready });
    }

    fn feel(&mut self, has_keys: bool) {
        let feel = self.with_shown(|screen, session| {
            screen.relay(session, &[]);
            session.feel(has_keys, Instant::now())
        });
        feel.flatten()
            .into_iter()
            .for_each(|feel| self.tell(Event::Felt(feel)));
    }

    fn report_gone_groups(&mut self) {
        for node in self.programs.take_gone() {
            self.tell(Event::GroupGone(node));
        }
    }

    fn on_message(&mut self, message: Message) {
        let event = match message {
            Message::Process(who, report) => self.programs.hear(who, report),
            Message::Root(report) => self.programs.hear_root(report),
            Message::FailureHook(node, remarks) => {
                remarks.tell(self.programs.frontend);
                Some(Event::HookEnded(node))
            }
            Message::Core(event) => Some(event),
        };
        let has_exited = matches!(event, Some(Event::Exited(..)));
        event.into_iter().for_each(|event| self.tell(event));
        if has_exited {
            self.report_gone_groups();
        }
    }

    fn perform(&mut self, effect: Effect) {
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
            Effect::Run(node, stage) => {
                tracing::debug!(id = plan.updates[node].id, ?stage, "starts");
                let started = programs.run(node, stage, self.locks.variable(node));
                self.report_failed_start(Who::Update(node), started);
            }
            Effect::Strike(node, blow) => {
                tracing::debug!(id = plan.updates[node].id, ?blow, "is signalled");
                programs.strike(node, blow);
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
            Effect::Type(who, keys) => self.with_session(who, |session| session.type_keys(&keys)),
            Effect::NoteAnswer(who) => self.with_session(who, Session::note_answer),
            Effect::DiscardInput(who) => self.with_session(who, Session::discard_input),
            Effect::KeysForView(keys) => {
                let overview = self.overview();
                for request in self.programs.frontend.keys(&keys, &overview) {
                    self.tell(Event::Request(request));
                }
            }
            Effect::CallPerson { who, is_present } => self.call_person(who, is_present),
            Effect::SuspendJob => signals::suspend_job(),

            Effect::Warn(warning) => programs.frontend.event(News::Warning(&warning)),
            Effect::TellOfStop(notice) => programs.frontend.event(News::Stopping(&notice)),
        }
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

    fn with_shown<T>(&mut self, act: impl FnOnce(&mut Screen, &mut Session) -> T) -> Option<T> {
        let screen = self.programs.screen.as_mut()?;
        let session = self.programs.sessions.get_mut(&screen.shown()?)?;
        Some(act(screen, session))
    }

    fn overview(&self) -> Overview<'a> {
        let line_of = |who| {
            self.programs
                .sessions
                .get(&who)
                .map(Session::status_line)
                .unwrap_or_default()
        };
        self.core
            .snapshot()
            .overview(self.started.elapsed(), line_of)
    }

    fn draw(&mut self) {
        if let Some(warning) = self.programs.recorder.take_warning() {
            self.programs.frontend.event(News::Warning(&warning));
        }
        let now = Instant::now();
        if self.programs.frontend.wants_frame(now) {
            let overview = self.overview();
            self.programs.frontend.draw(&overview, now);
        }
        self.programs.frontend.flush();
    }
}
