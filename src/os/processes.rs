//! What `/proc` says of a process.

use std::fs;
use std::path::PathBuf;

#[cfg_attr(target_os = "macos", allow(dead_code))]
pub struct Process {
    pub pid: i32,
    pub name: String,
    pub is_zombie: bool,
    /// From then on only root may look into it.
    pub has_begun_to_exit: bool,
    pub parent: i32,
    pub group: i32,
    pub session: i32,
    /// The number of its controlling terminal in `/dev/pts`.
    pub terminal: Option<u32>,
    /// The foreground group of that terminal.
    pub foreground: i32,
    /// In ticks since boot.
    pub started: u64,
    /// As a shell arranges for what it starts with `&`.
    pub ignores_interrupt: bool,
}

impl Process {
    pub fn of(pid: i32) -> Option<Self> {
        const PSEUDO_TERMINALS: u32 = 136;
        const PF_EXITING: i64 = 4;
        let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
        let stat = String::from_utf8_lossy(&stat);
        let (name, rest) = stat.split_once('(')?.1.rsplit_once(") ")?;
        let fields: Vec<&str> = rest.split(' ').collect();
        // proc_pid_stat(5) numbers the fields from 1, and `rest` starts at the third.
        let field = |number: usize| fields.get(number - 3)?.parse::<i64>().ok();
        let device = field(7)? as u32;
        Some(Self {
            pid,
            name: name.to_owned(),
            is_zombie: fields[0] == "Z",
            has_begun_to_exit: field(9)? & PF_EXITING != 0,
            parent: field(4)? as i32,
            group: field(5)? as i32,
            session: field(6)? as i32,
            terminal: (device >> 8 & 0xfff == PSEUDO_TERMINALS)
                .then_some(device & 0xff | device >> 20 << 8),
            foreground: field(8)? as i32,
            started: field(22)? as u64,
            ignores_interrupt: field(33)? & (1 << (libc::SIGINT - 1)) != 0,
        })
    }

    /// All that we may see: none on macOS, and only our own under `hidepid`.
    pub fn all() -> impl Iterator<Item = Self> {
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        entries.filter_map(|entry| Self::of(entry.file_name().to_str()?.parse().ok()?))
    }

    pub fn folder(&self) -> PathBuf {
        format!("/proc/{}", self.pid).into()
    }
}
