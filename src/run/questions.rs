//! Follows the updates' output, and acts when one of them asks something.

use std::time::{Duration, Instant};

use super::job::Cause;
use super::keyboard::{Asker, CTRL_D};
use super::runner::Runner;
use super::session::Session;
use super::turn::Grip;
use super::{Event, Who};
use crate::question::{Drawn, STUCK_AFTER};
use crate::root::Request as RootRequest;

/// Somebody who has just typed needs no desktop notification.
const PRESENT_FOR: Duration = Duration::from_secs(3);

impl<'a> Runner<'a> {
    pub fn name_of(&self, who: Who) -> &'a str {
        match who {
            Who::Update(node) => &self.plan.updates[node].id,
            Who::Password => "sudo",
        }
    }

    pub fn on_output(&mut self, who: Who, bytes: &[u8]) {
        let id = self.name_of(who);
        let Some(session) = self.sessions.get_mut(&who) else {
            return;
        };
        if session.is_saved() && self.root.occupant == Some(who) && session.terminal.is_some() {
            self.root.request(&RootRequest::Drawn(Drawn::default()));
        }
        let (shown, text) = session.push(bytes, Instant::now());
        if who != Who::Password && !text.is_empty() {
            self.frontend.event(Event::Output { id, text });
        }
        if let (Some(keyboard), Some(terminal), false) =
            (&mut self.keyboard, &session.terminal, shown.is_empty())
        {
            keyboard.console.undo_on_panic(terminal.mirror.undo());
            keyboard.console.write(&shown);
        }
        if let Some(error) = session.transcript.take_error() {
            self.recorder.log_failed(error);
        }
    }

    pub fn close_session(&mut self, who: Who) -> Option<Session> {
        if let Some(keyboard) = &mut self.keyboard {
            keyboard.withdraw(Asker::Program(who), &mut self.sessions, self.frontend);
        }
        self.root.occupant.take_if(|occupant| *occupant == who);
        let mut session = self.sessions.remove(&who)?;
        let text = session.transcript.finish();
        session.findings.read(&text);
        session.findings.warn(&session.warnings.take());
        if who != Who::Password && !text.is_empty() {
            self.frontend.event(Event::Output {
                id: self.name_of(who),
                text: &text,
            });
        }
        if let Some(error) = session.transcript.take_error() {
            self.recorder.log_failed(error);
        }
        Some(session)
    }

    pub fn watch_sessions(&mut self, now: Instant) {
        if let Some(keyboard) = &mut self.keyboard {
            if keyboard.console.is_closed() {
                self.on_terminal_closed();
            } else if keyboard.come_back(self.frontend) {
                self.on_resize();
            }
        }
        for who in self.sessions.keys().copied().collect::<Vec<_>>() {
            self.watch_session(who, now);
        }
    }

    fn watch_session(&mut self, who: Who, now: Instant) {
        let grip = self
            .keyboard
            .as_ref()
            .and_then(|keyboard| keyboard.grip_of(who));
        let Some(session) = self.sessions.get_mut(&who) else {
            return;
        };
        session.tick(now, grip == Some(Grip::Question));
        let has_saved = session.save_if_due(now);
        let Some(terminal) = &mut session.terminal else {
            return;
        };
        if has_saved && self.root.occupant == Some(who) {
            self.root.request(&RootRequest::Drawn(Drawn::of(
                &session.transcript,
                &terminal.mirror,
            )));
        }
        let is_asking = terminal.asking.is_some();
        if let (Who::Update(node), Some(_)) = (
            who,
            terminal
                .holding
                .take_if(|holding| holding.is_done(now, is_asking)),
        ) {
            self.scheduler.let_go_of_input(node);
        }

        let Some(keyboard) = self.keyboard.as_mut().filter(|_| terminal.takes_keys) else {
            if is_asking {
                self.refuse_question(who, now);
            }
            return;
        };
        if terminal.holding.is_some() || (is_asking && !terminal.is_put_off) {
            keyboard.enqueue(Asker::Program(who));
        }
        if is_asking
            && !std::mem::replace(&mut terminal.is_announced, true)
            && matches!(grip, None | Some(Grip::Input))
        {
            let log = session
                .transcript
                .log()
                .map(|log| log.to_string_lossy().into_owned());
            self.call_person(self.name_of(who), log.unwrap_or_default(), now);
        }
    }

    /// Nobody will answer: the terminal has closed, or the update has `input = false`.
    fn refuse_question(&mut self, who: Who, now: Instant) {
        const TRIES_AT_END_OF_INPUT: u8 = 3;
        let (Who::Update(node), Some(session)) = (who, self.sessions.get_mut(&who)) else {
            return;
        };
        let Some(terminal) = &mut session.terminal else {
            return;
        };
        if !terminal.takes_keys && terminal.ends_of_input < TRIES_AT_END_OF_INPUT {
            // It reached its terminal some other way, and finds there what its stdin would give.
            terminal.ends_of_input += 1;
            terminal.saw_answer("", now);
            terminal.pty.send(&[CTRL_D]);
            terminal.look_again(now);
            return;
        }
        let was_told = self
            .jobs
            .get(&node)
            .and_then(|job| job.stopping.as_ref())
            .map(|stopping| stopping.since);
        let may_repeat = self.plan.updates[node].root;
        if now - session.last_output >= STUCK_AFTER
            && was_told.is_none_or(|since| may_repeat && now - since >= STUCK_AFTER)
        {
            self.stop_job(node, Cause::Unanswerable);
        }
    }

    pub fn call_person(&mut self, id: &str, log: String, now: Instant) {
        let settings = &self.plan.config.settings;
        if let (true, Some(keyboard)) = (settings.notify, &mut self.keyboard) {
            if !keyboard.is_away {
                keyboard.console.write(b"\x07");
            }
            if keyboard
                .last_key
                .is_none_or(|last| now - last >= PRESENT_FOR)
            {
                self.chores.notify(format!("{id} needs your input"));
            }
        }
        if let Some(script) = &settings.on_input {
            self.chores.hook(
                "on_input",
                self.commands
                    .hook(script, [("PU_ID", id.to_owned()), ("PU_LOG", log)]),
            );
        }
    }
}
