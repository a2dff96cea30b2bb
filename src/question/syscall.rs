//! What a thread is waiting to read, from its `syscall` file in `/proc`.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// The descriptors that a thread waits for.
pub struct Wait {
    pub descriptors: Vec<u64>,
    /// It is in `read` itself.
    pub is_read: bool,
}

#[derive(PartialEq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
enum Call {
    Read,
    Select,
    Poll,
    Epoll,
    Other,
}

#[cfg(target_os = "linux")]
fn call(number: libc::c_long) -> Call {
    match number {
        libc::SYS_read | libc::SYS_readv => Call::Read,
        libc::SYS_pselect6 => Call::Select,
        libc::SYS_ppoll => Call::Poll,
        libc::SYS_epoll_pwait | libc::SYS_epoll_pwait2 => Call::Epoll,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_select => Call::Select,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_poll => Call::Poll,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_epoll_wait => Call::Epoll,
        _ => Call::Other,
    }
}

#[cfg(not(target_os = "linux"))]
fn call(_: libc::c_long) -> Call {
    Call::Other
}

/// `None` if we may not look.
pub fn wait_of(thread: &Path) -> Option<Wait> {
    let line = fs::read_to_string(thread.join("syscall")).ok()?;
    let mut words = line.split_whitespace();
    let call = words.next()?.parse().map_or(Call::Other, call);
    let mut argument = || u64::from_str_radix(words.next()?.trim_start_matches("0x"), 16).ok();
    let memory = |address: u64, length: u64| {
        let mut bytes = vec![0; if address == 0 { 0 } else { length as usize }];
        fs::File::open(thread.join("mem"))
            .ok()?
            .read_exact_at(&mut bytes, address)
            .ok()?;
        Some(bytes)
    };
    let descriptors = match call {
        Call::Other => Vec::new(),
        Call::Read => vec![argument()?],
        Call::Select => {
            let count = argument()?.min(1024);
            let bits = memory(argument()?, count.div_ceil(8))?;
            let is_set = |descriptor: &u64| {
                bits.get(*descriptor as usize / 8)
                    .is_some_and(|byte| byte >> (descriptor % 8) & 1 == 1)
            };
            (0..count).filter(is_set).collect()
        }
        Call::Poll => {
            let entries = memory(argument()?, argument()?.min(128) * 8)?;
            let reading = |&[a, b, c, d, e, f, _, _]: &[u8; 8]| {
                let descriptor = u64::try_from(i32::from_ne_bytes([a, b, c, d])).ok()?;
                (i16::from_ne_bytes([e, f]) & libc::POLLIN != 0).then_some(descriptor)
            };
            let (entries, _) = entries.as_chunks::<8>();
            entries.iter().filter_map(reading).collect()
        }
        Call::Epoll => {
            let info = fs::read_to_string(thread.join(format!("fdinfo/{}", argument()?))).ok()?;
            let reading = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["tfd:", descriptor, "events:", events, ..]
                    if u32::from_str_radix(events, 16).ok()? & 1 == 1 =>
                {
                    descriptor.parse().ok()
                }
                _ => None,
            };
            info.lines().filter_map(reading).take(128).collect()
        }
    };
    Some(Wait {
        descriptors,
        is_read: call == Call::Read,
    })
}

/// Whether the process has asked for a signal when `descriptor` can be read, as termbox does.
pub fn is_signalled_for(process: &Path, descriptor: u64) -> bool {
    let info = fs::read_to_string(process.join(format!("fdinfo/{descriptor}"))).unwrap_or_default();
    let flags = info.lines().find_map(|line| line.strip_prefix("flags:"));
    flags
        .and_then(|flags| i32::from_str_radix(flags.trim(), 8).ok())
        .is_some_and(|flags| flags & libc::O_ASYNC != 0)
}
