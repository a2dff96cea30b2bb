//! Stands in for the driver: performs the core's effects on made-up programs, and makes things
//! happen at random moments.

use std::collections::BTreeMap;
use std::time::Duration;

use super::dice::Dice;
use super::person::{Person, Purpose};
use super::program::{Program, Style};
use super::rules::{Rules, Shown, Tally};
use crate::output::Gate;
use crate::question::Refusal;
use crate::root::Rights;
use crate::run::core::messages::{Contention, Effect, Ended, Event, Stage, SudoEnded, Time};
use crate::run::core::privilege::SudoFacts;
use crate::run::core::router::{Core, Setting};
use crate::run::{Activity, Occasion, Outcome, Plan, Request, State, Who};
use crate::terminal::console::Stdin;
use crate::terminal::keys::{Key, Meaning};

const LONGEST_RUN: Duration = Duration::from_secs(600);
/// A key's bytes are its number.
const KEY_LENGTH: usize = size_of::<usize>();

struct World<'a> {
    plan: &'a Plan<'a>,
    core: Core<'a>,
    rules: Rules<'a>,
    dice: Dice,
    now: Time,
    programs: BTreeMap<Who, (Program, Stage)>,
    /// Answers of side commands, and mishaps.
    coming: Vec<(Time, Event)>,
    person: Person,
    shown: Option<(Who, Occasion, Time)>,
    /// Of the program that is shown, between two of its stages.
    gate: Gate,
    is_shown: bool,
}

pub fn play(plan: &Plan, seed: u64, is_shown: bool) -> Tally {
    let mut dice = Dice::new(!seed);
    let sudo = SudoFacts {
        name: "sudo".to_owned(),
        is_installed: true,
        has_ticket: !dice.one_in(8),
    };
    let setting = Setting {
        threads: plan.config.settings.threads,
        is_live: plan.options.stdin == Stdin::Terminal && !dice.one_in(4),
        sudo: Some(sudo).filter(|_| !dice.one_in(4)),
        access: Default::default(),
        lacking: Default::default(),
    };
    let (core, effects) = Core::begin(plan, setting);
    let mut world = World {
        plan,
        core,
        rules: Rules::new(plan, seed),
        dice,
        now: Time::ZERO,
        programs: BTreeMap::new(),
        coming: Vec::new(),
        person: Person::default(),
        shown: None,
        gate: Gate::Shut,
        is_shown,
    };
    world.plan_mishaps();
    effects.into_iter().for_each(|effect| world.perform(effect));
    while !world.core.is_over() {
        world.rules.require(world.now < LONGEST_RUN, "the run ends");
        world.step();
    }
    world.rules.finish()
}

impl World<'_> {
    fn plan_mishaps(&mut self) {
        let mut at = self.dice.millis(2500);
        for _ in 0..self.dice.pick(&[0, 0, 1, 1, 2, 4]) {
            let who = Who::Update(self.dice.below(self.plan.updates.len() as u64) as usize);
            let event = match self.dice.below(10) {
                0..4 => Event::Signal(libc::SIGINT),
                4 => Event::Signal(libc::SIGTERM),
                5 | 6 => Event::TerminalClosed,
                7 => Event::Request(Request::Cancel(who)),
                8 => Event::Suspending,
                _ => Event::Request(Request::Attach(who)),
            };
            self.coming.push((at, event));
            at += self.dice.millis(200);
        }
    }

    /// Up to the next thing that happens. Ticks come late, as on a busy machine.
    fn step(&mut self) {
        let working = self
            .programs
            .values()
            .filter(|(program, _)| program.question.is_none());
        let next = (working.map(|(program, _)| program.busy_until))
            .chain(self.coming.iter().map(|(at, _)| *at))
            .chain(self.person.presses.front().map(|press| press.at));
        let tick = Duration::from_millis(if self.shown.is_some() { 90 } else { 450 });
        let latest = self.now + tick;
        self.now = next
            .fold(latest, Time::min)
            .max(self.now + Duration::from_millis(1));

        while let Some(due) = self.coming.iter().position(|(at, _)| *at <= self.now) {
            let (_, event) = self.coming.remove(due);
            self.happen(event);
        }
        self.press_keys();
        for who in self.programs.keys().copied().collect::<Vec<_>>() {
            self.step_program(who);
        }
        self.feel();
        let is_screen_ready = !self.dice.one_in(10);
        self.tell(Event::Tick { is_screen_ready });
        self.think();
    }

    fn happen(&mut self, event: Event) {
        match event {
            Event::Signal(signal) => self.rules.signalled(signal),
            Event::TerminalClosed => {
                self.rules.signalled(libc::SIGHUP);
                self.rules.is_terminal_closed = true;
            }
            // Whoever is typing is not at the view, nor at the shell.
            Event::Request(Request::Attach(_)) | Event::Suspending
                if !self.person.presses.is_empty() =>
            {
                return;
            }
            Event::Request(Request::Cancel(Who::Update(node))) => self.rules.cancelled(node),
            Event::Suspending => self.soon(Event::InForeground),
            _ => {}
        }
        self.tell(event);
    }

    fn step_program(&mut self, who: Who) {
        let Some((program, _)) = self.programs.get_mut(&who) else {
            return;
        };
        let Some(exit) = program.step(&mut self.dice, self.now) else {
            let sight = program.sight(self.now);
            return self.tell(Event::Seen(who, sight));
        };
        if self.shown.is_some_and(|(shown, ..)| shown == who) {
            self.gate = program.gate;
        }
        self.programs.remove(&who);
        let listing = self.dice.pick(&[
            "(ALL) ALL",
            "(ALL) NOPASSWD: ALL",
            "(root) NOPASSWD: /bin/tool",
        ]);
        self.tell(match who {
            Who::Update(node) => Event::Exited(
                node,
                Ended {
                    exit,
                    failure: None,
                    refusal: Refusal::No,
                },
            ),
            Who::Password => Event::SudoExited(SudoEnded {
                exit,
                rights: Rights::parse(listing),
                complaint: None,
            }),
        });
    }

    fn on_screen(&self) -> Option<Shown> {
        let (who, occasion, since) = self
            .shown
            .filter(|shown| shown.1 != Occasion::Confirmation)?;
        let program = self.programs.get(&who).map(|(program, _)| program);
        let is_open = |program: &&Program| !matches!(program.gate, Gate::Shut | Gate::Ajar);
        Some(Shown {
            who,
            question: program.filter(is_open).and_then(|program| program.question),
            has_keyboard: matches!(occasion, Occasion::Input | Occasion::Attached),
            since,
        })
    }

    fn press_keys(&mut self) {
        let mut keys = Vec::new();
        while let Some(press) = self.person.due(self.now) {
            let bytes = self
                .rules
                .pressed(press, self.on_screen())
                .to_ne_bytes()
                .into();
            keys.push(Key {
                meaning: press.meaning,
                bytes,
            });
        }
        if !keys.is_empty() && !self.rules.is_terminal_closed {
            self.feel();
            self.tell(Event::Keys(keys));
        }
    }

    fn feel(&mut self) {
        if let Some((program, _)) = self
            .on_screen()
            .and_then(|shown| self.programs.get(&shown.who))
        {
            let stale = program.stale_feel(self.now).filter(|_| self.dice.one_in(3));
            self.tell(Event::Felt(stale.unwrap_or(program.feel(self.now))));
        }
    }

    /// The person looks at the screen, and makes up their mind.
    fn think(&mut self) {
        let (now, shown) = (self.now, self.on_screen());
        if !self.person.presses.is_empty() || self.rules.is_terminal_closed {
            return;
        }
        let dice = &mut self.dice;
        match (shown, shown.and_then(|shown| shown.question)) {
            (Some(_), _) if dice.one_in(25) => self
                .person
                .press(dice.pick(&[Meaning::Detach, Meaning::Interrupt]), now),
            (Some(shown), Some(question)) if shown.who == Who::Password => {
                self.person
                    .answer(question.style, Purpose::Password, dice, now)
            }
            (Some(_), Some(question)) => {
                self.person
                    .answer(question.style, Purpose::Answer, dice, now)
            }
            (None, _) if self.shown.is_some() => {
                self.person.answer(Style::Line, Purpose::Answer, dice, now)
            }
            (None, _) if dice.one_in(12) => self
                .person
                .press(dice.pick(&[Meaning::Enter, Meaning::Text]), now),
            (None, _) if dice.one_in(8) => {
                let rows = self.core.snapshot().overview(now, |_| String::new()).rows;
                let mut put_off = rows.iter().filter(|row| {
                    matches!(
                        row.activity,
                        Activity::Asking {
                            is_put_off: true,
                            ..
                        }
                    )
                });
                if let Some(row) = put_off.next() {
                    self.tell(Event::Request(Request::Attach(row.who)));
                }
            }
            _ => {}
        }
    }

    fn tell(&mut self, event: Event) {
        if self.is_shown {
            println!("{:?} {event:?}", self.now);
        }
        for effect in self.core.handle(event, self.now) {
            self.perform(effect);
        }
    }

    fn soon(&mut self, event: Event) {
        self.coming.push((self.now + self.dice.millis(100), event));
    }

    fn start(&mut self, who: Who, stage: Stage) {
        let has_terminal = self.plan.options.stdin == Stdin::Terminal;
        let mut program =
            Program::start(who == Who::Password, has_terminal, &mut self.dice, self.now);
        if self.shown.is_some_and(|(shown, ..)| shown == who) {
            program.gate = self.gate;
        }
        if who == Who::Password && self.dice.one_in(30) {
            program.busy_until = LONGEST_RUN;
        }
        let is_root = |who: &Who| who.node().is_none_or(|node| self.plan.updates[node].root);
        self.rules.require(
            !is_root(&who) || !self.programs.keys().any(is_root),
            "the root helper runs one thing at a time",
        );
        self.programs.insert(who, (program, stage));
    }

    fn perform(&mut self, effect: Effect) {
        if self.is_shown {
            println!("    {effect:?}");
        }
        let now = self.now;
        match effect {
            Effect::Judge(node) => {
                let unmet = self
                    .dice
                    .one_in(3)
                    .then(|| Box::new(Outcome::unstarted("", State::Skipped, "")));
                self.soon(Event::Judged(node, unmet));
            }
            Effect::Claim(node) => {
                let is_held = self.dice.one_in(8);
                self.soon(Event::Claimed(
                    node,
                    if is_held {
                        Err(Contention::Wait(String::new()))
                    } else {
                        Ok(())
                    },
                ));
            }
            Effect::ListVersions(node) => self.soon(Event::Listed(node, Ok(String::new()))),
            Effect::RunFailureHook(node) => self.soon(Event::HookEnded(node)),
            Effect::AwaitGroup(node) if !self.dice.one_in(20) => self.soon(Event::GroupGone(node)),
            Effect::BeginTry { node, .. } => self.rules.began(node, now),
            Effect::Run(node, Stage::Sparing) => self.soon(Event::Spared(node, Vec::new())),
            Effect::Run(node, stage) => {
                self.rules.started(node, stage);
                self.start(Who::Update(node), stage);
            }
            Effect::Strike(node, blow) => {
                if let Some((program, stage)) = self.programs.get_mut(&Who::Update(node)) {
                    let asking_for = program.question.map(|question| now - question.since);
                    self.rules.struck(node, *stage, blow, asking_for, now);
                    program.suffer(blow, &mut self.dice, now);
                }
            }
            Effect::NameSurvivors(node) => _ = self.programs.remove(&Who::Update(node)),
            Effect::Retrying { .. } => self.rules.tally.count("retry"),
            Effect::End(node, _) => {
                self.rules.require(
                    !self.programs.contains_key(&Who::Update(node)),
                    "an update ends only when its program has",
                );
                self.rules.ended(node);
            }
            Effect::CallSudo(_) => self.start(Who::Password, Stage::Refresh),
            Effect::EndSudo => _ = self.programs.remove(&Who::Password),
            Effect::Show {
                who,
                occasion,
                gate,
                ..
            } => {
                self.rules
                    .require(self.shown.is_none(), "one question is shown at a time");
                self.shown = Some((who, occasion, now));
                self.set_gate(gate, true);
            }
            Effect::Confirm { node, .. } => {
                self.shown = Some((Who::Update(node), Occasion::Confirmation, now))
            }
            Effect::SetGate(gate) => self.set_gate(gate, false),
            Effect::Hide => {
                self.set_gate(Gate::Shut, true);
                self.shown = None;
            }
            Effect::Type(who, keys) => self.type_keys(who, &keys),
            Effect::KeysForView(keys) => {
                numbers(&keys).for_each(|key| self.rules.went_to_view(key))
            }
            _ => {}
        }
    }

    fn set_gate(&mut self, gate: Gate, even_if_shut: bool) {
        if let Some((program, _)) = self.shown.and_then(|(who, ..)| self.programs.get_mut(&who))
            && (even_if_shut || program.gate != Gate::Shut)
        {
            program.gate = gate;
        }
    }

    fn type_keys(&mut self, who: Who, keys: &[u8]) {
        let Some((program, _)) = self.programs.get_mut(&who) else {
            return;
        };
        if keys.len() < KEY_LENGTH {
            program.read(Meaning::EndOfInput, &mut self.dice, self.now);
        }
        for key in numbers(keys) {
            let meaning = self.rules.typed(key, who, program.question);
            let was_wrong = program.read(meaning, &mut self.dice, self.now)
                && who == Who::Password
                && program.questions_left > 0;
            if was_wrong
                && self.person.presses.is_empty()
                && self.shown.is_some()
                && self.dice.one_in(2)
            {
                self.rules.tally.count("retyped password");
                let at = self.now + self.dice.millis(900);
                self.person
                    .answer(Style::Line, Purpose::Password, &mut self.dice, at);
            }
        }
    }
}

fn numbers(keys: &[u8]) -> impl Iterator<Item = usize> {
    keys.as_chunks::<KEY_LENGTH>()
        .0
        .iter()
        .map(|key| usize::from_ne_bytes(*key))
}
