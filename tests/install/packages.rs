//! The .deb, the PKGBUILD and the checksums.

use crate::fleet::APT;
use crate::machine::{Machine, PASSWORD, PROMPT};
use crate::support::{Terminal, assert_contains, entry};
use crate::{COPY_RELEASE, state_of_slow};

const DEB: &str = "dist/*_$(dpkg --print-architecture).deb";
const VERSION: &str = concat!("parallel-updater ", env!("CARGO_PKG_VERSION"), "\n");

fn with_the_deb(config: &str) -> Machine {
    let setup = format!("{APT}\ntouch go; {COPY_RELEASE}; dpkg -i {DEB} >/dev/null");
    Machine::new(config, "Defaults use_pty", &setup)
}

#[test]
#[ignore = "needs root, tests/install/prepare and scripts/release"]
fn the_deb_upgrades_a_machine() {
    let machine = with_the_deb("[update.apt]\npreset = 'apt'");
    let mut terminal = Terminal::start(machine.as_user("exec /usr/bin/parallel-updater"), 24, 100);
    terminal.answer(PROMPT, PASSWORD);
    terminal.answer("Do you want to continue? [Y/n]", "y");
    terminal.exits(0);
    assert_eq!(state_of_slow(&machine), "2.0 installed");
    let changes = entry(&machine.last_run(), "apt")["changes"].to_string();
    assert_contains(&changes, r#""from":"1.0","to":"2.0""#);
}

#[test]
#[ignore = "needs root, tests/install/prepare and scripts/release"]
fn the_manual_and_the_completions_are_found() {
    let machine = with_the_deb("");
    for (script, expected) in [
        ("/usr/bin/parallel-updater --version", VERSION),
        ("man parallel-updater", "EXIT STATUS"),
        (
            "fish -c 'complete -C \"parallel-updater --fail\"'",
            "--fail-fast",
        ),
        (
            "zsh -fc 'autoload compinit; compinit -uD; echo $_comps[parallel-updater]'",
            "_parallel-updater",
        ),
        (
            ". /usr/share/bash-completion/completions/parallel-updater; complete -p",
            " parallel-updater",
        ),
    ] {
        assert_contains(&machine.run(script).exits(0).stdout, expected);
    }
}

#[test]
#[ignore = "needs root, tests/install/prepare and scripts/release"]
fn a_static_build_says_why_it_calls_no_library() {
    let machine = with_the_deb("[update.plugin]\nlibrary = 'libc.so.6'");
    let run = machine.run("/usr/bin/parallel-updater").exits(1);
    assert_contains(&run.stdout, "is static, and cannot load a library");
}

#[test]
#[ignore = "needs root, tests/install/prepare and scripts/release"]
fn lintian_finds_no_error_and_the_checksums_hold() {
    let machine = Machine::new("", "", COPY_RELEASE);
    machine
        .run(&format!("lintian --fail-on error {DEB}"))
        .exits(0);
    let checked = machine
        .run("cd dist; sha256sum --check SHA256SUMS")
        .exits(0);
    let files = std::fs::read_dir(machine.sandbox.path("dist")).unwrap();
    assert_eq!(checked.stdout.lines().count(), files.count() - 1);
}

#[test]
#[ignore = "needs root, tests/install/prepare and scripts/release"]
fn makepkg_packs_the_program() {
    let machine = Machine::new("", "", COPY_RELEASE);
    let pack = "cd dist; PKGEXT=.pkg.tar makepkg >&2 && bsdtar -xf *.pkg.tar";
    machine.run(pack).exits(0);
    let run = machine.run("dist/usr/bin/parallel-updater --version");
    assert_eq!(run.stdout, VERSION);
    assert!((machine.sandbox).exists("dist/usr/share/man/man1/parallel-updater.1.gz"));
}
