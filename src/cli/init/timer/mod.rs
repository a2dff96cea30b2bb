//! `init --timer`: the files that have the system run this config unattended.

mod job;
mod launchd;
mod systemd;

pub use job::{Job, Timer};

/// `calendar` is in systemd's notation on every system.
pub fn prepare(job: &Job, calendar: &str) -> Result<Timer, String> {
    let timer = if cfg!(target_os = "macos") {
        dirs::home_dir().map(|home| launchd::timer(job, calendar, &home))
    } else {
        let folder = crate::config::base_folder("XDG_CONFIG_HOME", ".config");
        folder.map(|folder| systemd::timer(job, calendar, &folder.join("systemd/user")))
    };
    timer.ok_or("there is no home folder to put a timer in")?
}
