//! What changed, from the output of `versions` before and after.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde::ser::{SerializeStruct, Serializer};
use serde::{Deserialize, Serialize};

use super::version;

pub const VERSIONS_LIMIT: Duration = Duration::from_secs(30);

/// Between the versions of a name that has several.
const AND: &str = ", ";

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Change {
    pub name: String,
    /// `None` for something added.
    pub from: Option<String>,
    /// `None` for something removed.
    pub to: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChangeKind {
    Upgraded,
    Downgraded,
    /// The versions cannot be ordered.
    Changed,
    Added,
    Removed,
}

impl ChangeKind {
    pub fn word(self) -> &'static str {
        match self {
            Self::Downgraded => "downgraded",
            Self::Removed => "removed",
            Self::Upgraded => "upgraded",
            Self::Changed => "changed",
            Self::Added => "added",
        }
    }
}

impl Change {
    /// Of several versions, the newest on each side decides.
    pub fn kind(&self) -> ChangeKind {
        let Some((from, to)) = self.from.as_ref().zip(self.to.as_ref()) else {
            return if self.to.is_some() {
                ChangeKind::Added
            } else {
                ChangeKind::Removed
            };
        };
        let sides = version::newest(from.split(AND)).zip(version::newest(to.split(AND)));
        match sides.and_then(|(from, to)| version::compare(from, to)) {
            Some(Ordering::Less) => ChangeKind::Upgraded,
            Some(Ordering::Greater) => ChangeKind::Downgraded,
            Some(Ordering::Equal) | None => ChangeKind::Changed,
        }
    }
}

/// The kind is worked out and never read back, so that older records have one too.
impl Serialize for Change {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Change", 4)?;
        fields.serialize_field("name", &self.name)?;
        fields.serialize_field("from", &self.from)?;
        fields.serialize_field("to", &self.to)?;
        fields.serialize_field("kind", self.kind().word())?;
        fields.end()
    }
}

/// A name may have several versions at once, as kernels and gems do.
fn installed(listing: &str) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut installed: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for line in listing
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
    {
        let (name, version) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        installed.entry(name).or_default().insert(version.trim());
    }
    installed
}

/// In order of name.
pub fn between(before: &str, after: &str) -> Vec<Change> {
    let (before, after) = (installed(before), installed(after));
    let names: BTreeSet<&str> = before.keys().chain(after.keys()).copied().collect();
    let joined = |versions: &BTreeSet<&str>| versions.iter().copied().collect::<Vec<_>>().join(AND);
    let change = |name: &str| {
        let (from, to) = (before.get(name), after.get(name));
        (from != to).then(|| Change {
            name: name.to_owned(),
            from: from.map(joined),
            to: to.map(joined),
        })
    };
    names.into_iter().filter_map(change).collect()
}
