//! The file as TOML, in bounded memory, with plain words for the usual slips.

use toml::de::DeTable;
use toml_parser::lexer::TokenKind;

use super::reader::Reader;

/// The parser keeps hundreds of bytes for some tokens, and for every error.
const MOST_TOKENS: usize = 4_000_000;
/// A larger file is counted first, and gets only its first syntax error.
const SMALL: usize = 256 << 10;

pub fn parse<'a>(reader: &mut Reader<'a>) -> Option<DeTable<'a>> {
    let source = reader.source;
    let (root, errors) = if source.len() <= SMALL {
        DeTable::parse_recoverable(source)
    } else {
        let mut tokens = toml_parser::Source::new(source).lex();
        let mut count = 0;
        let too_many = tokens.find(|token| {
            // Each of these may open a table.
            let is_heavy = matches!(token.kind(), TokenKind::Dot | TokenKind::LeftCurlyBracket);
            count += if is_heavy { 4 } else { 1 };
            count > MOST_TOKENS
        });
        if let Some(token) = too_many {
            let message = "more than the limit of about 4,000,000 words and signs";
            reader.error(token.span().start()..token.span().end(), message);
            return None;
        }
        let root = DeTable::parse(source).map_err(|error| report_syntax(reader, &[error]));
        (root.ok()?, Vec::new())
    };
    report_syntax(reader, &errors);
    errors.is_empty().then(|| root.into_inner())
}

/// Reports the first error of each line: the others on it are usually its echoes.
fn report_syntax(reader: &mut Reader, errors: &[toml::de::Error]) {
    let source = reader.source;
    let mut errors: Vec<_> = errors
        .iter()
        .map(|error| (error.span().unwrap_or(0..0), error.message()))
        .collect();
    errors.sort_by_key(|(span, _)| span.start);
    let mut reported_up_to = None;
    for (span, message) in errors {
        if reported_up_to.is_some_and(|end| span.start <= end) {
            continue;
        }
        let at = source.floor_char_boundary(span.start);
        let start = source[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let end = source[at..]
            .find('\n')
            .map_or(source.len(), |newline| at + newline);
        reported_up_to = Some(end);
        let mark = |wanted: &[char]| {
            let (offset, found) = source[start..end].match_indices(wanted).next()?;
            Some(start + offset..start + offset + found.len())
        };
        if let Some(span) = mark(&['“', '”', '‘', '’', '„']) {
            let help = "replace them with straight quotes (\"); word processors make this change";
            reader
                .error(span, "curly quotes are not TOML quotes")
                .help(help);
        } else if let Some(span) = mark(&['\u{a0}', '\u{200b}', '\u{202f}', '\u{3000}', '\u{feff}'])
        {
            let help = "replace it with a plain space; it often comes from copying a web page";
            reader
                .error(
                    span,
                    "a no-break or invisible space is not TOML white space",
                )
                .help(help);
        } else if message.contains("duplicate key") {
            let name = source.get(span.clone()).unwrap_or_default();
            reader.error(span, format!("duplicate key: `{name}` is defined twice"));
        } else {
            reader.error(span, message);
        }
    }
}
