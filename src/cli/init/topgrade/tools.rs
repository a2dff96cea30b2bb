//! Which presets run: `disable`, `only`, and the settings that turn one tool on or off.

use super::sheet::Sheet;
use super::source::Source;
use super::steps::{self, Step};
use crate::config::{catalog, detect};
use crate::process::find_program;

/// topgrade leaves these alone unless the setting is true.
const OPT_IN: [(&str, &str); 3] = [
    ("firmware.upgrade", "fwupd"),
    ("composer.self_update", "composer-self"),
    ("linux.enable_tlmgr", "tlmgr"),
];
/// topgrade runs these wherever it finds the program. Here they run only when a config names them.
const NEVER_DETECTED: [&str; 2] = ["ollama", "vagrant"];
const ARCH_MANAGERS: [&str; 5] = ["pacman", "paru", "yay", "pikaur", "pamac"];

pub struct Tools {
    only: Option<Vec<&'static str>>,
    disabled: Vec<&'static str>,
    /// The presets that the new config runs on this machine.
    pub running: Vec<&'static str>,
}

impl Tools {
    pub fn choose(source: &mut Source, detected: &[&'static str], sheet: &mut Sheet) -> Self {
        let (only, disable) = (source.list("misc.only"), source.list("misc.disable"));
        let names = |steps: Vec<&Step>| steps.iter().map(|step| step.name).collect();
        let disabled: Vec<_> = disable.iter().filter_map(|it| steps::find(it)).collect();
        let off: Vec<_> = disabled.iter().flat_map(|step| step.presets()).collect();
        let mut tools = Self {
            only: (!only.is_empty()).then(|| names(known("only", &only, sheet))),
            disabled: names(disabled),
            running: detected.to_vec(),
        };
        if tools.only.is_none() {
            sheet.set("detect", true);
        }
        tools.running.retain(|preset| !off.contains(preset));
        for name in &disable {
            tools.disable(name, sheet);
        }
        tools.follow_switches(source, sheet);

        let allowed = steps::all().iter().filter(|step| tools.allows(step.name));
        let allowed: Vec<_> = allowed.flat_map(Step::presets).collect();
        tools.running.retain(|preset| {
            let is_wanted = tools.only.is_none() || allowed.contains(preset);
            is_wanted && !off.contains(preset) && !sheet.ignores(preset)
        });
        for preset in &tools.running {
            if tools.only.is_some() || !detected.contains(preset) {
                sheet.entry(preset);
            }
        }
        tools.note_what_is_missing(sheet);
        tools
    }

    pub fn allows(&self, step: &str) -> bool {
        !self.disabled.contains(&step) && self.only.as_ref().is_none_or(|it| it.contains(&step))
    }

    pub fn running_of(&self, step: &Step) -> Vec<&'static str> {
        let presets = step.presets().into_iter();
        presets.filter(|it| self.running.contains(it)).collect()
    }

    fn disable(&self, name: &str, sheet: &mut Sheet) {
        let Some(step) = steps::find(name) else {
            // topgrade would refuse the file, but what was meant may be clear.
            return match catalog::find(&name.to_lowercase().replace('_', "-")) {
                Some(preset) => sheet.ignore([preset.name], format!("disabled: {name}")),
                None => drop(known("disable", &[name.to_owned()], sheet)),
            };
        };
        let own = step.presets();
        // A group also holds the presets of later releases, but must not catch another step's.
        let is_caught = |preset| self.running.contains(&preset);
        let group = step.group.filter(|it| !steps::members(it).any(is_caught));
        let covered: Vec<_> = group.into_iter().flat_map(steps::members).collect();
        let reserved = step.tools.iter().map(|tool| tool.name);
        let reserved = reserved.filter(|name| !own.contains(name));
        let names = group.into_iter().chain(own.clone()).chain(reserved);
        sheet.ignore(
            names.filter(|name| !covered.contains(name)),
            format!("disabled: {name}"),
        );
    }

    fn follow_switches(&mut self, source: &mut Source, sheet: &mut Sheet) {
        for (key, preset) in OPT_IN {
            let is_default = preset == "tlmgr" && cfg!(target_os = "macos");
            let is_on = source.flag(key) == Some(true) || is_default;
            if !is_on && (self.only.is_none() || self.is_asked_for(preset)) {
                sheet.ignore([preset], format!("topgrade runs it only with {key} = true"));
            }
        }
        if source.flag("linux.show_arch_news") == Some(false) {
            sheet.ignore(["arch-news"], "linux.show_arch_news = false".to_owned());
        }
        let found = NEVER_DETECTED.into_iter().filter(|it| is_installed(it));
        self.running.extend(found);
        if self.allows("containers") {
            self.pull_images(source, sheet);
        }

        let manager = source.take("linux.arch_package_manager", |value| {
            let mut known = ARCH_MANAGERS.into_iter().chain(["autodetect"]);
            known.find(|name| value.as_str() == Some(name))
        });
        if let Some(manager) = manager.filter(|name| *name != "autodetect") {
            self.prefer(manager, &ARCH_MANAGERS, sheet);
        }
        // With both, topgrade takes bootc.
        let images = [("linux.bootc", "bootc"), ("linux.rpm_ostree", "rpm-ostree")];
        let images = images.map(|(key, preset)| (source.flag(key) == Some(true)).then_some(preset));
        if let Some(preset) = images.into_iter().flatten().next() {
            self.prefer(preset, &["bootc", "rpm-ostree", "dnf", "dnf5"], sheet);
        }
    }

    fn pull_images(&mut self, source: &mut Source, sheet: &mut Sheet) {
        let chosen = source.take("containers.runtime", |it| Some(it.as_str()?.to_owned()));
        let engine = chosen.as_deref().unwrap_or("docker");
        if find_program(engine).is_none() {
            let note = |engine| format!("containers.runtime: there is no {engine} here");
            return sheet.lost.extend(chosen.map(note));
        }
        let mut environ = toml::Table::from_iter([("CONTAINER_ENGINE".into(), engine.into())]);
        let skipped = source.list("containers.ignored_containers");
        if !skipped.is_empty() {
            environ.insert("SKIP_IMAGES".into(), skipped.join(" ").into());
        }
        sheet.entry("containers").set("environ", environ);
        self.running.push("containers");
    }

    fn is_asked_for(&self, preset: &str) -> bool {
        let mut allowed = steps::all().iter().filter(|step| self.allows(step.name));
        allowed.any(|step| step.presets().contains(&preset))
    }

    /// Where `chosen` is absent its rivals stay, or nothing would update the system.
    fn prefer(&mut self, chosen: &'static str, rivals: &[&str], sheet: &mut Sheet) {
        let is_that_system = self.running.iter().any(|preset| rivals.contains(preset));
        if !is_that_system || !is_installed(chosen) {
            let note = format!("the choice of {chosen}: it does not manage this machine");
            return sheet.lost.push(note);
        }
        let others = rivals.iter().copied().filter(|rival| *rival != chosen);
        sheet.ignore(others, format!("you chose {chosen}"));
        if !self.running.contains(&chosen) {
            self.running.push(chosen);
        }
    }

    fn note_what_is_missing(&self, sheet: &mut Sheet) {
        let (mut lacking, mut absent) = (Vec::new(), Vec::new());
        for step in steps::all().iter().filter(|step| self.allows(step.name)) {
            let tools = step.tools.iter();
            let unknown = tools.filter(|tool| catalog::find(tool.name).is_none());
            let found = unknown.filter(|tool| find_program(tool.program).is_some());
            lacking.extend(found.map(|tool| tool.name));
            let is_idle = !step.tools.is_empty() && self.running_of(step).is_empty();
            absent.extend((is_idle && self.only.is_some()).then_some(step.name));
        }
        for (what, names) in [
            (
                "installed, and known to topgrade, but with no preset",
                lacking,
            ),
            ("only: no preset runs on this machine for", absent),
        ] {
            if !names.is_empty() {
                sheet.lost.push(format!("{what}: {}", names.join(", ")));
            }
        }
    }
}

/// The steps among `names`, which are the value of `key`. The others are noted.
pub fn known(key: &str, names: &[String], sheet: &mut Sheet) -> Vec<&'static Step> {
    let unknown = names.iter().filter(|name| steps::find(name).is_none());
    let notes = unknown.map(|name| format!("{key}: topgrade has no step `{name}`"));
    sheet.lost.extend(notes);
    names.iter().filter_map(|name| steps::find(name)).collect()
}

fn is_installed(preset: &str) -> bool {
    detect::program_of(preset).and_then(find_program).is_some()
}
