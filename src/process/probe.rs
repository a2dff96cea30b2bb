//! Runs a short command to the side, such as a condition or a hook. It has no terminal, so it
//! cannot prompt, and it is killed at its time limit or when its future is dropped.

use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use super::child::wait;
use super::spawn::{Leads, SpawnError, null_device, spawn};
use super::{Command, Exit, Group};
use crate::os::Source;
use crate::text;

const MOST_OUTPUT: usize = 8 << 20;

pub struct Captured {
    pub exit: Exit,
    pub stdout: String,
    pub stderr: String,
}

impl Captured {
    /// Its stdout if it exited 0, else what went wrong.
    pub fn answer(self) -> Result<String, String> {
        if self.exit.is_ok(&[]) {
            return Ok(self.stdout);
        }
        match self
            .stderr
            .lines()
            .map(str::trim)
            .rfind(|line| !line.is_empty())
        {
            Some(line) => Err(format!(
                "{}: {}",
                self.exit,
                &line[..line.floor_char_boundary(200)]
            )),
            None => Err(self.exit.to_string()),
        }
    }

    fn unstarted(error: SpawnError) -> Self {
        Self {
            exit: Exit::Error(error.to_string()),
            stdout: String::new(),
            stderr: String::new(),
        }
    }
}

pub async fn capture(command: &Command, limit: Duration) -> Captured {
    let overrun = async {
        tokio::time::sleep(limit).await;
        Exit::Error(format!("timed out after {}", text::duration(limit)))
    };
    run(command, None, overrun)
        .await
        .unwrap_or_else(Captured::unstarted)
}

/// With no time limit.
pub async fn capture_with_input(command: &Command, input: Option<BorrowedFd<'_>>) -> Captured {
    run(command, input, std::future::pending())
        .await
        .unwrap_or_else(Captured::unstarted)
}

struct KillOnDrop(Option<Group>);

impl Drop for KillOnDrop {
    fn drop(&mut self) {
        if let Some(group) = self.0 {
            group.signal(rustix::process::Signal::KILL, None);
        }
    }
}

async fn run(
    command: &Command,
    input: Option<BorrowedFd<'_>>,
    overrun: impl Future<Output = Exit>,
) -> Result<Captured, SpawnError> {
    let refused = |error| SpawnError::of(command, error);
    let input = input.unwrap_or(null_device().map_err(refused)?);
    let (stdout, stdout_end) = Source::pipe().map_err(refused)?;
    let (stderr, stderr_end) = Source::pipe().map_err(refused)?;
    let pid = spawn(
        command,
        &[input, stdout_end.as_fd(), stderr_end.as_fd()],
        Leads::Session,
    )?;
    drop((stdout_end, stderr_end));
    let mut guard = KillOnDrop(Some(Group::led_by(pid)));

    let (mut printed, mut complained) = (Vec::new(), Vec::new());
    let exit = tokio::select! {
        exit = wait(pid) => exit,
        exit = overrun => exit,
        exit = collect(&stdout, &mut printed) => exit,
        exit = collect(&stderr, &mut complained) => exit,
    };
    if !matches!(exit, Exit::Error(_)) {
        guard.0 = None;
    }
    let finish = |source: Source, mut bytes: Vec<u8>| {
        source
            .leftovers()
            .for_each(|chunk| bytes.extend_from_slice(&chunk));
        tokio::spawn(async move { source.discard().await });
        crate::output::plain_text(&bytes)
    };
    Ok(Captured {
        exit,
        stdout: finish(stdout, printed),
        stderr: finish(stderr, complained),
    })
}

/// Returns only if there is too much.
async fn collect(source: &Source, bytes: &mut Vec<u8>) -> Exit {
    while let Some(chunk) = source.next().await {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > MOST_OUTPUT {
            return Exit::Error("printed more than 8 MiB".to_owned());
        }
    }
    std::future::pending().await
}
