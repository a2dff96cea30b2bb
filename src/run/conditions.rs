//! `requires` and `only_if`.

use std::time::Duration;

use super::commands::Commands;
use crate::config::{Requirement, Update};
use crate::process::probe::capture;
use crate::process::{Command, Exit};

const LIMIT: Duration = Duration::from_secs(10);

/// Why the update should be skipped, if it should. Nothing is judged until the future runs.
pub fn unmet_condition(
    commands: &Commands,
    update: &Update,
) -> impl Future<Output = Option<String>> + Send + use<> {
    let limit = update.timeout.map_or(LIMIT, |timeout| timeout.min(LIMIT));
    let with_command = |requirement: &Requirement| {
        (
            requirement.clone(),
            commands.program(update, &requirement.program, &[]),
        )
    };
    let requirements: Vec<_> = update.requires.iter().map(with_command).collect();
    let only_if = update
        .only_if
        .as_ref()
        .map(|script| commands.probe(update, script));
    let is_preset = update.preset.is_some();
    async move {
        for (requirement, command) in requirements {
            if let Some(reason) = unmet_requirement(&requirement, command, limit).await {
                return Some(format!("requires {requirement}: {reason}"));
            }
        }
        let failure = capture(&only_if?, limit).await.answer().err()?;
        // Whoever chose a preset has not seen its `only_if`, and wants only what it says.
        let said = failure.strip_prefix("exit code 1: ").filter(|_| is_preset);
        Some(said.map_or_else(|| format!("only_if: {failure}"), str::to_owned))
    }
}

async fn unmet_requirement(
    requirement: &Requirement,
    mut command: Command,
    limit: Duration,
) -> Option<String> {
    if command.find(&command.program).is_none() {
        return Some("not found".to_owned());
    }
    if !requirement.has_bound() {
        return None;
    }
    // `go` and `kubectl` have only the second; `ssh` and `tmux` only the third.
    for flag in ["--version", "version", "-V"] {
        // To a program that has no such subcommand, a bare word is something to act on.
        let name = requirement.program.rsplit('/').next().unwrap_or_default();
        if flag == "version" && !["go", "kubectl", "helm", "zig", "openssl", "hugo"].contains(&name)
        {
            continue;
        }
        command.args = vec![flag.into()];
        let captured = capture(&command, limit).await;
        let judged = [&captured.stdout, &captured.stderr]
            .into_iter()
            .find_map(|text| requirement.judge(text));
        match (captured.exit, judged) {
            (Exit::Code(0), Some((holds, found))) => {
                return (!holds).then(|| format!("found {found}"));
            }
            (Exit::Error(reason), _) => return Some(format!("asking for its version: {reason}")),
            _ => {}
        }
    }
    Some("it does not tell its version".to_owned())
}
