//! The machine around a run: notifications, sleep, reboots, power and the network.

mod bounded;
pub mod inhibit;
pub mod network;
pub mod notify;
pub mod power;
pub mod reboot;
#[cfg(target_os = "linux")]
mod routes;
