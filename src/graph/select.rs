//! Which updates the command line asks for.

use std::collections::HashSet;

use crate::config::{self, Config, Update};
use crate::text::{self, printable};

pub struct Selector<'a> {
    pub ids: &'a [String],
    pub groups: &'a [String],
    pub ignore: &'a [String],
    pub with_dependencies: bool,
}

pub struct Selection {
    /// Indexes into the config's updates, in file order.
    pub indexes: Vec<usize>,
    /// Those that were named outright, and so run even if disabled.
    pub named: HashSet<usize>,
}

impl Selection {
    /// `all` is the list that the selection was made from.
    pub fn updates<'a>(&self, all: &'a [Update]) -> Vec<&'a Update> {
        self.indexes.iter().map(|&index| &all[index]).collect()
    }
}

#[derive(Debug, thiserror::Error)]
#[error("no {what} matches `{}`{}", printable(.word), hint(.near))]
pub struct SelectError {
    what: &'static str,
    pub word: String,
    pub near: Option<String>,
}

fn hint(near: &Option<String>) -> String {
    match near {
        Some(near) => format!("; did you mean `{}`?", printable(near)),
        None => "; `parallel-updater list` shows what there is".to_owned(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Ids,
    Groups,
    Both,
}

impl Scope {
    fn names(self, update: &Update) -> impl Iterator<Item = &str> {
        let ids = [Some(&update.id), update.family.as_ref()]
            .into_iter()
            .flatten();
        let ids = ids.filter(move |_| self != Self::Groups);
        ids.chain(update.groups.iter().filter(move |_| self != Self::Ids))
            .map(String::as_str)
    }
}

impl Selector<'_> {
    /// Leaves out what the config itself ignores, too.
    pub fn select_in(&self, config: &Config) -> Result<Selection, SelectError> {
        let (updates, unless_named) = (&config.updates[..], &config.settings.ignore);
        let mut named = HashSet::new();
        let mut pending = Vec::new();
        for word in self.ids {
            for (index, is_exact) in find(updates, word, Scope::Ids)? {
                named.extend(is_exact.then_some(index));
                pending.push(index);
            }
        }
        for word in self.groups {
            pending.extend(
                find(updates, word, Scope::Groups)?
                    .into_iter()
                    .map(|found| found.0),
            );
        }
        if self.ids.is_empty() && self.groups.is_empty() {
            pending.extend(0..updates.len());
        }
        let mut ignored = vec![false; updates.len()];
        let is_asked_for = |word: &str| {
            let mut groups = self.groups.iter();
            groups.any(|given| given == word || given.split(',').any(|part| part.trim() == word))
        };
        for word in unless_named.iter().filter(|word| !is_asked_for(word)) {
            for index in
                config::named(word, 0..updates.len(), |&index| updates[index].names()).items
            {
                ignored[index] = !named.contains(&index);
            }
        }
        for word in self.ignore {
            for (index, _) in find(updates, word, Scope::Both)? {
                ignored[index] = true;
            }
        }

        let mut selected = vec![false; updates.len()];
        while let Some(index) = pending.pop() {
            if ignored[index] || std::mem::replace(&mut selected[index], true) {
                continue;
            }
            if self.with_dependencies && (updates[index].enabled || named.contains(&index)) {
                pending.extend(&updates[index].depends);
            }
        }
        let indexes = (0..updates.len())
            .filter(|&index| selected[index])
            .collect();
        Ok(Selection { indexes, named })
    }
}

/// The updates that `word` stands for, and whether each matched exactly. A name may itself hold
/// commas, so they part names only where the whole is none.
fn find(updates: &[Update], word: &str, scope: Scope) -> Result<Vec<(usize, bool)>, SelectError> {
    let whole = config::named(word, 0..updates.len(), |&index| {
        scope.names(&updates[index])
    });
    let mut found: Vec<_> = whole
        .items
        .iter()
        .map(|&index| (index, whole.is_exact))
        .collect();
    if found.is_empty() && word.contains(',') {
        for part in word
            .split(',')
            .map(str::trim)
            .filter(|part| !part.is_empty())
        {
            found.extend(find(updates, part, scope)?);
        }
    }
    if !found.is_empty() {
        return Ok(found);
    }

    let names = |scope: Scope| updates.iter().flat_map(move |update| scope.names(update));
    let (what, near) = match scope {
        Scope::Ids if names(Scope::Groups).any(|group| group == word) => {
            ("update", Some(format!("--group {word}")))
        }
        Scope::Ids => {
            let renamed = updates.iter().find(|update| update.preset == Some(word));
            ("update", renamed.map(|update| update.id.clone()))
        }
        Scope::Groups => ("group", None),
        Scope::Both => ("update or group", None),
    };
    let near = near.or_else(|| text::nearest(word, names(scope)).map(str::to_owned));
    Err(SelectError {
        what,
        word: word.to_owned(),
        near,
    })
}
