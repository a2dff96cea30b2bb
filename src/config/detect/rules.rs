//! The `[detect]` table of each preset, as `build.rs` has compiled it.

/// In order of name.
static ALL: &[Rules] = include!(concat!(env!("OUT_DIR"), "/rules.rs"));

type Words = &'static [&'static str];

/// `docs/presets.md` describes these keys.
#[derive(Debug)]
pub struct Rules {
    pub name: &'static str,
    pub when_named: bool,
    /// The names that it goes by. One must be on PATH.
    pub program: Words,
    /// All these programs and paths must be there.
    pub needs: Words,
    /// The system must be, or be like, one of these.
    pub os: Words,
    pub unless_os: Words,
    /// One of these existing stands in for `os`, on a system that no preset knows.
    pub database: Words,
    /// One of these must exist.
    pub files: Words,
    pub unless_files: Words,
    pub refuses_root: bool,
    /// The first of these that can be worked out must be the user's to change.
    pub installs_in: Words,
    /// The update replaces `program`, so no package manager may own that.
    pub self_update: bool,
    /// With links followed, `program` must be below one of these, where its own installer puts it.
    pub lives_in: Words,
    /// Presets that do this one's work where they apply.
    pub replaced_by: Words,
    /// It is a distribution's own manager.
    pub system: Option<Change>,
    /// Folders whose programs it upgrades.
    pub supplies: Words,
    /// Programs that must not be replaced while it runs.
    pub runs_on: Words,
}

/// When the system's folders change.
#[derive(Debug, PartialEq)]
pub enum Change {
    Now,
    NextBoot,
}

impl Rules {
    const NONE: Self = Self {
        name: "",
        when_named: false,
        program: &[],
        needs: &[],
        os: &[],
        unless_os: &[],
        database: &[],
        files: &[],
        unless_files: &[],
        refuses_root: false,
        installs_in: &[],
        self_update: false,
        lives_in: &[],
        replaced_by: &[],
        system: None,
        supplies: &[],
        runs_on: &[],
    };

    pub fn updates_system(&self) -> bool {
        self.system.is_some()
    }
}

pub fn all() -> &'static [Rules] {
    ALL
}

pub fn find(name: &str) -> Option<&'static Rules> {
    ALL.iter().find(|rules| rules.name == name)
}
