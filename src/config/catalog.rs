//! The built-in presets: one file of `presets/` each, as `build.rs` has expanded it.
//!
//! A file holds an `[update.NAME]` table, as a user could write it, and then a `[detect]` table.

const PRESETS: &[Preset] = include!(concat!(env!("OUT_DIR"), "/presets.rs"));

#[derive(Clone, Copy, Debug)]
pub struct Preset {
    pub name: &'static str,
    /// The TOML of the `[update.NAME]` table.
    pub definition: &'static str,
    /// The TOML inside the `[detect]` table.
    pub detection: &'static str,
}

/// Every preset, in order of name.
pub fn all() -> impl Iterator<Item = Preset> {
    PRESETS.iter().copied()
}

pub fn find(name: &str) -> Option<Preset> {
    all().find(|preset| preset.name == name)
}
