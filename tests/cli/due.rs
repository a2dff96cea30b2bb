//! `backoff`, `if_changed`, `os` and `hostname`. `when` needs other machines, and is in tests/setup.

use crate::states;
use crate::support::{Sandbox, assert_contains, entry};

#[test]
fn backoff_rests_a_failure_and_keeps_it_known() {
    let sandbox = Sandbox::new(
        "updater.backoff = '1h'
        update.a = { command = 'test -e mended', every = '1d' }
        update.b = { exe = 'true', depends = 'a' }
        update.always = { exe = 'false' }
        update.eager = { exe = 'false', every = '1d', backoff = 0 }",
    );
    assert_eq!(
        states(&sandbox, &[]),
        "a=failed b=blocked always=failed eager=failed"
    );
    assert_eq!(
        states(&sandbox, &[]),
        "a=skipped b=skipped always=failed eager=failed"
    );
    assert_contains(
        &sandbox.run(&["a"]).exits(0).stdout,
        "it failed last time, and is not due for another",
    );
    assert_eq!(states(&sandbox, &["a", "--force"]), "a=failed");
    assert_eq!(states(&sandbox, &["b"]), "a=skipped b=skipped");
    sandbox.write("mended", "");
    assert_eq!(states(&sandbox, &["b", "--failed"]), "a=success b=success");
}

#[test]
fn os_and_hostname_choose_the_machines() {
    let name = rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .to_uppercase();
    let sandbox = Sandbox::new(&format!(
        "update.here = {{ exe = 'true', os = ['plan9', '{}'], hostname = ['-', '{}*'] }}
        update.os = {{ exe = 'false', os = 'plan9', env_file = 'absent', for_each = '/**' }}
        update.name = {{ exe = 'false', hostname = '{name}x', outdated = 'false' }}
        update.then = {{ exe = 'false', depends = 'name' }}",
        std::env::consts::OS,
        &name[..1],
    ));
    assert_eq!(
        states(&sandbox, &["--force"]),
        "here=success os=skipped name=skipped then=skipped"
    );
    let report = sandbox.run(&["os", "--json"]).json();
    assert_contains(
        entry(&report, "os")["reason"].as_str().unwrap(),
        "it is for plan9, and this is",
    );
    assert_eq!(sandbox.run(&["validate"]).exits(0).stderr, "");
    sandbox.run(&["outdated"]).exits(0);
}

#[test]
fn if_changed_goes_by_content_since_the_last_success() {
    let sandbox = Sandbox::new(
        "update.a = { command = 'test ! -e broken && if test -e edit; then rm edit; echo 9 >list; fi', if_changed = ['list', 'conf', '*.pin'] }",
    );
    for (change, state) in [
        ("", "success"),
        ("", "skipped"),
        ("echo 1 >list", "success"),
        ("rm list; echo 1 >list; touch other", "skipped"),
        ("mkdir -p conf/.d conf/.git; echo >conf/.d/x", "success"),
        ("echo >conf/.git/FETCH_HEAD; mkfifo conf/pipe", "skipped"),
        ("touch a.pin broken", "failed"),
        ("rm broken", "success"),
        ("mv a.pin b.pin; touch edit", "success"),
        ("", "success"),
        ("", "skipped"),
    ] {
        sandbox.shell(change).exits(0);
        assert_eq!(states(&sandbox, &[]), format!("a={state}"), "{change}");
    }
    assert_eq!(states(&sandbox, &["--force"]), "a=success");
}

#[test]
fn either_every_or_if_changed_makes_it_due() {
    let sandbox = Sandbox::new(
        "update.long = { exe = 'true', if_changed = 'list', every = '1d' }
        update.short = { exe = 'true', if_changed = 'list', every = 0 }",
    );
    sandbox.run(&[]).exits(0);
    assert_eq!(states(&sandbox, &[]), "long=skipped short=success");
    sandbox.write("list", "");
    assert_eq!(states(&sandbox, &[]), "long=success short=success");
}

#[test]
fn files_that_an_earlier_update_changes_count_in_the_same_run() {
    let sandbox = Sandbox::new(
        "update.pull = { command = 'cp upstream list' }
        update.apply = { exe = 'true', if_changed = 'list', depends = 'pull' }
        update.then = { exe = 'true', depends = 'apply' }",
    );
    for (upstream, state) in [("1", "success"), ("2", "success"), ("2", "skipped")] {
        sandbox.write("upstream", upstream);
        assert_eq!(
            states(&sandbox, &[]),
            format!("pull=success apply={state} then=success")
        );
    }
    assert_eq!(states(&sandbox, &["--failed"]), "");
}

#[test]
fn a_missing_env_file_matters_only_to_an_update_that_would_start() {
    let sandbox = Sandbox::new(
        "update.home = { exe = 'true' }
        update.work = { command = 'touch ran', only_if = 'test -e at-work', env_file = 'work.env' }",
    );
    assert_eq!(states(&sandbox, &[]), "home=success work=skipped");
    sandbox.write("at-work", "");
    assert_contains(
        &sandbox.run(&[]).exits(1).stdout,
        "cannot read `env_file` ~/work.env",
    );
    assert!(!sandbox.exists("ran"));
}
