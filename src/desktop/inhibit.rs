//! Keeps the machine awake, where a program for that exists. Never prompts and never fails.

use std::os::fd::{AsFd, BorrowedFd};

use crate::process::probe::capture_with_input;
use crate::process::{Command, find_program};

/// The inhibitor runs `cat` on a pipe, and so ends when the last holder of the other end does,
/// even one that is killed.
pub struct Inhibitor {
    lifeline: std::io::PipeWriter,
    task: tokio::task::JoinHandle<()>,
}

impl Inhibitor {
    pub fn start() -> Option<Self> {
        const WHY: [&str; 5] = [
            "--what=sleep:idle",
            "--mode=block",
            "--who=parallel-updater",
            "--why=Updates are running",
            "cat",
        ];
        let attempts = if let Some(program) = find_program("systemd-inhibit") {
            // Versions that lack the flag never ask.
            let never_asking = Command::new(&program, ["--no-ask-password"].into_iter().chain(WHY));
            vec![never_asking, Command::new(program, WHY)]
        } else {
            vec![Command::new(find_program("caffeinate")?, ["-i", "cat"])]
        };
        let (reader, lifeline) = std::io::pipe().ok()?;
        let task = tokio::spawn(async move {
            for command in attempts {
                let ended = capture_with_input(&command, Some(reader.as_fd())).await;
                tracing::debug!(exit = %ended.exit, stderr = ended.stderr, "the sleep inhibitor ended");
                if !ended.stderr.contains("no-ask-password") {
                    break;
                }
            }
        });
        Some(Self { lifeline, task })
    }

    pub fn lifeline(&self) -> BorrowedFd<'_> {
        self.lifeline.as_fd()
    }
}

impl Drop for Inhibitor {
    fn drop(&mut self) {
        self.task.abort();
    }
}
