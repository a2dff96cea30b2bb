//! Updating other machines: behind a stand-in for ssh, and then with real sshd, sudo and apt, each
//! host in namespaces of its own.

#[path = "../support/mod.rs"]
mod support;

#[allow(dead_code)]
#[path = "../system/machine.rs"]
mod machine;

mod fleet;
mod real;
mod stand_in;
