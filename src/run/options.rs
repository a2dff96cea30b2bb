//! What the command line and the terminal say of a run.

use std::collections::HashMap;

use super::reviewed::Reviewed;
use crate::config::{Input, Update};
use crate::terminal::console::Stdin;

pub struct Options {
    pub stdin: Stdin,
    pub yes: bool,
    /// Everything is due.
    pub force: bool,
    pub heeds_when: bool,
    pub fail_fast: bool,
    pub variables: Vec<(String, String)>,
    /// Each update runs its `refresh` and nothing else, and none waits for another.
    pub only_refreshes: bool,
    /// By id.
    pub reviewed: HashMap<String, Reviewed>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            stdin: Stdin::Nothing,
            yes: false,
            force: false,
            heeds_when: true,
            fail_fast: false,
            variables: Vec::new(),
            only_refreshes: false,
            reviewed: HashMap::new(),
        }
    }
}

impl Options {
    pub fn says_yes(&self, update: &Update) -> bool {
        self.only_refreshes || update.yes.unwrap_or(self.yes || self.has_shown(update))
    }

    /// The person has seen what it has pending, after its refresh.
    pub fn has_shown(&self, update: &Update) -> bool {
        matches!(self.reviewed.get(&update.id), Some(Reviewed::Shown(_)))
    }

    pub(super) fn takes_input_lock(&self, update: &Update) -> bool {
        match (&update.input, self.stdin) {
            _ if self.only_refreshes => false,
            // An update whose questions `--yes` answers would hold the keyboard for nothing.
            (Input::Held { reads_stdin, .. }, Stdin::Terminal) => {
                *reads_stdin || !self.says_yes(update) || update.yes_flags.is_none()
            }
            (Input::Held { reads_stdin, .. }, Stdin::Data) => *reads_stdin,
            _ => false,
        }
    }
}
