//! Small pieces of wording that every room shares.

use std::borrow::Cow;
use std::path::Path;
use std::time::Duration;

/// `text` with its control characters spelt out, so that it cannot steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_terminal) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::new();
    for character in text.chars() {
        match character {
            '\t' => safe.push(' '),
            _ if steers_terminal(character) => safe.extend(character.escape_default()),
            _ => safe.push(character),
        }
    }
    Cow::Owned(safe)
}

/// JSON text with those escaped too that JSON itself lets stand.
pub fn escape_in_json(json: String) -> String {
    let is_raw = |character| character > '~' && steers_terminal(character);
    if !json.contains(is_raw) {
        return json;
    }
    let escape = |character: char| match character {
        _ if is_raw(character) => format!("\\u{:04x}", u32::from(character)),
        _ => character.into(),
    };
    json.chars().map(escape).collect()
}

pub fn steers_terminal(character: char) -> bool {
    // The two ranges reorder the text around them.
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `0.4s`, `12s`, `3m 05s`, `2h 10m`, `3d 4h`.
pub fn duration(time: Duration) -> String {
    let seconds = time.saturating_add(Duration::from_millis(500)).as_secs();
    match seconds {
        _ if time < Duration::from_millis(9950) => format!("{:.1}s", time.as_secs_f64()),
        ..60 => format!("{seconds}s"),
        60..3600 => format!("{}m {:02}s", seconds / 60, seconds % 60),
        3600..86_400 => format!("{}h {:02}m", seconds / 3600, seconds / 60 % 60),
        _ => format!("{}d {}h", seconds / 86_400, seconds / 3600 % 24),
    }
}

/// A duration from seconds that came out of a file, whatever they are.
pub fn from_seconds(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

/// `1 update`, `2 updates`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `path` for a person to read, with `~` for the home folder.
pub fn path(path: &Path) -> String {
    let home = dirs::home_dir().filter(|home| home.parent().is_some());
    let shown = match home.and_then(|home| path.strip_prefix(home).ok()) {
        Some(rest) => Path::new("~").join(rest),
        None => path.to_owned(),
    };
    printable(&shown.to_string_lossy()).into_owned()
}

pub fn is_yes(answer: &str) -> bool {
    ["y", "yes"]
        .iter()
        .any(|yes| answer.trim().eq_ignore_ascii_case(yes))
}

/// The system's words for an error, without the number.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

/// `word` as a shell would need it typed.
pub fn shell_word(word: &str) -> Cow<'_, str> {
    shlex::try_quote(word).unwrap_or(Cow::Borrowed(word))
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody misspells a name of this length by hand.
    const LONGEST: usize = 100;
    if word.len() > LONGEST {
        return None;
    }
    let word = word.to_lowercase();
    let allowed = word.chars().count().div_ceil(3);
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let shares_start = word.len().min(candidate.len()) >= 3
            && (candidate.starts_with(&word) || word.starts_with(&candidate));
        let edits = strsim::osa_distance(&word, &candidate);
        if shares_start {
            edits.min(allowed).min(2)
        } else {
            edits
        }
    };
    let scored = candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST);
    let (edits, best) = scored
        .map(|name| (distance(name), name))
        .min_by_key(|pair| pair.0)?;
    (edits <= allowed && edits < word.chars().count()).then_some(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_round_into_the_next_unit() {
        let shown = |millis| duration(Duration::from_millis(millis));
        assert_eq!(shown(420), "0.4s");
        assert_eq!(shown(9_960), "10s");
        assert_eq!(shown(59_700), "1m 00s");
        assert_eq!(shown(7_800_000), "2h 10m");
    }

    #[test]
    fn only_near_words_are_suggested() {
        let keys = ["conflicts", "depends", "b"];
        assert_eq!(nearest("conflcts", keys), Some("conflicts"));
        assert_eq!(nearest("depends_on", keys), Some("depends"));
        assert_eq!(nearest("a", keys), None);
    }
}
