//! The review's list in a window: where it is scrolled to, and which update is selected.

use std::collections::HashMap;

use super::entry::{Choice, Entry, tally};
use crate::terminal::Size;
use crate::ui::style::{Look, Tone};
use crate::ui::width;

/// A title above, and the keys below.
const FRAME: usize = 2;

pub struct List<'a> {
    entries: &'a mut [Entry],
    /// The row on which each entry begins, and then the number of rows.
    starts: Vec<usize>,
    selected: usize,
    top: usize,
}

impl<'a> List<'a> {
    pub fn new(entries: &'a mut [Entry]) -> Self {
        let mut starts = vec![0];
        for entry in entries.iter() {
            starts.push(starts[starts.len() - 1] + entry.height());
        }
        Self {
            entries,
            starts,
            selected: 0,
            top: 0,
        }
    }

    /// Up and Down go to the next update if it is in sight, and else scroll towards it.
    pub fn press(&mut self, key: &[u8], size: Size) {
        let (height, last) = (height(size), self.entries.len().saturating_sub(1));
        let key = key
            .strip_prefix(b"\x1b[")
            .or(key.strip_prefix(b"\x1bO"))
            .map_or((false, key), |rest| (true, rest));
        match key {
            (true, b"B") | (false, b"j")
                if self.selected < last && self.starts[self.selected + 1] < self.top + height =>
            {
                self.selected += 1
            }
            (true, b"B") | (false, b"j") => self.top += 1,
            (true, b"A") | (false, b"k") if self.starts[self.selected] < self.top => self.top -= 1,
            (true, b"A") | (false, b"k") => {
                self.selected = self.selected.saturating_sub(1);
                self.top = self
                    .top
                    .min(self.starts[(self.selected + 1).min(last + 1)].saturating_sub(1));
            }
            (true, b"C") | (false, b"\t") => self.jump(self.selected + 1, height),
            (true, b"D" | b"Z") => self.jump(self.selected.saturating_sub(1), height),
            (true, b"H" | b"1~") => self.jump(0, height),
            (true, b"F" | b"4~") => (self.selected, self.top) = (last, usize::MAX),
            (true, b"6~") => self.top += (height - 1).max(1),
            (true, b"5~") => self.top = self.top.saturating_sub((height - 1).max(1)),
            (false, b" ") => self.toggle(),
            _ => {}
        }
        self.fit(height);
    }

    /// As many lines as the window has.
    pub fn draw(&mut self, look: Look, size: Size) -> Vec<String> {
        let (height, columns) = (height(size), usize::from(size.columns).saturating_sub(1));
        self.fit(height);
        let row = |row: usize| {
            let index = self.entry_at(row);
            // The top row names the update whose heading has scrolled away.
            let number = if row == self.top && height > 1 {
                0
            } else {
                row - self.starts[index]
            };
            self.entries[index].row(number, index == self.selected, look, columns)
        };
        let shown = self.top..self.rows().min(self.top + height);
        let below = self.rows() - shown.end;
        let mut lines = vec![self.title(look, columns)];
        lines.extend(shown.map(row));
        lines.resize(height + 1, String::new());
        let more = if below > 0 {
            format!("{} {below} more  ", look.pick("↓", "v"))
        } else {
            String::new()
        };
        let keys = [
            "Enter goes  Space leaves out or puts back  arrows move  q quits",
            "Enter goes  Space leaves out  q quits",
            "Enter/Space/q",
        ];
        let fitting = keys
            .map(|keys| format!("{more}{keys}"))
            .into_iter()
            .find(|line| width::of(line) <= columns);
        lines.push(look.paint(
            Tone::Active,
            fitting.unwrap_or_else(|| width::cut(keys[2], columns)),
        ));
        lines.truncate(size.rows.into());
        lines
    }

    /// For a terminal that cannot draw.
    pub fn whole(&self, look: Look, columns: usize) -> Vec<String> {
        let rows = self.entries.iter().flat_map(|entry| {
            (0..entry.height()).map(move |row| entry.row(row, false, look, columns))
        });
        rows.chain([self.title(look, columns), "Enter goes, q quits".to_owned()])
            .collect()
    }

    fn title(&self, look: Look, columns: usize) -> String {
        let included = self.entries.iter().filter(|entry| entry.is_included());
        let (mut title, _) = tally(included.clone().flat_map(Entry::items));
        let warnings = included.clone().map(|entry| entry.warnings.len()).sum();
        if warnings > 0 {
            title += &format!("; {}", crate::text::count(warnings, "warning"));
        }
        if let unchecked @ 1.. = included.filter(|entry| entry.items.is_err()).count() {
            title += &format!("; {unchecked} not checked");
        }
        look.paint(Tone::Strong, width::cut(&title, columns))
    }

    fn toggle(&mut self) {
        if let Some(entry) = self.entries.get_mut(self.selected) {
            entry.choice = match entry.choice {
                Choice::LeftOut => Choice::Included,
                Choice::Included | Choice::Stranded => Choice::LeftOut,
            };
        }
        let (mut dependants, mut missing) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for (index, entry) in self.entries.iter_mut().enumerate() {
            for id in &entry.depends {
                dependants.entry(id.clone()).or_default().push(index);
            }
            match entry.choice {
                Choice::LeftOut => missing.push(index),
                _ => entry.choice = Choice::Included,
            }
        }
        while let Some(index) = missing.pop() {
            for &other in dependants
                .get(&self.entries[index].id)
                .into_iter()
                .flatten()
            {
                if self.entries[other].is_included() {
                    self.entries[other].choice = Choice::Stranded;
                    missing.push(other);
                }
            }
        }
    }

    fn jump(&mut self, index: usize, height: usize) {
        self.selected = index.min(self.entries.len().saturating_sub(1));
        if !(self.top..self.top + height).contains(&self.starts[self.selected]) {
            self.top = self.starts[self.selected];
        }
    }

    /// Space must never act on an update that is out of sight.
    fn fit(&mut self, height: usize) {
        self.top = self.top.min(self.rows().saturating_sub(height));
        let bottom = (self.top + height).min(self.rows()).saturating_sub(1);
        self.selected = self
            .selected
            .clamp(self.entry_at(self.top), self.entry_at(bottom));
    }

    fn entry_at(&self, row: usize) -> usize {
        self.starts.partition_point(|start| *start <= row) - 1
    }

    fn rows(&self) -> usize {
        self.starts[self.entries.len()]
    }
}

fn height(size: Size) -> usize {
    usize::from(size.rows).saturating_sub(FRAME).max(1)
}
