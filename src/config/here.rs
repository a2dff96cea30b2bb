//! What reading a config needs to know of this machine. Each part is looked at once, and only for
//! a config that asks.

use glob::{MatchOptions, Pattern};

use super::detect::{self, Machine};
use super::model::Environment;

#[derive(Default)]
pub struct Here {
    machine: Option<Machine>,
    os: Option<Vec<String>>,
}

impl Here {
    /// As the updates will see it, under the variables of `[updater]`.
    pub fn machine(&mut self, environment: &Environment) -> &Machine {
        self.machine.get_or_insert_with(|| {
            let mut machine = Machine::current();
            for (name, template) in &environment.from_file {
                let so_far =
                    |name: &str| Some(machine.variable(name)?.to_string_lossy().into_owned());
                let value = template.fill(&so_far);
                machine.set_variable(name, &value);
            }
            for (name, value) in &environment.inline {
                machine.set_variable(name, value);
            }
            machine
        })
    }

    /// Why an update with this `os` and this `hostname` is for other machines, if it is.
    pub fn rules_out(&mut self, os: &[String], hostnames: &[Pattern]) -> Option<String> {
        if !os.is_empty() {
            let ours = self.os.get_or_insert_with(detect::os_of_this_machine);
            if !os
                .iter()
                .any(|name| name == std::env::consts::OS || ours.contains(name))
            {
                let ours = ours.first().map_or(std::env::consts::OS, String::as_str);
                return Some(format!("it is for {}, and this is {ours}", os.join(" or ")));
            }
        }
        if hostnames.is_empty() {
            return None;
        }
        let name = hostname();
        let options = MatchOptions {
            case_sensitive: false,
            ..MatchOptions::new()
        };
        // `laptop` is also `laptop.local`.
        let names = [&name, name.split('.').next().unwrap_or_default()];
        let fits = |pattern: &Pattern| names.iter().any(|name| pattern.matches_with(name, options));
        (!hostnames.iter().any(fits)).then(|| {
            let wanted: Vec<_> = hostnames.iter().map(Pattern::as_str).collect();
            format!(
                "it is for the host {}, and this is {name}",
                wanted.join(" or ")
            )
        })
    }
}

pub fn hostname() -> String {
    rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned()
}
