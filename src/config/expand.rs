//! `for_each` and `hosts`: one definition becomes an update per item.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::diagnostic::Span;
use super::files::{Effort, Files, WILDCARDS};
use super::model::{Host, MOST_UPDATES, Unmatched, Update};
use super::reader::Reader;
use super::values::{At, Name};
use crate::text;

/// Never empty: an entry with no items leaves one update that is skipped with the reason.
pub fn expand(
    reader: &mut Reader,
    template: &Update,
    entries: &[At<Name>],
    effort: &mut Effort,
) -> Vec<Update> {
    let (mut items, mut barren, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    let weight = weight(template);
    for entry in entries.iter().filter(|_| template.elsewhere.is_none()) {
        let found = items_of(reader, entry, template.for_each_root.as_deref(), effort);
        if found.is_empty() {
            barren.push(entry.value.0.as_str());
        }
        if reader
            .spend(weight * found.len().clamp(1, MOST_UPDATES), &entry.span)
            .is_none()
        {
            return vec![template.clone()];
        }
        items.extend(found.into_iter().filter(|item| seen.insert(item.0.clone())));
        if items.len() > MOST_UPDATES {
            items.truncate(MOST_UPDATES + 1);
            break;
        }
    }
    let reason = |patterns: &str| format!("for_each: nothing matches {patterns}");
    if items.is_empty() {
        let reason = if barren.is_empty() {
            "for_each is empty".to_owned()
        } else {
            reason(&barren.join(", "))
        };
        let unmatched = Some(Unmatched {
            reason,
            has_siblings: false,
        });
        return vec![Update {
            unmatched,
            ..template.clone()
        }];
    }

    let barren = barren
        .into_iter()
        .filter(|pattern| seen.insert((*pattern).to_owned()));
    items.extend(barren.map(|pattern| (pattern.to_owned(), Some(reason(pattern)))));
    let has_siblings = items.iter().any(|(_, skip)| skip.is_none());
    let member = |(item, skip): Item| Update {
        id: format!("{}:{item}", template.id),
        family: Some(template.id.clone()),
        item: Some(item),
        unmatched: skip.map(|reason| Unmatched {
            reason,
            has_siblings,
        }),
        ..template.clone()
    };
    items.into_iter().map(member).collect()
}

pub fn on_hosts(
    reader: &mut Reader,
    template: &Update,
    hosts: Vec<Host>,
    span: &Span,
) -> Vec<Update> {
    if reader.spend(weight(template) * hosts.len(), span).is_none() {
        return vec![template.clone()];
    }
    let member = |host: Host| Update {
        id: format!("{}:{}", template.id, host.name),
        family: Some(template.id.clone()),
        item: Some(host.name.clone()),
        host: Some(host),
        ..template.clone()
    };
    hosts.into_iter().map(member).collect()
}

/// About the bytes of one copy. Its debug form holds all its text, whichever keys there are.
fn weight(update: &Update) -> usize {
    const PER_QUOTE: usize = 28;
    let shown = format!("{update:?}");
    shown.len() + PER_QUOTE * shown.matches('"').count()
}

/// An item, and why it is skipped if it is.
type Item = (String, Option<String>);

fn items_of(
    reader: &mut Reader,
    entry: &At<Name>,
    marker: Option<&str>,
    effort: &mut Effort,
) -> Vec<Item> {
    let written = entry.value.0.as_str();
    let is_path = ["~/", "./", "../"]
        .iter()
        .any(|start| written.starts_with(start));
    let paths = if written.contains(WILDCARDS) {
        matches(reader, entry, marker, effort)
    } else if is_path || marker.is_some() {
        vec![reader.path(written)]
    } else {
        return vec![(written.to_owned(), None)];
    };
    let item = |path: PathBuf| {
        let (path, skip) = match marker.map(|marker| (marker, root_of(&path, marker))) {
            None => (path, None),
            Some((_, Some(root))) => (root, None),
            Some(_) if !path.exists() => (path, Some("it does not exist".to_owned())),
            Some((marker, None)) => (path, Some(format!("no {marker} in or above it"))),
        };
        if path.to_str().is_none() {
            let message = format!("{} is left out: its name is not UTF-8", text::path(&path));
            reader.warning(entry.span.clone(), message);
        }
        Some((path.into_os_string().into_string().ok()?, skip))
    };
    paths.into_iter().filter_map(item).collect()
}

fn matches(
    reader: &mut Reader,
    entry: &At<Name>,
    marker: Option<&str>,
    effort: &mut Effort,
) -> Vec<PathBuf> {
    let (folder, rest) = reader.anchor(&entry.value.0);
    match Files::new(folder, rest).map(|files| files.down_to(marker).find(effort)) {
        Ok(Ok(paths)) => return paths,
        Ok(Err(error)) => {
            _ = reader.error(
                entry.span.clone(),
                format!("`for_each` is too wide: {error}"),
            )
        }
        Err(error) => reader.bad_glob("for_each", entry.span.clone(), &error),
    }
    Vec::new()
}

/// The nearest folder that holds `marker`, at or above where `path` leads.
fn root_of(path: &Path, marker: &str) -> Option<PathBuf> {
    let real = path.canonicalize().ok()?;
    let root = real.ancestors().find(|folder| folder.join(marker).exists());
    root.map(Path::to_owned)
}
