//! Asks one update what is pending, with no password.

use std::time::Duration;

use crate::config::Update;
use crate::process::probe::capture;
use crate::remote::Reply;
use crate::run::{Commands, Far, Findings, WarningsFolder, unmet_condition};
use crate::store::{self, Answer};

const LIMIT: Duration = Duration::from_secs(120);
/// A host has limits of its own, for each of its updates.
const HOST_LIMIT: Duration = Duration::from_secs(30 * 60);

/// What is done about an update of another machine.
#[derive(Clone, Copy, PartialEq)]
pub enum Hosts {
    Ask,
    RefreshAndAsk,
    /// A run follows, and must be the only login.
    Leave,
}

/// Nothing starts until the future runs, and dropping it ends the probe. `folder` must outlive it.
pub fn check(
    commands: &Commands,
    update: &Update,
    hosts: Hosts,
    folder: &mut WarningsFolder,
) -> impl Future<Output = Answer> + Send + use<> {
    let unmet = unmet_condition(commands, update);
    let is_left = update.host.is_some() && hosts == Hosts::Leave;
    let mut command = commands.outdated(update, hosts == Hosts::RefreshAndAsk);
    let warnings = folder.attach(command.as_mut_slice());
    let (id, missing) = (update.id.clone(), update.environment.missing.clone());
    let far = Far::of(update);
    let most = if far.is_some() { HOST_LIMIT } else { LIMIT };
    let limit = update.timeout.map_or(most, |timeout| timeout.min(most));
    let mut findings = Findings::new(update);
    async move {
        let mut answer = Answer {
            id,
            checked: (!is_left).then(store::now),
            far,
            ..Answer::default()
        };
        if let Some(reason) = unmet.await {
            (answer.skipped, answer.error) = (true, Some(reason));
            return answer;
        }
        let said = match (missing, command) {
            (Some(error), _) => Err(error),
            _ if is_left => Err("it is another machine".to_owned()),
            (None, None) => Err("it has no `outdated` command".to_owned()),
            (None, Some(command)) => capture(&command, limit).await.answer(),
        };
        findings.warn(&warnings.take());
        match (said, &mut answer.far) {
            (Err(error), _) => answer.error = Some(error),
            (Ok(said), None) => {
                let lines = said.lines().map(str::trim_end).filter(|it| !it.is_empty());
                answer.pending = lines.map(Into::into).collect();
            }
            (Ok(said), Some(far)) => {
                (far.remote, answer.error) = match Reply::parse(&said) {
                    Some(reply) => (reply.document, reply.failure),
                    None => (None, Some("its reply cannot be read".to_owned())),
                };
                answer.pending = far.said("pending");
                findings.warn(&far.warnings());
            }
        }
        answer.warnings = findings.warnings();
        answer
    }
}
