//! What the command line and the terminal say of a run.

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
        }
    }
}

impl Options {
    pub fn says_yes(&self, update: &Update) -> bool {
        update.yes.unwrap_or(self.yes)
    }

    pub(super) fn takes_input_lock(&self, update: &Update) -> bool {
        match (&update.input, self.stdin) {
            // An update whose questions `--yes` answers would hold the keyboard for nothing.
            (Input::Held { reads_stdin, .. }, Stdin::Terminal) => {
                *reads_stdin || !self.says_yes(update) || update.yes_flags.is_none()
            }
            (Input::Held { reads_stdin, .. }, Stdin::Data) => *reads_stdin,
            _ => false,
        }
    }
}
