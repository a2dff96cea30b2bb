//! Whether each preset's rules hold on this machine, and why.

use std::path::{Path, PathBuf};

use super::machine::{Machine, Program};
use super::owners::SYSTEM_OWNER;
use super::place;
use super::rules::{self, Rules};

#[derive(Debug)]
pub struct Detection {
    pub name: &'static str,
    pub applies: bool,
    /// Why it applies or does not, in a few words.
    pub reason: String,
}

/// A reason either way.
type Verdict<T = ()> = Result<T, String>;

impl Machine {
    /// A verdict for every preset, in order of name.
    pub fn detect(&self) -> Vec<Detection> {
        let verdict = |rules: &Rules| {
            let verdict = self.judge(rules).and_then(|evidence| {
                self.check_not_replaced(rules)?;
                Ok(evidence)
            });
            Detection {
                name: rules.name,
                applies: verdict.is_ok(),
                reason: verdict.unwrap_or_else(|reason| reason),
            }
        };
        rules::all().iter().map(verdict).collect()
    }

    /// Every rule but `replaced_by`. On success, what was found.
    fn judge(&self, rules: &Rules) -> Verdict<String> {
        if rules.when_named {
            return Err("it runs only when a config names it".to_owned());
        }
        let program = self.find_program(rules)?;
        for need in rules.needs {
            if need.contains('/') {
                self.find_file(&[need])?;
            } else {
                self.program(need).ok_or(format!("no {need} on PATH"))?;
            }
        }
        let name = program.as_ref().map_or(rules.name, |it| &it.name);
        if !self.os_fits(rules) {
            let os = self.os.first().map_or("this system", String::as_str);
            return Err(format!("{name} does not manage {os}"));
        }
        if rules.refuses_root && self.is_root {
            return Err(format!("{name} is not to be run as root"));
        }
        if let Some(program) = program.as_ref().filter(|_| rules.self_update) {
            self.check_standalone(program)?;
        }
        if let Some(path) = self.existing(rules.unless_files) {
            return Err(format!("not where {} exists", self.show(&path)));
        }
        let file = self.find_file(rules.files)?;
        let evidence = program.map(|it| it.on_path).or(file).unwrap_or_default();
        let found = format!("found {}", self.show(&evidence));
        match place::all(self, rules.installs_in).find_map(|it| it.folder()) {
            Some(folder) => {
                self.check_changeable(&folder)?;
                Ok(format!("{found}; installs in {}", self.show(&folder)))
            }
            None => Ok(found),
        }
    }

    /// `None` for a preset that names no program.
    fn find_program(&self, rules: &Rules) -> Verdict<Option<Program>> {
        match rules.program.iter().find_map(|name| self.program(name)) {
            None if rules.program.is_empty() => Ok(None),
            None => Err(format!("no {} on PATH", rules.program.join(" or "))),
            Some(program) if !rules.lives_in.is_empty() => {
                match place::all(self, rules.lives_in).any(|it| it.holds(&program.real)) {
                    true => Ok(Some(program)),
                    false => Err(format!(
                        "{} was not put there by its own installer",
                        self.show(&program.on_path)
                    )),
                }
            }
            Some(program) if program.is_shim() => Err(format!(
                "{} is a version manager's shim",
                self.show(&program.on_path)
            )),
            found => Ok(found),
        }
    }

    /// `None` for an empty list.
    fn find_file(&self, written: &[&str]) -> Verdict<Option<PathBuf>> {
        match (written.first(), self.existing(written)) {
            (Some(first), None) => {
                let place = place::all(self, written).next();
                let shown = place.map_or(first.to_string(), |place| place.show(self));
                Err(format!("no {shown}"))
            }
            (_, found) => Ok(found),
        }
    }

    fn existing(&self, written: &[&str]) -> Option<PathBuf> {
        place::all(self, written).find_map(|place| place.existing())
    }

    fn os_fits(&self, rules: &Rules) -> bool {
        let is_among = |names: &[&str]| self.os.iter().any(|name| names.contains(&name.as_str()));
        if is_among(rules.unless_os) {
            return false;
        }
        if (rules.os.is_empty() && rules.database.is_empty()) || is_among(rules.os) {
            return true;
        }
        // On a system that is known, another's package database is a guest's.
        let knows = |it: &Rules| it.updates_system() && (is_among(it.os) || is_among(it.unless_os));
        !rules::all().iter().any(knows) && self.existing(rules.database).is_some()
    }

    fn check_standalone(&self, program: &Program) -> Verdict {
        match self.owner(program) {
            Some(owner) => Err(format!("{} belongs to {owner}", program.name)),
            None => self.check_changeable(program.real.parent().unwrap_or(&program.real)),
        }
    }

    fn check_changeable(&self, folder: &Path) -> Verdict {
        if !self.is_writable(folder) {
            Err(format!("{} is not writable", self.show(folder)))
        } else if self.is_system_path(folder) {
            Err(format!("{} belongs to {SYSTEM_OWNER}", self.show(folder)))
        } else {
            Ok(())
        }
    }

    fn check_not_replaced(&self, rules: &Rules) -> Verdict {
        let mut rivals = rules.replaced_by.iter().filter_map(|it| rules::find(it));
        match rivals.find(|rival| self.judge(rival).is_ok()) {
            Some(rival) => Err(format!("replaced by {}", rival.name)),
            None => Ok(()),
        }
    }
}
