//! Who installed a program: that decides whether it may update itself, and who waits for whom.

use std::path::{Path, PathBuf};

use super::machine::{Machine, Program};
use super::place::{self, Place};
use super::rules::{self, Change, Rules};

/// What a distribution's own manager installs into. `/usr/local` and `/opt` are not its alone.
const SYSTEM_FOLDERS: &[&str] = &[
    "/usr/*bin",
    "/usr/lib*",
    "/usr/share",
    "/bin",
    "/sbin",
    "/lib",
    "/lib64",
];
pub const SYSTEM_OWNER: &str = "the system's package manager";

impl Machine {
    /// The presets that upgrade a program which `preset` runs on, and so must end before it starts.
    /// They need not apply here: a config may name one that detection would pass over.
    pub fn suppliers(&self, preset: &str) -> Vec<&'static str> {
        let programs = self.programs_under(preset);
        let suppliers = programs.flat_map(|program| self.suppliers_of(&program));
        let mut names: Vec<_> = suppliers.map(|rules| rules.name).collect();
        names.retain(|name| *name != preset);
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The real paths of those programs that `supplier` upgrades.
    pub fn runtimes(&self, preset: &str, supplier: &str) -> Vec<PathBuf> {
        let is_supplied = |it: &Program| self.suppliers_of(it).iter().any(|by| by.name == supplier);
        let programs = self.programs_under(preset).filter(is_supplied);
        programs.map(|it| it.real).collect()
    }

    fn programs_under(&self, preset: &str) -> impl Iterator<Item = Program> {
        let names = rules::find(preset).map_or(&[][..], |rules| rules.runs_on);
        names.iter().filter_map(|name| self.program(name))
    }

    /// Whose records would be wrong if `program` replaced itself.
    pub(super) fn owner<'a>(&self, program: &'a Program) -> Option<&'a str> {
        match self.suppliers_of(program).first() {
            Some(supplier) if supplier.updates_system() => Some(SYSTEM_OWNER),
            Some(supplier) => Some(supplier.name),
            None => program
                .stands_for()
                .or_else(|| is_from_pip(program).then_some("pip")),
        }
    }

    pub(super) fn is_system_path(&self, real: &Path) -> bool {
        place::all(self, SYSTEM_FOLDERS).any(|place| place.holds(real))
    }

    fn suppliers_of(&self, program: &Program) -> Vec<&'static Rules> {
        // Behind a link to a manager is whatever that installed, wherever the manager itself lives.
        if let Some(manager) = program.stands_for().and_then(rules::find) {
            return vec![manager];
        }
        let is_system = self.is_system_path(&program.real);
        let supplies = |rules: &&Rules| match is_system {
            true => rules.system == Some(Change::Now),
            false => place::all(self, rules.supplies).any(|place| place.holds(&program.real)),
        };
        rules::all().iter().filter(supplies).collect()
    }
}

/// pip puts programs straight into `bin`, and its records beside that. An installer with a private
/// environment, such as Poetry's, leaves only a link on PATH.
fn is_from_pip(program: &Program) -> bool {
    let name = program.name.replace('-', "_");
    let record = format!("lib/python*/*-packages/{name}-*.dist-info");
    let prefix = program.on_path.parent().and_then(Path::parent);
    prefix.is_some_and(|prefix| Place::below(prefix, &record).existing().is_some())
}
