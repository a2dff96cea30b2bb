//! The built-in presets: one file of `presets/` each, as `build.rs` has expanded it.

const PRESETS: &[Preset] = include!(concat!(env!("OUT_DIR"), "/presets.rs"));

#[derive(Clone, Copy, Debug)]
pub struct Preset {
    pub name: &'static str,
    /// The TOML of the `[update.NAME]` table, as a user could write it.
    pub definition: &'static str,
}

/// Every preset, in order of name.
pub fn all() -> impl Iterator<Item = Preset> {
    PRESETS.iter().copied()
}

pub fn find(name: &str) -> Option<Preset> {
    all().find(|preset| preset.name == name)
}
