//! One frame of the live view: a function from the run's state and the window's size to lines.

use std::time::Duration;

use super::controls::Controls;
use super::ended::Ended;
use crate::run::{Activity, Overview, Row};
use crate::terminal::Size;
use crate::text;
use crate::ui::{Lines, Look, Tone, width};

const SILENCE_SHOWN_AFTER: Duration = Duration::from_secs(5);
const HELP: [&str; 6] = [
    "up/down, k/j  select an update",
    "a             attach to it",
    "Ctrl-]        detach again",
    "c, then y     cancel it",
    "q, Ctrl-C     stop the run",
    "?             hide this help",
];

/// Text in several tones that stops at the window's edge.
struct Line {
    look: Look,
    text: String,
    room: usize,
}

impl Line {
    fn new(look: Look, size: Size) -> Self {
        // The last column is left empty, since terminals differ on what filling it does.
        Self {
            look,
            text: String::new(),
            room: usize::from(size.columns).saturating_sub(1),
        }
    }

    fn add(mut self, tone: Tone, text: &str) -> Self {
        let text = width::cut(text, self.room);
        if !text.is_empty() {
            self.room = self.room.saturating_sub(width::of(&text));
            self.text += &self.look.paint(tone, text);
        }
        self
    }

    /// Adds the first of `texts` that fits whole.
    fn add_fitting(self, tone: Tone, texts: &[&str]) -> Self {
        let fitting = texts
            .iter()
            .find(|text| width::of(text) <= self.room)
            .unwrap_or(&"");
        self.add(tone, fitting)
    }
}

/// Never empty, and never as tall as a window of more than one row.
pub fn draw(
    overview: &Overview,
    controls: &Controls,
    ended: &Ended,
    lines: Lines,
    size: Size,
) -> Vec<String> {
    let look = lines.look;
    let line = || Line::new(look, size);
    let height = usize::from(size.rows).saturating_sub(1).max(1);

    let mut footer = Vec::new();
    if controls.shows_help {
        footer.extend(HELP.map(|help| line().add(Tone::Faint, "  ").add(Tone::Faint, help)));
    }
    footer.push(progress(overview, line()));
    let cancelling = overview
        .rows
        .iter()
        .find(|row| Some(row.who) == controls.cancelling);
    if let Some(row) = cancelling {
        let id = width::cut_middle(row.id, usize::from(size.columns) / 3);
        let risk = if row.is_root && !matches!(row.activity, Activity::Waiting(_)) {
            " It runs as root, and may be left half done."
        } else {
            ""
        };
        footer.push(
            line()
                .add(Tone::Caution, &format!("Cancel {id}? y = yes."))
                .add(Tone::Caution, risk),
        );
    } else if let Some(text) = controls.refusal.or(overview.next_interrupt) {
        footer.push(line().add(Tone::Caution, text));
    }
    footer.drain(..footer.len().saturating_sub(height));

    // In a tall window, some of what was there before stays in sight above the view.
    let room = (height - footer.len()).min((height * 3 / 4).max(16));
    let total = overview.rows.len() + overview.unlisted;
    let shown = if total > room && room > 1 {
        room - 1
    } else {
        room
    }
    .min(overview.rows.len());
    let selected = controls.position(&overview.rows);
    let first = (selected + 1).saturating_sub(shown);
    let id_width = lines.id_width.min(usize::from(size.columns) / 3).max(4);
    let rows = overview.rows.iter().enumerate().skip(first).take(shown);
    let mut frame: Vec<Line> = rows
        .map(|(index, row)| update(row, index == selected, id_width, overview.elapsed, line()))
        .collect();
    if total > shown && room > 1 {
        frame.push(line().add(Tone::Faint, &format!("    and {} more", total - shown)));
    }
    let mut colorless = look;
    colorless.color = false;
    let ended = ended
        .latest(room.saturating_sub(frame.len()))
        .map(|outcome| {
            let bare = Lines {
                look: colorless,
                ..lines
            };
            let is_plain = outcome.state.is_ok() && outcome.warnings.is_empty();
            let tone = if is_plain {
                Tone::Faint
            } else if outcome.state.is_ok() {
                Tone::Caution
            } else {
                outcome.state.into()
            };
            line()
                .add(Tone::Plain, "  ")
                .add(tone, bare.ended(outcome).trim_end())
                .text
        });
    ended
        .chain(frame.into_iter().chain(footer).map(|line| line.text))
        .collect()
}

fn update(row: &Row, is_selected: bool, id_width: usize, elapsed: Duration, line: Line) -> Line {
    let look = line.look;
    let spinner: Vec<char> = look.pick("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏", "|/-\\").chars().collect();
    let spinner = spinner[(elapsed.as_millis() / 120) as usize % spinner.len()].to_string();
    let id = width::pad(&width::cut_middle(row.id, id_width), id_width);
    let is_narrow = line.room < 50;
    let clock = |time: &Duration| {
        format!(
            " {:>1$}  ",
            whole_seconds(*time),
            if is_narrow { 3 } else { 7 }
        )
    };
    let line = line.add(
        Tone::Active,
        if is_selected {
            look.pick("› ", "> ")
        } else {
            "  "
        },
    );
    let name = if is_selected {
        Tone::Strong
    } else {
        Tone::Plain
    };
    match &row.activity {
        Activity::Running {
            time,
            line: latest,
            silent,
        } => {
            let line = line
                .add(Tone::Active, &spinner)
                .add(name, &format!(" {id}"))
                .add(Tone::Plain, &clock(time));
            let silence = if *silent >= SILENCE_SHOWN_AFTER {
                format!("(silent {})", whole_seconds(*silent))
            } else {
                String::new()
            };
            let gap = if latest.is_empty() || silence.is_empty() {
                ""
            } else {
                " "
            };
            let latest = width::cut(latest, line.room.saturating_sub(silence.len() + gap.len()));
            line.add(Tone::Faint, &latest)
                .add(Tone::Caution, &format!("{gap}{silence}"))
        }
        Activity::Asking { time, is_put_off } => {
            let what = if *is_put_off {
                "waits for you: select it, press a"
            } else {
                "has a question"
            };
            line.add(Tone::Caution, "?")
                .add(name, &format!(" {id}"))
                .add(Tone::Plain, &clock(time))
                .add(Tone::Caution, what)
        }
        Activity::Waiting(why) => {
            let name = if is_selected {
                Tone::Strong
            } else {
                Tone::Faint
            };
            let gap = " ".repeat(if is_narrow { 1 } else { 10 });
            line.add(Tone::Faint, look.pick("·", "."))
                .add(name, &format!(" {id}{gap}"))
                .add(Tone::Faint, why)
        }
    }
}

fn progress(overview: &Overview, line: Line) -> Line {
    let look = line.look;
    let left = match overview.left {
        Some(Duration::ZERO) => "longer than expected".to_owned(),
        Some(left) => format!(
            "about {} left",
            whole_seconds(left + Duration::from_millis(999))
        ),
        None => "time left unknown".to_owned(),
    };
    let counts = format!(
        " {}/{} done, {}, {left}",
        overview.ended,
        overview.total,
        whole_seconds(overview.elapsed)
    );
    // By the window alone, so that the bar does not change length as the words do.
    let cells = if line.room >= 70 {
        16
    } else {
        line.room.saturating_sub(43).min(10)
    };
    let filled = cells * overview.ended / overview.total.max(1);
    line.add(Tone::Plain, if cells > 0 { "  " } else { "" })
        .add(Tone::Good, &look.pick("━", "#").repeat(filled))
        .add(Tone::Faint, &look.pick("─", "-").repeat(cells - filled))
        .add(Tone::Plain, &counts)
        .add_fitting(
            Tone::Faint,
            &[
                "   a attach  c cancel  q quit  ? help",
                "   a attach  q quit  ? help",
                "   ? help",
                "  ?",
            ],
        )
}

fn whole_seconds(time: Duration) -> String {
    match time.as_secs() {
        seconds @ ..10 => format!("{seconds}s"),
        seconds => text::duration(Duration::from_secs(seconds)),
    }
}
