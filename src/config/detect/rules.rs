//! The `[detect]` table of each preset.

use std::sync::LazyLock;

use serde::{Deserialize, Deserializer};

use crate::config::catalog;

/// `docs/presets.md` describes these keys.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rules {
    #[serde(skip)]
    pub name: &'static str,
    pub when_named: bool,
    /// The names that it goes by. One must be on PATH.
    #[serde(deserialize_with = "one_or_more")]
    pub program: Vec<String>,
    /// All these programs and paths must be there.
    pub needs: Vec<String>,
    /// The system must be, or be like, one of these.
    pub os: Vec<String>,
    pub unless_os: Vec<String>,
    /// One of these existing stands in for `os`, on a system that no preset knows.
    pub database: Vec<String>,
    /// One of these must exist.
    pub files: Vec<String>,
    pub unless_files: Vec<String>,
    pub refuses_root: bool,
    /// The first of these that can be worked out must be the user's to change.
    pub installs_in: Vec<String>,
    /// The update replaces `program`, so no package manager may own that.
    pub self_update: bool,
    /// With links followed, `program` must be below one of these, where its own installer puts it.
    pub lives_in: Vec<String>,
    /// Presets that do this one's work where they apply.
    pub replaced_by: Vec<String>,
    pub system: System,
    /// Folders whose programs it upgrades.
    pub supplies: Vec<String>,
    /// Programs that must not be replaced while it runs.
    pub runs_on: Vec<String>,
}

/// Whether it is a distribution's own manager, and when the system's folders then change.
#[derive(Debug, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum System {
    NextBoot,
    #[serde(untagged)]
    Now(bool),
}

impl Default for System {
    fn default() -> Self {
        Self::Now(false)
    }
}

impl Rules {
    pub fn updates_system(&self) -> bool {
        self.system != System::default()
    }
}

fn one_or_more<'de, D: Deserializer<'de>>(value: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Names {
        One(String),
        More(Vec<String>),
    }
    Ok(match Names::deserialize(value)? {
        Names::One(name) => vec![name],
        Names::More(names) => names,
    })
}

/// In order of name.
pub fn all() -> &'static [Rules] {
    static ALL: LazyLock<Vec<Rules>> = LazyLock::new(|| catalog::all().map(parse).collect());
    &ALL
}

pub fn find(name: &str) -> Option<&'static Rules> {
    all().iter().find(|rules| rules.name == name)
}

fn parse(preset: catalog::Preset) -> Rules {
    let name = preset.name;
    match toml::from_str(preset.detection) {
        Ok(rules) => Rules { name, ..rules },
        // The text is embedded, so any test of detection finds this first.
        Err(error) => panic!("bad [detect] table in presets/{name}.toml: {error}"),
    }
}
