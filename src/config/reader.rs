//! What reading any part of the file needs: its text, its folder, and a place for findings.

use std::path::{Path, PathBuf};

use super::diagnostic::{Finding, MOST_SHOWN, Span};

pub struct Reader<'a> {
    pub source: &'a str,
    /// A test checks the presets, so a costly check need not be made of them again.
    pub is_preset: bool,
    folder: &'a Path,
    findings: Vec<Finding>,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a str, folder: &'a Path) -> Self {
        Self {
            source,
            is_preset: false,
            folder,
            findings: Vec::new(),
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
