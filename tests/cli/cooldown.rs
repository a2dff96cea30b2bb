//! `cooldown`: the variable, and the warning where a preset cannot keep it.

use serde_json::json;

use crate::support::{Sandbox, assert_contains, entry};

#[test]
fn commands_and_probes_get_the_cooldown_in_seconds() {
    let update = |id: &str, own: &str| {
        format!(
            "[update.{id}]\n{own}
            command = 'echo \"<$PU_COOLDOWN>\" >$PU_ID'
            outdated = 'echo \"<$PU_COOLDOWN>\"'\n"
        )
    };
    let sandbox = Sandbox::new(
        &[
            "updater.cooldown = '2d'\n".to_owned(),
            update("general", ""),
            update("own", "cooldown = '1h'"),
            update("off", "cooldown = 0"),
        ]
        .concat(),
    );
    sandbox.shell("PU_COOLDOWN=5 $PU").exits(0);
    let answers = sandbox.run(&["outdated", "--json"]).json();
    for (id, value) in [("general", "<172800>"), ("own", "<3600>"), ("off", "<>")] {
        assert_eq!(sandbox.read(id).trim(), value);
        assert_eq!(entry(&answers, id)["pending"], json!([value]));
    }
}

#[test]
fn a_preset_that_cannot_keep_it_warns_unless_it_is_a_distributions() {
    let update = |id: &str, keys: &str| format!("[update.{id}]\noutdated = 'true'\n{keys}\n");
    let preset = |id: &str, name: &str, keys: &str| {
        let inert = "root = false\nversions = 'true'\nyes = true";
        update(id, &format!("preset = '{name}'\n{inert}\n{keys}"))
    };
    let sandbox = Sandbox::new(
        &[
            "updater.cooldown = '2d'\n".to_owned(),
            preset("cannot", "rustup", "command = ': 1'\ngroups = 'system'"),
            preset("can", "rustup", "command = ': $PU_COOLDOWN'"),
            preset("accepted", "rustup", "command = ': 2'\ncooldown = 0"),
            preset("exempt", "apk", "command = ': 3'\ngroups = 'mine'"),
            preset("asked", "apk", "command = ': 4'\ncooldown = '1d'"),
            update("own", "command = 'true'"),
        ]
        .concat(),
    );
    let plan = sandbox.run(&["plan"]).stdout;
    assert_eq!(
        plan.matches("(cannot keep `cooldown`)").count(),
        2,
        "{plan}"
    );
    for args in [&["--json"][..], &["outdated", "--json"]] {
        let report = sandbox.run(args).exits(0).json();
        let updates = report["updates"].as_array().unwrap().iter();
        let warned = updates.filter(|update| update["warnings"] != json!([]));
        let ids: Vec<_> = warned.map(|update| &update["id"]).collect();
        assert_eq!(ids, ["cannot", "asked"]);
        let warnings = entry(&report, "cannot")["warnings"].to_string();
        assert_contains(&warnings, "`cooldown` is not kept");
    }
}
