//! What the person saw of an update in the review, and what they decided.

use std::collections::{HashMap, HashSet};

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
        let beyond = self.beyond(&outcome.changes);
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

    fn beyond<'a>(&self, changes: &'a [Change]) -> Vec<&'a Change> {
        let Some(promised) = &self.promised else {
            return Vec::new();
        };
        let changed: HashSet<&str> = changes.iter().map(|one| one.name.as_str()).collect();
        // `outdated` may name more fully what `versions` lists: `app/org.gimp.GIMP/x86_64/stable`
        // for `org.gimp.GIMP`, or `System Firmware` for `System-Firmware`.
        let mut by_part = HashMap::new();
        for (name, to) in promised {
            if !changed.contains(name.as_str()) {
                by_part.extend(name.split('/').map(|part| (part.replace(' ', "-"), to)));
            }
        }
        let is_covered = |change: &Change| {
            // And `versions` may add a qualifier: `libc6:amd64`, or `org.gnome.Platform//49`.
            let name = change.name.as_str();
            let bare = (name.rsplit_once(':').or(name.split_once("//"))).map(|(bare, _)| bare);
            let mut names = std::iter::once(name).chain(bare);
            match names.find_map(|name| promised.get(name).or(by_part.get(name).copied())) {
                None => false,
                // One side may add a release or an epoch, or list several versions.
                Some(Some(shown)) if shown.contains(|c: char| c.is_ascii_digit()) => {
                    (change.to.as_ref()).is_some_and(|to| to.contains(shown) || shown.contains(to))
                }
                Some(_) => true,
            }
        };
        changes.iter().filter(|one| !is_covered(one)).collect()
    }
}
