//! Colours and symbols, as far as the terminal can take them.

use std::env;
use std::fmt::Display;

use anstyle::{AnsiColor, Style};

use crate::run::{Outcome, State};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum ColorChoice {
    #[default]
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy)]
pub enum Tone {
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Caution,
    Active,
}

impl From<State> for Tone {
    fn from(state: State) -> Self {
        match state {
            State::Success => Self::Good,
            State::Failed => Self::Bad,
            State::Cancelled | State::Blocked => Self::Caution,
            State::Skipped => Self::Faint,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Look {
    pub color: bool,
    unicode: bool,
}

impl Look {
    pub fn new(choice: ColorChoice, is_terminal: bool) -> Self {
        let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
        let term = variable("TERM").unwrap_or_default();
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .find_map(variable)
            .unwrap_or_default();
        Self {
            color: match choice {
                ColorChoice::Auto => {
                    is_terminal && term != "dumb" && variable("NO_COLOR").is_none()
                }
                choice => choice == ColorChoice::Always,
            },
            // The Linux console's font has few symbols.
            unicode: locale.to_lowercase().contains("utf") && term != "linux" && term != "dumb",
        }
    }

    pub fn paint(self, tone: impl Into<Tone>, text: impl Display) -> String {
        let style = match tone.into() {
            _ if !self.color => Style::new(),
            Tone::Plain => Style::new(),
            Tone::Strong => Style::new().bold(),
            Tone::Faint => Style::new().dimmed(),
            Tone::Good => AnsiColor::Green.on_default(),
            Tone::Bad => AnsiColor::Red.on_default().bold(),
            Tone::Caution => AnsiColor::Yellow.on_default(),
            Tone::Active => AnsiColor::Cyan.on_default(),
        };
        format!("{style}{text}{style:#}")
    }

    pub fn pick(self, unicode: &'static str, ascii: &'static str) -> &'static str {
        if self.unicode { unicode } else { ascii }
    }

    /// The coloured symbol of a state.
    pub fn mark(self, state: State) -> String {
        let symbol = match state {
            State::Success => self.pick("✓", "+"),
            State::Failed => self.pick("✗", "x"),
            State::Cancelled | State::Blocked => "!",
            State::Skipped => "-",
        };
        self.paint(state, symbol)
    }

    /// A success with warnings is not a plain tick.
    pub fn mark_of(self, outcome: &Outcome) -> String {
        if outcome.state == State::Success && !outcome.warnings.is_empty() {
            self.paint(Tone::Caution, self.pick("▲", "*"))
        } else {
            self.mark(outcome.state)
        }
    }

    /// Keeps about `most` of the lines under a row, if `whole` is a command that shows them all.
    pub fn fold(self, mut lines: Vec<String>, most: usize, whole: Option<&str>) -> Vec<String> {
        if let Some(command) = whole.filter(|_| lines.len() > most + 1) {
            let rest = lines.drain(most..).len();
            lines.push(self.paint(Tone::Faint, format!("    and {rest} more: {command}")));
        }
        lines
    }

    pub fn warning(self, text: &str) -> String {
        format!(
            "{} {}\n",
            self.paint(Tone::Caution, "warning:"),
            crate::text::printable(text)
        )
    }
}
