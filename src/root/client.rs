//! The runner's side of the root helper.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::time::Duration;

use rustix::process::Pid;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::sync::mpsc::Sender;

use super::protocol::{FLAG, Reply, Request, send};
use crate::os::Source;
use crate::process::spawn::{Leads, spawn};
use crate::process::{Command, Exit, Group, Report, child};
use crate::question::Word;
use crate::terminal::Pty;

/// About whatever the helper is running.
pub enum RootReport {
    Process(Report),
    Started(Group),
    /// The stdout of a call of sudo itself.
    Printed(String),
    Watched(Option<Word>),
}

pub struct RootHelper {
    pid: Pid,
    socket: UnixStream,
    pty: Option<Rc<Pty>>,
}

impl RootHelper {
    /// The helper keeps the `held` files open for as long as it lives, and passes them to no one.
    pub fn start<M: Send + 'static>(
        pty: Option<Pty>,
        held: &[BorrowedFd],
        sender: Sender<M>,
        message: fn(RootReport) -> M,
    ) -> io::Result<Self> {
        let (socket, theirs) = UnixStream::pair()?;
        let (source, output) = match &pty {
            Some(pty) => (pty.master.clone(), pty.slave().try_clone_to_owned()?),
            None => Source::pipe()?,
        };
        let own = [
            rustix::stdio::stdin(),
            output.as_fd(),
            output.as_fd(),
            theirs.as_fd(),
            source.as_fd(),
        ];
        let command = Command::new(Command::own_program(), [FLAG, &held.len().to_string()]);
        let pid =
            spawn(&command, &[&own, held].concat(), Leads::Session).map_err(io::Error::other)?;
        socket.set_nonblocking(true)?;
        let replies = tokio::net::UnixStream::from_std(socket.try_clone()?)?;
        tokio::spawn(follow(replies, source, sender, message));
        Ok(Self {
            pid,
            socket,
            pty: pty.map(Rc::new),
        })
    }

    pub fn pty(&self) -> Option<Rc<Pty>> {
        self.pty.clone()
    }

    pub fn request(&self, request: &Request) -> io::Result<()> {
        if let (Request::Run(_), Some(pty)) = (request, &self.pty) {
            pty.reset();
        }
        send(&self.socket, request)
    }

    /// Tells the helper to drop the ticket and go. The future ends when it has.
    pub fn dismiss(self) -> impl Future<Output = ()> + Send + use<> {
        let _ = self.socket.shutdown(std::net::Shutdown::Write);
        let pid = self.pid;
        async move { _ = tokio::time::timeout(Duration::from_secs(3), child::wait(pid)).await }
    }
}

async fn follow<M>(
    replies: tokio::net::UnixStream,
    source: Source,
    sender: Sender<M>,
    message: fn(RootReport) -> M,
) {
    let output = |chunk| message(RootReport::Process(Report::Output(chunk)));
    let mut replies = BufReader::new(replies).lines();
    let mut is_open = true;
    loop {
        let reply = tokio::select! {
            line = replies.next_line() => line.ok().flatten().and_then(|line| serde_json::from_str(&line).ok()),
            chunk = source.next(), if is_open => {
                match chunk {
                    Some(chunk) => _ = sender.send(output(chunk)).await,
                    None => is_open = false,
                }
                continue;
            }
        };
        let is_gone = reply.is_none();
        let killed = || Reply::Ended(Exit::Error("the root helper was killed".to_owned()));
        let report = match reply.unwrap_or_else(killed) {
            Reply::Started(pid) => match Pid::from_raw(pid) {
                Some(pid) => RootReport::Started(Group::led_by(pid)),
                None => continue,
            },
            Reply::Printed(text) => RootReport::Printed(text),
            Reply::Watched(word) => RootReport::Watched(word),
            Reply::Ended(exit) => {
                for chunk in source.leftovers() {
                    let _ = sender.send(output(chunk)).await;
                }
                RootReport::Process(Report::Exited(exit))
            }
        };
        let _ = sender.send(message(report)).await;
        if is_gone {
            return source.discard().await;
        }
    }
}
