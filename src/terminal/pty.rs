//! A pseudo-terminal, and what can be learnt from it about the program on the other side.

use std::cell::OnceCell;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, FdFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{
    InputModes, LocalModes, OptionalActions, OutputModes, QueueSelector, SpecialCodeIndex, Termios,
    Winsize, tcflush, tcgetattr, tcsetattr, tcsetwinsize,
};

use crate::os::Source;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    pub rows: u16,
    pub columns: u16,
}

impl Default for Size {
    fn default() -> Self {
        Self {
            rows: 24,
            columns: 80,
        }
    }
}

impl Size {
    /// Of the terminal behind `file`, if it is one that knows its size.
    pub fn of(file: impl AsFd) -> Option<Self> {
        let window = rustix::termios::tcgetwinsize(file).ok()?;
        (window.ws_row > 0 && window.ws_col > 0).then_some(Self {
            rows: window.ws_row,
            columns: window.ws_col,
        })
    }
}

/// How a program has set its terminal.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum LineMode {
    Lines,
    /// Lines with no echo, as for a password.
    Hidden,
    /// Keys arrive one by one.
    Keys,
    /// Output is passed on untouched too, as by a program that relays another terminal.
    Transparent,
}

impl LineMode {
    pub fn of(terminal: impl AsFd) -> Self {
        let Ok(modes) = tcgetattr(terminal) else {
            return Self::Lines;
        };
        let has = |mode| modes.local_modes.contains(mode);
        match (has(LocalModes::ICANON), has(LocalModes::ECHO)) {
            (true, true) => Self::Lines,
            (true, false) => Self::Hidden,
            _ if modes.output_modes.contains(OutputModes::OPOST) => Self::Keys,
            _ => Self::Transparent,
        }
    }

    pub fn is_raw(self) -> bool {
        matches!(self, Self::Keys | Self::Transparent)
    }
}

pub struct Pty {
    pub master: Source,
    slave: OwnedFd,
    path: PathBuf,
    fresh_modes: Termios,
    /// The slave again, not blocking. Most short updates end before it is needed.
    probe: OnceCell<Option<OwnedFd>>,
}

impl Pty {
    /// `erase` is the byte that the person's Backspace key sends.
    pub fn open(size: Size, erase: u8) -> io::Result<Self> {
        let (master, path) = open_master()?;
        let slave = open_slave(&path, OFlags::empty())?;
        let mut fresh_modes = tcgetattr(&slave)?;
        fresh_modes.input_modes |= InputModes::IUTF8;
        fresh_modes.special_codes[SpecialCodeIndex::VERASE] = erase;
        tcsetattr(&slave, OptionalActions::Now, &fresh_modes)?;
        let pty = Self {
            master: Source::new(master)?,
            slave,
            path,
            fresh_modes,
            probe: OnceCell::new(),
        };
        pty.resize(size);
        Ok(pty)
    }

    pub fn slave(&self) -> BorrowedFd<'_> {
        self.slave.as_fd()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn resize(&self, size: Size) {
        let window = Winsize {
            ws_row: size.rows,
            ws_col: size.columns,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        let _ = tcsetwinsize(&self.master, window);
    }

    /// Makes it as new for the next program.
    pub fn reset(&self) {
        self.discard_input();
        let _ = tcsetattr(&self.slave, OptionalActions::Now, &self.fresh_modes);
    }

    /// Types as much of `keys` as there is room for, and says how much that was.
    pub fn send(&self, keys: &[u8]) -> usize {
        match rustix::io::write(&self.master, keys) {
            Ok(count) => count,
            Err(Errno::AGAIN | Errno::INTR) => 0,
            Err(_) => keys.len(),
        }
    }

    /// Drops keys that the program has not read, so that they cannot answer a later question.
    pub fn discard_input(&self) {
        let _ = tcflush(&self.slave, QueueSelector::IFlush);
    }

    pub fn has_unread_keys(&self) -> bool {
        // Keys reach the queue through a kernel worker, for which only a poll waits.
        let mut slave = [PollFd::new(&self.slave, PollFlags::IN)];
        let _ = poll(&mut slave, Some(&Timespec::default()));
        rustix::io::ioctl_fionread(&self.slave).is_ok_and(|count| count > 0)
    }

    /// Whether Ctrl-C and Ctrl-Z become signals.
    pub fn takes_signals(&self) -> bool {
        tcgetattr(&self.slave).is_ok_and(|modes| modes.local_modes.contains(LocalModes::ISIG))
    }

    /// Whether some process is blocked reading this terminal.
    pub fn has_reader(&self) -> bool {
        let probe = self
            .probe
            .get_or_init(|| open_slave(&self.path, OFlags::NONBLOCK).ok());
        probe.as_ref().is_some_and(is_being_read)
    }
}

fn open_master() -> io::Result<(OwnedFd, PathBuf)> {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    rustix::io::fcntl_setfd(&master, FdFlags::CLOEXEC)?;
    grantpt(&master)?;
    unlockpt(&master)?;
    let name = ptsname(&master, Vec::new())?.into_bytes();
    Ok((master, std::ffi::OsString::from_vec(name).into()))
}

pub fn open_slave(path: &Path, flags: OFlags) -> io::Result<OwnedFd> {
    Ok(rustix::fs::open(
        path,
        OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC | flags,
        Mode::empty(),
    )?)
}

/// On Linux a reader holds a lock while it waits, so a read that must not block fails even when
/// it asks for no bytes. Elsewhere this is always false.
pub fn is_being_read(nonblocking_slave: impl AsFd) -> bool {
    refuses_empty_read(nonblocking_slave) && *EMPTY_READS_TELL
}

/// Under gVisor such a read always fails, even on a terminal that nobody else has.
pub static EMPTY_READS_TELL: LazyLock<bool> = LazyLock::new(|| {
    let fresh = open_master()
        .and_then(|(_master, path)| open_slave(&path, OFlags::NONBLOCK).map(refuses_empty_read));
    !fresh.unwrap_or(false)
});

fn refuses_empty_read(file: impl AsFd) -> bool {
    rustix::io::read(file, &mut [0_u8; 0]) == Err(Errno::AGAIN)
}
