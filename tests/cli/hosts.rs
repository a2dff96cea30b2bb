//! `hosts` and `--host`: what is asked of other machines, and what is made of their replies.

use serde_json::json;

use crate::support::{Sandbox, assert_contains};

#[test]
fn names_and_ranges_become_one_update_each() {
    let sandbox = Sandbox::new(
        "update.s.hosts = ['n[08:10]', 'me@r[1:2]x[9:10]', 'n09', 'me@[fe80::1]', 'ssh://u@h:22']
        update.last = { exe = 'true', after = 's' }",
    );
    let list = sandbox.run(&["list", "--json", "last"]).exits(0).json();
    let names = "n08 n09 n10 me@r1x9 me@r1x10 me@r2x9 me@r2x10 me@[fe80::1] ssh://u@h:22";
    let ids = Vec::from_iter(names.split(' ').map(|name| format!("s:{name}")));
    assert_eq!(list["updates"][0]["after"], json!(ids));
}

#[test]
fn mistakes_in_these_keys_are_named() {
    for (keys, message) in [
        ("hosts = []", "cannot be an empty list"),
        ("hosts = '-v'", "starts with a dash"),
        ("hosts = 'me@-v'", "starts with a dash"),
        ("hosts = 'me@'", "it is empty"),
        ("hosts = 'a,b'", "it holds ','"),
        ("hosts = 'a$b'", "it holds '$'"),
        ("hosts = 'n[3:1]'", "runs backwards"),
        ("hosts = 'n[1-3]'", "not like [01:20]"),
        ("hosts = 'n[1:3'", "not like [01:20]"),
        ("hosts = 'n[0:4000000000]'", "limit of 1,000"),
        ("hosts = ['a[1:600]', 'b[1:600]']", "limit of 1,000"),
        ("hosts = 'a'\nssh = []", "`ssh` must start with a program"),
        ("hosts = 'a'\ncommand = 'x'", "`command` and `hosts` cannot"),
        ("hosts = 'a'\nroot = true", "`root` and `hosts` cannot"),
        ("exe = 'x'\nssh = ['ssh']", "`ssh` needs `hosts`"),
    ] {
        let sandbox = Sandbox::new(&format!("[update.a]\n{keys}"));
        assert_contains(&sandbox.run(&["validate"]).exits(2).stderr, message);
    }
    let sandbox = Sandbox::new("");
    let refusal = |args: &[&str]| sandbox.run(args).exits(2).stderr;
    assert_contains(
        &refusal(&["plan", "--host", "a,,b"]),
        "--host: `` is no host",
    );
    assert_contains(&refusal(&["list", "--host", "a"]), "`list` has no --host");
}

#[test]
fn the_plan_shows_what_each_host_is_asked() {
    let sandbox = Sandbox::new(
        "updater = { ssh = ['client', '-4'], threads = 3, ignore = 'n1' }
        update.s = { hosts = 'nas', remote_program = '/opt/pu', args = ['-y', 'a b'] }
        update.t = { hosts = 'pi', ssh = ['other'], yes = false }",
    );
    let plan = |args: &str| sandbox.shell(&format!("$PU plan {args}")).exits(0).stdout;
    let own = plan("--yes --force --cleanup");
    assert_contains(
        &own,
        "client -4 nas /opt/pu run --json --cleanup --force -y 'a b'\n",
    );
    assert_contains(
        &own,
        "other pi parallel-updater run --json --cleanup --force\n",
    );

    let named = plan("--host 'n[1:2],pi' --host n1 -y --failed -g os -i snap apt");
    assert_contains(&named, "for --host, with 3 threads");
    let asked = "parallel-updater run --json --yes --failed '--group=os' '--ignore=snap' -- apt\n";
    assert_eq!(named.matches(asked).count(), 3, "{named}");
    assert_contains(&named, "  n2  client -4 n2 ");
}
