//! The loop: waits for something to happen, and tells the core.

use std::time::{Duration, Instant};

use tokio::sync::mpsc::Receiver;

use super::hands::Hands;
use super::programs::Message;
use super::screen::Screen;
use super::session::Session;
use crate::os::signals::{self, SIGHUP, SIGTSTP, SIGWINCH, Signals};
use crate::run::core::{Core, Effect, Event};
use crate::run::frontend::Event as News;
use crate::run::view::Overview;
use crate::terminal::console;
use crate::terminal::keys::Key;

/// Nothing announces a question, so at a terminal we must keep looking.
const TICK_AT_TERMINAL: Duration = Duration::from_millis(30);
const TICK: Duration = Duration::from_millis(50);

pub struct EventLoop<'a> {
    pub core: Core<'a>,
    pub hands: Hands<'a>,
    pub started: Instant,
}

impl<'a> EventLoop<'a> {
    /// Until the core says that the run is over.
    pub async fn turn(&mut self, signals: &mut Signals, messages: &mut Receiver<Message>) {
        let screen = self.hands.programs.screen.as_ref();
        let mut ticks = tokio::time::interval(screen.map_or(TICK, |_| TICK_AT_TERMINAL));
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        while !self.core.is_over() {
            self.draw();
            // In this order, so that a flood of output cannot starve keys, signals or the clock.
            tokio::select! {
                biased;
                signal = signals.next() => self.on_signal(signal),
                bytes = Screen::read(self.hands.programs.screen.as_ref()) => self.on_read(bytes),
                _ = ticks.tick() => self.on_tick(),
                Some(remarks) = self.hands.chores.next() => remarks.tell(self.hands.programs.frontend),
                Some(message) = messages.recv() => self.on_message(message),
            }
        }
    }

    fn tell(&mut self, event: Event) {
        for effect in self.core.handle(event, self.started.elapsed()) {
            let Effect::KeysForView(keys) = effect else {
                self.hands.perform(effect);
                continue;
            };
            let overview = self.overview();
            for request in self.hands.programs.frontend.keys(&keys, &overview) {
                self.tell(Event::Request(request));
            }
        }
    }

    fn on_signal(&mut self, signal: i32) {
        tracing::debug!(signal, "received");
        match signal {
            SIGWINCH => self.hands.programs.resize(),
            SIGTSTP => self.suspend(),
            SIGHUP => self.on_read(None),
            _ => self.tell(Event::Signal(signal)),
        }
    }

    /// The updates go on meanwhile, until their terminals are full.
    fn suspend(&mut self) {
        self.tell(Event::Suspending);
        if let Some(screen) = &mut self.hands.programs.screen {
            self.hands.programs.frontend.step_aside();
            screen.console.settle();
            screen.is_away = true;
        }
        signals::suspend();
        self.tell(Event::Continued);
    }

    fn on_read(&mut self, bytes: Option<Vec<u8>>) {
        match (bytes, &mut self.hands.programs.screen) {
            (Some(bytes), Some(screen)) => {
                let keys = screen.decode(&bytes);
                self.on_keys(keys);
            }
            _ => {
                self.tell(Event::TerminalClosed);
                self.hands.programs.screen = None;
            }
        }
    }

    fn on_keys(&mut self, keys: Vec<Key>) {
        self.feel(true);
        self.tell(Event::Keys(keys));
    }

    fn on_tick(&mut self) {
        let now = Instant::now();
        match &mut self.hands.programs.screen {
            Some(screen) if screen.console.is_closed() => self.on_read(None),
            Some(screen) if screen.is_away && console::is_in_foreground() => {
                screen.is_away = false;
                self.hands.programs.resize();
                self.hands.programs.frontend.step_back();
                self.tell(Event::InForeground);
            }
            Some(screen) => screen
                .late_key(now)
                .into_iter()
                .for_each(|key| self.on_keys(vec![key])),
            None => {}
        }
        for who in self
            .hands
            .programs
            .sessions
            .keys()
            .copied()
            .collect::<Vec<_>>()
        {
            if let Some(session) = self.hands.programs.sessions.get_mut(&who) {
                let sight = session.look(now);
                if let Some(error) = session.transcript.take_error() {
                    self.hands.programs.recorder.log_failed(error);
                }
                self.tell(Event::Seen(who, sight));
            }
        }
        self.feel(false);
        self.report_gone_groups();
        let is_screen_ready = self
            .hands
            .programs
            .screen
            .as_ref()
            .is_some_and(Screen::is_ready);
        self.tell(Event::Tick { is_screen_ready });
    }

    fn feel(&mut self, has_keys: bool) {
        let feel = self.hands.with_shown(|screen, session| {
            screen.relay(session, &[]);
            session.feel(has_keys, Instant::now())
        });
        feel.flatten()
            .into_iter()
            .for_each(|feel| self.tell(Event::Felt(feel)));
    }

    fn report_gone_groups(&mut self) {
        for node in self.hands.programs.take_gone() {
            self.tell(Event::GroupGone(node));
        }
    }

    fn on_message(&mut self, message: Message) {
        let event = match message {
            Message::Process(who, report) => self.hands.programs.hear(who, report),
            Message::Root(report) => self.hands.programs.hear_root(report),
            Message::FailureHook(node, remarks) => {
                remarks.tell(self.hands.programs.frontend);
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

    fn overview(&self) -> Overview<'a> {
        let line_of = |who| {
            self.hands
                .programs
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
        if let Some(warning) = self.hands.programs.recorder.take_warning() {
            self.hands.programs.frontend.event(News::Warning(&warning));
        }
        let now = Instant::now();
        if self.hands.programs.frontend.wants_frame(now) {
            let overview = self.overview();
            self.hands.programs.frontend.draw(&overview, now);
        }
        self.hands.programs.frontend.flush();
    }
}
