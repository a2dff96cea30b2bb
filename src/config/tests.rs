//! Which waits a supplier may lift.

use std::fs;
use std::os::unix::fs::PermissionsExt;

#[test]
fn only_a_wait_that_detection_alone_made_is_a_supply() {
    let folder = tempfile::tempdir().unwrap();
    let bin = folder
        .path()
        .canonicalize()
        .unwrap()
        .join("lib/node_modules/bin");
    let runtime = bin.join("pnpm");
    fs::create_dir_all(&bin).unwrap();
    fs::write(&runtime, "").unwrap();
    fs::set_permissions(&runtime, fs::Permissions::from_mode(0o755)).unwrap();
    for (keys, is_supply) in [
        ("", true),
        ("after = 'js'", false),
        ("depends = 'js'", false),
    ] {
        let text = format!(
            "updater.environ.PATH = {bin:?}
            update.js.preset = 'npm'
            [update.waiter]\npreset = 'pnpm'\n{keys}"
        );
        let waiter = &crate::config::parse(text, None).unwrap().config.updates[1];
        assert_eq!(waiter.after, [0], "{keys}");
        let supplies = waiter.supplied_by.iter();
        let found: Vec<_> = supplies.map(|it| (it.update, it.paths.clone())).collect();
        let wanted = is_supply.then(|| (0, vec![runtime.clone()]));
        assert_eq!(found, Vec::from_iter(wanted), "{keys}");
    }
}
