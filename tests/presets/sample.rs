//! `samples/PRESET.toml`: what a preset's tool says, and what the preset must make of it.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::{env, fs};

use serde::Deserialize;

use crate::host::{Host, presets, project};

/// In `says` and `lay_out`, `$V` is 1.0 before the update and 2.0 after it.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sample {
    #[serde(skip)]
    pub preset: String,
    /// The calls at a terminal. `*` matches anything, and home is `~`.
    pub plain: Option<Vec<String>>,
    /// The calls with `--yes` and no terminal, where they differ or the tool asks.
    pub unattended: Option<Vec<String>>,
    /// False: it makes the `unattended` calls without `--yes` too.
    pub asks: Option<bool>,
    /// Prompts, each with what to type.
    pub answers: Vec<(String, String)>,
    /// More keys for the update.
    config: String,
    /// Programs of this machine that it needs, beyond the usual utilities.
    real: Vec<String>,
    /// Another preset, whose values serve for the next six keys.
    like: Option<String>,
    /// What is printed for a call that matches a pattern.
    says: BTreeMap<String, String>,
    exits: BTreeMap<String, u8>,
    /// Makes the files that the preset reads.
    lay_out: String,
    /// Spoils them.
    pub breaks: String,
    pub changes: Vec<String>,
    pub pending: Vec<String>,
    pub case: Vec<Case>,
    /// Read by the unit tests of detection.
    #[serde(rename = "detect")]
    _detect: Vec<toml::Table>,
}

/// One run, of which only what is written down is compared.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Case {
    pub name: String,
    /// The binary's arguments; `--yes` by default.
    pub run: Option<String>,
    pub terminal: bool,
    pub answers: Vec<(String, String)>,
    pub config: String,
    pub lay_out: String,
    pub environ: BTreeMap<String, String>,
    /// The shell of stand-ins that take the place of the sample's.
    pub tools: BTreeMap<String, String>,
    pub state: Option<String>,
    pub calls: Option<Vec<String>>,
    /// A part of each.
    pub warnings: Option<Vec<String>>,
    pub changes: Option<Vec<String>>,
    pub pending: Option<Vec<String>>,
    pub unknown: Option<bool>,
    /// Shell that must succeed afterwards, in home.
    pub check: String,
}

/// What a stand-in does with a call that `says` lacks.
#[derive(Clone, Copy)]
pub enum OtherCalls {
    Succeed = 0,
    Fail = 64,
}

impl Sample {
    pub fn read(preset: &str) -> Option<Self> {
        let path = project().join(format!("tests/presets/samples/{preset}.toml"));
        let text = fs::read_to_string(path).ok()?;
        let mut own: Self = toml::from_str(&text).unwrap_or_else(|it| panic!("{preset}: {it}"));
        own.preset = preset.to_owned();
        let Some(other) = &own.like else {
            return Some(own);
        };
        let mut other = Self::read(other).expect("`like` names a sample");
        other.says.append(&mut own.says);
        other.exits.append(&mut own.exits);
        Some(Self {
            says: other.says,
            exits: other.exits,
            lay_out: format!("{}\n{}", other.lay_out, own.lay_out),
            breaks: format!("{}\n{}", other.breaks, own.breaks),
            changes: other.changes,
            pending: other.pending,
            ..own
        })
    }

    /// Has the update `it`, with `keys` over the preset's. `install 2.0` moves its tool on.
    pub fn host(&self, keys: &str, other_calls: OtherCalls) -> Host {
        let mut update: toml::Table = self.config.parse().unwrap();
        update.insert("preset".into(), self.preset.clone().into());
        update.extend(keys.parse::<toml::Table>().unwrap());
        let host = Host::with_config(&toml::toml! { [update] it = update }.to_string());
        for name in &self.real {
            host.real_program(name);
        }

        let mut script = r#"[ -e "$HOME/broken" ] && { echo it broke >&2; exit 1; }
            read V <"$HOME/version"
            case "${0##*/} $*" in"#
            .to_owned();
        for (call, output) in &self.says {
            let (pattern, code) = (call.replace(' ', "\\ "), self.exits.get(call).unwrap_or(&0));
            script += &format!("\n{pattern}) cat <<END\n{output}\nEND\nexit {code};;");
        }
        script += &format!("\nesac\nexit {}", other_calls as u8);
        let calls = self.plain.iter().chain(&self.unattended).flatten();
        let mut programs: Vec<_> = calls
            .chain(self.says.keys())
            .map(|call| call.split([' ', '*']).next().unwrap())
            .collect();
        programs.sort_unstable();
        programs.dedup();
        for program in programs {
            host.tool(program, &script);
        }

        let install = format!("V=$1; echo $V >version\n{}", self.lay_out);
        host.script("install", &install);
        host.shell("install 1.0").exits(0);
        host.take_calls();
        host
    }
}

/// Runs `test` on each sample whose preset has `key`, or on those named in `$PRESETS`, and then
/// names all that failed.
pub fn for_each_with(key: &str, test: impl Fn(&Sample)) {
    let presets = presets();
    let chosen = env::var("PRESETS").unwrap_or_default();
    let mut names: Vec<_> = chosen.split_whitespace().collect();
    if names.is_empty() {
        names.extend(presets.keys().map(String::as_str));
    }
    names.retain(|name| {
        let applies = presets[*name].get(key).is_some();
        let attempt = AssertUnwindSafe(|| Sample::read(name).iter().for_each(&test));
        applies && panic::catch_unwind(attempt).is_err()
    });
    assert!(names.is_empty(), "failed for {names:?}");
}
