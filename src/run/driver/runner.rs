//! Sets a run up. What is kept here outlasts one plan, so that the refreshes before a review and
//! the updates after it share one password.

use std::io;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{self, Receiver};

use super::chores::Chores;
use super::event_loop::EventLoop;
use super::hands::Hands;
use super::locks::Locks;
use super::programs::{Message, Programs};
use super::root_link::RootLink;
use super::screen::Screen;
use crate::desktop::inhibit::Inhibitor;
use crate::graph::NodeId;
use crate::os::affordable_threads;
use crate::os::outlet::{self, Patience};
use crate::os::signals::{SIGINT, Signals};
use crate::run::commands::Commands;
use crate::run::core::{Access, Core, Setting, SudoFacts};
use crate::run::frontend::{Frontend, Recorder};
use crate::run::outcome::Outcome;
use crate::run::plan::Plan;
use crate::run::warnings_file::WarningsFolder;
use crate::terminal::console::Stdin;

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

pub struct Runner {
    messages: Receiver<Message>,
    root: RootLink<Message>,
    access: Access,
    locks: Locks,
    warnings: WarningsFolder,
    inhibitor: Option<Inhibitor>,
}

impl Runner {
    /// A root update that outlives us keeps `run_locks` held.
    pub fn new(run_locks: &[BorrowedFd]) -> Self {
        let (sender, messages) = mpsc::channel(QUEUE);
        let mut runner = Self {
            messages,
            root: RootLink::new(sender, Message::Root),
            access: Access::default(),
            locks: Locks::new(),
            warnings: WarningsFolder::create(),
            inhibitor: None,
        };
        let own = [runner.locks.pocket(), runner.warnings.lock()];
        for file in own.into_iter().flatten().chain(run_locks.iter().copied()) {
            runner.root.hold(file);
        }
        runner
    }

    /// Fails only before anything has started.
    pub async fn run(
        &mut self,
        plan: &Plan<'_>,
        signals: &mut Signals,
        frontend: &mut dyn Frontend,
        recorder: &mut dyn Recorder,
    ) -> io::Result<Finished> {
        if plan.config.settings.inhibit_sleep
            && self.inhibitor.is_none()
            && plan.to_run().next().is_some()
        {
            self.inhibitor = Inhibitor::start();
            self.inhibitor
                .iter()
                .for_each(|inhibitor| self.root.hold(inhibitor.lifeline()));
        }
        let is_live = frontend.is_live();
        let screen = (plan.options.stdin == Stdin::Terminal)
            .then(|| Screen::open(is_live))
            .transpose()?;
        outlet::set_patience(Patience::None);
        let programs = Programs::new(
            plan,
            frontend,
            recorder,
            screen,
            &mut self.root,
            &mut self.warnings,
        );
        let setting = setting(plan, &programs.commands, is_live, self.access.clone());
        let (core, effects) = Core::begin(plan, setting);
        let (mut hands, started) = (Hands::new(programs, &mut self.locks), Instant::now());
        effects.into_iter().for_each(|effect| hands.perform(effect));
        let mut event_loop = EventLoop {
            core,
            hands,
            started,
        };
        event_loop.turn(signals, &mut self.messages).await;

        let EventLoop { core, hands, .. } = event_loop;
        self.access = core.access();
        outlet::set_patience(match core.signal() {
            None | Some(SIGINT) => Patience::UntilSignal,
            Some(_) => Patience::Brief,
        });
        Ok(Finished {
            outcomes: hands.outcomes.into_iter().flatten().collect(),
            duration: started.elapsed(),
            signal: core.signal(),
            chores: hands.chores,
        })
    }

    /// Drops the ticket that refreshes have left for updates which will not come.
    pub async fn close(mut self) {
        if let Some(gone) = self.root.dismiss() {
            gone.await;
        }
    }
}

fn setting(plan: &Plan, commands: &Commands, is_live: bool, access: Access) -> Setting {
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
        access,
        sudo: commands.sudo.as_ref().map(|sudo| SudoFacts {
            name: sudo.name().to_owned(),
            is_installed: sudo.is_installed(),
            has_ticket: sudo.has_ticket(),
        }),
        lacking: plan.to_run().filter(lacks_program).collect(),
    }
}
