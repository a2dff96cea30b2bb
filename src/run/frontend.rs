//! What a run tells the display and the store, and what it hears back.

use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::outcome::Outcome;
use super::view::{Occasion, Overview, Request};
use crate::graph::NodeId;

pub enum Event<'a> {
    Started {
        id: &'a str,
    },
    /// Plain text, which ends in a newline unless the line is very long.
    Output {
        id: &'a str,
        text: &'a str,
    },
    /// For a lock that another run holds.
    Waiting {
        id: &'a str,
        why: &'a str,
    },
    Retrying(Retry<'a>),
    Ended(&'a Outcome),
    /// A line of a hook's output.
    Notice(&'a str),
    /// What Ctrl-C did, and what the next will do.
    Stopping(&'a str),
    Warning(&'a str),
}

pub struct Retry<'a> {
    pub id: &'a str,
    /// Why the last try failed.
    pub reason: &'a str,
    pub next_try: u32,
    pub tries: u32,
    pub delay: Duration,
}

pub trait Frontend {
    fn event(&mut self, event: Event);
    /// Called when the loop is about to wait.
    fn flush(&mut self);
    /// Stops writing to the terminal, until [`Self::step_back`].
    fn step_aside(&mut self);
    fn step_back(&mut self);
    /// The line that introduces something that gets the keyboard.
    fn heading(&mut self, id: &str, occasion: Occasion, others_waiting: usize) -> String;

    /// Whether it has a view that reads keys.
    fn is_live(&self) -> bool {
        false
    }

    fn resized(&mut self, _now: Instant) {}

    fn wants_frame(&self, _now: Instant) -> bool {
        false
    }

    fn draw(&mut self, _overview: &Overview, _now: Instant) {}

    fn keys(&mut self, _keys: &[u8], _overview: &Overview) -> Vec<Request> {
        Vec::new()
    }
}

pub trait Recorder {
    fn log_path(&self, node: NodeId, id: &str) -> Option<PathBuf>;
    fn log_failed(&mut self, error: io::Error);
    fn ended(&mut self, outcome: &Outcome);
    /// Must outlast a power cut.
    fn set_needs_repair(&mut self, id: &str, needs: bool);
    /// The one warning about storage, when it is due.
    fn take_warning(&mut self) -> Option<String>;
}
