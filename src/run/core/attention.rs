//! The person's attention: who waits for the keyboard, who has it, and where each key goes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use super::messages::{Effect, Feel, Sight, Time};
use super::turn::{Grip, Turn};
use crate::graph::NodeId;
use crate::output::Gate;
use crate::question::QUIET_BEFORE_GUESS;
use crate::run::view::{Occasion, Who};
use crate::terminal::console::Mode;
use crate::terminal::keys::{Key, Meaning};
use crate::text;

/// No question is shown until the keys have been left alone this long.
const STILL: Duration = Duration::from_millis(250);
/// Somebody who has just typed needs no desktop notification.
const PRESENT_FOR: Duration = Duration::from_secs(3);
/// What a program has not read by then was not meant for it.
const READS_WITHIN: Duration = Duration::from_millis(300);
/// PAM takes two or three seconds to refuse.
const VERDICT_WITHIN: Duration = Duration::from_secs(5);
const ENDS_OF_INPUT: u8 = 3;

/// How a program gets keys.
#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    Never,
    WhenItAsks,
    /// From its start, with the input lock.
    Holding,
}

/// What Ctrl-C does while a program has the keyboard.
#[derive(Clone, Copy, PartialEq)]
pub enum CtrlC {
    GoesToIt,
    /// Unless a key may have answered it already, and it is at work again.
    GoesToItsQuestion,
    /// A host counts each one that it gets, so they all take the one way there.
    StopsTheRun,
}

/// What the person did, beyond typing to a program.
pub enum Act {
    Interrupt,
    Confirm(NodeId, bool),
    LetGo(NodeId),
}

/// What a program's look comes to.
#[derive(Default)]
pub struct Standing {
    pub waits_for_person: bool,
    pub asks_in_vain: bool,
    pub has_let_go: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Asker {
    Program(Who),
    /// We ourselves, for `confirm`.
    Confirmation(NodeId),
}

enum Owner {
    Program(Turn, Option<Feel>),
    Confirmation { node: NodeId, typed: String },
}

#[derive(Clone, Copy, PartialEq)]
enum Keyboard {
    Ours,
    /// Suspended, or continued with `bg`: the terminal is the shell's.
    Away,
    Closed,
}

struct Program {
    manner: Manner,
    ctrl_c: CtrlC,
    sight: Sight,
    /// When it last printed or asked.
    last_sign: Time,
    /// The person has been told of the present question.
    is_announced: bool,
    /// The person detached from the present question, so it waits for them to attach.
    is_put_off: bool,
    was_answered: bool,
    got_ctrl_c: bool,
    ends_of_input: u8,
    discard_input_at: Option<Time>,
}

pub struct Attention {
    keyboard: Keyboard,
    is_live: bool,
    mode: Mode,
    programs: BTreeMap<Who, Program>,
    unconfirmed: BTreeSet<NodeId>,
    queue: VecDeque<Asker>,
    owner: Option<Owner>,
    /// Gets the terminal's replies to its queries, even after its turn.
    last_shown: Option<Who>,
    last_key: Option<Time>,
    /// The keyboard has not been still since a question went, so its keys are the rest of an answer.
    is_trailing: bool,
    /// The password prompt has been taken away, and the person may not have noticed.
    hushed_until: Time,
}

impl Attention {
    pub fn new(has_terminal: bool, is_live: bool) -> Self {
        Self {
            keyboard: if has_terminal {
                Keyboard::Ours
            } else {
                Keyboard::Closed
            },
            is_live,
            mode: if is_live { Mode::Keys } else { Mode::Untouched },
            programs: BTreeMap::new(),
            unconfirmed: BTreeSet::new(),
            queue: VecDeque::new(),
            owner: None,
            last_shown: None,
            last_key: None,
            is_trailing: false,
            hushed_until: Time::ZERO,
        }
    }

    /// A program has started. One that has no terminal is never seen to ask.
    pub fn admit(&mut self, who: Who, manner: Manner, ctrl_c: CtrlC, now: Time) {
        self.programs.entry(who).or_insert(Program {
            manner,
            ctrl_c,
            sight: Sight::default(),
            last_sign: now,
            is_announced: false,
            is_put_off: false,
            was_answered: false,
            got_ctrl_c: false,
            ends_of_input: 0,
            discard_input_at: None,
        });
    }

    pub fn dismiss(&mut self, who: Who, now: Time, out: &mut Vec<Effect>) {
        self.programs.remove(&who);
        self.withdraw(Asker::Program(who), now, out);
    }

    /// Nothing needs the password any longer. Whoever is about to type it gets time to see that.
    pub fn withdraw_password(&mut self, now: Time, out: &mut Vec<Effect>) {
        if self.programs.contains_key(&Who::Password) && self.last_shown == Some(Who::Password) {
            self.hushed_until = now + VERDICT_WITHIN;
        }
        self.dismiss(Who::Password, now, out);
    }

    pub fn ask_to_confirm(&mut self, node: NodeId) {
        self.unconfirmed.insert(node);
        self.queue.push_back(Asker::Confirmation(node));
    }

    pub fn withdraw_confirmation(&mut self, node: NodeId, now: Time, out: &mut Vec<Effect>) {
        if self.unconfirmed.remove(&node) {
            self.withdraw(Asker::Confirmation(node), now, out);
        }
    }

    pub fn unconfirmed(&self) -> &BTreeSet<NodeId> {
        &self.unconfirmed
    }

    pub fn got_ctrl_c(&self, who: Who) -> bool {
        self.programs.get(&who).is_some_and(|one| one.got_ctrl_c)
    }

    pub fn can_attach(&self, who: Who) -> bool {
        (self.programs.get(&who)).is_some_and(|program| program.manner != Manner::Never)
    }

    /// If it has a question: whether that is put off.
    pub fn question_of(&self, who: Who) -> Option<bool> {
        let program = self.programs.get(&who).filter(|_| self.can_attach(who))?;
        (program.sight.asking.is_some() || program.is_put_off).then_some(program.is_put_off)
    }

    pub fn see(&mut self, who: Who, sight: Sight, now: Time, out: &mut Vec<Effect>) -> Standing {
        let grip = self
            .turn()
            .filter(|turn| turn.who == who)
            .map(|turn| turn.grip);
        let Some(program) = self.programs.get_mut(&who) else {
            return Standing::default();
        };
        let is_asking = sight.asking.is_some();
        let is_at_question = is_asking || grip == Some(Grip::Question);
        program.sight = sight;
        program.last_sign = if is_at_question {
            now
        } else {
            program.last_sign.max(now.saturating_sub(sight.quiet))
        };
        if now - program.last_sign > 2 * QUIET_BEFORE_GUESS {
            (program.is_announced, program.is_put_off) = (false, false);
        }
        if program
            .discard_input_at
            .take_if(|due| now >= *due)
            .is_some()
        {
            out.push(Effect::DiscardInput(who));
        }
        let has_let_go = program.manner == Manner::Holding && sight.is_done_asking;
        if has_let_go {
            program.manner = Manner::WhenItAsks;
        }
        if program.manner == Manner::Never && is_asking && program.ends_of_input < ENDS_OF_INPUT {
            // It reached its terminal some other way, and finds there what its stdin would give.
            program.ends_of_input += 1;
            out.extend([Effect::NoteAnswer(who), Effect::Type(who, vec![0x04])]);
            return Standing::default();
        }
        if program.manner == Manner::Never || self.keyboard == Keyboard::Closed {
            return Standing {
                asks_in_vain: is_asking,
                has_let_go,
                ..Standing::default()
            };
        }
        let was_announced = program.is_announced;
        program.is_announced |= is_asking;
        let asker = Asker::Program(who);
        if program.wants().is_some() && grip.is_none() && !self.queue.contains(&asker) {
            self.queue.push_back(asker);
        }
        if is_asking && !was_announced && matches!(grip, None | Some(Grip::Input)) {
            self.call_person(who, now, out);
        }
        if let (true, Some(_), Some(Owner::Program(turn, _))) = (has_let_go, grip, &mut self.owner)
        {
            turn.loosen(now);
        }
        Standing {
            waits_for_person: is_at_question,
            asks_in_vain: false,
            has_let_go,
        }
    }

    pub fn feel(&mut self, feel: Feel, now: Time, out: &mut Vec<Effect>) {
        let Some(Owner::Program(turn, latest)) = &mut self.owner else {
            return;
        };
        *latest = Some(feel);
        let is_asking =
            (self.programs.get(&turn.who)).is_some_and(|one| one.sight.asking.is_some());
        if turn.is_over(is_asking, &feel, now, out) {
            self.end_turn(now, out);
        } else {
            self.pass_keys(now, out);
        }
    }

    /// Begins the next turn, if the keyboard is free and still.
    pub fn tick(&mut self, is_screen_ready: bool, now: Time, out: &mut Vec<Effect>) {
        if self.owner.is_some() || self.keyboard != Keyboard::Ours {
            return;
        }
        let wanted = |who: &Who| self.programs.get(who).and_then(Program::wants);
        (self.queue).retain(|asker| !matches!(asker, Asker::Program(who) if wanted(who).is_none()));
        let is_still = self.last_key.is_none_or(|last| now - last >= STILL);
        if self.queue.is_empty() {
            // With no live view and no question, the terminal is left alone: `| less` keeps its
            // keys, and what is typed meanwhile waits for the shell.
            if is_still && !self.is_live {
                self.set_mode(Mode::Untouched, out);
            }
            return;
        }
        if self.mode == Mode::Untouched {
            // What was typed ahead shows by the next tick.
            return self.set_mode(Mode::Keys, out);
        }
        // Another question in its place would be answered with the password, and log it.
        let first = self.awaited_password(now).map(Asker::Program);
        let may_go = |asker: &Asker| first.is_none_or(|first| *asker == first);
        let next = self
            .queue
            .iter()
            .position(may_go)
            .filter(|_| is_still && is_screen_ready);
        match next.and_then(|next| self.queue.remove(next)) {
            Some(Asker::Program(who)) => {
                let grip = self.programs.get(&who).and_then(Program::wants);
                self.hand_over(who, grip.unwrap_or(Grip::Question), now, out);
            }
            Some(Asker::Confirmation(node)) => {
                out.push(Effect::Confirm {
                    node,
                    others_waiting: self.queue.len(),
                });
                self.call_person(Who::Update(node), now, out);
                self.owner = Some(Owner::Confirmation {
                    node,
                    typed: String::new(),
                });
            }
            None => {}
        }
    }

    pub fn attach(&mut self, who: Who, now: Time, out: &mut Vec<Effect>) {
        if self.owner.is_none() && self.keyboard == Keyboard::Ours && self.can_attach(who) {
            self.queue.retain(|asker| *asker != Asker::Program(who));
            // A stray Enter would cost a try at the password.
            let grip = who.node().map_or(Grip::Question, |_| Grip::Attached);
            self.hand_over(who, grip, now, out);
        }
    }

    pub fn press(&mut self, keys: Vec<Key>, now: Time, out: &mut Vec<Effect>) -> Vec<Act> {
        // The rest of an answer, or a password typed again, is no command for the view.
        self.is_trailing &= self.last_key.is_some_and(|last| now - last < STILL);
        let is_retyped = |who| self.programs.get(&who).is_none_or(|one| one.was_answered);
        self.is_trailing |= self.awaited_password(now).is_some_and(is_retyped);
        let is_for_view = self.owner.is_none() && !self.is_trailing;
        let (mut acts, mut for_view) = (Vec::new(), Vec::new());
        for key in keys {
            if key.meaning == Meaning::Reply {
                let asker = self
                    .last_shown
                    .filter(|who| self.programs.contains_key(who));
                out.extend(asker.map(|who| Effect::Type(who, key.bytes)));
                continue;
            }
            self.last_key = Some(now);
            match (&self.owner, key.meaning) {
                (Some(Owner::Program(turn, _)), _) if !turn.is_answered() => {
                    acts.extend(self.press_in_turn(key, now, out))
                }
                // These were typed while the terminal was raw, so they did not become signals.
                (_, Meaning::Interrupt) => acts.push(Act::Interrupt),
                (_, Meaning::Suspend) => out.push(Effect::SuspendJob),
                (Some(Owner::Confirmation { .. }), _) => acts.extend(self.confirm(&key, now, out)),
                _ => for_view.extend(key.bytes),
            }
        }
        if is_for_view && !for_view.is_empty() {
            out.push(Effect::KeysForView(for_view));
        }
        acts
    }

    /// Gives the terminal back as it was. Whoever had it gets it again afterwards.
    pub fn leave(&mut self, now: Time, out: &mut Vec<Effect>) {
        if self.keyboard == Keyboard::Ours {
            self.queue.extend(self.current());
            self.queue.rotate_right(usize::from(self.owner.is_some()));
            self.end_turn(now, out);
            self.set_mode(Mode::Untouched, out);
            self.keyboard = Keyboard::Away;
        }
    }

    pub fn come_back(&mut self, out: &mut Vec<Effect>) {
        if self.keyboard == Keyboard::Away {
            self.keyboard = Keyboard::Ours;
            self.set_mode(
                if self.is_live {
                    Mode::Keys
                } else {
                    Mode::Untouched
                },
                out,
            );
        }
    }

    pub fn close(&mut self, now: Time, out: &mut Vec<Effect>) {
        self.end_turn(now, out);
        self.keyboard = Keyboard::Closed;
    }

    fn press_in_turn(&mut self, key: Key, now: Time, out: &mut Vec<Effect>) -> Option<Act> {
        let Some(Owner::Program(turn, Some(feel))) = &mut self.owner else {
            return None;
        };
        let (who, program) = (turn.who, self.programs.get_mut(&turn.who)?);
        let stops_the_run = match program.ctrl_c {
            CtrlC::GoesToIt => false,
            CtrlC::GoesToItsQuestion => turn.may_be_answered(feel),
            CtrlC::StopsTheRun => true,
        };
        match key.meaning {
            Meaning::Detach => {
                // With no live view there is no key to come back with, so it only goes to the back.
                program.is_put_off = self.is_live
                    && (program.sight.asking.is_some()
                        || feel.is_dialog
                        || turn.grip == Grip::Question);
                let was_holding =
                    std::mem::replace(&mut program.manner, Manner::WhenItAsks) == Manner::Holding;
                self.end_turn(now, out);
                self.is_trailing = false;
                return who.node().filter(|_| was_holding).map(Act::LetGo);
            }
            Meaning::Suspend if !feel.takes_ctrl_z => out.push(Effect::SuspendJob),
            Meaning::Interrupt if stops_the_run => {
                self.end_turn(now, out);
                return Some(Act::Interrupt);
            }
            _ => {
                program.got_ctrl_c |= key.meaning == Meaning::Interrupt;
                turn.press(key, now);
                self.pass_keys(now, out);
            }
        }
        None
    }

    fn pass_keys(&mut self, now: Time, out: &mut Vec<Effect>) {
        if let Some(Owner::Program(turn, Some(feel))) = &mut self.owner
            && turn.pass_keys(feel, now, out)
            && let Some(program) = self.programs.get_mut(&turn.who)
        {
            (program.is_announced, program.is_put_off) = (false, false);
            (program.sight.asking, program.was_answered) = (None, true);
        }
    }

    /// A whole line is needed, so that the Enter after a `y` cannot answer the next question.
    fn confirm(&mut self, key: &Key, now: Time, out: &mut Vec<Effect>) -> Option<Act> {
        let Some(Owner::Confirmation { node, typed }) = &mut self.owner else {
            return None;
        };
        match (key.meaning, &key.bytes[..]) {
            (Meaning::Enter | Meaning::EndOfInput, _) => {
                let (node, is_yes) = (*node, key.meaning == Meaning::Enter && text::is_yes(typed));
                self.withdraw_confirmation(node, now, out);
                return Some(Act::Confirm(node, is_yes));
            }
            (_, [0x08 | 0x7f]) if typed.pop().is_some() => {
                out.push(Effect::Echo(b"\x08 \x08".into()))
            }
            (_, &[byte @ b' '..=b'~']) if typed.len() < 20 => {
                typed.push(byte.into());
                out.push(Effect::Echo(vec![byte]));
            }
            _ => {}
        }
        None
    }

    fn hand_over(&mut self, who: Who, grip: Grip, now: Time, out: &mut Vec<Effect>) {
        let Some(program) = self.programs.get_mut(&who) else {
            return;
        };
        out.extend(
            program
                .discard_input_at
                .take()
                .map(|_| Effect::DiscardInput(who)),
        );
        program.is_put_off = false;
        let is_dialog = grip == Grip::Question && program.sight.is_dialog;
        out.push(Effect::Show {
            who,
            occasion: match (who, grip) {
                (Who::Password, _) => Occasion::Password,
                (_, Grip::Question) => Occasion::Question,
                (_, Grip::Input) => Occasion::Input,
                (_, Grip::Attached) => Occasion::Attached,
            },
            others_waiting: self.queue.len(),
            gate: if is_dialog {
                Gate::UntilDialogEnds
            } else {
                Gate::Open
            },
        });
        (self.mode, self.last_shown) = (Mode::Raw, Some(who));
        self.owner = Some(Owner::Program(Turn::new(who, grip, now), None));
    }

    fn withdraw(&mut self, asker: Asker, now: Time, out: &mut Vec<Effect>) {
        self.queue.retain(|queued| *queued != asker);
        if self.current() == Some(asker) {
            self.end_turn(now, out);
        }
    }

    /// Keys stay ours for now: a second Enter must be seen, and not reach the shell's line.
    fn end_turn(&mut self, now: Time, out: &mut Vec<Effect>) {
        let Some(owner) = self.owner.take() else {
            return;
        };
        if let Owner::Program(turn, _) = owner
            && let Some(program) = self.programs.get_mut(&turn.who)
            && turn.may_leave_keys()
            && program.sight.asking.is_none()
        {
            program.discard_input_at = Some(now + READS_WITHIN);
        }
        (self.mode, self.is_trailing) = (Mode::Keys, true);
        out.push(Effect::Hide);
    }

    /// The program whose password prompt is due: the run's one, or another after a typo.
    fn awaited_password(&self, now: Time) -> Option<Who> {
        let is_due = |(who, program): &(&Who, &Program)| match who {
            _ if program.is_put_off => false,
            Who::Password => now - program.last_sign < VERDICT_WITHIN,
            Who::Update(_) => program.sight.awaits_verdict,
        };
        let due = self.programs.iter().find(is_due).map(|(who, _)| *who);
        due.or((now < self.hushed_until).then_some(Who::Password))
    }

    fn call_person(&self, who: Who, now: Time, out: &mut Vec<Effect>) {
        let is_present = self.last_key.is_some_and(|last| now - last < PRESENT_FOR);
        out.push(Effect::CallPerson { who, is_present });
    }

    fn set_mode(&mut self, mode: Mode, out: &mut Vec<Effect>) {
        if std::mem::replace(&mut self.mode, mode) != mode {
            out.push(Effect::SetMode(mode));
        }
    }

    fn turn(&self) -> Option<&Turn> {
        match &self.owner {
            Some(Owner::Program(turn, _)) => Some(turn),
            _ => None,
        }
    }

    fn current(&self) -> Option<Asker> {
        self.owner.as_ref().map(|owner| match owner {
            Owner::Program(turn, _) => Asker::Program(turn.who),
            Owner::Confirmation { node, .. } => Asker::Confirmation(*node),
        })
    }
}

impl Program {
    fn wants(&self) -> Option<Grip> {
        let is_asking = self.sight.asking.is_some() && !self.is_put_off;
        match self.manner {
            Manner::Holding => Some(Grip::Input),
            _ => is_asking.then_some(Grip::Question),
        }
    }
}
