//! A line that an `outdated` command printed. Any text will do, and the presets' forms are understood.

use super::version;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pending<'a> {
    /// The whole line, if it has no known form.
    pub name: &'a str,
    pub from: Option<&'a str>,
    /// For something removed, what replaces it.
    pub to: Option<&'a str>,
    pub kind: PendingKind,
}

/// The least expected comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PendingKind {
    Removed,
    Downgrade,
    Major,
    Added,
    Upgrade,
}

const REMARKS: [(&str, PendingKind); 3] = [
    (" (removal)", PendingKind::Removed),
    (" (downgrade)", PendingKind::Downgrade),
    (" (new)", PendingKind::Added),
];

impl<'a> Pending<'a> {
    pub fn parse(line: &'a str) -> Self {
        let line = line.trim();
        let remarked = |(remark, kind)| Some((line.strip_suffix(remark)?, Some(kind)));
        let (line, mut kind) = REMARKS
            .into_iter()
            .find_map(remarked)
            .unwrap_or((line, None));
        let (before, mut to) = match line.split_once(" -> ") {
            Some((before, to)) => (before.trim_end(), Some(to.trim_start())),
            None => (line, None),
        };
        let successor = to.and_then(|to| to.strip_prefix("replaced by "));
        if successor.is_some() || to == Some("removed") {
            (to, kind) = (successor, Some(PendingKind::Removed));
        }
        let (name, from) = match (to, kind) {
            (None, None) => (before, None),
            _ => split_version(before),
        };
        Self {
            name,
            from,
            to,
            kind: kind.unwrap_or_else(|| step(from, to).unwrap_or(PendingKind::Upgrade)),
        }
    }
}

impl PendingKind {
    /// What sets it apart from a plain upgrade.
    pub fn remark(self) -> Option<&'static str> {
        match self {
            Self::Removed => Some("removal"),
            Self::Downgrade => Some("downgrade"),
            Self::Major => Some("major"),
            Self::Added => Some("new"),
            Self::Upgrade => None,
        }
    }
}

/// A name may have several words, and several versions with commas between them.
fn split_version(text: &str) -> (&str, Option<&str>) {
    let mut spaces = text.rmatch_indices(' ').map(|(at, _)| text.split_at(at));
    let is_version = |word: &str| word.contains(|c: char| c.is_ascii_digit());
    match spaces.find(|(name, _)| !name.ends_with(',')) {
        Some((name, from)) if is_version(from) => (name.trim_end(), Some(from.trim_start())),
        _ => (text, None),
    }
}

/// `None` unless the versions tell of more than an upgrade.
fn step(from: Option<&str>, to: Option<&str>) -> Option<PendingKind> {
    let (from, to) = (version::newest(from?.split(", "))?, to?);
    match version::compare(from, to)?.is_gt() {
        true => Some(PendingKind::Downgrade),
        false => (version::major(from)? != version::major(to)?).then_some(PendingKind::Major),
    }
}

#[cfg(test)]
mod tests {
    use super::PendingKind::*;
    use super::*;

    #[test]
    fn each_form_that_presets_print_is_understood() {
        for (line, parts, kind) in [
            ("curl 8.1-1 -> 8.2-1", "curl|8.1-1|8.2-1", Upgrade),
            ("vim 2:8.2 -> 2:9.0", "vim|2:8.2|2:9.0", Major),
            ("@a/b v1 -> v2", "@a/b|v1|v2", Major),
            ("tzdata 2023c -> 2024a", "tzdata|2023c|2024a", Upgrade),
            ("tikz r98 -> r99", "tikz|r98|r99", Upgrade),
            ("repo 9a2b3c4 -> 1a2b3c4", "repo|9a2b3c4|1a2b3c4", Upgrade),
            ("node 21.0, 9.1 -> 21.1", "node|21.0, 9.1|21.1", Upgrade),
            ("Final Cut -> 11.0", "Final Cut||11.0", Upgrade),
            ("box libvirt 1.0 -> 1.1", "box libvirt|1.0|1.1", Upgrade),
            ("a 2.0 -> 1.9", "a|2.0|1.9", Downgrade),
            ("a@b.org (downgrade)", "a@b.org||", Downgrade),
            ("a 1.0 -> removed", "a|1.0|", Removed),
            ("a 1.0 (removal)", "a|1.0|", Removed),
            ("a 1.0 -> replaced by b", "a|1.0|b", Removed),
            ("a -> 1.0 (new)", "a||1.0", Added),
            ("3 new commits in v2", "3 new commits in v2||", Upgrade),
            (" -> é ", "-> é||", Upgrade),
        ] {
            let it = Pending::parse(line);
            let found = [it.name, it.from.unwrap_or(""), it.to.unwrap_or("")].join("|");
            assert_eq!((found.as_str(), it.kind), (parts, kind), "{line}");
        }
    }
}
