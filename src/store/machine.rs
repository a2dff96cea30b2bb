//! Tells apart the machines that share a home folder.

use std::sync::LazyLock;

use crate::os::Digest;

/// A digest, since the id that it is made from is not to be passed around.
pub static KEY: LazyLock<String> = LazyLock::new(|| format!("{:016x}", Digest::of(&identity())));

/// A clone and a toolbox have their origin's id, and a distrobox has its host's name too. To take
/// one machine for two costs a run; to take two for one costs an upgrade.
#[cfg(not(target_os = "macos"))]
fn identity() -> Vec<u8> {
    let read = |path| std::fs::read_to_string(path).unwrap_or_default();
    let container = read("/run/.containerenv");
    let container = container.lines().find(|line| line.starts_with("name="));
    let (id, name) = (read("/etc/machine-id"), crate::config::hostname());
    [id.trim(), &name, container.unwrap_or_default()]
        .join("\n")
        .into()
}

/// A Mac takes its name from whichever network it is on.
#[cfg(target_os = "macos")]
fn identity() -> Vec<u8> {
    let mut id = vec![0; 16];
    let patience = libc::timespec {
        tv_sec: 1,
        tv_nsec: 0,
    };
    // SAFETY: it writes the 16 bytes of a UUID, and only reads `patience`.
    unsafe { libc::gethostuuid(id.as_mut_ptr(), &patience) };
    id
}
