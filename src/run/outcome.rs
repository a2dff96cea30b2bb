//! How an update ended. This is also its entry in the JSON report and in a run's record.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::changes::Change;
use super::far::Far;
use super::findings::Findings;
use crate::schedule::Ending;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Success,
    Failed,
    Cancelled,
    Blocked,
    Skipped,
}

impl State {
    pub fn is_ok(self) -> bool {
        matches!(self, Self::Success | Self::Skipped)
    }
}

impl fmt::Display for State {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Success => "success",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
            Self::Blocked => "blocked",
            Self::Skipped => "skipped",
        })
    }
}

/// Times are seconds, from the run's beginning where they are points in time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub id: String,
    pub state: State,
    pub reason: Option<String>,
    pub exit_code: Option<i32>,
    pub attempts: u32,
    /// `None` if it never started.
    pub start: Option<f64>,
    pub end: Option<f64>,
    /// At work, over all its tries: not waiting for the person, or between tries.
    pub duration: f64,
    /// Waiting for the person.
    pub waited: f64,
    /// The update whose end let this one start.
    pub follows: Option<String>,
    pub log: Option<String>,
    pub changes: Vec<Change>,
    /// Why the changes are unknown, if `versions` failed.
    pub changes_error: Option<String>,
    /// What its last try left undone, or wants looked at.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Its `repair` ran.
    #[serde(default)]
    pub repaired: bool,
    #[serde(flatten)]
    pub far: Option<Far>,
    #[serde(skip)]
    pub extra: Extra,
}

/// What only the run itself knows.
#[derive(Clone, Debug, Default)]
pub struct Extra {
    /// The end of its output, where the report may need it.
    pub tail: String,
    /// The log holds all of its output.
    pub is_log_whole: bool,
    /// The try that succeeded took this long.
    pub measured: Option<Duration>,
    /// Whether it asked anything, if it had the chance to.
    pub asked: Option<bool>,
    /// It was skipped for a reason that says nothing new about it.
    pub is_dormant: bool,
    /// It was skipped, and what depends on it runs all the same.
    pub counts_as_met: bool,
}

impl Outcome {
    pub fn unstarted(id: &str, state: State, reason: impl Into<String>) -> Self {
        Self {
            id: id.to_owned(),
            state,
            reason: Some(reason.into()),
            exit_code: None,
            attempts: 0,
            start: None,
            end: None,
            duration: 0.0,
            waited: 0.0,
            follows: None,
            log: None,
            changes: Vec::new(),
            changes_error: None,
            warnings: Vec::new(),
            repaired: false,
            far: None,
            extra: Extra::default(),
        }
    }

    /// Skipped, and so is what depends on it. How it last ended stays known.
    pub fn put_off(id: &str, reason: impl Into<String>) -> Self {
        let mut outcome = Self::unstarted(id, State::Skipped, reason);
        outcome.extra.is_dormant = true;
        outcome
    }

    pub fn not_due(id: &str, reason: impl Into<String>) -> Self {
        let mut outcome = Self::put_off(id, reason);
        outcome.extra.counts_as_met = true;
        outcome
    }

    /// Takes what its host said for its own, apart from the state and the reason.
    pub fn adopt(&mut self, far: Far) {
        let mut findings = Findings::default();
        findings.warn(&far.warnings());
        self.warnings.extend(findings.warnings());
        self.changes = far.changes();
        self.changes_error = far.said("changes_error").into_iter().next();
        self.repaired = far.was_repaired();
        self.far = Some(far);
    }

    /// Its host needs a reboot, or has an update that did not succeed.
    pub fn has_far_news(&self) -> bool {
        (self.far.as_ref()).is_some_and(|far| far.needs_reboot() || far.troubles().next().is_some())
    }

    pub fn ending(&self) -> Ending {
        match self.state {
            State::Success => Ending::Met,
            State::Skipped if self.extra.counts_as_met => Ending::Met,
            State::Skipped => Ending::Skipped,
            State::Failed | State::Cancelled | State::Blocked => Ending::Unmet,
        }
    }

    /// There is nothing to tell of it but its state.
    pub fn is_eventless(&self) -> bool {
        self.state.is_ok()
            && self.changes.is_empty()
            && self.changes_error.is_none()
            && self.warnings.is_empty()
            && !self.has_far_news()
    }
}

/// To the microsecond, which keeps the JSON readable.
pub fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}
