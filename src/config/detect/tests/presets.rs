//! The real presets, judged on made-up machines.

use std::fs;

use super::fake::Fake;
use crate::config::detect::rules::{self, Change};

#[test]
fn every_preset_has_sound_rules() {
    for rules in rules::all() {
        let name = rules.name;
        let signs = [rules.program, rules.files];
        let has_sign = signs.iter().any(|it| !it.is_empty());
        assert!(has_sign || rules.when_named, "{name} would apply anywhere");
        assert!(
            !rules.self_update || !rules.program.is_empty(),
            "{name} names no program to update"
        );
        let limits = [rules.os, rules.files, rules.database];
        assert!(
            !rules.updates_system() || limits.iter().any(|it| !it.is_empty()),
            "{name} would manage every system"
        );
        for rival in rules.replaced_by {
            assert!(
                rules::find(rival).is_some(),
                "{name} is replaced by the unknown {rival}"
            );
        }
    }
}

#[test]
fn a_bare_machine_has_nothing() {
    let fake = Fake::debian();
    fake.file("/usr/bin/rustup", "not executable")
        .program("/usr/bin/gup");
    assert_eq!(fake.detected(), "");
    assert_eq!(fake.verdict("rustup"), "no: no rustup on PATH");
    assert_eq!(fake.verdict("gup"), "no: no go on PATH");
}

#[test]
fn only_the_distributions_own_manager_applies() {
    let cases = [
        ("ID=debian", "apt"),
        ("ID=linuxmint\nID_LIKE=\"ubuntu debian\"", "apt"),
        ("VERSION_ID=43\nID=fedora", "dnf"),
        ("ID=\"rocky\"\nID_LIKE=\"rhel centos fedora\"", "dnf"),
        ("ID='opensuse-leap'\nID_LIKE='suse opensuse'", "zypper"),
        ("ID=endeavouros\nID_LIKE=Arch", "pacman"),
        ("ID=alpine", "apk"),
        ("ID=void", "xbps"),
        ("ID=gentoo", "emerge"),
        ("ID=steamos\nID_LIKE=arch", ""),
        ("ID=opensuse-microos\nID_LIKE=\"suse opensuse\"", ""),
        ("ID=nixos", ""),
        ("", ""),
    ];
    for (os_release, expected) in cases {
        let fake = Fake::new(os_release);
        fake.system_programs("apt-get dnf dnf5 zypper pacman apk xbps-install emerge rpm-ostree");
        assert_eq!(fake.detected(), expected, "{os_release}");
    }
}

#[test]
fn pacman_on_debian_is_foreign_and_nala_leaves_apt_be() {
    let fake = Fake::debian();
    fake.system_programs("apt-get nala pacman paru softwareupdate");
    assert_eq!(fake.detected(), "apt");
    assert_eq!(fake.verdict("apt"), "yes: found /usr/bin/apt-get");
    assert_eq!(fake.verdict("nala"), "no: replaced by apt");
    assert_eq!(fake.verdict("pacman"), "no: pacman does not manage debian");
}

#[test]
fn one_aur_helper_replaces_pacman_except_for_root() {
    let mut fake = Fake::new("ID=arch");
    assert_eq!(fake.system_programs("pacman yay").detected(), "yay");
    assert_eq!(fake.system_programs("paru").detected(), "paru");
    fake.become_root();
    assert_eq!(fake.detected(), "pacman");
    assert_eq!(fake.verdict("paru"), "no: paru is not to be run as root");
}

#[test]
fn an_ostree_system_is_not_upgraded_by_dnf() {
    let fake = Fake::new("ID=fedora");
    fake.system_programs("dnf dnf5 rpm-ostree node")
        .file("/run/ostree-booted", "");
    assert_eq!(fake.detected(), "rpm-ostree");
    assert_eq!(
        fake.verdict("dnf"),
        "no: not where /run/ostree-booted exists"
    );
    assert!(!fake.machine().suppliers("npm").contains(&"rpm-ostree"));
}

#[test]
fn tools_that_refuse_root_are_left_out_for_root() {
    let mut fake = Fake::debian();
    fake.system_programs("code distrobox tldr")
        .program("/opt/homebrew/bin/brew");
    fake.file("/opt/homebrew/Caskroom/firefox/1", "");
    assert_eq!(fake.detected(), "brew brew-cask distrobox tldr vscode");
    fake.become_root();
    assert_eq!(fake.detected(), "tldr");
}

#[test]
fn a_program_updates_itself_only_if_nothing_owns_it() {
    let cases = [
        ("~/.deno/bin/deno", "yes: found ~/.local/bin/deno"),
        (
            "/usr/bin/deno",
            "no: deno belongs to the system's package manager",
        ),
        (
            "/opt/homebrew/Cellar/deno/2/bin/deno",
            "no: deno belongs to brew",
        ),
        ("~/.cargo/bin/deno", "no: deno belongs to cargo"),
        (
            "~/.npm-global/lib/node_modules/deno/deno",
            "no: deno belongs to npm",
        ),
        (
            "~/.local/share/mise/installs/deno/2/deno",
            "no: deno belongs to mise",
        ),
        ("/usr/bin/snap", "no: deno belongs to snap"),
        (
            "~/.volta/bin/volta-shim",
            "no: ~/.local/bin/deno is a version manager's shim",
        ),
        ("/opt/deno/deno", "no: /opt/deno is not writable"),
    ];
    for (target, expected) in cases {
        let fake = Fake::debian();
        assert_eq!(
            fake.link("~/.local/bin/deno", target).verdict("deno"),
            expected
        );
    }
}

#[test]
fn uv_updates_itself_only_with_its_installers_receipt() {
    let mut fake = Fake::debian();
    assert_eq!(fake.program("~/.local/bin/uv").detected(), "uv");
    assert_eq!(
        fake.verdict("uv-self"),
        "no: no ~/.config/uv/uv-receipt.json"
    );
    assert_eq!(
        fake.file("~/.config/uv/uv-receipt.json", "").detected(),
        "uv uv-self"
    );
    fake.variable("XDG_CONFIG_HOME", "~/elsewhere");
    assert_eq!(fake.detected(), "uv");
}

#[test]
fn npm_needs_a_prefix_of_the_users_own() {
    let mut fake = Fake::debian();
    fake.program("/usr/bin/node")
        .link("/usr/bin/npm", "/usr/lib/node_modules/npm/bin/npm-cli.js");
    assert_eq!(
        fake.verdict("npm"),
        "no: /usr/lib/node_modules is not writable"
    );

    let installs_in =
        |prefix| format!("yes: found /usr/bin/npm; installs in {prefix}/lib/node_modules");
    for line in [
        "prefix=~/.node",
        "prefix = \"${HOME}/.node\"",
        "prefix=/a\nprefix=/home/me/.node/\r",
    ] {
        fake.file(
            "~/.npmrc",
            &format!("; prefix=/opt\n{line}\nsave-prefix=^\n"),
        );
        assert_eq!(fake.verdict("npm"), installs_in("~/.node"), "{line}");
    }
    fake.variable("NPM_CONFIG_PREFIX", "/opt/node");
    assert_eq!(
        fake.verdict("npm"),
        "no: /opt/node/lib/node_modules is not writable"
    );
}

#[test]
fn root_leaves_the_systems_node_modules_alone() {
    let mut fake = Fake::debian();
    fake.become_root();
    fake.program("/usr/bin/node")
        .link("/usr/bin/npm", "/usr/share/nodejs/npm/bin/npm-cli.js");
    let expected = "no: /usr/lib/node_modules belongs to the system's package manager";
    assert_eq!(fake.verdict("npm"), expected);
    fake.file("/usr/share/nodejs/npm/npmrc", "prefix=/usr/local\n");
    let expected = "yes: found /usr/bin/npm; installs in /usr/local/lib/node_modules";
    assert_eq!(fake.verdict("npm"), expected);
}

#[test]
fn gem_needs_a_writable_gem_folder() {
    let mut fake = Fake::debian();
    fake.system_programs("gem ruby")
        .file("/var/lib/gems/3.1.0/cache", "");
    assert_eq!(
        fake.verdict("gem"),
        "no: /var/lib/gems/3.1.0 is not writable"
    );
    fake.variable("GEM_HOME", "~/gems");
    assert_eq!(fake.detected(), "gem");

    let fake = Fake::debian();
    fake.file("/var/lib/gems/3.1.0/cache", "");
    fake.link("~/.local/bin/ruby", "~/.rubies/3.4/bin/ruby");
    fake.link("~/.local/bin/gem", "~/.rubies/3.4/bin/gem");
    assert_eq!(fake.detected(), "gem gem-self");
}

#[test]
fn wildcards_need_a_match() {
    let fake = Fake::debian();
    fs::create_dir_all(fake.path("/var/lib/flatpak/app")).unwrap();
    assert_eq!(fake.system_programs("flatpak gh").detected(), "flatpak");
    assert_eq!(
        fake.verdict("flatpak-system"),
        "no: no /var/lib/flatpak/app/*"
    );
    fake.file("/var/lib/flatpak/app/org.example.App/current", "");
    fake.file("~/.local/share/gh/extensions/gh-dash/manifest.yml", "");
    assert_eq!(fake.detected(), "flatpak flatpak-system gh");
}

#[test]
fn npm_waits_for_whatever_supplies_node() {
    let system = rules::all()
        .iter()
        .filter(|it| it.system == Some(Change::Now));
    let system = &Vec::from_iter(system.map(|it| it.name)).join(" ")[..];
    assert!(system.contains("apt ") && !system.contains("rpm-ostree"));
    let cases = [
        ("/usr/bin/nodejs", system),
        ("/usr/lib64/node22/bin/node", system),
        ("/opt/homebrew/Cellar/node/24/bin/node", "brew"),
        ("~/.local/share/mise/installs/node/24/bin/node", "mise"),
        ("/usr/bin/mise", "mise"),
        ("~/.nvm/versions/node/v24/bin/node", ""),
        ("/usr/local/bin/node", ""),
    ];
    for (target, expected) in cases {
        let fake = Fake::debian();
        fake.link("~/.local/bin/node", target);
        assert_eq!(
            fake.machine().suppliers("npm").join(" "),
            expected,
            "{target}"
        );
    }
}

#[test]
fn cargo_waits_for_the_system_only_if_that_supplies_the_compiler() {
    let fake = Fake::new("ID=arch");
    assert_eq!(
        fake.link("/usr/bin/cargo", "/usr/bin/rustup")
            .machine()
            .suppliers("cargo"),
        ["rustup"]
    );
    let fake = Fake::new("ID=arch");
    assert!(
        fake.system_programs("cargo")
            .machine()
            .suppliers("cargo")
            .contains(&"pacman")
    );
}

#[test]
fn pnpm_waits_for_the_npm_that_installed_it() {
    let fake = Fake::debian();
    fake.program("~/.local/bin/node");
    fake.link(
        "~/.local/bin/pnpm",
        "~/.local/lib/node_modules/pnpm/bin/pnpm.cjs",
    );
    assert_eq!(fake.machine().suppliers("pnpm"), ["npm"]);
    assert_eq!(fake.verdict("pnpm-self"), "no: pnpm belongs to npm");
}
