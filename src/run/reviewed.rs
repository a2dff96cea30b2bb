//! What the person saw of an update in the review, and what they decided.

use std::collections::HashMap;

use super::changes::Change;
use super::outcome::Outcome;
use crate::text;

pub enum Reviewed {
    LeftOut,
    Shown(Shown),
}

pub struct Shown {
    /// By name, the version that was promised, where one was. `None` if its list was in words.
    pub promised: Option<HashMap<String, Option<String>>>,
    /// Those of its refresh, which does not run again.
    pub warnings: Vec<String>,
}

impl Shown {
    pub fn add_warnings(&self, outcome: &mut Outcome) {
        const NAMED: usize = 20;
        let mut warnings = self.warnings.clone();
        warnings.retain(|warning| !outcome.warnings.contains(warning));
        let beyond: Vec<&Change> = outcome
            .changes
            .iter()
            .filter(|change| !self.covers(change))
            .collect();
        if !beyond.is_empty() {
            let mut names: Vec<&str> = beyond
                .iter()
                .take(NAMED)
                .map(|one| one.name.as_str())
                .collect();
            names.extend((beyond.len() > NAMED).then_some("..."));
            let (count, names) = (text::count(beyond.len(), "change"), names.join(", "));
            warnings.push(format!("{count} that the review did not show: {names}"));
        }
        outcome.warnings.splice(0..0, warnings);
    }

    fn covers(&self, change: &Change) -> bool {
        let Some(promised) = &self.promised else {
            return true;
        };
        // dpkg lists `libc6:amd64` for apt's `libc6`.
        let bare = change.name.rsplit_once(':').map(|(name, _)| name);
        match promised.get(&change.name).or_else(|| promised.get(bare?)) {
            None => false,
            // One side may add a release or an epoch, or list several versions.
            Some(Some(shown)) if shown.contains(|c: char| c.is_ascii_digit()) => {
                (change.to.as_ref()).is_some_and(|to| to.contains(shown) || shown.contains(to))
            }
            Some(_) => true,
        }
    }
}
