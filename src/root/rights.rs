//! What `sudo -l` says that the user may run as root. Its rules read the same in every language.

#[derive(Clone, Debug, Default)]
pub struct Rights {
    /// In sudoers' order, where the last that matches counts.
    rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
struct Rule {
    /// `ALL`, or a path; behind a `!` if it is forbidden.
    program: String,
    needs_password: bool,
}

impl Rights {
    pub fn parse(listing: &str) -> Self {
        let mut rules = Vec::new();
        for line in listing.lines() {
            let rule = line.trim_start().strip_prefix('(');
            let Some((run_as, commands)) = rule.and_then(|rule| rule.split_once(") ")) else {
                continue;
            };
            let mut users = run_as.split(':').next().unwrap_or_default().split(',');
            if !users.any(|user| matches!(user.trim(), "ALL" | "root" | "#0")) {
                continue;
            }
            let mut needs_password = true;
            for command in commands.split(", ") {
                for word in command.split_whitespace() {
                    match word {
                        "NOPASSWD:" | "PASSWD:" => needs_password = word == "PASSWD:",
                        "ALL" => {}
                        _ if word.starts_with(['/', '!', '^']) => {}
                        // Another tag or option.
                        _ => continue,
                    }
                    if !word.ends_with(':') {
                        let program = word.to_owned();
                        rules.push(Rule {
                            program,
                            needs_password,
                        });
                        break;
                    }
                }
            }
        }
        Self { rules }
    }

    pub fn allows_anything(&self) -> bool {
        self.rules.iter().any(|rule| rule.program == "ALL")
    }

    /// For all that is allowed, be that everything or one program.
    pub fn needs_no_password(&self) -> bool {
        let in_force = self.in_force();
        !in_force.is_empty() && in_force.iter().all(|rule| !rule.needs_password)
    }

    /// By their names alone.
    pub fn programs_without_password(&self) -> impl Iterator<Item = &str> {
        let exempt = self.in_force().iter().filter(|rule| !rule.needs_password);
        exempt.filter_map(|rule| match rule.program.as_str() {
            "ALL" => Some("PU_SUDO"),
            path => path.strip_prefix('/')?.rsplit('/').next(),
        })
    }

    fn in_force(&self) -> &[Rule] {
        let last_for_all = self.rules.iter().rposition(|rule| rule.program == "ALL");
        &self.rules[last_for_all.unwrap_or(0)..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_rule_that_matches_counts() {
        let rights = |rules: &str| Rights::parse(&format!("Benutzer ada darf:\n{rules}\n"));
        let free = rights("    (ALL : ALL) ALL\n    (ALL) SETENV: NOPASSWD: ALL");
        assert!(free.needs_no_password() && free.allows_anything());
        assert!(!rights("    (ALL) NOPASSWD: ALL\n    (ALL) ALL").needs_no_password());
        assert!(!rights("    (postgres) NOPASSWD: ALL").allows_anything());

        let narrow = rights("    (root) NOPASSWD: /usr/bin/apt-get update, /usr/bin/dpkg");
        assert!(narrow.needs_no_password() && !narrow.allows_anything());
        let mixed = rights("    (ALL) ALL\n    (root) NOPASSWD: /bin/a *, /bin/b, PASSWD: /bin/c");
        assert!(!mixed.needs_no_password());
        assert!(mixed.programs_without_password().eq(["a", "b"]));
    }
}
