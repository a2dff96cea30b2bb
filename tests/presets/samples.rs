//! Each preset against its sample: the calls that it makes, and how it reads the answers.

use serde_json::{Value, json};

use crate::host::{Host, changes, presets, project};
use crate::sample::{Case, OtherCalls, Sample, for_each_with};
use crate::support::{Finished, Terminal, entry};

/// Leaves out the calls of `versions`.
const ONLY_THE_UPDATE: &str = "versions = ':'";
/// Every preset has one.
const ANY: &str = "description";

#[test]
fn every_preset_has_a_sample_or_a_real_tool() {
    let mut missing: Vec<_> = presets().into_iter().map(|(name, _)| name).collect();
    missing.retain(|name| {
        let fixture = format!("tests/package_managers/fixtures/{name}.sh");
        let runs = |sample: Sample| sample.plain.is_some() || !sample.case.is_empty();
        !project().join(fixture).exists() && !Sample::read(name).is_some_and(runs)
    });
    assert_eq!(missing, [""; 0]);
}

#[test]
fn at_a_terminal_tools_keep_their_own_questions() {
    for_each_with(ANY, |sample| {
        let Some(plain) = &sample.plain else { return };
        let host = sample.host(ONLY_THE_UPDATE, OtherCalls::Succeed);
        let mut terminal = host.terminal(&[]);
        for (prompt, answer) in &sample.answers {
            terminal.answer(prompt, answer);
        }
        terminal.exits(0);
        assert_calls(&host, plain, &sample.preset);
    });
}

#[test]
fn with_yes_and_no_terminal() {
    for_each_with(ANY, |sample| {
        if let Some(expected) = sample.unattended.as_ref().or(sample.plain.as_ref()) {
            let host = sample.host(ONLY_THE_UPDATE, OtherCalls::Succeed);
            host.run(&["--yes"]).exits(0);
            assert_calls(&host, expected, &sample.preset);
        }
    });
}

#[test]
fn with_neither_a_tool_that_asks_is_blocked() {
    for_each_with(ANY, |sample| {
        let (state, calls) = match (&sample.unattended, &sample.plain) {
            (Some(_), _) if sample.asks != Some(false) => ("blocked", &[][..]),
            (Some(calls), _) | (None, Some(calls)) => ("success", &calls[..]),
            (None, None) => return,
        };
        let host = sample.host(ONLY_THE_UPDATE, OtherCalls::Succeed);
        let report = host.run(&["--json"]).json();
        assert_eq!(entry(&report, "it")["state"], state, "{}", sample.preset);
        assert_calls(&host, calls, &sample.preset);
    });
}

#[test]
fn versions_are_read_from_each_tool() {
    for_each_with("versions", |sample| {
        let host = probed(sample, "install 2.0");
        let report = host.run(&["--yes", "--json"]).exits(0).json();
        assert_eq!(changes(&report, "it"), sample.changes, "{report:#}");
    });
}

#[test]
fn a_tool_that_fails_afterwards_has_not_removed_everything() {
    for_each_with("versions", |sample| {
        let host = probed(sample, &format!(": >broken\n{}", sample.breaks));
        let report = host.run(&["--yes", "--json"]).exits(0).json();
        assert_eq!(entry(&report, "it")["state"], "success", "{report:#}");
        assert_eq!(changes(&report, "it"), [""; 0], "{}", sample.preset);
    });
}

#[test]
fn pending_upgrades_are_read_from_each_tool() {
    for_each_with("outdated", |sample| {
        let answer = outdated(&probed(sample, ""));
        assert_eq!(answer["error"], Value::Null, "{}", sample.preset);
        assert_eq!(answer["pending"], json!(sample.pending), "{answer}");
    });
}

#[test]
fn a_tool_that_fails_is_unknown() {
    for_each_with("outdated", |sample| {
        let host = probed(sample, "");
        host.shell(&format!(": >broken\n{}", sample.breaks));
        let answer = outdated(&host);
        assert!(answer["error"].is_string(), "{}: {answer}", sample.preset);
    });
}

#[test]
fn cases() {
    for_each_with(ANY, |sample| {
        for case in &sample.case {
            let (host, entry) = play(sample, case);
            judge(case, &host, &entry, &sample.preset);
        }
    });
}

/// `upgrade` takes the place of the preset's own command.
fn probed(sample: &Sample, upgrade: &str) -> Host {
    let keys = "command = 'upgrade'\nroot = false\nrequires = []\nonly_if = ':'";
    let host = sample.host(keys, OtherCalls::Fail);
    host.script("upgrade", upgrade);
    host
}

fn outdated(host: &Host) -> Value {
    entry(&host.run(&["outdated", "--json"]).json(), "it").clone()
}

fn play(sample: &Sample, case: &Case) -> (Host, Value) {
    let run = case.run.as_deref().unwrap_or("--yes");
    let mut keys = case.config.clone();
    if case.changes.is_none() {
        keys = format!("{ONLY_THE_UPDATE}\n{keys}");
    }
    let other_calls = match run.starts_with("outdated") {
        true => OtherCalls::Fail,
        false => OtherCalls::Succeed,
    };
    let host = sample.host(&keys, other_calls);
    for (name, body) in &case.tools {
        host.tool(name, body);
    }
    host.shell(&format!("V=1.0\n{}", case.lay_out)).exits(0);
    host.take_calls();

    let mut command = host.command(&Vec::from_iter(run.split_whitespace()));
    for (name, value) in &case.environ {
        command.env(name, value.replace('~', host.root().to_str().unwrap()));
    }
    let document = if case.terminal {
        let mut terminal = Terminal::start(command, 24, 80);
        for (prompt, answer) in &case.answers {
            terminal.answer(prompt, answer);
        }
        terminal.wait_for_exit();
        host.run(&["history", "1", "--json"]).json()
    } else {
        Finished::from(command.arg("--json").output().unwrap()).json()
    };
    let entry = entry(&document, "it").clone();
    (host, entry)
}

fn judge(case: &Case, host: &Host, entry: &Value, preset: &str) {
    let log = entry["log"].as_str().map(std::fs::read_to_string);
    let log = log.and_then(Result::ok).unwrap_or_default();
    let about = format!("{preset}: {}\n{entry:#}\n{log}", case.name);
    if !case.check.is_empty() {
        let checked = host.shell(&case.check);
        assert_eq!(checked.code, Some(0), "{}\n{about}", checked.stderr);
    }
    if let Some(state) = &case.state {
        assert_eq!(entry["state"], *state, "{about}");
    }
    if let Some(calls) = &case.calls {
        assert_calls(host, calls, &about);
    }
    if let Some(parts) = &case.warnings {
        let warnings: Vec<String> = serde_json::from_value(entry["warnings"].clone()).unwrap();
        let mut pairs = warnings.iter().zip(parts);
        let agree = pairs.all(|(warning, part)| warning.contains(part));
        assert!(agree && warnings.len() == parts.len(), "{parts:?}: {about}");
    }
    if let Some(expected) = &case.changes {
        let found = changes(&json!({ "updates": [entry] }), "it");
        assert_eq!(found, *expected, "{about}");
    }
    if let Some(pending) = &case.pending {
        assert_eq!(entry["pending"], json!(pending), "{about}");
    }
    if case.pending.is_some() || case.unknown.is_some() {
        let is_unknown = entry["error"].is_string();
        assert_eq!(is_unknown, case.unknown == Some(true), "{about}");
    }
}

#[track_caller]
fn assert_calls(host: &Host, expected: &[String], about: &str) {
    let matches = |pattern: &str, call: &str| {
        let pattern = regex::escape(pattern).replace(r"\*", "(?s:.*)");
        let pattern = regex::Regex::new(&format!("^{pattern}$")).unwrap();
        pattern.is_match(call)
    };
    let mut calls = host.take_calls();
    for (call, pattern) in calls.iter_mut().zip(expected) {
        if matches(pattern, call) {
            call.clone_from(pattern);
        }
    }
    assert_eq!(calls, expected, "{about}");
}
