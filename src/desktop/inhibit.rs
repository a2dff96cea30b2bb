//! Keeps the machine awake and running, where a program for that exists. Never prompts and never fails.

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
        const WHY: [&str; 4] = [
            "--mode=block",
            "--who=parallel-updater",
            "--why=Updates are running",
            "cat",
        ];
        let attempts = if let Some(program) = find_program("systemd-inhibit") {
            // Where holding off a shutdown is refused, sleep may not be.
            let whats = ["--what=sleep:idle:shutdown", "--what=sleep:idle"];
            // Versions that lack the flag never ask.
            let flags = [Some("--no-ask-password"), None];
            let attempt = |flag: Option<&str>, what| {
                Command::new(&program, flag.into_iter().chain([what]).chain(WHY))
            };
            flags
                .map(|flag| whats.map(|what| attempt(flag, what)).to_vec())
                .to_vec()
        } else {
            vec![vec![Command::new(
                find_program("caffeinate")?,
                ["-i", "cat"],
            )]]
        };
        let (reader, lifeline) = std::io::pipe().ok()?;
        let task = tokio::spawn(async move {
            for commands in attempts {
                let mut complaint = String::new();
                for command in commands {
                    let ended = capture_with_input(&command, Some(reader.as_fd())).await;
                    tracing::debug!(exit = %ended.exit, stderr = ended.stderr, "the sleep inhibitor ended");
                    if ended.exit.is_ok(&[]) {
                        return;
                    }
                    complaint = ended.stderr;
                }
                if !complaint.contains("no-ask-password") {
                    return;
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
