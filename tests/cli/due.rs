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
