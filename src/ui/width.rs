//! Measuring, padding and cutting text by the cells that it takes on a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::text::printable;

/// Terminals disagree on joined emoji, so the larger reading is taken.
pub fn of(text: &str) -> usize {
    text.width()
        .max(text.chars().filter_map(UnicodeWidthChar::width).sum())
}

/// The width of a column that holds `texts`, up to `most`.
pub fn column<'a>(texts: impl IntoIterator<Item = &'a str>, most: usize) -> usize {
    texts
        .into_iter()
        .map(|text| of(&printable(text)))
        .max()
        .unwrap_or(0)
        .min(most)
}

/// Leaves room for an id from `for_each`, which may hold a path.
pub fn id_column<'a>(ids: impl IntoIterator<Item = &'a str>) -> usize {
    column(ids, 44)
}

/// Made printable, and at least `cells` wide.
pub fn pad(text: &str, cells: usize) -> String {
    let text = printable(text);
    format!("{text}{}", " ".repeat(cells.saturating_sub(of(&text))))
}

/// Made printable, and at most `cells` wide.
pub fn cut(text: &str, cells: usize) -> String {
    let text = printable(text);
    if of(&text) <= cells {
        return text.into_owned();
    }
    take(text.chars(), cells.saturating_sub(2))
        .into_iter()
        .chain("..".chars().take(cells))
        .collect()
}

/// As [`cut`], but keeps both ends: ids from `for_each` differ only at the end.
pub fn cut_middle(text: &str, cells: usize) -> String {
    let text = printable(text);
    if of(&text) <= cells || cells < 8 {
        return cut(&text, cells);
    }
    let start = (cells - 2) / 3;
    let end = take(text.chars().rev(), cells - 2 - start);
    take(text.chars(), start)
        .into_iter()
        .chain("..".chars())
        .chain(end.into_iter().rev())
        .collect()
}

/// Lines of at most `cells`, unless a word is longer.
pub fn wrap(words: Vec<String>, cells: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if of(line) + of(&word) < cells => *line += &format!(" {word}"),
            _ => lines.push(word),
        }
    }
    lines
}

fn take(characters: impl Iterator<Item = char>, cells: usize) -> Vec<char> {
    let mut used = 0;
    let fits = |character: &char| {
        // This selector widens the character before it.
        used += if *character == '\u{fe0f}' {
            1
        } else {
            character.width().unwrap_or(0)
        };
        used <= cells
    };
    characters.take_while(fits).collect()
}
