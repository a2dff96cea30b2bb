//! Runs a program on a pseudo-terminal, types at it and reads the emulated screen.

use std::fs::File;
use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{grantpt, ptsname, unlockpt};
use rustix::termios::{Termios, Winsize, tcgetattr, tcsetwinsize};

use super::PATIENCE;

/// The screen advances only inside the waiting methods.
pub struct Terminal {
    /// `None` once the window is closed.
    master: Option<File>,
    slave: File,
    parser: vt100::Parser,
    received: Vec<u8>,
    child: Child,
}

impl Terminal {
    /// Starts `command` as the leader of a new session on a new terminal.
    pub fn start(mut command: Command, rows: u16, columns: u16) -> Self {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let master = rustix::fs::open("/dev/ptmx", flags, Mode::empty()).unwrap();
        grantpt(&master).unwrap();
        unlockpt(&master).unwrap();
        let name = ptsname(&master, Vec::new()).unwrap();
        let slave = File::from(rustix::fs::open(&*name, flags, Mode::empty()).unwrap());
        tcsetwinsize(&master, window(rows, columns)).unwrap();
        let copy = || slave.try_clone().unwrap();
        command.stdin(copy()).stdout(copy()).stderr(copy());
        // SAFETY: the closure makes two system calls and touches no memory of the parent.
        unsafe {
            command.pre_exec(|| {
                rustix::process::setsid()?;
                Ok(rustix::process::ioctl_tiocsctty(rustix::stdio::stdin())?)
            });
        }
        Self {
            child: command.spawn().unwrap(),
            master: Some(master.into()),
            slave,
            parser: vt100::Parser::new(non_zero(rows), non_zero(columns), 10_000),
            received: Vec::new(),
        }
    }

    pub fn pid(&self) -> i32 {
        self.child.id() as i32
    }

    pub fn send(&mut self, keys: &str) {
        self.master
            .as_ref()
            .unwrap()
            .write_all(keys.as_bytes())
            .unwrap();
    }

    pub fn resize(&mut self, rows: u16, columns: u16) {
        self.parser.set_size(non_zero(rows), non_zero(columns));
        tcsetwinsize(self.master.as_ref().unwrap(), window(rows, columns)).unwrap();
    }

    /// Closes the window.
    pub fn hang_up(&mut self) {
        self.master = None;
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.parser.screen()
    }

    /// What is visible now.
    pub fn text(&self) -> String {
        self.screen().contents()
    }

    /// What has scrolled away, and then what is visible.
    pub fn history(&mut self) -> String {
        let screen = self.parser.screen_mut();
        let mut lines = Vec::new();
        for offset in (1..=screen.scrollback_len()).rev() {
            screen.set_scrollback(offset);
            lines.extend(screen.rows(0, u16::MAX).next());
        }
        screen.set_scrollback(0);
        lines.push(screen.contents());
        lines.join("\n")
    }

    /// The text to the left of the cursor.
    pub fn before_cursor(&self) -> String {
        let (row, column) = self.screen().cursor_position();
        self.screen().contents_between(row, 0, row, column)
    }

    /// Every byte so far, for what leaves no mark on the screen, such as the bell.
    pub fn received(&self) -> &[u8] {
        &self.received
    }

    pub fn modes(&self) -> Termios {
        tcgetattr(&self.slave).unwrap()
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        let deadline = Instant::now() + PATIENCE;
        while !condition(self) {
            assert!(
                Instant::now() < deadline,
                "gave up waiting for {what}:\n{}",
                self.history()
            );
            self.read_some();
        }
    }

    /// Waits until `text` is visible. The live view shows an update's latest line, so use
    /// [`Self::wait_for_prompt`] for a question.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(&format!("{text:?}"), |terminal| {
            terminal.text().contains(text)
        });
    }

    /// Waits until the visible cursor stands right after `prompt`.
    #[track_caller]
    pub fn wait_for_prompt(&mut self, prompt: &str) {
        self.wait_until(&format!("the prompt {prompt:?}"), |terminal| {
            let line = terminal.before_cursor();
            !terminal.screen().hide_cursor() && line.trim_end().ends_with(prompt.trim_end())
        });
    }

    /// Waits for `prompt`, types `reply` and Enter, and waits until the prompt is left behind.
    #[track_caller]
    pub fn answer(&mut self, prompt: &str, reply: &str) {
        self.wait_for_prompt(prompt);
        let seen = self.received.len();
        self.send(&format!("{reply}\r"));
        self.wait_until("the answer's echo", |terminal| {
            terminal.received[seen..].contains(&b'\n')
        });
    }

    /// Keeps reading for a while: for showing that something does not happen.
    pub fn watch(&mut self, time: Duration) {
        let end = Instant::now() + time;
        self.wait_until("time to pass", |_| Instant::now() >= end);
    }

    #[track_caller]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        self.wait_until("the exit", |terminal| {
            terminal.child.try_wait().unwrap().is_some()
        });
        while self.read_some() {}
        self.child.wait().unwrap()
    }

    #[track_caller]
    pub fn exits(&mut self, code: i32) {
        let status = self.wait_for_exit();
        assert_eq!(status.code(), Some(code), "\n{}", self.history());
    }

    fn read_some(&mut self) -> bool {
        let Some(mut master) = self.master.as_ref() else {
            std::thread::sleep(Duration::from_millis(10));
            return false;
        };
        let wait = Timespec {
            tv_sec: 0,
            tv_nsec: 10_000_000,
        };
        if poll(&mut [PollFd::new(master, PollFlags::IN)], Some(&wait)) != Ok(1) {
            return false;
        }
        let mut buffer = [0; 16384];
        let count = master.read(&mut buffer).unwrap_or(0);
        self.parser.process(&buffer[..count]);
        self.received.extend_from_slice(&buffer[..count]);
        count > 0
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn non_zero(count: u16) -> NonZeroU16 {
    NonZeroU16::new(count).unwrap()
}

fn window(rows: u16, columns: u16) -> Winsize {
    Winsize {
        ws_row: rows,
        ws_col: columns,
        ws_xpixel: 0,
        ws_ypixel: 0,
    }
}
