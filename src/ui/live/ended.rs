//! The updates that have ended, as far as the view has room for them. They go with the view, since
//! the report lists each.

use std::collections::VecDeque;

use crate::run::Outcome;

/// More than any window shows.
const KEPT: usize = 100;

#[derive(Default)]
pub struct Ended {
    /// Failed, stopped or warned of.
    troubled: VecDeque<Outcome>,
    others: VecDeque<Outcome>,
}

impl Ended {
    pub fn add(&mut self, outcome: &Outcome) {
        let is_troubled = !outcome.state.is_ok() || !outcome.warnings.is_empty();
        let list = if is_troubled {
            &mut self.troubled
        } else {
            &mut self.others
        };
        let full = list.len() == KEPT;
        list.pop_front_if(|_| full);
        list.push_back(outcome.clone());
    }

    /// The latest, and the troubled before any other.
    pub fn latest(&self, room: usize) -> impl Iterator<Item = &Outcome> {
        let troubled = self.troubled.len().min(room);
        let others = self.others.len().min(room - troubled);
        let troubled = self.troubled.iter().skip(self.troubled.len() - troubled);
        troubled.chain(self.others.iter().skip(self.others.len() - others))
    }
}
