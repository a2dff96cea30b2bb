//! Which presets apply to this machine, and which must wait for which.

mod judge;
mod machine;
mod owners;
mod place;
mod rules;
mod setting;
#[cfg(test)]
mod tests;

pub use machine::{Machine, os_of_this_machine};

/// The program that a preset is about, if that is one and has one name.
pub fn program_of(preset: &str) -> Option<&'static str> {
    match rules::find(preset)?.program {
        [name] => Some(name),
        _ => None,
    }
}

/// Whether a preset upgrades the system's own packages.
pub fn updates_system(preset: &str) -> bool {
    rules::find(preset).is_some_and(rules::Rules::updates_system)
}
