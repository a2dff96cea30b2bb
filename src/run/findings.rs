//! What a try's output says of it: `fail_on`, `warn_on`, and the lines of `$PU_WARNINGS`.

use crate::config::{Pattern, Update};
use crate::text;

const MOST_WARNINGS: usize = 200;
/// In bytes. Room for a few hundred package names.
const LONGEST: usize = 4000;

pub const UNKEPT: &str =
    "`cooldown` is not kept: this tool cannot hold back new releases; `cooldown = 0` accepts that";

/// Of one try.
#[derive(Default)]
pub struct Findings {
    fail_on: Vec<Pattern>,
    warn_on: Vec<Pattern>,
    failure: Option<String>,
    warnings: Vec<String>,
    left_out: usize,
}

impl Findings {
    pub fn new(update: &Update) -> Self {
        // Items that share a row get one warning between them, which is the run's.
        let has_own_row = update.for_each_root.is_none();
        let unkept = update.cooldown.filter(|it| it.is_unkept && has_own_row);
        Self {
            warnings: Vec::from_iter(unkept.map(|_| UNKEPT.to_owned())),
            fail_on: update.fail_on.clone(),
            warn_on: update.warn_on.clone(),
            ..Self::default()
        }
    }

    /// Takes finished lines, as the log has them.
    pub fn read(&mut self, text: &str) {
        if self.fail_on.is_empty() && self.warn_on.is_empty() {
            return;
        }
        for line in text.lines().filter(|line| !line.trim().is_empty()) {
            let matches = |patterns: &[Pattern]| patterns.iter().any(|one| one.is_match(line));
            if self.failure.is_none() && matches(&self.fail_on) {
                self.failure = Some(shortened(line));
            } else if matches(&self.warn_on) {
                self.warn(line);
            }
        }
    }

    /// Each line of `text` becomes a warning, unless it is one already.
    pub fn warn(&mut self, text: &str) {
        for line in text.lines().map(shortened) {
            if line.is_empty() || self.warnings.contains(&line) {
                continue;
            }
            if self.warnings.len() < MOST_WARNINGS {
                self.warnings.push(line);
            } else {
                self.left_out += 1;
            }
        }
    }

    /// The first line that matched `fail_on`.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    pub fn warnings(&self) -> Vec<String> {
        let rest = (self.left_out > 0)
            .then(|| format!("and {}", text::count(self.left_out, "more warning")));
        self.warnings.iter().cloned().chain(rest).collect()
    }
}

fn shortened(line: &str) -> String {
    let line = line.trim();
    if line.len() <= LONGEST {
        return line.to_owned();
    }
    format!("{}...", &line[..line.floor_char_boundary(LONGEST)])
}
