//! The JSON document of a run.

use serde::Serialize;

use crate::run::Outcome;
use crate::store::Run;

/// Of every JSON document. Fields may be added without changing it.
pub const VERSION: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    run: Option<&'a str>,
    config: Option<&'a str>,
    started: f64,
    duration: f64,
    finished: bool,
    ok: bool,
    reboot_needed: bool,
    warnings: &'a [String],
    updates: &'a [Outcome],
}

pub fn run(run: &Run) -> String {
    text(&Document {
        version: VERSION,
        run: run.id.as_deref(),
        config: run.config.as_deref(),
        started: run.started,
        duration: run.duration(),
        finished: run.end.is_some(),
        ok: run.is_ok(),
        reboot_needed: run.reboot().is_some(),
        warnings: run.warnings(),
        updates: &run.outcomes,
    })
}

pub fn text(document: &impl Serialize) -> String {
    // Only a map whose keys are not text can fail, and we have none.
    crate::text::escape_in_json(serde_json::to_string_pretty(document).unwrap_or_default()) + "\n"
}
