//! One try of an update: starting its steps, judging how it ended, and whether to try again.

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Instant;

use super::findings::Findings;
use super::holding::Holding;
use super::job::{Cause, Job, Phase, Stopping};
use super::runner::{Message, Runner};
use super::session::{Session, Terminal};
use super::{Event, Outcome, Retry, State, Who};
use crate::config::{Action, Input, Update};
use crate::graph::NodeId;
use crate::os::signals::SIGINT;
use crate::process::{Child, Command, Exit, Wiring};
use crate::terminal::Pty;
use crate::text;

/// Of a failed update's output, kept for the report.
const TAIL_BYTES: usize = 4096;

impl Runner<'_> {
    pub fn begin_try(&mut self, node: NodeId) {
        let update = self.plan.updates[node];
        let Some(job) = self.jobs.get_mut(&node) else {
            return;
        };
        job.outcome.attempts += 1;
        job.stopping = None;
        let attempt = job.outcome.attempts;
        let size = self.keyboard.as_ref().map(|keyboard| keyboard.size);
        let mut session = Session::new(self.recorder.log_path(node, &update.id), None, size);
        if attempt == 1 {
            self.frontend.event(Event::Started { id: &update.id });
        } else if job.outcome.log.is_some() {
            session
                .transcript
                .push(format!("[try {attempt} of {}]\n", update.retries + 1).as_bytes());
        }
        let mut steps = self.commands.refresh(update);
        steps.extend(self.commands.steps(update));
        session.findings = Findings::new(update);
        session.warnings = self.warnings.attach(&mut steps);
        self.sessions.insert(Who::Update(node), session);

        if update.root {
            self.enter(
                node,
                Phase::Running {
                    later_steps: VecDeque::new(),
                },
            );
            if let Err(reason) = self.run_as_root(node, steps) {
                self.on_exit(node, Exit::Error(reason));
            }
        } else {
            self.enter(
                node,
                Phase::Running {
                    later_steps: steps.into(),
                },
            );
            self.start_next_step(node);
        }
    }

    fn start_next_step(&mut self, node: NodeId) {
        if let Some(Job {
            phase: Phase::Running { later_steps },
            ..
        }) = self.jobs.get_mut(&node)
            && let Some(step) = later_steps.pop_front()
            && let Err(reason) = self.start_step(node, &step)
        {
            self.on_exit(node, Exit::Error(reason));
        }
    }

    fn start_step(&mut self, node: NodeId, command: &Command) -> Result<(), String> {
        let update = self.plan.updates[node];
        let wiring = match &self.keyboard {
            Some(keyboard) => {
                let pty = keyboard.open_pty().map_err(|error| {
                    format!("could not open a terminal for it: {}", text::cause(&error))
                })?;
                let pty = Rc::new(pty);
                self.connect(Who::Update(node), pty.clone());
                if matches!(update.input, Input::Never) {
                    Wiring::Display(pty)
                } else {
                    Wiring::Terminal(pty)
                }
            }
            None => Wiring::Pipe {
                reads_stdin: self.reads_stdin(update),
            },
        };
        let child = Child::start(command, &wiring).map_err(|error| error.to_string())?;
        if let Some(session) = self.sessions.get_mut(&Who::Update(node)) {
            session.group = Some(child.group);
        }
        tokio::spawn(child.follow(self.sender.clone(), move |report| {
            Message::Process(node, report)
        }));
        Ok(())
    }

    pub fn reads_stdin(&self, update: &Update) -> bool {
        let options = self.plan.options;
        options.stdin == crate::terminal::console::Stdin::Data && options.takes_input_lock(update)
    }

    /// Gives a session the terminal that its next step runs on.
    pub fn connect(&mut self, who: Who, pty: Rc<Pty>) {
        let Some(session) = self.sessions.get_mut(&who) else {
            return;
        };
        if let Some(terminal) = &mut session.terminal {
            terminal.pty = pty;
            return;
        }
        let update = match who {
            Who::Update(node) => Some(self.plan.updates[node]),
            Who::Password => None,
        };
        let holding = update
            .filter(|update| self.plan.options.takes_input_lock(update))
            .and_then(holding);
        let takes_keys = !update.is_some_and(|update| matches!(update.input, Input::Never));
        let size = self
            .keyboard
            .as_ref()
            .map(|keyboard| keyboard.size)
            .unwrap_or_default();
        session.terminal = Some(Terminal::new(pty, size, takes_keys, holding));
    }

    /// A step has ended; for a root update, all of them have.
    pub fn on_exit(&mut self, node: NodeId, exit: Exit) {
        let update = self.plan.updates[node];
        let (Some(job), Some(session)) = (
            self.jobs.get_mut(&node),
            self.sessions.get_mut(&Who::Update(node)),
        ) else {
            return;
        };
        let is_ok = exit.is_ok(&update.ok_codes);
        let has_more =
            matches!(&job.phase, Phase::Running { later_steps } if !later_steps.is_empty());
        if is_ok && has_more && job.stopping.is_none() {
            return self.start_next_step(node);
        }

        // The helper sees a root update's group out, but what survives the last Ctrl-C must be named.
        let group = session
            .group
            .take()
            .filter(|_| !update.root || self.stop.has_killed_all());
        let was_ctrl_c = !is_ok
            && job.stopping.is_none()
            && session
                .terminal
                .as_ref()
                .is_some_and(|terminal| terminal.got_ctrl_c);
        if was_ctrl_c {
            job.stopping = Some(Stopping {
                cause: Cause::Interrupted,
                since: Instant::now(),
                signals_sent: 1,
            });
        }
        let stragglers =
            group.filter(|group| job.stopping.is_some() && !group.members().is_empty());
        if was_ctrl_c {
            self.root.occupant.take_if(|who| *who == Who::Update(node));
            // First, so that the others are cancelled by the interrupt and not blocked by this one.
            self.interrupt(SIGINT);
        }
        match stragglers {
            Some(group) => self.enter(node, Phase::Lingering { group, exit }),
            None => self.end_try(node, &exit),
        }
    }

    pub fn end_try(&mut self, node: NodeId, exit: &Exit) {
        let update = self.plan.updates[node];
        let (Some(session), Some(job)) = (
            self.close_session(Who::Update(node)),
            self.jobs.get_mut(&node),
        ) else {
            return;
        };
        let now = Instant::now();
        let cause = job.stopping.as_ref().map(|stopping| stopping.cause.clone());
        let (state, reason) = match (session.findings.failure(), &cause) {
            (Some(line), None) => (State::Failed, Some(line.to_owned())),
            _ => verdict(update, exit, cause.as_ref()),
        };
        job.outcome.warnings = session.findings.warnings();
        tracing::debug!(id = update.id, %exit, %state, "a try has ended");
        job.conclude(state, reason.clone());
        job.waited += session.waited;
        job.outcome.exit_code = exit.code();
        keep_traces(
            &mut job.outcome,
            &session,
            self.plan.config.settings.output_success_logs,
        );

        let root_was_stopped = update.root && cause.is_some();
        let may_retry =
            !root_was_stopped && !session.may_have_been_refused() && self.stop.reason.is_none();
        if state == State::Failed && job.outcome.attempts <= update.retries && may_retry {
            job.wasted += session.worked(now);
            job.enter(Phase::RetryWait {
                until: now + update.retry_delay,
            });
            let (next_try, tries, delay) = (
                job.outcome.attempts + 1,
                update.retries + 1,
                update.retry_delay,
            );
            self.scheduler.hold(node);
            self.made_room = Some(node);
            return self.frontend.event(Event::Retrying(Retry {
                id: &update.id,
                reason: &reason.unwrap_or_default(),
                next_try,
                tries,
                delay,
            }));
        }
        if state == State::Failed && update.root && session.reports_refusal() {
            self.refuse_root("the password was refused");
        }
        self.wrap_up(node);
    }
}

fn holding(update: &Update) -> Option<Holding> {
    let Input::Held { let_go, until, .. } = &update.input else {
        return None;
    };
    let (Action::Program { argv: words, .. }
    | Action::Library { argv: words, .. }
    | Action::Steps(words)) = &update.action;
    let is_repo_only = words.last().is_some_and(|last| last.contains("--repo"))
        || words.iter().any(|word| word == "--repo");
    Some(Holding::new(*let_go, until.clone(), is_repo_only))
}

fn verdict(update: &Update, exit: &Exit, cause: Option<&Cause>) -> (State, Option<String>) {
    let is_ok = exit.is_ok(&update.ok_codes);
    let cancelled = |reason: &str| (State::Cancelled, Some(reason.to_owned()));
    match cause {
        Some(Cause::Timeout(reason)) => (State::Failed, Some(reason.clone())),
        None if is_ok => (State::Success, None),
        None => (State::Failed, Some(exit.to_string())),
        // Whatever the exit code: apt gives 0 when SIGINT has cut it short.
        Some(Cause::Interrupted) => cancelled("interrupted"),
        Some(Cause::Cancelled) => cancelled("cancelled from the keyboard"),
        Some(Cause::Unanswerable) => cancelled("it asked a question that nobody could answer"),
    }
}

fn keep_traces(outcome: &mut Outcome, session: &Session, shows_success: bool) {
    let transcript = &session.transcript;
    if let Some(log) = transcript.log() {
        outcome.log = Some(log.to_string_lossy().into_owned());
    }
    let (extra, tail) = (&mut outcome.extra, transcript.tail());
    extra.is_log_whole = transcript.is_saved();
    extra.asked = session.terminal.as_ref().map(|terminal| terminal.has_asked);
    extra.tail = match outcome.state {
        State::Success if shows_success && !extra.is_log_whole => tail.to_owned(),
        State::Success => String::new(),
        _ => tail[tail.floor_char_boundary(tail.len().saturating_sub(TAIL_BYTES))..].to_owned(),
    };
}
