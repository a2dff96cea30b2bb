//! `hosts` and `--host`: what is asked of other machines, and what is made of their replies.

use serde_json::json;

use crate::support::{Sandbox, assert_contains, assert_lacks, entry};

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

const NAS: &str = r#"
    [update.pkg]
    command = 'echo "run $PU_ASSUME_YES" >>ran; echo "kept back: z" >>"$PU_WARNINGS"'
    refresh = 'touch fresh'
    versions = 'test -e ran && echo curl 2 || echo curl 1'
    outdated = 'echo "curl 1 -> 2"; test ! -e fresh || echo "zsh 1 -> 2"'
    [update.flaky]
    command = 'test -e mended'"#;

/// Its `ssh` runs the command here, with the folder of the host's name for a home.
fn with_nas(config: &str) -> Sandbox {
    let sandbox = Sandbox::new(config);
    sandbox.write("nas/updates.toml", NAS);
    sandbox.script(
        "ssh",
        r#"[ "$1" != -G ] || exit 0
        while [ "$1" != -- ]; do shift; done
        echo "$2" >>~/logins
        cd ~/"$2" 2>/dev/null || { echo "no route to $2" >&2; exit 255; }
        HOME=$PWD exec sh -c "$3""#,
    );
    sandbox.script("stty", "");
    sandbox.script("parallel-updater", r#"exec "$PU" "$@""#);
    sandbox
}

#[test]
fn outdated_lists_what_is_pending_on_each_host() {
    let sandbox = with_nas("update.own = { exe = 'true', outdated = 'echo here' }");
    let outdated = |args: &str| sandbox.shell(&format!("$PU outdated {args}"));
    let answers = outdated("--host nas,gone --json").exits(1).json();
    let (nas, gone) = (entry(&answers, "nas"), entry(&answers, "gone"));
    assert_eq!(nas["pending"], json!(["pkg: curl 1 -> 2"]));
    assert_eq!(nas["remote"]["updates"][0]["id"], "pkg");
    assert_eq!(
        (&gone["host"], gone.get("remote")),
        (&json!("gone"), Some(&json!(null)))
    );
    assert_contains(gone["error"].as_str().unwrap(), "no route to gone");
    assert_eq!(
        outdated("--host gone,nas --json --cached").json()["updates"][1],
        *nas
    );
    assert_eq!(outdated("--cached --count").exits(0).stdout, "0\n");
    assert_eq!(
        outdated("--host nas --refresh --count").exits(0).stdout,
        "2\n"
    );
    assert_eq!(entry(&outdated("--json").json(), "own").get("host"), None);
}

#[test]
fn the_history_has_a_hosts_news_and_names_one_that_never_started() {
    let sandbox =
        with_nas("update.s.hosts = 'nas'\nupdate.off = { hosts = 'pi', enabled = false }");
    sandbox.run(&["--yes"]).exits(1);
    assert_eq!(sandbox.read("nas/ran"), "run 1\n");
    assert_contains(
        &sandbox.run(&["history", "1"]).stdout,
        "exit code 1, 1 warning, 1 upgraded\n    ! pkg: kept back: z\n    curl 1 -> 2\n",
    );
    let record = sandbox.run(&["history", "1", "--json"]).json();
    assert_eq!(entry(&record, "off:pi")["host"], "pi");
}

#[test]
fn a_retry_is_narrow_where_the_host_replied_and_whole_where_it_did_not() {
    let sandbox = with_nas("");
    let report = sandbox.run(&["--host", "nas,pi"]).exits(1).stdout;
    assert_contains(&report, "To retry: parallel-updater --failed --host ");
    sandbox.write("pi/updates.toml", NAS);
    sandbox
        .shell("touch nas/mended pi/mended; $PU --failed --host nas,pi")
        .exits(0);
    assert_eq!(
        sandbox.read("nas/ran") + &sandbox.read("pi/ran"),
        "run \nrun \n"
    );
    assert_contains(&sandbox.run(&["history", "last"]).stdout, "from --host");
}

#[test]
fn a_document_counts_only_as_far_as_it_makes_sense() {
    let sandbox = with_nas("update.s = { hosts = 'nas', remote_program = 'odd' }");
    let changes = json!([7, { "name": 1, "to": "2" }, { "name": "none" }, { "name": "x\u{1b}[2J", "to": "2" }]);
    let updates = json!([null, { "id": 3 }, { "id": "a", "state": "failed", "changes": changes, "warnings": {} }]);
    let document = json!({ "reboot_needed": true, "warnings": [1, "general"], "updates": updates });
    sandbox.write("nas/document", document.to_string());
    sandbox.script("odd", "cat document");
    let run = sandbox.run(&["--json"]).exits(0);
    assert_contains(
        &run.stderr,
        "1 warning, 1 added\n    ✗ a failed\n    ! general\n",
    );
    assert_contains(&run.stderr, "\nA reboot is needed on nas\n");
    assert_lacks(&run.stderr, "\x1b");
}

#[test]
fn a_review_leaves_a_host_its_one_login_and_its_questions() {
    let sandbox = with_nas("update.s = { hosts = 'nas', args = ['pkg'] }");
    let mut terminal = sandbox.terminal(&["--review"]);
    terminal.wait_for("it is another machine");
    terminal.send("\r");
    terminal.exits(0);
    assert_eq!(sandbox.read("logins"), "nas\n");
    assert_eq!(sandbox.read("nas/ran"), "run \n");
}
