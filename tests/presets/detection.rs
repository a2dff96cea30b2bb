//! `detect = true`, and the run with no config. The rules themselves have unit tests.

use crate::host::Host;
use crate::support::{assert_contains, assert_lacks};

#[test]
fn with_no_config_the_detected_presets_are_the_config() {
    let host = Host::new();
    host.tools("tldr uv gh");
    assert_eq!(host.ids(), ["tldr", "uv"]);
    host.write(".local/share/gh/extensions/gh-dash/manifest.yml", "");
    assert_eq!(host.ids(), ["gh", "tldr", "uv"]);
    assert_eq!(host.take_calls(), [""; 0], "detection starts no process");
}

#[test]
fn a_tool_that_refuses_root_is_detected_only_for_others() {
    let host = Host::new();
    host.tools("brew");
    assert_eq!(
        host.ids().contains(&"brew".to_owned()),
        !rustix::process::geteuid().is_root()
    );
}

#[test]
fn a_file_gets_detected_presets_only_if_it_asks() {
    let own = "[update.pages]\npreset = 'tldr'\n[update.uv]\ncommand = 'true'\n";
    let host = Host::with_config(own);
    host.tools("tldr uv juliaup");
    assert_eq!(host.ids(), ["pages", "uv"]);
    host.write("updates.toml", format!("[updater]\ndetect = true\n{own}"));
    assert_eq!(host.ids(), ["juliaup", "pages", "uv"]);
    host.run(&["uv"]).exits(0);
    assert_eq!(host.take_calls(), [""; 0]);
}

#[test]
fn a_detected_preset_can_be_turned_off() {
    let host =
        Host::with_config("updater.detect = true\n[update.tldr]\npreset = 'tldr'\nenabled = false");
    host.tools("tldr");
    host.run(&[]).exits(0);
    assert_eq!(host.take_calls(), [""; 0]);
}

fn host_with_two_tools() -> Host {
    let host = Host::new();
    host.tools("tldr helm");
    host.write(".config/helm/repositories.yaml", "- url: x");
    host
}

#[track_caller]
fn assert_both_ran(host: &Host) {
    let mut calls = host.take_calls();
    calls.sort();
    assert_eq!(calls, ["helm repo update", "tldr --update"]);
}

#[test]
fn a_run_with_no_config_shows_what_it_found_and_asks_once() {
    let host = host_with_two_tools();
    let mut terminal = host.terminal(&[]);
    terminal.wait_for_prompt("]");
    assert_contains(&terminal.text(), "helm");
    assert_contains(&terminal.text(), "tldr");
    assert_lacks(&terminal.text(), "rustup");
    assert_eq!(host.take_calls(), [""; 0]);
    terminal.answer("]", "y");
    terminal.exits(0);
    assert_both_ran(&host);
}

#[test]
fn declining_runs_nothing() {
    let host = host_with_two_tools();
    let mut terminal = host.terminal(&[]);
    terminal.answer("]", "n");
    terminal.wait_for_exit();
    assert_eq!(host.take_calls(), [""; 0]);
}

#[test]
fn with_no_terminal_it_needs_yes() {
    let host = host_with_two_tools();
    let refused = host.run(&[]).exits(2);
    let said = refused.stdout + &refused.stderr;
    for part in ["helm", "tldr", "--yes"] {
        assert_contains(&said, part);
    }
    assert_eq!(host.take_calls(), [""; 0]);
    host.run(&["--yes"]).exits(0);
    assert_both_ran(&host);
}
