//! Asks one update what is pending, with no password.

use std::time::Duration;

use crate::config::Update;
use crate::process::probe::capture;
use crate::run::{Commands, Findings, WarningsFolder, unmet_condition};
use crate::store::{self, Answer};

const LIMIT: Duration = Duration::from_secs(120);

/// Nothing starts until the future runs, and dropping it ends the probe. `folder` must outlive it.
pub fn check(
    commands: &Commands,
    update: &Update,
    folder: &mut WarningsFolder,
) -> impl Future<Output = Answer> + Send + use<> {
    let unmet = unmet_condition(commands, update);
    let mut command = (update.outdated.as_ref()).map(|script| commands.probe(update, script));
    let warnings = folder.attach(command.as_mut_slice());
    let (id, missing) = (update.id.clone(), update.environment.missing.clone());
    let limit = update.timeout.map_or(LIMIT, |timeout| timeout.min(LIMIT));
    let mut findings = Findings::new(update);
    async move {
        let mut answer = Answer {
            id,
            checked: Some(store::now()),
            ..Answer::default()
        };
        if let Some(reason) = unmet.await {
            (answer.skipped, answer.error) = (true, Some(reason));
            return answer;
        }
        let said = match (missing, command) {
            (Some(error), _) => Err(error),
            (None, None) => Err("it has no `outdated` command".to_owned()),
            (None, Some(command)) => capture(&command, limit).await.answer(),
        };
        let lines = said.iter().flat_map(|said| said.lines()).map(str::trim_end);
        answer.pending = lines.filter(|it| !it.is_empty()).map(Into::into).collect();
        findings.warn(&warnings.take());
        (answer.error, answer.warnings) = (said.err(), findings.warnings());
        answer
    }
}
