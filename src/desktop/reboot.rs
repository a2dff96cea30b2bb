//! Whether the machine needs a reboot, judged from files alone.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Why a reboot is needed, if it is known to be.
pub fn needed() -> Option<String> {
    let kernel = rustix::system::uname();
    needed_under(Path::new("/"), &kernel.release().to_string_lossy())
}

fn needed_under(root: &Path, running_kernel: &str) -> Option<String> {
    let exists = |path: &str| root.join(path).exists();
    if exists("run/reboot-required") {
        let names = fs::read_to_string(root.join("run/reboot-required.pkgs")).unwrap_or_default();
        let mut names: Vec<&str> = names.split_whitespace().collect();
        names.sort_unstable();
        names.dedup();
        return Some(if names.is_empty() {
            "the system asks for one".to_owned()
        } else {
            names.join(", ")
        });
    }
    if exists("run/reboot-needed") {
        return Some("the system asks for one".to_owned());
    }
    if exists("run/ostree/staged-deployment") {
        return Some("a new deployment is waiting".to_owned());
    }
    // A container runs the host's kernel, whatever is installed in it.
    let is_container = [".dockerenv", "run/.containerenv", "run/systemd/container"]
        .into_iter()
        .any(exists);
    if is_container {
        None
    } else {
        newer_kernel(root, running_kernel)
    }
}

/// Arch and Fedora leave no marker, but keep each kernel beside its modules.
fn newer_kernel(root: &Path, running: &str) -> Option<String> {
    let installed = fs::read_dir(root.join("usr/lib/modules")).ok()?.flatten();
    let with_time = |entry: fs::DirEntry| {
        Some((
            entry.path().join("vmlinuz").metadata().ok()?.ctime(),
            entry.file_name(),
        ))
    };
    let (installed_at, newest) = installed
        .filter_map(with_time)
        .filter(|kernel| kernel.1 != running)
        .max()?;
    let stat = fs::read_to_string(root.join("proc/stat")).ok()?;
    let booted_at: i64 = stat
        .lines()
        .find_map(|line| line.strip_prefix("btime "))?
        .parse()
        .ok()?;
    (installed_at > booted_at).then(|| {
        format!(
            "kernel {} is installed, and {running} is running",
            newest.display()
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(files: &[(&str, &str)]) -> Option<String> {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        needed_under(root.path(), "6.1")
    }

    #[test]
    fn markers_are_read() {
        let debian = [
            ("run/reboot-required", ""),
            ("run/reboot-required.pkgs", "libc6\ndbus\nlibc6\n"),
        ];
        assert_eq!(verdict(&debian).unwrap(), "dbus, libc6");
        assert!(verdict(&[("run/reboot-needed", "")]).is_some());
        assert!(verdict(&[("run/ostree/staged-deployment", "")]).is_some());
        assert_eq!(verdict(&[]), None);
    }

    #[test]
    fn only_another_kernel_installed_since_boot_counts() {
        let (other, same) = (
            ("usr/lib/modules/6.2/vmlinuz", ""),
            ("usr/lib/modules/6.1/vmlinuz", ""),
        );
        let (earlier, later) = (
            ("proc/stat", "btime 1\n"),
            ("proc/stat", "btime 99999999999\n"),
        );
        assert_eq!(
            verdict(&[other, earlier]).unwrap(),
            "kernel 6.2 is installed, and 6.1 is running"
        );
        assert_eq!(verdict(&[other, later]), None);
        assert_eq!(verdict(&[same, earlier]), None);
        assert_eq!(verdict(&[other, earlier, (".dockerenv", "")]), None);
    }
}
