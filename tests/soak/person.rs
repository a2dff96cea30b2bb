//! Answers what is shown, and deals the blow.

use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::machine::{Machine, PASSWORD, PROMPT};
use crate::news::News;
use crate::plan::{Blow, Plan};
use crate::support::{Terminal, is_alive, send_signal};

/// What each question shows, and its answer. Ctrl-U clears a default, and Enter keeps the edited file.
const QUESTIONS: [(&str, &str); 4] = [
    (PROMPT, PASSWORD),
    ("Do you want to continue? [Y/n]", "y"),
    ("Restart the demo service", "\x15no"),
    ("[default=N] ?", ""),
];
/// A question that is still there this long after Ctrl-C has outlived it.
const SECOND_THOUGHTS: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub at: Instant,
    /// Ctrl-C then goes to the program that asks.
    pub is_at_question: bool,
}

pub struct Person<'a> {
    machine: &'a Machine,
    plan: &'a Plan,
    /// Questions shown, and questions answered.
    milestones: usize,
    news: News,
    answer_due: Option<Instant>,
    blow_due: Option<Instant>,
    hit: Option<Hit>,
}

impl<'a> Person<'a> {
    /// Stays until the runner has gone. `None` if it ended before the blow.
    pub fn attend(machine: &'a Machine, plan: &'a Plan, terminal: &mut Terminal) -> Option<Hit> {
        let mut person = Self {
            machine,
            plan,
            milestones: 0,
            news: News::from_now(terminal),
            answer_due: None,
            blow_due: None,
            hit: None,
        };
        // Until then the process may not be the runner yet.
        terminal.wait_until("the first output", |it| !it.received().is_empty());
        terminal.wait_until("the runner's end", |terminal| {
            let is_running = is_alive(terminal.pid());
            if is_running {
                person.strike_when_due(terminal);
                person.answer_when_due(terminal);
            }
            !is_running
        });
        person.hit
    }

    fn strike_when_due(&mut self, terminal: &mut Terminal) {
        let marks = std::fs::metadata(self.machine.sandbox.path("marks"));
        let reached = self.milestones + marks.map_or(0, |marks| marks.len() as usize);
        if self.hit.is_some() || reached < self.plan.after_milestones {
            return;
        }
        let now = Instant::now();
        if now < *self.blow_due.get_or_insert(now + self.plan.then_after) {
            return;
        }
        let was_at_question = self.answer_wanted(terminal).is_some();
        match self.plan.blow {
            Blow::CtrlC => terminal.send("\x03"),
            Blow::Sigterm => send_signal(terminal.pid(), Signal::TERM),
            Blow::ClosedTerminal => terminal.hang_up(),
            Blow::Kill9 => send_signal(terminal.pid(), Signal::KILL),
        }
        // A turn may have begun that is not drawn yet.
        terminal.watch(Duration::from_millis(20));
        self.answer_due = self.answer_due.map(|_| now + SECOND_THOUGHTS);
        self.hit = Some(Hit {
            at: now,
            is_at_question: was_at_question || self.answer_wanted(terminal).is_some(),
        });
    }

    fn answer_when_due(&mut self, terminal: &mut Terminal) {
        let is_there = self.hit.is_none() || matches!(self.plan.blow, Blow::CtrlC | Blow::Sigterm);
        let Some(answer) = self.answer_wanted(terminal).filter(|_| is_there) else {
            return;
        };
        // A stop ends sudo's prompt, and the password would be taken for keys of the live view.
        if answer == PASSWORD && self.hit.is_some() {
            return;
        }
        let now = Instant::now();
        match self.answer_due {
            None => self.answer_due = Some(now + self.plan.thinking),
            Some(due) if now < due => return,
            Some(_) => {
                (self.news, self.answer_due) = (News::from_now(terminal), None);
                terminal.send(&format!("{answer}\r"));
            }
        }
        self.milestones += 1;
    }

    fn answer_wanted(&mut self, terminal: &Terminal) -> Option<&'static str> {
        let text = self.news.handed_over(terminal);
        let shown = QUESTIONS.iter().filter_map(|(question, answer)| {
            let place = text.rfind(question)?;
            Some((place, *answer))
        });
        shown.max().map(|(_, answer)| answer)
    }
}
