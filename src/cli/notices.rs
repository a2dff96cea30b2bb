//! Warnings about a run as a whole: what it will not update, though the person may think so.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::context::Context;
use crate::config::{self, Update, catalog, detect};
use crate::run::{Commands, Outcome, Plan, State, UNKEPT};
use crate::store::Memory;
use crate::text;

/// Any root update of the person's own may be the one that does.
pub fn system_left_out(context: &Context) -> Option<String> {
    let does_it = |update: &Update| update.preset.map_or(update.root, detect::updates_system);
    let config = &context.config;
    let is_left_out =
        config.settings.detect && context.is_for_all() && !config.updates.iter().any(does_it);
    is_left_out.then(|| {
        "nothing updates this system's packages; `parallel-updater presets` says why".to_owned()
    })
}

/// One for each family whose items share a row.
pub fn unkept_cooldowns<'a>(updates: impl Iterator<Item = &'a Update>) -> Vec<String> {
    let unkept = updates
        .filter(|update| update.for_each_root.is_some())
        .filter(|update| update.cooldown.is_some_and(|it| it.is_unkept));
    let families = BTreeSet::from_iter(unkept.map(|it| it.family.as_ref().unwrap_or(&it.id)));
    Vec::from_iter(families.into_iter().map(|id| format!("{id}: {UNKEPT}")))
}

/// Tools that were updated before, and that this run does not find.
pub struct LostTools(Vec<Lost>);

struct Lost {
    /// The update that will be skipped for it, unless an earlier one brings it back. `None` for a
    /// preset that is no longer detected.
    update: Option<String>,
    warning: String,
}

impl LostTools {
    /// One that is gone from the disk was probably removed on purpose, and is told of once.
    pub fn find(context: &Context, plan: &Plan, memory: &mut Memory) -> Self {
        let settings = &context.config.settings;
        let defined = || context.config.updates.iter();
        let required = plan.to_run().map(|node| plan.updates[node]);
        let required: HashMap<&str, &Update> = required
            .filter(|update| !update.requires.is_empty())
            .map(|update| (update.id.as_str(), update))
            .collect();
        let is_undetected = |id: &str| {
            let ignores = |word: &String| {
                !config::named(word, [id].into_iter(), |id| [*id])
                    .items
                    .is_empty()
            };
            settings.detect
                && context.is_for_all()
                && !defined().any(|update| update.id == id || update.preset == Some(id))
                && !settings
                    .ignore
                    .iter()
                    .chain(&context.flags.ignore)
                    .any(ignores)
        };
        let (mut lost, mut gone) = (Vec::new(), Vec::new());
        for (id, path) in memory.tools() {
            let undetected = Update {
                passthrough_environ: true,
                ..Update::default()
            };
            let (update, name) = match required.get(id) {
                Some(update) => (*update, update.tool()),
                None if catalog::find(id).is_some() && is_undetected(id) => {
                    (&undetected, detect::program_of(id))
                }
                None => continue,
            };
            let is_missing = |name: &&str| {
                Commands::new(settings, plan.options)
                    .find(update, name)
                    .is_none()
            };
            let Some(name) = name.filter(is_missing) else {
                continue;
            };
            let path = Path::new(path);
            let why = if path.exists() {
                format!("is not on this run's PATH; it is {}", text::path(path))
            } else {
                gone.push(id.to_owned());
                "is no longer found".to_owned()
            };
            lost.push(Lost {
                update: required.contains_key(id).then(|| id.to_owned()),
                warning: format!("{id} was updated before, but `{name}` {why}"),
            });
        }
        gone.iter().for_each(|id| memory.forget_tool(id));
        Self(lost)
    }

    pub fn warnings(self, outcomes: &[Outcome]) -> Vec<String> {
        let was_skipped = |id: &String| {
            outcomes
                .iter()
                .any(|outcome| outcome.id == *id && outcome.state == State::Skipped)
        };
        let still_lost = self
            .0
            .into_iter()
            .filter(|lost| lost.update.as_ref().is_none_or(was_skipped));
        still_lost.map(|lost| lost.warning).collect()
    }
}
