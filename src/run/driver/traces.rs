//! What an update has said: in its output, in `$PU_WARNINGS`, and in its host's reply. It outlasts
//! each try, and ends up in the outcome.

use std::path::PathBuf;

use super::session::Session;
use crate::config::Update;
use crate::process::{Command, Exit};
use crate::remote::{Errand, Reply};
use crate::run::commands::Commands;
use crate::run::core::Stage;
use crate::run::far::Far;
use crate::run::findings::Findings;
use crate::run::outcome::{Outcome, State};
use crate::run::warnings_file::{WarningsFile, WarningsFolder};

/// Of a failed update's output, kept for the report.
const TAIL_BYTES: usize = 4096;

#[derive(Default)]
pub struct Traces {
    /// What a repair prints is about the last try, and must not fail this one.
    is_repairing: bool,
    findings: Findings,
    warnings: WarningsFile,
    log: Option<String>,
    tail: String,
    is_log_whole: bool,
    asked: Option<bool>,
    /// Of a host, until its reply has been taken from there.
    reply_place: Option<PathBuf>,
    reply: Reply,
}

impl Traces {
    /// Of the tries that have ended, if they printed anything.
    pub fn log(&self) -> Option<&str> {
        self.log.as_deref()
    }

    pub fn begin_try(&mut self, update: &Update) {
        self.findings = Findings::new(update);
    }

    pub fn begin_stage(
        &mut self,
        update: &Update,
        stage: Stage,
        commands: &mut [Command],
        folder: &mut WarningsFolder,
    ) {
        self.is_repairing = stage.is_repair();
        self.warnings = folder.attach(commands);
        let call = update.host.as_ref().and(commands.first());
        self.reply_place = call.and_then(Reply::place);
    }

    /// Takes finished lines.
    pub fn read(&mut self, text: &str) {
        if !self.is_repairing {
            self.findings.read(text);
        }
    }

    /// Returns the failure that it has told of, if any.
    pub fn end_stage(
        &mut self,
        update: &Update,
        exit: &Exit,
        commands: &Commands,
    ) -> Option<String> {
        self.findings.warn(&self.warnings.take());
        let mut far_failure = None;
        if let Some(place) = self.reply_place.take()
            && let Some(call) = commands.call(update, Errand::Run)
        {
            self.reply = Reply::take(&place, &call);
            far_failure = self.reply.failure.as_deref();
        }
        let far_failure = far_failure.filter(|_| !exit.is_ok(&update.ok_codes));
        far_failure.or(self.findings.failure()).map(str::to_owned)
    }

    pub fn end_try(&mut self, session: &Session) {
        self.log = session.log().or(self.log.take());
        self.is_log_whole = session.transcript.is_saved();
        self.asked = session.terminal.as_ref().map(|terminal| terminal.has_asked);
        self.tail = session.transcript.tail().to_owned();
    }

    /// `shows_success`: the report prints the output of a success too.
    pub fn complete(mut self, outcome: &mut Outcome, shows_success: bool) {
        self.findings.warn(&outcome.warnings.join("\n"));
        (outcome.warnings, outcome.log) = (self.findings.warnings(), self.log);
        if let Some(far) = outcome.far.take() {
            let Reply {
                document,
                failure,
                is_unknown,
            } = self.reply;
            outcome.adopt(Far {
                remote: document,
                ..far
            });
            // Why we stopped it must not hide that we never saw it end.
            if let (Some(reason), Some(failure), true) = (&mut outcome.reason, failure, is_unknown)
                && *reason != failure
            {
                *reason += &format!("; {failure}");
            }
        }
        let (extra, tail) = (&mut outcome.extra, self.tail);
        (extra.is_log_whole, extra.asked) = (self.is_log_whole, self.asked);
        extra.tail = match outcome.state {
            State::Success if shows_success && !extra.is_log_whole => tail,
            State::Success => String::new(),
            _ => tail[tail.floor_char_boundary(tail.len().saturating_sub(TAIL_BYTES))..].to_owned(),
        };
    }
}
