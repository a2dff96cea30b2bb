//! The relay's own terminal. It is read only while somebody is asking, since a blocked reader is
//! how the runner knows of a question.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::io::Errno;
use rustix::stdio::stdin;
use rustix::termios::{
    InputModes, LocalModes, OptionalActions, OutputModes, SpecialCodeIndex, Termios, tcgetattr,
    tcsetattr,
};
use tokio::task::JoinHandle;

pub struct Keyboard {
    modes: Termios,
    is_wanted: Arc<AtomicBool>,
    reading: Option<JoinHandle<Option<Vec<u8>>>>,
}

impl Keyboard {
    /// `None` if there is no terminal. The far side echoes and edits, but this is never quite raw: the
    /// runner does not take a reader of a wholly raw terminal for proof.
    pub fn open() -> Option<Self> {
        let mut modes = tcgetattr(stdin()).ok()?;
        modes.local_modes -= LocalModes::ECHO | LocalModes::IEXTEN;
        modes.local_modes |= LocalModes::NOFLSH;
        modes.input_modes -= InputModes::IXON | InputModes::ICRNL;
        modes.output_modes -= OutputModes::ONLCR;
        modes.special_codes[SpecialCodeIndex::VQUIT] = libc::_POSIX_VDISABLE;
        // A read cannot be called off, so each gives up after a tenth of a second.
        modes.special_codes[SpecialCodeIndex::VMIN] = 0;
        modes.special_codes[SpecialCodeIndex::VTIME] = 1;
        tcsetattr(stdin(), OptionalActions::Now, &modes).ok()?;
        Some(Self {
            modes,
            is_wanted: Arc::default(),
            reading: None,
        })
    }

    pub fn erase_key(&self) -> u8 {
        self.modes.special_codes[SpecialCodeIndex::VERASE]
    }

    pub fn listen(&mut self, is_wanted: bool) {
        self.is_wanted.store(is_wanted, Ordering::Relaxed);
        if is_wanted && self.reading.is_none() {
            let is_wanted = self.is_wanted.clone();
            self.take_single_keys(true);
            self.reading = Some(tokio::task::spawn_blocking(move || read(&is_wanted)));
        } else if self.reading.is_none() {
            self.take_single_keys(false);
        }
    }

    /// Behind a terminal that takes whole lines, the runner does not look for a question.
    fn take_single_keys(&mut self, is_on: bool) {
        if self.modes.local_modes.contains(LocalModes::ICANON) == is_on {
            self.modes.local_modes.set(LocalModes::ICANON, !is_on);
            let _ = tcsetattr(stdin(), OptionalActions::Now, &self.modes);
        }
    }

    /// `None` once the terminal has closed. Safe to cancel.
    pub async fn keys(keyboard: Option<&mut Self>) -> Option<Vec<u8>> {
        let Some(Self { reading, .. }) = keyboard else {
            return std::future::pending().await;
        };
        let keys = match reading {
            Some(task) => task.await.ok().flatten(),
            None => std::future::pending().await,
        };
        *reading = None;
        keys
    }
}

fn read(is_wanted: &AtomicBool) -> Option<Vec<u8>> {
    let mut keys = Vec::with_capacity(1024);
    while keys.is_empty() && is_wanted.load(Ordering::Relaxed) {
        match rustix::io::read(stdin(), rustix::buffer::spare_capacity(&mut keys)) {
            Ok(0) => _ = tcgetattr(stdin()).ok()?,
            Ok(_) | Err(Errno::INTR) => {}
            Err(_) => return None,
        }
    }
    Some(keys)
}
