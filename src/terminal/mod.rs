//! The person's own terminal, and the pseudo-terminals that updates run on.

pub mod console;
pub mod keys;
pub mod pty;

pub use pty::{Pty, Size};
