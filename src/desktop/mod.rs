//! The machine around a run: notifications, sleep and reboots.

pub mod inhibit;
pub mod notify;
pub mod reboot;
