//! Buffered stdout or stderr that cannot fail: when it closes, that costs one warning.

use std::io::{self, IsTerminal};
use std::os::fd::BorrowedFd;
use std::path::Path;

use rustix::fs::FileType;

use super::{ColorChoice, Look};
use crate::os::outlet::Outlet;
use crate::terminal::Size;
use crate::text;

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Stdout,
    Stderr,
}

impl Stream {
    pub fn file(self) -> BorrowedFd<'static> {
        match self {
            Self::Stdout => rustix::stdio::stdout(),
            Self::Stderr => rustix::stdio::stderr(),
        }
    }

    /// With `~` on a screen. A log or a script is better served by the whole path.
    pub fn path(self, path: &Path) -> String {
        if self.file().is_terminal() {
            text::path(path)
        } else {
            text::printable(&path.to_string_lossy()).into_owned()
        }
    }
}

pub struct Sink {
    pub stream: Stream,
    pub look: Look,
    kind: Option<FileType>,
    buffer: Vec<u8>,
    outlet: Outlet,
    /// Once it has been warned of.
    failure: Option<io::ErrorKind>,
    /// Gets what the stream no longer takes.
    fallback: Option<Outlet>,
    /// A closed pipe is how `head` says that it has had enough, except in the middle of a run.
    warns_of_closed_pipe: bool,
}

impl Sink {
    pub fn new(stream: Stream, color: ColorChoice) -> Self {
        let look = Look::new(color, stream.file().is_terminal());
        let kind = rustix::fs::fstat(stream.file())
            .ok()
            .map(|stat| FileType::from_raw_mode(stat.st_mode));
        Self {
            stream,
            look,
            kind,
            buffer: Vec::new(),
            outlet: Outlet::new(stream.file()),
            failure: None,
            fallback: None,
            warns_of_closed_pipe: false,
        }
    }

    pub fn warn_of_closed_pipe(&mut self) {
        self.warns_of_closed_pipe = true;
    }

    pub fn fall_back_to(&mut self, outlet: Option<Outlet>) {
        self.fallback = outlet;
    }

    pub fn outlet(&self) -> &Outlet {
        &self.outlet
    }

    pub fn is_terminal(&self) -> bool {
        self.stream.file().is_terminal()
    }

    /// A pipe may lead to the terminal, through `tee`; a file cannot.
    pub fn may_reach_terminal(&self) -> bool {
        self.kind != Some(FileType::RegularFile)
    }

    pub fn size(&self) -> Size {
        Size::of(self.stream.file()).unwrap_or_default()
    }

    pub fn write(&mut self, text: impl AsRef<[u8]>) {
        self.buffer.extend_from_slice(text.as_ref());
        if self.buffer.len() > 64 << 10 {
            self.flush();
        }
    }

    pub fn line(&mut self, text: impl AsRef<str>) {
        self.write(text.as_ref().trim_end_matches(' '));
        self.write("\n");
    }

    pub fn warn(&mut self, text: &str) {
        self.write(self.look.warning(text));
        self.flush();
    }

    pub fn flush(&mut self) {
        self.outlet.write(&self.buffer);
        if let (None, Some(error)) = (self.failure, self.outlet.failure()) {
            self.failure = Some(error.kind());
            if self.stream == Stream::Stdout
                && (self.warns_of_closed_pipe || self.has_lost_output())
            {
                let warning = format!("warning: cannot write to stdout: {}\n", text::cause(error));
                Outlet::new(io::stderr()).write(warning.as_bytes());
            }
        }
        if let (Some(_), Some(fallback)) = (self.failure, &self.fallback) {
            fallback.write(&self.buffer);
        }
        self.buffer.clear();
    }

    /// Gives `tee` a moment to pass on what it was sent, so that it does not write over a question.
    pub fn let_reader_catch_up(&mut self) {
        self.flush();
        for _ in (0..10).filter(|_| self.kind == Some(FileType::Fifo)) {
            let unread = rustix::io::ioctl_fionread(self.stream.file()).unwrap_or(0);
            let is_read = unread + self.outlet.backlog() == 0;
            std::thread::sleep(std::time::Duration::from_millis(5));
            if is_read {
                break;
            }
        }
    }

    /// Something that a reader wanted did not reach it.
    pub fn has_lost_output(&self) -> bool {
        self.failure
            .is_some_and(|kind| kind != io::ErrorKind::BrokenPipe)
    }
}

impl Drop for Sink {
    fn drop(&mut self) {
        self.flush();
    }
}
