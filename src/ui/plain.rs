//! A line per event, for pipes, logs and simple terminals.

use super::{Lines, Sink};
use crate::os::outlet::Outlet;
use crate::run::{Event, Frontend, Occasion};
use crate::terminal::{Size, console};
use crate::text;

/// Of lines held back while a question is on the screen.
const MOST_HELD: usize = 4 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Failures are left to the report.
    Quiet,
    StartsAndEnds,
    EveryLine,
}

pub struct Plain<'a> {
    out: &'a mut Sink,
    err: Sink,
    lines: Lines,
    /// For headings, which go to the terminal wherever `out` goes.
    terminal_lines: Lines,
    detail: Detail,
    /// `Some` while somebody else has the terminal.
    held: Option<Held>,
    /// Streamed lines that were left out, and have yet to be owned up to.
    dropped_lines: usize,
}

#[derive(Default)]
struct Held {
    text: String,
    warnings: Vec<String>,
    stop_notices: Vec<String>,
}

impl<'a> Plain<'a> {
    pub fn new(
        out: &'a mut Sink,
        err: Sink,
        lines: Lines,
        terminal_lines: Lines,
        detail: Detail,
    ) -> Self {
        Self {
            out,
            err,
            lines,
            terminal_lines,
            detail,
            held: None,
            dropped_lines: 0,
        }
    }

    fn write(&mut self, text: &str) {
        match &mut self.held {
            Some(held) if self.out.may_reach_terminal() => held.text += text,
            _ => self.out.write(text),
        }
    }

    /// Must reach the screen wherever the output goes, or the person presses Ctrl-C again. The same
    /// Ctrl-C kills `tee`, so from here on the screen also gets what a closed pipe does not take.
    fn tell_of_stop(&mut self, text: &str) {
        if let Some(held) = &mut self.held {
            return held.stop_notices.push(text.to_owned());
        }
        self.out.flush();
        self.out.fall_back_to(None);
        self.out.write(self.lines.notice(text));
        self.out.flush();
        if let Some(screen) = console::screen().filter(|_| !self.out.is_terminal()) {
            self.err
                .fall_back_to(screen.try_clone().ok().map(Outlet::new));
            let screen = Outlet::new(screen);
            screen.write(self.terminal_lines.notice(text).as_bytes());
            self.out.fall_back_to(Some(screen));
        }
    }

    fn own_up(&mut self) {
        if let lines @ 1.. = std::mem::take(&mut self.dropped_lines) {
            let lines = text::count(lines, "line");
            self.out.line(format!(
                "[{lines} could not be shown in time: see the logs]"
            ));
        }
    }

    fn stream(&mut self, id: &str, text: &str) {
        let has_room = || match &self.held {
            Some(held) if self.out.may_reach_terminal() => held.text.len() <= MOST_HELD,
            _ => self.out.outlet().make_room(),
        };
        if self.dropped_lines > 0 || !has_room() {
            self.dropped_lines += text.lines().count();
            return;
        }
        let prefix = self.lines.prefix(id);
        let lines: String = text
            .lines()
            .flat_map(|line| [&prefix, line, "\n"])
            .collect();
        self.write(&lines);
    }
}

impl Frontend for Plain<'_> {
    fn event(&mut self, event: Event) {
        let line = match event {
            Event::Warning(text) => {
                match &mut self.held {
                    Some(held) => held.warnings.push(text.to_owned()),
                    None => {
                        self.out.flush();
                        self.err.warn(text);
                    }
                }
                return;
            }
            Event::Stopping(text) => return self.tell_of_stop(text),
            Event::Notice(text) => self.lines.notice(text),
            Event::Output { id, text } if self.detail == Detail::EveryLine => {
                return self.stream(id, text);
            }
            Event::Output { .. } => return,
            _ if self.detail == Detail::Quiet => return,
            Event::Started { id } => self.lines.started(id),
            Event::Waiting { id, why } => self.lines.notice(&format!("{id} {why}")),
            Event::Retrying(retry) => self.lines.retrying(retry),
            Event::Ended(outcome) => self.lines.ended(outcome),
        };
        self.write(&line);
    }

    fn flush(&mut self) {
        if self.held.is_none() && self.dropped_lines > 0 && self.out.outlet().is_idle() {
            self.own_up();
        }
        self.out.flush();
    }

    fn step_aside(&mut self) {
        self.out.let_reader_catch_up();
        self.held.get_or_insert_default();
    }

    fn step_back(&mut self) {
        let Some(held) = self.held.take() else { return };
        self.out.write(held.text);
        for notice in held.stop_notices {
            self.tell_of_stop(&notice);
        }
        for warning in held.warnings {
            self.event(Event::Warning(&warning));
        }
    }

    fn heading(&mut self, id: &str, occasion: Occasion, others_waiting: usize) -> String {
        let columns = Size::of(std::io::stdin()).unwrap_or_default().columns;
        self.terminal_lines
            .heading(id, occasion, others_waiting, columns.into())
    }
}

/// A run that was sent to the background may end while lines are held.
impl Drop for Plain<'_> {
    fn drop(&mut self) {
        self.step_back();
        self.own_up();
    }
}
