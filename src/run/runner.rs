//! The event loop.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{self, Sender};

use super::chores::Remarks;
use super::job::Job;
use super::keyboard::Keyboard;
use super::privilege::Root;
use super::session::Session;
use super::stop::Stop;
use super::warnings_file::WarningsFolder;
use super::{Chores, Commands, Event, Frontend, Outcome, Plan, Recorder, Who};
use crate::desktop::inhibit::Inhibitor;
use crate::graph::NodeId;
use crate::os::signals::{SIGTSTP, SIGWINCH, Signals};
use crate::process::Report;
use crate::schedule::Scheduler;
use crate::terminal::console::{Console, Stdin};

/// Nothing announces a question, so at a terminal we must keep looking.
const TICK_AT_TERMINAL: Duration = Duration::from_millis(30);
const TICK: Duration = Duration::from_millis(50);
/// Chunks of output on their way to the loop. A full queue makes the children wait.
const QUEUE: usize = 16;

pub(super) enum Message {
    Process(NodeId, Report),
    /// About whatever the root helper is running.
    Root(Report),
    Conditions(NodeId, Option<String>),
    Versions(NodeId, Result<String, String>),
    FailureHook(NodeId, Remarks),
}

pub struct Finished {
    /// In file order.
    pub outcomes: Vec<Outcome>,
    pub duration: Duration,
    /// The signal that interrupted the run.
    pub signal: Option<i32>,
    pub chores: Chores,
}

pub(super) struct Runner<'a> {
    pub plan: &'a Plan<'a>,
    pub commands: Commands<'a>,
    pub scheduler: Scheduler<'a>,
    pub frontend: &'a mut dyn Frontend,
    pub recorder: &'a mut dyn Recorder,
    pub sender: Sender<Message>,
    pub started: Instant,

    pub jobs: BTreeMap<NodeId, Job>,
    pub sessions: BTreeMap<Who, Session>,
    pub outcomes: Vec<Option<Outcome>>,
    pub ended: usize,
    /// The expected durations of all that have not ended.
    pub work_left: Duration,
    /// The update whose end, or letting go, the scheduler has yet to act on.
    pub made_room: Option<NodeId>,
    pub unconfirmed: BTreeSet<NodeId>,

    /// `None` with no terminal, or once it has closed.
    pub keyboard: Option<Keyboard>,
    pub root: Root,
    pub stop: Stop,
    pub warnings: WarningsFolder,
    pub chores: Chores,
    pub inhibitor: Option<Inhibitor>,
    pub run_lock: Option<BorrowedFd<'a>>,
}

/// Fails only before anything has started. A root update that outlives us keeps `run_lock` held.
pub async fn run<'a>(
    plan: &'a Plan<'a>,
    signals: &mut Signals,
    frontend: &'a mut dyn Frontend,
    recorder: &'a mut dyn Recorder,
    run_lock: Option<BorrowedFd<'a>>,
) -> io::Result<Finished> {
    let settings = &plan.config.settings;
    let console = (plan.options.stdin == Stdin::Terminal)
        .then(Console::open)
        .transpose()?;
    let mut ticks = tokio::time::interval(if console.is_some() {
        TICK_AT_TERMINAL
    } else {
        TICK
    });
    ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let (sender, mut messages) = mpsc::channel(QUEUE);
    let mut runner = Runner {
        plan,
        commands: Commands::new(settings, plan.options),
        scheduler: Scheduler::new(&plan.graph, &plan.ranking.order, settings.threads),
        keyboard: console.map(|console| Keyboard::new(console, frontend.is_live())),
        frontend,
        recorder,
        sender,
        started: Instant::now(),
        jobs: BTreeMap::new(),
        sessions: BTreeMap::new(),
        outcomes: vec![None; plan.updates.len()],
        ended: 0,
        work_left: plan
            .forecasts
            .iter()
            .map(|forecast| forecast.duration)
            .sum(),
        made_room: None,
        unconfirmed: BTreeSet::new(),
        root: Root::new(plan.updates.iter().filter(|update| update.root).count()),
        stop: Stop::default(),
        warnings: WarningsFolder::create(),
        chores: Chores::default(),
        inhibitor: (settings.inhibit_sleep && plan.to_run().next().is_some())
            .then(Inhibitor::start)
            .flatten(),
        run_lock,
    };
    runner.begin();

    while runner.settle() {
        // In this order, so that a flood of output cannot starve keys, signals or the clock.
        tokio::select! {
            biased;
            signal = signals.next() => runner.on_signal(signal),
            keys = Keyboard::keys(runner.keyboard.as_ref()) => match keys {
                Some(keys) => runner.on_keys(&keys),
                None => runner.on_terminal_closed(),
            },
            _ = ticks.tick() => runner.on_tick(Instant::now()),
            Some(remarks) = runner.chores.next() => remarks.tell(runner.frontend),
            Some(message) = messages.recv() => runner.on_message(message),
        }
    }

    if let Some(keyboard) = &mut runner.keyboard {
        keyboard.end_turn(&mut runner.sessions, runner.frontend);
    }
    Ok(Finished {
        outcomes: runner.outcomes.into_iter().flatten().collect(),
        duration: runner.started.elapsed(),
        signal: runner.stop.signal,
        chores: runner.chores,
    })
}

impl Runner<'_> {
    fn begin(&mut self) {
        let forecasts = self.plan.forecasts.iter().enumerate();
        let endings: Vec<_> = forecasts
            .filter_map(|(node, forecast)| Some((node, forecast.settled?)))
            .collect();
        // The plan has already followed these to all that they strand.
        self.scheduler.end_all(&endings);
        for (node, outcome) in self.plan.settled.iter().enumerate() {
            if let Some(outcome) = outcome {
                self.record(node, outcome.clone());
            }
        }
        self.queue_confirmations();
        self.authenticate_if_needed();
    }

    /// Starts all that can start and shows the result. False when the run is over.
    fn settle(&mut self) -> bool {
        // Updates that cannot be started end at once, and must not keep signals waiting.
        for _ in 0..64 {
            match self.scheduler.start_next() {
                Some(node) => self.take_turn(node),
                None => {
                    self.made_room = None;
                    break;
                }
            }
        }
        self.dismiss_root_if_done();
        if let Some(warning) = self.recorder.take_warning() {
            self.frontend.event(Event::Warning(&warning));
        }
        if self.ended == self.outcomes.len() {
            return false;
        }
        let now = Instant::now();
        self.tend_keyboard(now);
        if self.frontend.wants_frame(now) {
            let overview = self.overview(now);
            self.frontend.draw(&overview, now);
        }
        self.frontend.flush();
        true
    }

    fn on_signal(&mut self, signal: i32) {
        tracing::debug!(signal, "received");
        match signal {
            SIGWINCH => self.on_resize(),
            SIGTSTP => self.suspend(),
            _ => self.on_stop_signal(signal),
        }
    }

    fn on_tick(&mut self, now: Instant) {
        self.watch_sessions(now);
        for node in self.jobs.keys().copied().collect::<Vec<_>>() {
            self.watch_job(node, now);
        }
        self.leave_if_due(now);
    }

    fn on_message(&mut self, message: Message) {
        match message {
            Message::Process(node, report) => self.on_report(Who::Update(node), report),
            Message::Root(report) => {
                if let Some(who) = self.root.occupant {
                    self.on_report(who, report);
                }
            }
            Message::Conditions(node, unmet) => self.on_conditions(node, unmet),
            Message::Versions(node, listing) => self.on_versions(node, listing),
            Message::FailureHook(node, remarks) => {
                remarks.tell(self.frontend);
                self.end_job(node);
            }
        }
    }

    fn on_report(&mut self, who: Who, report: Report) {
        match (report, who) {
            (Report::Started(group), _) => {
                if let Some(session) = self.sessions.get_mut(&who) {
                    session.group = Some(group);
                }
            }
            (Report::Output(bytes), _) => self.on_output(who, &bytes),
            (Report::Exited(exit), Who::Update(node)) => self.on_exit(node, exit),
            (Report::Exited(exit), Who::Password) => self.on_sudo_exit(&exit),
        }
    }
}
