//! What has been drawn since the last answer, on a screen of its own, so that an old question that
//! is still visible is not taken for a new one. The soak uses this too.

use crate::support::Terminal;

/// In the live view's last line. The view quotes an update's latest line, which may be a question.
const VIEW: &str = " done, ";

pub struct News {
    parser: vt100::Parser,
    /// How much of what the terminal has received is behind us.
    taken: usize,
    text: String,
}

impl News {
    pub fn from_now(terminal: &Terminal) -> Self {
        let (rows, columns) = terminal.screen().size();
        Self {
            parser: vt100::Parser::new(rows, columns, 0),
            taken: terminal.received().len(),
            text: String::new(),
        }
    }

    /// Empty while the live view is up.
    pub fn handed_over(&mut self, terminal: &Terminal) -> &str {
        let bytes = &terminal.received()[self.taken..];
        if !bytes.is_empty() {
            self.taken += bytes.len();
            self.parser.process(bytes);
            self.text = self.parser.screen().contents();
        }
        let is_view = self.text.contains(VIEW);
        if is_view { "" } else { &self.text }
    }
}
