//! Files within the stated size that would take all the memory or all day, and text that would steer.

use serde_json::json;

use crate::support::{Sandbox, assert_contains, assert_lacks};

#[test]
fn any_depth_follows_no_link() {
    let sandbox =
        Sandbox::new("update.a = { exe = 'true', for_each = ['src/**/.git', 'src/*/u?/'] }");
    let links = "mkdir -p src/app/.git src/.hidden/.git src/x/y/.git; ln -s .. src/app/up; ln -s .. src/app/up2";
    sandbox.shell(links).exits(0);
    let ids = ["src/app/.git", "src/x/y/.git", "src/app/up"]
        .map(|path| format!("a:{}", sandbox.path(path).display()));
    assert_eq!(
        sandbox.run(&["validate", "--json"]).json()["ids"],
        json!(ids)
    );
}

#[test]
fn what_would_use_up_the_memory_is_refused() {
    let items = json!(Vec::from_iter(0..30_000));
    let with_file = |index| format!("update.u{index} = {{ exe = 'x', env_file = 'env' }}\n");
    for (config, message) in [
        (
            format!(
                "update.a = {{ command = '#{}', for_each = {items} }}",
                "x".repeat(90_000)
            ),
            "512 MiB",
        ),
        ((0..3000).map(with_file).collect(), "512 MiB"),
        ("=\n".repeat(8_000_000), "words and signs"),
    ] {
        let sandbox = Sandbox::new(&config);
        sandbox.write("env", format!("A='{}'", "x".repeat(1 << 20)));
        assert_contains(
            &sandbox
                .shell("ulimit -v 2097152; $PU validate")
                .exits(2)
                .stderr,
            message,
        );
    }
}

#[test]
fn tracing_and_the_resolved_config_spell_out_control_codes() {
    let sandbox = Sandbox::new(
        r#"update."a\u202e" = { exe = "\u001b]0;T\u0007x", description = "\\ \u009b31m" }"#,
    );
    for flags in [&["-v"][..], &["--debug-config"], &["list", "--json"]] {
        let run = sandbox.run(flags);
        for code in ["\x1b", "\u{9b}", "\u{202e}"] {
            assert_lacks(&format!("{}{}", run.stdout, run.stderr), code);
        }
    }
    let listed = sandbox.run(&["list", "--json"]).json();
    sandbox.write("updates.toml", sandbox.run(&["--debug-config"]).stdout);
    assert_eq!(
        sandbox.run(&["list", "--json"]).json()["updates"][0]["description"],
        listed["updates"][0]["description"]
    );
}

#[test]
fn the_retry_hint_can_be_typed_and_is_given_only_if_it_works() {
    let sandbox = Sandbox::empty();
    sandbox.write(
        "-x.toml",
        "update.a = { command = 'echo >>tries; false', groups = '-g' }",
    );
    let report = sandbox
        .run(&["--config-file=-x.toml", "--group=-g"])
        .exits(1)
        .stdout;
    let hint = report
        .lines()
        .find_map(|line| line.strip_prefix("To retry: parallel-updater"));
    sandbox.shell(&format!("$PU{}", hint.unwrap())).exits(1);
    assert_eq!(sandbox.read("tries"), "\n\n");
    let unsaved = sandbox
        .shell("XDG_STATE_HOME=/dev/null $PU -c ./-x.toml")
        .exits(1);
    assert_lacks(&unsaved.stdout, "--failed");
}

#[test]
fn tracing_that_nobody_reads_holds_up_no_update() {
    let items = json!(Vec::from_iter((0..60).map(|n| format!("{n:2000}"))));
    let sandbox = Sandbox::new(&format!(
        "update.a = {{ exe = 'true', for_each = {items} }}\nupdate.b = {{ command = 'touch done', after = 'a' }}"
    ));
    let run = sandbox.start(&["-qv"]);
    sandbox.wait_for_file("done");
    assert!(run.finish().exits(0).stderr.len() > 100_000);
}
