//! The signals that the runner acts on, and the few raw signal calls that its helpers need.

use std::ffi::c_int;
use std::io;
use std::mem::MaybeUninit;
use std::task::Poll;

use tokio::signal::unix::{Signal, SignalKind, signal};

pub use libc::{SIGHUP, SIGINT, SIGTSTP, SIGWINCH};

pub struct Signals(Vec<(c_int, Signal)>);

impl Signals {
    pub fn listen(at_terminal: bool) -> io::Result<Self> {
        let mut numbers = vec![SIGINT, libc::SIGTERM, libc::SIGQUIT];
        // `nohup` asks that a closed terminal should not stop the run.
        numbers.extend((action(SIGHUP, None).sa_sigaction != libc::SIG_IGN).then_some(SIGHUP));
        if at_terminal {
            numbers.extend([SIGTSTP, SIGWINCH]);
        }
        // A file size limit should fail a write, as a full disk does, and not kill the run.
        action(libc::SIGXFSZ, Some(&disposition(libc::SIG_IGN)));
        // While it is ignored, the kernel discards our children's exit codes.
        if action(libc::SIGCHLD, None).sa_sigaction == libc::SIG_IGN {
            allow_default(libc::SIGCHLD);
        }
        let listen = |number| Ok((number, signal(SignalKind::from_raw(number))?));
        numbers
            .into_iter()
            .map(listen)
            .collect::<io::Result<_>>()
            .map(Self)
    }

    pub async fn next(&mut self) -> c_int {
        std::future::poll_fn(|context| {
            let arrived = |(number, stream): &mut (c_int, Signal)| {
                stream.poll_recv(context).is_ready().then_some(*number)
            };
            self.0
                .iter_mut()
                .find_map(arrived)
                .map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }
}

/// Stops this process as Ctrl-Z would have, and returns when it is continued. Unlike SIGSTOP,
/// this does nothing where no shell is there to continue it.
pub fn suspend() {
    let handler = action(SIGTSTP, Some(&disposition(libc::SIG_DFL)));
    // SAFETY: raising a signal touches no memory.
    unsafe { libc::raise(SIGTSTP) };
    action(SIGTSTP, Some(&handler));
}

/// Sends SIGTSTP to our whole job, as the terminal does for Ctrl-Z.
pub fn suspend_job() {
    let _ = rustix::process::kill_current_process_group(rustix::process::Signal::TSTP);
}

/// Whether a signal that asks us to stop has come while signals were blocked.
pub fn is_stop_pending() -> bool {
    let pending = signal_set(libc::sigpending);
    // SAFETY: the set is initialised, and is only read.
    let is_pending = |number| unsafe { libc::sigismember(&pending, number) } == 1;
    [SIGINT, libc::SIGTERM, libc::SIGQUIT, SIGHUP]
        .into_iter()
        .any(is_pending)
}

pub fn ignore_job_control() {
    action(libc::SIGTTIN, Some(&disposition(libc::SIG_IGN)));
    action(libc::SIGTTOU, Some(&disposition(libc::SIG_IGN)));
}

/// As a new program expects them.
#[cfg(target_os = "linux")]
pub fn reset_all() {
    for number in 1..=libc::SIGRTMAX() {
        action(number, Some(&disposition(libc::SIG_DFL)));
    }
    swap_mask(&no_signals());
}

pub fn block_all() {
    swap_mask(&all_signals());
}

pub fn while_blocked<T>(work: impl FnOnce() -> T) -> T {
    let usual = swap_mask(&all_signals());
    let result = work();
    swap_mask(&usual);
    result
}

fn swap_mask(mask: &libc::sigset_t) -> libc::sigset_t {
    let mut old = no_signals();
    // SAFETY: both sets are initialised.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, mask, &mut old) };
    old
}

/// Gives a signal its default effect, and unblocks it.
pub fn allow_default(number: c_int) {
    action(number, Some(&disposition(libc::SIG_DFL)));
    let mut set = no_signals();
    // SAFETY: the set is initialised, and the old mask is not asked for.
    unsafe {
        libc::sigaddset(&mut set, number);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, std::ptr::null_mut());
    }
}

pub fn no_signals() -> libc::sigset_t {
    signal_set(libc::sigemptyset)
}

pub fn all_signals() -> libc::sigset_t {
    signal_set(libc::sigfillset)
}

fn signal_set(fill: unsafe extern "C" fn(*mut libc::sigset_t) -> c_int) -> libc::sigset_t {
    let mut set = MaybeUninit::zeroed();
    // SAFETY: a set is plain integers, and `fill` only writes to the one it is given.
    unsafe {
        fill(set.as_mut_ptr());
        set.assume_init()
    }
}

fn disposition(handler: libc::sighandler_t) -> libc::sigaction {
    // SAFETY: all zero is a valid `sigaction`: the default handler, no flags, an empty mask.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    action.sa_sigaction = handler;
    action
}

/// Sets a signal's action if one is given, and returns the one it had.
fn action(number: c_int, new: Option<&libc::sigaction>) -> libc::sigaction {
    let mut old = disposition(libc::SIG_DFL);
    // SAFETY: both pointers are valid, and `new` is a plain disposition or one this call returned.
    unsafe {
        libc::sigaction(
            number,
            new.map_or(std::ptr::null(), std::ptr::from_ref),
            &mut old,
        )
    };
    old
}

pub fn name(number: c_int) -> Option<&'static str> {
    Some(match number {
        libc::SIGHUP => "SIGHUP",
        libc::SIGINT => "SIGINT",
        libc::SIGQUIT => "SIGQUIT",
        libc::SIGILL => "SIGILL",
        libc::SIGABRT => "SIGABRT",
        libc::SIGBUS => "SIGBUS",
        libc::SIGFPE => "SIGFPE",
        libc::SIGKILL => "SIGKILL",
        libc::SIGSEGV => "SIGSEGV",
        libc::SIGPIPE => "SIGPIPE",
        libc::SIGALRM => "SIGALRM",
        libc::SIGTERM => "SIGTERM",
        _ => return None,
    })
}
