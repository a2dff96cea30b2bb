//! `preset = "..."`: finding the preset, and laying an update's own keys over it.

use std::path::Path;

use toml::de::DeTable;

use super::catalog;
use super::diagnostic::Span;
use super::keys::{Keys, UpdateKeys};
use super::reader::Reader;
use super::reference::{Reference, Relation};
use super::values::{At, Name};
use crate::text;

pub fn find(reader: &mut Reader, name: &str, span: &Span) -> Option<catalog::Preset> {
    let preset = catalog::find(&name.trim().to_lowercase().replace('_', "-"));
    if preset.is_none() {
        let finding = reader.error(span.clone(), format!("there is no preset `{name}`"));
        finding.help("`parallel-updater presets` lists them");
        finding.suggest(text::nearest(
            name,
            catalog::all().map(|preset| preset.name),
        ));
    }
    preset
}

/// A test loads every preset as a user's file, so nothing is reported from here.
pub fn keys(preset: catalog::Preset) -> Option<UpdateKeys> {
    let root = DeTable::parse(preset.definition).ok()?;
    let table = root
        .get_ref()
        .get("update")?
        .get_ref()
        .get(preset.name)?
        .get_ref()
        .as_table()?;
    let mut reader = Reader::new(preset.definition, Path::new(""));
    reader.is_preset = true;
    Some(UpdateKeys::read(&mut reader, table, |_, _, _, _| {}))
}

/// Lays the user's keys over the preset's, and moves the relations of both into `references`.
pub fn merge(
    mut keys: UpdateKeys,
    mut base: UpdateKeys,
    references: &mut Vec<Reference>,
) -> UpdateKeys {
    let relations = [
        (Relation::Depends, keys.depends.take(), base.depends.take()),
        (Relation::After, keys.after.take(), base.after.take()),
        (
            Relation::Conflicts,
            keys.conflicts.take(),
            base.conflicts.take(),
        ),
    ];
    for (relation, own, inherited) in relations {
        let is_own = own.is_some();
        for At {
            value: Name(name),
            span,
        } in own.or(inherited).map_or(Vec::new(), |names| names.0)
        {
            references.push(Reference {
                relation,
                name,
                span: is_own.then_some(span),
                runtimes: Vec::new(),
            });
        }
    }
    if keys.exe.is_some() || keys.command.is_some() || keys.library.is_some() {
        (base.exe, base.command, base.library) = (None, None, None);
        // These were written for the command that is replaced.
        (base.refresh, base.repair, base.cleanup) = (None, None, None);
        (base.fail_on, base.warn_on, base.spares) = (None, None, None);
        if keys.exe.is_none() {
            base.argv = None;
        }
    }
    // They may widen the upgrade beyond what the preset's probe foresees.
    if (keys.args.as_ref()).is_some_and(|args| !args.value.0.is_empty()) {
        base.spares = None;
    }
    // Setting one variable must not drop those that make the preset safe.
    if let (Some(own), Some(inherited)) = (&mut keys.environ, &mut base.environ) {
        own.0.splice(0..0, inherited.0.drain(..));
    }
    keys.or(base)
}
