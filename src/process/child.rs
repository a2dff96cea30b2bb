//! One process of an update that is not root: started, followed, and reported on.

use std::rc::Rc;

use rustix::process::{Pid, WaitOptions, waitpid};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc::Sender;

use super::keeper::Keeper;
use super::spawn::{Leads, SpawnError, null_device, spawn};
use super::{Command, Exit, Group};
use crate::os::{Chunk, Source};
use crate::terminal::Pty;

pub enum Wiring {
    /// One pipe for stdout and stderr, and no controlling terminal.
    Pipe {
        reads_stdin: bool,
    },
    Terminal(Rc<Pty>),
    /// Output to a terminal that it cannot open as `/dev/tty`, and an empty stdin.
    Display(Rc<Pty>),
}

pub enum Report {
    Output(Chunk),
    /// After all of its output.
    Exited(Exit),
}

pub struct Child {
    pub group: Group,
    pid: Pid,
    keeper: Option<Keeper>,
    source: Source,
}

impl Child {
    pub fn start(command: &Command, wiring: &Wiring) -> Result<Self, SpawnError> {
        use std::os::fd::AsFd;
        let refused = |error| SpawnError::of(command, error);
        let null = null_device().map_err(refused)?;
        let (pid, keeper, source) = match wiring {
            Wiring::Pipe { reads_stdin } => {
                let (source, output) = Source::pipe().map_err(refused)?;
                let input = if *reads_stdin {
                    rustix::stdio::stdin()
                } else {
                    null
                };
                (
                    spawn(
                        command,
                        &[input, output.as_fd(), output.as_fd()],
                        Leads::Session,
                    )?,
                    None,
                    source,
                )
            }
            Wiring::Display(pty) => (
                spawn(command, &[null, pty.slave(), pty.slave()], Leads::Session)?,
                None,
                pty.master.clone(),
            ),
            Wiring::Terminal(pty) => {
                let (keeper, pid) = Keeper::start(command, pty)?;
                (pid, Some(keeper), pty.master.clone())
            }
        };
        Ok(Self {
            group: Group::led_by(pid),
            pid,
            keeper,
            source,
        })
    }

    /// Sends its output and then its exit. The exit decides when it has ended: a daemon that it
    /// leaves behind may hold the output open for ever.
    pub async fn follow<M>(self, sender: Sender<M>, message: impl Fn(Report) -> M) {
        let mut exit = std::pin::pin!(wait(
            self.keeper.as_ref().map_or(self.pid, |keeper| keeper.pid)
        ));
        let mut is_open = true;
        let exit = loop {
            tokio::select! {
                exit = &mut exit => break exit,
                chunk = self.source.next(), if is_open => match chunk {
                    Some(chunk) => _ = sender.send(message(Report::Output(chunk))).await,
                    None => is_open = false,
                },
            }
        };
        for chunk in self.source.leftovers() {
            let _ = sender.send(message(Report::Output(chunk))).await;
        }
        let exit = self.keeper.and_then(Keeper::program_exit).unwrap_or(exit);
        let _ = sender.send(message(Report::Exited(exit))).await;
        self.source.discard().await;
    }
}

/// Reaps one child of ours.
pub async fn wait(pid: Pid) -> Exit {
    let lost = |error: std::io::Error| {
        Exit::Error(format!("lost track of it: {}", crate::text::cause(&error)))
    };
    let mut some_child_changed = match signal(SignalKind::child()) {
        Ok(stream) => stream,
        Err(error) => return lost(error),
    };
    loop {
        match waitpid(Some(pid), WaitOptions::NOHANG) {
            Ok(Some((_, status))) => return Exit::from_wait_status(status.as_raw()),
            Ok(None) => _ = some_child_changed.recv().await,
            Err(error) => return lost(error.into()),
        }
    }
}
