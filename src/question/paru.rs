//! `kind = "paru"`: which of paru's questions is its last.

#[derive(Default)]
pub struct Paru {
    /// It is running pacman, whose questions come before its own.
    is_in_pacman: bool,
    is_repo_only: bool,
}

impl Paru {
    /// `words` are its arguments, or its steps.
    pub fn new(words: &[String]) -> Self {
        let is_repo_only = words.last().is_some_and(|last| last.contains("--repo"))
            || words.iter().any(|word| word == "--repo");
        Self {
            is_in_pacman: false,
            is_repo_only,
        }
    }

    /// Whether a build begins with this line.
    pub fn read(&mut self, line: &str) -> bool {
        if line.starts_with(":: Synchronizing package databases") || line.starts_with("Packages (")
        {
            self.is_in_pacman = !self.is_repo_only;
        } else if line.starts_with(":: Looking for") || line.starts_with("Aur (") {
            self.is_in_pacman = false;
        }
        // makepkg speaks only after the last question, and this is its mark in every language.
        // pacman's hooks use the same mark.
        line.starts_with("==> ") && !self.is_in_pacman
    }

    pub fn is_last(&self, prompt: &str) -> bool {
        (prompt.contains("Proceed with installation") && !self.is_in_pacman)
            || prompt.contains("Accept changes")
            || prompt.contains("Import")
    }
}
