//! Looking into other programs' files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Settings and the first lines of scripts fit, and a large binary costs no more than this.
const MOST_BYTES: u64 = 64 * 1024;

/// The start of a regular file. Opening anything else might block.
pub fn read_start(path: &Path) -> Option<String> {
    let file = File::open(path.is_file().then_some(path)?).ok()?;
    let mut bytes = Vec::new();
    file.take(MOST_BYTES).read_to_end(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

/// The last value of `key` among lines of `key=value` or `key: value`, where either may be quoted.
pub fn setting<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let mut settings = text.lines().filter_map(|line| line.split_once(['=', ':']));
    let (_, value) = settings.rfind(|(name, _)| unquoted(name) == key)?;
    Some(unquoted(value))
}

/// What follows a closing quote is a comma or a comment.
fn unquoted(text: &str) -> &str {
    let text = text.trim();
    let inside = |quote| Some(text.strip_prefix(quote)?.split_once(quote)?.0);
    inside('"').or_else(|| inside('\'')).unwrap_or(text)
}
