//! What reading any part of the file needs: its text, its folder, and a place for findings.

use std::path::{Path, PathBuf};

use super::diagnostic::{Finding, MOST_SHOWN, Span};

/// What a config may grow to, in bytes, through presets, dotenv files, regexes and `for_each`.
const MOST_MEMORY: usize = 512 << 20;

pub struct Reader<'a> {
    pub source: &'a str,
    /// A test checks the presets, so a costly check need not be made of them again.
    pub is_preset: bool,
    folder: &'a Path,
    findings: Vec<Finding>,
    /// `None` once it has run out.
    memory_left: Option<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a str, folder: &'a Path) -> Self {
        Self {
            source,
            is_preset: false,
            folder,
            findings: Vec::new(),
            memory_left: Some(MOST_MEMORY),
        }
    }

    pub fn error(&mut self, span: Span, message: impl Into<String>) -> &mut Finding {
        self.findings.push_mut(Finding {
            is_error: true,
            span,
            message: message.into(),
            help: None,
        })
    }

    pub fn warning(&mut self, span: Span, message: impl Into<String>) -> &mut Finding {
        let finding = self.error(span, message);
        finding.is_error = false;
        finding
    }

    pub fn bad_glob(&mut self, key: &str, span: Span, error: &glob::PatternError) {
        self.error(span, format!("bad glob in `{key}`: {}", error.msg))
            .help("write [*], [?] or [[] to match one of those characters");
    }

    /// Call this before using that many bytes for what is at `span`. `None` if they cannot be had.
    pub fn spend(&mut self, bytes: usize, span: &Span) -> Option<()> {
        self.memory_left = self.memory_left?.checked_sub(bytes);
        if self.memory_left.is_none() {
            self.error(
                span.clone(),
                "with this, the config would grow past the limit of 512 MiB",
            )
            .help("each update has its own copy of its commands, variables and regexes");
        }
        self.memory_left.map(drop)
    }

    pub fn finding_count(&self) -> usize {
        self.findings.len()
    }

    /// False once a finding would not be shown, and so is not worth a search.
    pub fn has_room(&self) -> bool {
        self.findings.len() < MOST_SHOWN
    }

    pub fn into_findings(self) -> Vec<Finding> {
        self.findings
    }

    /// Splits a written path into the folder it starts from and the rest.
    pub fn anchor<'p>(&self, written: &'p str) -> (PathBuf, &'p str) {
        let under_home = if written == "~" {
            Some("")
        } else {
            written.strip_prefix("~/")
        };
        match (under_home, dirs::home_dir()) {
            (Some(rest), Some(home)) => (home, rest.trim_start_matches('/')),
            _ => (
                self.folder.to_owned(),
                written.strip_prefix("./").unwrap_or(written),
            ),
        }
    }

    pub fn path(&self, written: &str) -> PathBuf {
        match self.anchor(written) {
            (folder, "") => folder,
            (folder, rest) => folder.join(rest),
        }
    }

    /// A bare name is left for PATH to resolve; anything else is a path.
    pub fn program(&self, written: &str) -> String {
        if written.contains('/') {
            self.path(written).to_string_lossy().into_owned()
        } else {
            written.to_owned()
        }
    }
}
