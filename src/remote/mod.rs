//! Updates another machine by running its own parallel-updater over OpenSSH.
//!
//! A host's update is a child like any other: this binary again, as a relay that runs one ssh and
//! stands between it and the update's terminal. So the runner needs no notion of a link, and
//! nothing that the far side sends reaches it unchecked.

mod call;
mod conversation;
mod harmless;
mod keyboard;
mod relay;
mod reply;
mod script;

pub use call::{Call, Errand};
pub use conversation::NEW_PAGE;
pub use reply::Reply;

/// If `args` make this binary a relay, plays it and gives its exit code.
pub fn play(args: &[std::ffi::OsString]) -> Option<u8> {
    Call::from_args(args).map(|call| relay::serve(&call))
}
