//! Which presets do the work of which of topgrade's steps.

use std::sync::LazyLock;

use super::source::strings;
use crate::config::catalog;

pub struct Step {
    pub name: &'static str,
    pub group: Option<&'static str>,
    pub tools: Vec<Tool>,
}

pub struct Tool {
    /// Of a preset, or reserved for one.
    pub name: &'static str,
    pub program: &'static str,
}

pub fn all() -> &'static [Step] {
    static STEPS: LazyLock<Vec<Step>> = LazyLock::new(|| {
        let lines = include_str!("steps.txt").lines();
        let lines = lines.filter(|line| !line.starts_with('#'));
        lines.map(parse).collect()
    });
    &STEPS
}

/// Older releases spelt the same steps with dashes, or with nothing between the words.
pub fn find(name: &str) -> Option<&'static Step> {
    let bare = |name: &str| name.to_lowercase().replace(['-', '_'], "");
    all().iter().find(|step| bare(step.name) == bare(name))
}

fn parse(line: &'static str) -> Step {
    let (name, words) = line
        .split_once(" =")
        .unwrap_or_else(|| (line, line.replace('_', "-").leak()));
    let tool = |word: &'static str| {
        let brackets = word.trim_end_matches(')').split_once('(');
        let (name, program) = brackets.unwrap_or((word, word));
        Tool { name, program }
    };
    let words = words.split_whitespace();
    Step {
        name,
        group: words.clone().find_map(|word| word.strip_prefix('@')),
        tools: words.filter(|it| !it.starts_with('@')).map(tool).collect(),
    }
}

impl Step {
    pub fn presets(&self) -> Vec<&'static str> {
        let is_named = |preset: &str| {
            let mut tools = all().iter().flat_map(|step| &step.tools);
            tools.any(|tool| tool.name == preset)
        };
        let members = self.group.into_iter().flat_map(members);
        let named = self.tools.iter().map(|tool| tool.name);
        members
            .filter(|preset| !is_named(preset))
            .chain(named.filter(|name| catalog::find(name).is_some()))
            .collect()
    }
}

pub fn members(group: &str) -> impl Iterator<Item = &'static str> {
    let pairs = memberships().iter().filter(move |(name, _)| name == group);
    pairs.map(|(_, preset)| *preset)
}

/// Each group, with each preset in it.
pub fn memberships() -> &'static [(String, &'static str)] {
    static PAIRS: LazyLock<Vec<(String, &str)>> = LazyLock::new(|| {
        let pairs = |preset: catalog::Preset| {
            let file: toml::Table = preset.definition.parse().ok()?;
            let groups = strings(file.get("update")?.get(preset.name)?.get("groups")?)?;
            Some(groups.into_iter().map(move |group| (group, preset.name)))
        };
        catalog::all().filter_map(pairs).flatten().collect()
    });
    &PAIRS
}

#[cfg(test)]
mod tests {
    use super::*;

    /// topgrade has no step for these, so no config of its can have turned them off.
    const OURS_ALONE: &str = "cpanminus git luarocks pdm r rbenv vcsh";

    #[test]
    fn a_new_preset_stays_off_for_whoever_disabled_its_step() {
        let reached: Vec<_> = all().iter().flat_map(Step::presets).collect();
        let unreached = catalog::all().map(|preset| preset.name);
        let unreached = unreached.filter(|name| !reached.contains(name));
        let unplaced = unreached.filter(|name| !OURS_ALONE.split(' ').any(|ours| ours == *name));
        assert_eq!(Vec::from_iter(unplaced), [""; 0], "see steps.txt");
    }
}
