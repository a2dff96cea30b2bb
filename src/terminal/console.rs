//! The person's own terminal: its keys, its modes, and putting it back as it was.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::io::Errno;
use rustix::stdio::stdin;
use rustix::termios::{
    InputModes, LocalModes, OptionalActions, QueueSelector, SpecialCodeIndex, Termios, tcflush,
    tcgetattr, tcgetpgrp, tcsetattr,
};
use tokio::io::unix::AsyncFd;

use super::pty::Size;
use crate::os::outlet::Outlet;
use crate::os::{self, is_ready, signals};

/// What stdin is, which decides whether anybody can be asked anything.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stdin {
    Terminal,
    /// A pipe or a file.
    Data,
    /// `/dev/null`, or a terminal in whose background we run.
    Nothing,
}

impl Stdin {
    pub fn detect() -> Self {
        use rustix::fs::FileType;
        if io::stdin().is_terminal() {
            return if is_in_foreground() {
                Self::Terminal
            } else {
                Self::Nothing
            };
        }
        match rustix::fs::fstat(stdin()).map(|stat| FileType::from_raw_mode(stat.st_mode)) {
            Ok(FileType::Fifo | FileType::RegularFile | FileType::Socket) => Self::Data,
            _ => Self::Nothing,
        }
    }
}

/// A terminal that is not our controlling one has no background.
pub fn is_in_foreground() -> bool {
    tcgetpgrp(stdin()).map_or(true, |group| group == rustix::process::getpgrp())
}

/// Drops keys that were typed and not yet read.
pub fn discard_keys() {
    let _ = tcflush(stdin(), QueueSelector::IFlush);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// As we found it. Keys are left for whoever reads next.
    Untouched,
    /// Keys come one by one and unechoed; Ctrl-C and Ctrl-Z are signals.
    Keys,
    /// Every byte passes both ways.
    Raw,
}

/// What a panic must do to the terminal: the modes to set, and the bytes to write.
static RESCUE: Mutex<Option<(Termios, Vec<u8>)>> = Mutex::new(None);

pub struct Console {
    /// Shares its blocking flag with the shell, so that flag is left alone.
    input: AsyncFd<OwnedFd>,
    output: Outlet,
    original: Termios,
    mode: Mode,
}

impl Console {
    pub fn open() -> io::Result<Self> {
        let report_panic = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if let Ok(Some((modes, bytes))) = RESCUE.try_lock().as_deref() {
                let _ = tcsetattr(stdin(), OptionalActions::Now, modes);
                let _ = writer().and_then(|mut terminal| terminal.write_all(bytes));
            }
            report_panic(panic);
        }));
        Ok(Self {
            input: os::watch(stdin().try_clone_to_owned()?)?,
            output: Outlet::new(writer()?),
            original: tcgetattr(stdin())?,
            mode: Mode::Untouched,
        })
    }

    pub fn outlet(&self) -> &Outlet {
        &self.output
    }

    /// The terminal has taken all that was written, and has room for more.
    pub fn is_caught_up(&self) -> bool {
        self.output.is_idle()
    }

    /// Has the modes that were set take effect, even if the terminal is behind.
    pub fn settle(&self) {
        self.output.hurry(Duration::from_millis(300));
    }

    pub fn set_mode(&mut self, mode: Mode) {
        if mode == self.mode {
            return;
        }
        if self.mode == Mode::Untouched && self.output.backlog() == 0 {
            self.original = tcgetattr(stdin()).unwrap_or_else(|_| self.original.clone());
        }
        let mut modes = self.original.clone();
        match mode {
            Mode::Untouched => {}
            Mode::Raw => modes.make_raw(),
            Mode::Keys => {
                modes.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::IEXTEN;
                modes.local_modes |= LocalModes::ISIG;
                // Ctrl-S would freeze the view, with nothing to say why.
                modes.input_modes -= InputModes::IXON | InputModes::ICRNL;
                modes.special_codes[SpecialCodeIndex::VMIN] = 1;
                modes.special_codes[SpecialCodeIndex::VTIME] = 0;
            }
        }
        // Under a wrapper script, Ctrl-Z has the shell take the terminal before we have put it
        // back, and SIGTTOU would then stop us halfway.
        let set = move || tcsetattr(stdin(), OptionalActions::Now, &modes);
        // What is queued was written for the old modes.
        self.output.then(|| _ = signals::while_blocked(set));
        self.mode = mode;
        self.undo_on_panic(Vec::new());
    }

    /// Notes the bytes that undo what an update has set on the terminal.
    pub fn undo_on_panic(&self, mut bytes: Vec<u8>) {
        bytes.extend(b"\x1b[?25h");
        let rescue = (self.mode != Mode::Untouched).then(|| (self.original.clone(), bytes));
        *RESCUE.lock().unwrap_or_else(PoisonError::into_inner) = rescue;
    }

    pub fn size(&self) -> Size {
        Size::of(stdin()).unwrap_or_default()
    }

    pub fn erase_key(&self) -> u8 {
        self.original.special_codes[SpecialCodeIndex::VERASE]
    }

    pub fn is_closed(&self) -> bool {
        tcgetattr(stdin()).is_err()
    }

    /// A terminal that cannot be written to has closed, which is noticed elsewhere.
    pub fn write(&mut self, bytes: &[u8]) {
        self.output.write(bytes);
    }

    /// The next keys, or `None` when the terminal has closed. Safe to cancel.
    pub async fn keys(&self) -> Option<Vec<u8>> {
        if self.mode == Mode::Untouched {
            return std::future::pending().await;
        }
        loop {
            let mut ready = self.input.readable().await.ok()?;
            let keys = self.keys_now()?;
            if !keys.is_empty() {
                return Some(keys);
            }
            if ready.ready().is_read_closed() {
                return None;
            }
            ready.clear_ready();
        }
    }

    pub fn has_keys(&self) -> bool {
        is_ready(stdin(), PollFlags::IN)
    }

    /// The keys that are waiting, if any; `None` when the terminal has closed.
    fn keys_now(&self) -> Option<Vec<u8>> {
        if !self.has_keys() {
            return Some(Vec::new());
        }
        let mut keys = Vec::with_capacity(4096);
        match rustix::io::read(stdin(), rustix::buffer::spare_capacity(&mut keys)) {
            Ok(1..) | Err(Errno::AGAIN | Errno::INTR) => Some(keys),
            // A Ctrl-D typed before the mode changed also reads as nothing.
            Ok(0) if !self.is_closed() => Some(keys),
            _ => None,
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.set_mode(Mode::Untouched);
        self.settle();
    }
}

/// Where questions are shown, whatever became of stdout and stderr.
pub fn writer() -> io::Result<File> {
    // Stdin may be open for reading only.
    let controlling = tcgetpgrp(stdin())
        .ok()
        .and_then(|_| File::options().write(true).open("/dev/tty").ok());
    controlling.map_or_else(|| stdin().try_clone_to_owned().map(File::from), Ok)
}

/// The terminal that the person is looking at, if stdin or stderr tells of one.
pub fn screen() -> Option<File> {
    match (Stdin::detect(), io::stderr()) {
        (Stdin::Terminal, _) => writer().ok(),
        (_, stderr) if stderr.is_terminal() => {
            stderr.as_fd().try_clone_to_owned().ok().map(File::from)
        }
        _ => None,
    }
}
