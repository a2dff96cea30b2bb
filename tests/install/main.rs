//! The files of a release, as `scripts/release` left them, in the hands of real dpkg,
//! lintian, makepkg and Ansible. Every machine has namespaces of its own.

#[path = "../support/mod.rs"]
mod support;

#[allow(dead_code)]
#[path = "../system/machine.rs"]
mod machine;

#[allow(dead_code)]
#[path = "../hosts/fleet.rs"]
mod fleet;

mod ansible;
mod packages;

/// A line of a machine's setup, since its user may not reach the checkout.
const COPY_RELEASE: &str = concat!(
    "cp -R '",
    env!("CARGO_MANIFEST_DIR"),
    "/target/dist' dist; chown -R tester dist"
);

fn state_of_slow(machine: &machine::Machine) -> String {
    let script = "dpkg --audit; dpkg-query -W -f '${Version} ${db:Status-Status}' slow";
    machine.run(script).stdout
}
