//! The live view: a few lines at the bottom of the terminal, above which notices scroll.
//!
//! Between frames the cursor rests at the view's first line. However a resize then rewraps the
//! lines below it, erasing from there down removes them all.

mod controls;
mod ended;
mod frame;

use std::fmt::Write;
use std::time::{Duration, Instant};

use super::{Lines, Sink};
use crate::run::{Event, Frontend, Occasion, Overview, Request};
use crate::terminal::Size;
use controls::Controls;
use ended::Ended;

const FRAME: Duration = Duration::from_millis(120);
/// Another question often follows an answer, and the view should not flash in between.
const RETURN_DELAY: Duration = Duration::from_millis(320);
const STEADY_AFTER: Duration = Duration::from_millis(150);

pub struct Live<'a> {
    out: &'a mut Sink,
    lines: Lines,
    controls: Controls,
    ended: Ended,
    /// Lines that go above the view with the next frame.
    finished: String,
    /// The frame on the screen, and the size that it was made for.
    drawn: Option<(Vec<String>, Size)>,
    hides_cursor: bool,
    /// `None` while somebody else has the terminal.
    next_frame: Option<Instant>,
    /// Who last had the keyboard, if nothing was printed since.
    last_heading: Option<(String, Occasion)>,
}

impl<'a> Live<'a> {
    pub fn new(out: &'a mut Sink, lines: Lines) -> Self {
        Self {
            out,
            lines,
            controls: Controls::default(),
            ended: Ended::default(),
            finished: String::new(),
            drawn: None,
            hides_cursor: false,
            next_frame: Some(Instant::now()),
            last_heading: None,
        }
    }

    fn take_finished(&mut self) -> String {
        if !self.finished.is_empty() {
            self.last_heading = None;
        }
        std::mem::take(&mut self.finished)
    }
}

impl Frontend for Live<'_> {
    fn event(&mut self, event: Event) {
        self.finished += &match event {
            Event::Started { .. } | Event::Output { .. } | Event::Waiting { .. } => return,
            Event::Retrying(retry) => self.lines.retrying(retry),
            Event::Ended(outcome) => return self.ended.add(outcome),
            Event::Notice(text) | Event::Stopping(text) => self.lines.notice(text),
            Event::Warning(text) => self.lines.look.warning(text),
        };
    }

    fn flush(&mut self) {
        self.out.flush();
    }

    fn step_aside(&mut self) {
        if self.next_frame.take().is_none() {
            return;
        }
        self.drawn = None;
        if std::mem::take(&mut self.hides_cursor) {
            self.out.write("\r\x1b[J\x1b[?25h");
        }
        let finished = self.take_finished();
        self.out.write(finished);
        self.out.flush();
    }

    fn step_back(&mut self) {
        self.next_frame = Some(Instant::now() + RETURN_DELAY);
    }

    fn heading(&mut self, id: &str, occasion: Occasion, others_waiting: usize) -> String {
        let heading = Some((id.to_owned(), occasion));
        let continues = heading == self.last_heading
            && matches!(occasion, Occasion::Question | Occasion::Password);
        self.last_heading = heading;
        if continues {
            String::new()
        } else {
            self.lines
                .heading(id, occasion, others_waiting, self.out.size().columns.into())
        }
    }

    fn is_live(&self) -> bool {
        true
    }

    /// A frame for the old size could push rows out of reach, so none is drawn until it is steady.
    fn resized(&mut self, now: Instant) {
        if let Some(due) = &mut self.next_frame {
            *due = now + STEADY_AFTER;
            if self.drawn.take().is_some() {
                self.out.write("\r\x1b[J");
            }
        }
    }

    /// A terminal that is behind gets no frames until it has caught up.
    fn wants_frame(&self, now: Instant) -> bool {
        self.next_frame.is_some_and(|due| now >= due) && self.out.outlet().is_idle()
    }

    fn draw(&mut self, overview: &Overview, now: Instant) {
        self.next_frame = Some(now + FRAME);
        let size = self.out.size();
        self.controls.follow(overview);
        let frame = frame::draw(overview, &self.controls, &self.ended, self.lines, size);
        let finished = self.take_finished();
        let is_reusable = |(lines, drawn_for): &(Vec<String>, Size)| {
            *drawn_for == size && finished.is_empty() && lines.len() >= frame.len()
        };
        let previous = self
            .drawn
            .take()
            .filter(is_reusable)
            .map(|(lines, _)| lines);

        // One write, which terminals that can are asked to show at once.
        let mut codes = String::from("\x1b[?2026h\x1b[?25l\r");
        if previous.is_none() {
            // Room is made with empty lines, so that a window which shrinks meanwhile can scroll
            // away only those.
            let (down, up) = (
                "\n".repeat(frame.len() - 1),
                "\x1b[A".repeat(frame.len() - 1),
            );
            let _ = write!(codes, "\x1b[J{finished}{down}{up}");
        }
        // With wrapping off, a terminal that measures some character differently loses no row.
        codes += "\x1b[?7l\x1b7";
        for (index, line) in frame.iter().enumerate() {
            if previous.as_ref().and_then(|lines| lines.get(index)) != Some(line) {
                let _ = write!(codes, "{line}\x1b[K\r");
            }
            codes += "\x1b[B";
        }
        if previous.is_some_and(|lines| lines.len() > frame.len()) {
            codes += "\x1b[J";
        }
        self.out.write(codes + "\x1b8\x1b[?7h\x1b[?2026l");
        (self.drawn, self.hides_cursor) = (Some((frame, size)), true);
    }

    fn keys(&mut self, keys: &[u8], overview: &Overview) -> Vec<Request> {
        if let Some(due) = &mut self.next_frame {
            *due = Instant::now();
        }
        self.controls.keys(keys, overview)
    }
}

impl Drop for Live<'_> {
    fn drop(&mut self) {
        self.step_back();
        self.step_aside();
    }
}
