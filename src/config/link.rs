//! Turns the names in `depends`, `after` and `conflicts` into indexes, and finds cycles.

use std::collections::HashMap;
use std::ops::Range;

use super::definition::Definition;
use super::diagnostic::Span;
use super::expand::{expand, on_hosts};
use super::files::Effort;
use super::model::{MOST_UPDATES, Supply, Update};
use super::reader::Reader;
use super::reference::{Reference, Relation};
use crate::text;

/// Two large `for_each` entries that name each other multiply, and must not use up the memory.
const MOST_RELATIONS: usize = 5_000_000;

/// A definition after expansion.
struct Entry {
    members: Range<usize>,
    span: Span,
    references: Vec<Reference>,
}

#[derive(Clone)]
struct Edge<'a> {
    to: usize,
    reference: &'a Reference,
}

pub fn link(definitions: Vec<Definition>, reader: &mut Reader) -> Vec<Update> {
    let mut updates = Vec::with_capacity(definitions.len());
    let mut entries = Vec::with_capacity(definitions.len());
    let mut effort = Effort::default();
    for Definition {
        update,
        span,
        references,
        for_each,
        hosts,
    } in definitions
    {
        let first = updates.len();
        match for_each {
            Some(items) => updates.extend(expand(reader, &update, &items, &mut effort)),
            None if hosts.is_empty() => updates.push(update),
            None => updates.extend(on_hosts(reader, &update, hosts, &span)),
        }
        if updates.len() > MOST_UPDATES {
            reader.error(span, "more than the limit of 100,000 updates");
            return Vec::new();
        }
        entries.push(Entry {
            members: first..updates.len(),
            span,
            references,
        });
    }

    let Some(mut edges) = resolve(&entries, &updates, reader) else {
        return Vec::new();
    };
    report_cycles(&mut edges, &updates, reader);
    for (update, mut edges) in updates.iter_mut().zip(edges) {
        let to_each = edges.chunk_by(|a, b| a.to == b.to);
        update.supplied_by = to_each.filter_map(supply).collect();
        edges.dedup_by_key(|edge| (edge.to, edge.reference.relation));
        for Edge { to, reference } in edges {
            match reference.relation {
                Relation::Depends => update.depends.push(to),
                Relation::After => update.after.push(to),
                Relation::Conflicts => update.conflicts.push(to),
            }
        }
    }
    updates
}

/// Of all the edges from one update to another. `None` if anyone wrote one of them.
fn supply(edges: &[Edge]) -> Option<Supply> {
    let runtimes = || edges.iter().map(|edge| &edge.reference.runtimes);
    runtimes().all(|paths| !paths.is_empty()).then(|| Supply {
        update: edges[0].to,
        paths: runtimes().flatten().cloned().collect(),
    })
}

/// The edges that leave each update.
fn resolve<'a>(
    entries: &'a [Entry],
    updates: &[Update],
    reader: &mut Reader,
) -> Option<Vec<Vec<Edge<'a>>>> {
    let mut by_name: HashMap<&str, Range<usize>> = HashMap::with_capacity(updates.len());
    let mut by_preset: HashMap<&str, Vec<usize>> = HashMap::new();
    for entry in entries {
        let family = updates[entry.members.start]
            .family
            .as_deref()
            .map(|id| (id, entry.members.clone()));
        let ids = entry
            .members
            .clone()
            .map(|index| (updates[index].id.as_str(), index..index + 1));
        for (id, members) in family.into_iter().chain(ids) {
            if by_name.insert(id, members).is_some() {
                reader.error(
                    entry.span.clone(),
                    format!("update `{id}` is defined twice, once through `for_each` or `hosts`"),
                );
            }
        }
        if let Some(preset) = updates[entry.members.start].preset {
            by_preset
                .entry(preset)
                .or_default()
                .extend(entry.members.clone());
        }
    }

    let mut edges = Vec::with_capacity(updates.len());
    let mut total = 0;
    for entry in entries {
        let mut leaving = Vec::new();
        for reference in &entry.references {
            let name = reference.name.as_str();
            let edge = |to| Edge { to, reference };
            match (&reference.span, by_preset.get(name), by_name.get(name)) {
                (None, Some(renamed), _) => leaving.extend(renamed.iter().copied().map(edge)),
                (_, _, Some(members)) => leaving.extend(members.clone().map(edge)),
                (Some(span), renamed, None) => {
                    let renamed = renamed.map(|members| updates[members[0]].id.as_str());
                    report_unknown(reader, name, span, renamed, updates);
                }
                (None, None, None) => {}
            }
            if total + leaving.len() * entry.members.len() > MOST_RELATIONS {
                let help = "a name in `locks` keeps many updates apart at no cost";
                reader
                    .error(
                        entry.span.clone(),
                        "more than the limit of 5,000,000 relations",
                    )
                    .help(help);
                return None;
            }
        }
        leaving.retain(|edge| fits_stages(&updates[entry.members.start], edge, updates, reader));
        total += leaving.len() * entry.members.len();
        leaving.sort_by_key(|edge| (edge.to, edge.reference.relation as u8));
        leaving.dedup_by_key(|edge| (edge.to, edge.reference.relation, &edge.reference.runtimes));
        for from in entry.members.clone() {
            let is_real =
                |edge: &&Edge| edge.to != from || edge.reference.relation != Relation::Conflicts;
            edges.push(leaving.iter().filter(is_real).cloned().collect());
        }
    }
    Some(edges)
}

/// False for a wait on a later stage, which would never end. One that a preset made is just dropped.
fn fits_stages(update: &Update, edge: &Edge, updates: &[Update], reader: &mut Reader) -> bool {
    let (other, reference) = (&updates[edge.to], edge.reference);
    let fits = other.stage <= update.stage || reference.relation == Relation::Conflicts;
    if let (false, Some(span), true) = (fits, &reference.span, reader.has_room()) {
        let (id, name) = (
            update.family.as_ref().unwrap_or(&update.id),
            &reference.name,
        );
        let message = format!("`{id}` cannot wait for `{name}`, whose `stage` is later");
        reader
            .error(span.clone(), message)
            .help("give both the same `stage`");
    }
    fits
}

fn report_unknown(
    reader: &mut Reader,
    name: &str,
    span: &Span,
    renamed: Option<&str>,
    updates: &[Update],
) {
    // Each search reads every id, so a huge file gets fewer of them.
    let affordable = reader.has_room() && reader.finding_count() * updates.len() < 1_000_000;
    let ids = updates
        .iter()
        .map(|update| update.family.as_deref().unwrap_or(&update.id));
    let near = renamed.or_else(|| affordable.then(|| text::nearest(name, ids))?);
    let finding = reader.error(span.clone(), format!("there is no update `{name}`"));
    finding.suggest(near);
    if name.contains(',') {
        finding.help(r#"several names need a list: ["a", "b"]"#);
    }
}

/// Reports each cycle that the user wrote. One that needs a preset's edge loses that edge instead.
fn report_cycles(edges: &mut [Vec<Edge>], updates: &[Update], reader: &mut Reader) {
    while reader.has_room()
        && let Some(cycle) = find_cycle(edges)
    {
        let span =
            |&(from, position): &(usize, usize)| edges[from][position].reference.span.clone();
        if let Some(&(from, position)) = cycle.iter().find(|step| span(step).is_none()) {
            edges[from].remove(position);
            continue;
        }
        let ids: Vec<&str> = cycle
            .iter()
            .chain(&cycle[..1])
            .map(|step| updates[step.0].id.as_str())
            .collect();
        let message = format!(
            "these updates wait for each other in a cycle: {}",
            ids.join(" -> ")
        );
        let help = "remove one of these names from `depends` or `after`";
        reader
            .error(span(&cycle[0]).unwrap_or_default(), message)
            .help(help);
        for (from, _) in cycle {
            edges[from].clear();
        }
    }
}

/// Each update of some cycle, with the position of the edge that leads on. Not recursive,
/// since a chain may be as long as the file.
fn find_cycle(edges: &[Vec<Edge>]) -> Option<Vec<(usize, usize)>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        OnPath,
        Done,
    }
    let mut marks = vec![Mark::New; edges.len()];
    let mut path: Vec<(usize, usize)> = Vec::new();
    for start in 0..edges.len() {
        if marks[start] == Mark::New {
            path.push((start, 0));
        }
        while let Some((from, position)) = path.last_mut() {
            marks[*from] = Mark::OnPath;
            match edges[*from].get(*position) {
                None => {
                    marks[*from] = Mark::Done;
                    path.pop();
                }
                Some(edge)
                    if edge.reference.relation == Relation::Conflicts
                        || marks[edge.to] == Mark::Done =>
                {
                    *position += 1;
                }
                Some(edge) if marks[edge.to] == Mark::New => path.push((edge.to, 0)),
                Some(edge) => {
                    return Some(path.split_off(path.iter().position(|step| step.0 == edge.to)?));
                }
            }
        }
    }
    None
}
