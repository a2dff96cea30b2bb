//! Which runtimes brew says that its upgrade will leave alone.

use std::os::unix::fs::symlink;

use crate::host::Host;

const NODE: &str = "Cellar/node/24/bin/node";

/// What is spared of `NODE`, an old keg's node and a stranger, when `brew outdated` runs `outdated`.
fn spared(outdated: &str) -> String {
    let host = Host::with_config("[update.brew]\npreset = 'brew'");
    let config = host.run(&["--debug-config", "--json"]).exits(0).json();
    let script = config["update"]["brew"]["spares"].as_str().unwrap();
    host.write("spares", script);
    host.write(NODE, "");
    host.write("opt/README", "");
    symlink("../Cellar/node/24", host.path("opt/node")).unwrap();
    let answers = "--prefix) pwd ;; deps) printf 'icu4c\\nlibuv\\n' ;;";
    host.script(
        "brew",
        &format!("case $1 in {answers} *) {outdated} ;; esac"),
    );
    let paths = format!(r#""$at/{NODE}" "$at/Cellar/node/23/bin/node" /usr/bin/node"#);
    let ask = format!(r#"at=$(pwd -P); sh spares {paths} | sed "s|^$at/||""#);
    host.shell(&ask).stdout.trim().to_owned()
}

#[test]
fn the_current_keg_is_spared_by_unrelated_upgrades() {
    assert_eq!(spared(":"), NODE);
    assert_eq!(spared("echo jq; echo node@22"), NODE);
}

#[test]
fn nothing_is_spared_when_it_or_what_it_needs_may_change() {
    for outdated in ["echo node", "echo jq; echo a/tap/icu4c", "exit 1"] {
        assert_eq!(spared(outdated), "", "{outdated}");
    }
}
