//! What holds for every preset: shims, pip, WSL, and systems that do not say what they are.

use std::fs;

use super::fake::Fake;

#[test]
fn nothing_is_detected_through_a_version_managers_shim() {
    for manager in [".pyenv", ".rbenv", ".asdf", ".local/share/mise"] {
        let mut fake = Fake::debian();
        fake.variable("PATH", &format!("~/{manager}/shims:/usr/bin"));
        for name in ["gem", "ruby", "conda", "deno", "uv"] {
            fake.program(&format!("~/{manager}/shims/{name}"));
        }
        // The shim is what would run.
        assert_eq!(fake.system_programs("uv").detected(), "", "{manager}");
        let expected = format!("no: ~/{manager}/shims/uv is a version manager's shim");
        assert_eq!(fake.verdict("uv"), expected);
    }
}

#[test]
fn what_a_preset_only_needs_may_be_a_shim() {
    let mut fake = Fake::debian();
    fake.variable("PATH", "~/.goenv/shims:~/go/bin");
    fake.program("~/.goenv/shims/go").program("~/go/bin/gup");
    assert_eq!(fake.verdict("gup"), "yes: found ~/go/bin/gup");
}

#[test]
fn what_pip_installed_does_not_update_itself() {
    let fake = Fake::debian();
    let record = |name| format!("~/.local/lib/python3.13/site-packages/{name}.dist-info/RECORD");
    fake.program("~/.local/bin/deno");
    fake.file(&record("denoise-1.0"), "");
    assert_eq!(fake.verdict("deno"), "yes: found ~/.local/bin/deno");
    fake.file(&record("deno-2.5.0"), "");
    assert_eq!(fake.verdict("deno"), "no: deno belongs to pip");
}

#[test]
fn windows_programs_are_not_this_machines() {
    let mut fake = Fake::debian();
    fake.variable("PATH", "/usr/bin:/mnt/c/Users/me/bin:/mnt/tools:/win/d");
    fake.program("/mnt/c/Users/me/bin/rustup")
        .link("/usr/bin/juliaup", "/mnt/c/Julia/juliaup.exe")
        .program("/mnt/tools/uv")
        .program("/win/d/tldr");
    assert_eq!(fake.detected(), "juliaup rustup tldr uv");
    assert_eq!(fake.file("/run/WSL/1_interop", "").detected(), "tldr uv");

    fs::remove_dir_all(fake.path("/run")).unwrap();
    fake.variable("WSL_DISTRO_NAME", "Debian");
    fake.file("/etc/wsl.conf", "[automount]\nroot = /win/\n");
    assert_eq!(fake.detected(), "juliaup rustup uv");
}

#[test]
fn termux_is_known_without_an_os_release() {
    for (name, value) in [
        ("TERMUX_VERSION", "0.118.3"),
        ("PREFIX", "/data/data/com.termux/files/usr"),
    ] {
        let mut fake = Fake::debian();
        fake.variable(name, value);
        // As in a distribution that runs inside Termux.
        assert_eq!(fake.machine().os, ["debian"]);
        fs::remove_file(fake.path("/etc/os-release")).unwrap();
        assert_eq!(fake.machine().os, ["termux"]);
    }
}

#[test]
fn a_path_that_is_set_later_is_the_one_searched() {
    let fake = Fake::debian();
    let mut machine = fake.program("/opt/rust/rustup").machine();
    assert!(machine.program("rustup").is_none());
    machine.set_variable("PATH", fake.path("/opt/rust"));
    assert!(machine.program("rustup").is_some());
}
