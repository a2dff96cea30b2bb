//! Whether the machine is running on a battery.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use super::bounded::{ask, in_time};

/// Known to draw on its own battery, or on a UPS's.
pub fn is_on_battery() -> bool {
    static ANSWER: LazyLock<Option<bool>> = LazyLock::new(|| {
        if cfg!(target_os = "macos") {
            let said = ask("/usr/bin/pmset", &["-g", "ps"])?.stdout;
            Some(said.contains("'Battery Power'") || said.contains("'UPS Power'"))
        } else {
            in_time(|| Some(drains(Path::new("/sys/class/power_supply"))))
        }
    });
    *ANSWER == Some(true)
}

fn drains(supplies: &Path) -> bool {
    let (mut is_unplugged, mut states) = (false, Vec::new());
    for supply in entries(supplies) {
        let value = |name| read(&supply.join(name));
        // The battery of a mouse, a pen or a headset.
        if value("scope") == "Device" {
            continue;
        }
        match (value("type").as_str(), value("online").as_str()) {
            ("Battery" | "UPS", _) if value("present") == "0" => {}
            ("UPS", "0") => states.push("Discharging".to_owned()),
            // A laptop's own battery or adapter tells more than a UPS that has power.
            ("Battery" | "UPS", _) => states.push(value("status")),
            (_, "0") => is_unplugged = true,
            (_, "1" | "2") if !only_gives_power(&supply) => return false,
            _ => {}
        }
    }
    let any = |wanted: &[&str]| states.iter().any(|state| wanted.contains(&state.as_str()));
    // Some firmware never says "Discharging", and some chargers have no entry of their own.
    let seems_fed = any(&["Charging", "Full", "Not charging"]);
    any(&["Discharging"]) || (is_unplugged && !states.is_empty() && !seems_fed)
}

/// A USB-C port can be "online" while it charges a phone.
fn only_gives_power(supply: &Path) -> bool {
    let ports = entries(&supply.join("device/typec"));
    let roles: String = ports.map(|port| read(&port.join("power_role"))).collect();
    roles.contains("[source]") && !roles.contains("[sink]")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.path())
}

fn read(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap_or_default();
    text.trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drains_with(supplies: &[&str]) -> bool {
        let tree = tempfile::tempdir().unwrap();
        for (number, supply) in supplies.iter().enumerate() {
            for (name, value) in supply.split(", ").filter_map(|pair| pair.split_once('=')) {
                let path = tree.path().join(format!("{number}/{name}"));
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(path, format!("{value}\n")).unwrap();
            }
        }
        drains(tree.path())
    }

    const PLUGGED: &str = "type=Mains, online=1";
    const UNPLUGGED: &str = "type=Mains, online=0";
    const DRAINING: &str = "type=Battery, present=1, status=Discharging";

    #[test]
    fn a_laptop_drains_unless_something_feeds_it() {
        let port = |role| format!("type=USB, online=1, device/typec/port0/power_role={role}");
        assert!(drains_with(&[UNPLUGGED, DRAINING]));
        assert!(drains_with(&[DRAINING, "type=Battery, status=Full"]));
        assert!(drains_with(&[UNPLUGGED, "type=Battery, status=Unknown"]));
        assert!(drains_with(&[DRAINING, &port("[source] sink")]));
        assert!(!drains_with(&[UNPLUGGED, DRAINING, &port("source [sink]")]));
        assert!(!drains_with(&[PLUGGED, DRAINING]));
        assert!(!drains_with(&[UNPLUGGED, "type=Battery, status=Charging"]));
        assert!(!drains_with(&["type=Battery, status=Unknown"]));
    }

    #[test]
    fn a_desktop_drains_only_a_ups() {
        let mouse = "type=Battery, scope=Device, status=Discharging";
        assert!(!drains_with(&[]));
        assert!(!drains_with(&[mouse, "type=USB, online=0"]));
        assert!(!drains_with(&[UNPLUGGED, "type=Battery, present=0"]));
        assert!(!drains_with(&["type=UPS, online=1, status=Full"]));
        assert!(drains_with(&["type=UPS, online=0"]));
        assert!(drains_with(&["type=UPS, status=Discharging"]));
    }
}
