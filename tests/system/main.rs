//! Real sudo, doas, apt, sshd and D-Bus. Each test has a private mount and network namespace, and
//! runs the binary as a throwaway user in it.

#[path = "../support/mod.rs"]
mod support;

mod apt;
mod habits;
mod machine;
mod services;
mod sudo;
