//! `cooldown`: how long it is for an update, and whether its preset can keep it.

use std::time::Duration;

use super::model::{Action, Cooldown};

/// What these presets install has passed through a distribution or a store.
const EXEMPT_GROUPS: [&str; 3] = ["system", "firmware", "apps"];

/// `preset_groups` are the preset's own, whatever groups the update is put in.
pub fn of_update(
    own: Option<Duration>,
    general: Option<Duration>,
    action: &Action,
    preset_groups: Option<&[String]>,
) -> Option<Cooldown> {
    let time = own.or(general).filter(|time| !time.is_zero())?;
    let is_read = match action {
        Action::Steps(words) | Action::Program { argv: words, .. } => {
            words.iter().any(|word| word.contains("PU_COOLDOWN"))
        }
        Action::Library { .. } => false,
    };
    let is_exempt = |groups: &[String]| {
        own.is_none() && groups.iter().all(|it| EXEMPT_GROUPS.contains(&it.as_str()))
    };
    Some(Cooldown {
        time,
        // A person's own program may read the variable where we cannot see it.
        is_unkept: !is_read && preset_groups.is_some_and(|groups| !is_exempt(groups)),
    })
}
