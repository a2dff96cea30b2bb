//! Gives the keyboard to whoever is next, and routes the keys.

use std::time::Instant;

use super::keyboard::{Asker, CTRL_C, CTRL_Z, DETACH, Owner};
use super::runner::Runner;
use super::turn::Grip;
use super::{Occasion, Request, Who};
use crate::os::signals::{self, SIGINT};
use crate::text::printable;

impl Runner<'_> {
    /// Ends a turn that is over, and begins the next.
    pub fn tend_keyboard(&mut self, now: Instant) {
        let Some(keyboard) = &mut self.keyboard else {
            return;
        };
        if let Some(Owner::Program(who, turn)) = &mut keyboard.owner
            && self
                .sessions
                .get_mut(who)
                .is_none_or(|session| turn.is_over(session, now))
        {
            keyboard.end_turn(&mut self.sessions, self.frontend);
        }
        let grip = |who: &Who| {
            let terminal = self.sessions.get(who)?.terminal.as_ref()?;
            terminal
                .holding
                .as_ref()
                .map(|_| Grip::Input)
                .or(terminal.asking.map(|_| Grip::Question))
        };
        keyboard
            .queue
            .retain(|asker| !matches!(asker, Asker::Program(who) if grip(who).is_none()));
        // Another question in its place would be answered with the password, and log it.
        let mut sessions = self.sessions.iter().filter(|_| !keyboard.queue.is_empty());
        let first =
            sessions.find(|(who, session)| session.may_want_password(**who == Who::Password, now));
        match keyboard.next_up(first.map(|(who, _)| *who), now) {
            Some(Asker::Program(who)) => {
                if let Some(grip) = grip(&who) {
                    self.hand_over(who, grip, now);
                }
            }
            Some(Asker::Confirmation(node)) => {
                let update = self.plan.updates[node];
                self.frontend.step_aside();
                let heading =
                    self.frontend
                        .heading(&update.id, Occasion::Confirmation, keyboard.queue.len());
                let question = update
                    .confirm
                    .as_deref()
                    .unwrap_or_default()
                    .trim_end()
                    .lines()
                    .map(printable);
                keyboard.ask(
                    node,
                    &format!(
                        "{heading}{} [y/N] ",
                        question.collect::<Vec<_>>().join("\r\n")
                    ),
                );
                self.call_person(&update.id, String::new(), now);
            }
            None => {}
        }
    }

    fn hand_over(&mut self, who: Who, grip: Grip, now: Instant) {
        let id = self.name_of(who);
        let (Some(keyboard), Some(session)) = (&mut self.keyboard, self.sessions.get_mut(&who))
        else {
            return;
        };
        if !session
            .terminal
            .as_ref()
            .is_some_and(|terminal| terminal.takes_keys)
        {
            return;
        }
        let occasion = match (who, grip) {
            (Who::Password, _) => Occasion::Password,
            (_, Grip::Question) => Occasion::Question,
            (_, Grip::Input) => Occasion::Input,
            (_, Grip::Attached) => Occasion::Attached,
        };
        tracing::debug!(id, ?occasion, "gets the keyboard");
        keyboard.queue.retain(|asker| *asker != Asker::Program(who));
        self.frontend.step_aside();
        let heading = self.frontend.heading(id, occasion, keyboard.queue.len());
        keyboard.hand_over(who, grip, &heading, session, now);
    }

    pub fn on_keys(&mut self, keys: &[u8]) {
        let (Some(keyboard), now) = (&mut self.keyboard, Instant::now()) else {
            return;
        };
        keyboard.last_key = Some(now);
        match &mut keyboard.owner {
            Some(Owner::Program(who, turn)) if !turn.is_answered() => {
                let who = *who;
                let Some(session) = self.sessions.get_mut(&who) else {
                    return;
                };
                if self.plan.is_root(who) && keys.contains(&CTRL_C) && turn.may_be_answered(session)
                {
                    keyboard.end_turn(&mut self.sessions, self.frontend);
                    return self.on_stop_signal(SIGINT);
                }
                // A program that takes Ctrl-Z as a key gets it. As a signal it is meant for the run.
                let takes_signals = session
                    .terminal
                    .as_ref()
                    .is_some_and(|terminal| terminal.pty.modes().signals);
                let ours = keys
                    .iter()
                    .position(|&key| key == DETACH || (key == CTRL_Z && takes_signals));
                turn.type_keys(&keys[..ours.unwrap_or(keys.len())], session, now);
                match ours.map(|position| keys[position]) {
                    Some(DETACH) => self.detach(who),
                    Some(_) => signals::suspend_job(),
                    None => {}
                }
            }
            // It was typed while the terminal was raw, so it did not become a signal.
            _ if keys.contains(&CTRL_C) => self.on_stop_signal(SIGINT),
            Some(Owner::Program(..)) => {}
            Some(Owner::Confirmation { .. }) => self.type_confirmation(keys),
            None => {
                let overview = self.overview(now);
                for request in self.frontend.keys(keys, &overview) {
                    match request {
                        Request::Attach(who) => self.hand_over(who, Grip::Attached, now),
                        Request::Cancel(who) => self.cancel(who),
                        Request::Interrupt => self.on_stop_signal(SIGINT),
                    }
                }
            }
        }
    }

    fn detach(&mut self, who: Who) {
        if let Some(terminal) = self
            .sessions
            .get_mut(&who)
            .and_then(|session| session.terminal.as_mut())
        {
            // With no live view there is no key to come back with, so it only goes to the back.
            terminal.is_put_off = self.frontend.is_live()
                && (terminal.asking.is_some() || terminal.mirror.is_dialog());
            if let (Who::Update(node), Some(_)) = (who, terminal.holding.take()) {
                self.scheduler.let_go_of_input(node);
            }
        }
        if let Some(keyboard) = &mut self.keyboard {
            keyboard.end_turn(&mut self.sessions, self.frontend);
        }
    }
}
