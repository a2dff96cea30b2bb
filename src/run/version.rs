//! Which of two versions is newer, without knowing whose they are. It follows what dpkg, rpm,
//! pacman, apk, semver and PEP 440 have in common, and gives no answer for hashes and names.

use std::cmp::Ordering;

/// In rising order, where two versions first differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Token<'a> {
    Tilde,
    /// Its place in [`PRE_RELEASES`].
    PreRelease(usize),
    End,
    /// A packager's revision follows.
    Dash,
    Word(&'a str),
    Plus,
    /// The count of its digits, and they themselves.
    Number(usize, &'a str),
    Hash(&'a str),
}

const PRE_RELEASES: [&[&str]; 5] = [
    &["dev", "snapshot", "nightly", "canary", "next"],
    &["alpha"],
    &["beta"],
    &["pre", "preview"],
    &["rc"],
];

/// `None` if they cannot be ordered.
pub fn compare(a: &str, b: &str) -> Option<Ordering> {
    let (a, b) = (a.to_ascii_lowercase(), b.to_ascii_lowercase());
    // One short commit name in 27 has no letter. A date has eight digits.
    let is_commit = |text: &str| is_hash(text) || (text.len() == 7 && is_number(text));
    if is_commit(&a) || is_commit(&b) {
        return None;
    }
    let (a, b) = (tokens(&a)?, tokens(&b)?);
    let Some(at) = a.iter().zip(&b).position(|(a, b)| a != b) else {
        return Some(Ordering::Equal);
    };
    let is_numeric = |token: &Token| matches!(token, Token::Number(..));
    match (a[at], b[at]) {
        (Token::Hash(_), _) | (_, Token::Hash(_)) => None,
        // 1.0.0-1 is before 1.0.0 for semver, and after it for dpkg.
        (Token::End, Token::Dash) | (Token::Dash, Token::End) => None,
        (Token::Number(..), Token::Number(..)) => Some(a[at].cmp(&b[at])),
        // They differ in a name, before any number but the epoch.
        _ if !a[1..at.max(1)].iter().any(is_numeric) => None,
        (a, b) => Some(a.cmp(&b)),
    }
}

/// Its first number, after the epoch. `None` where that counts something else: a date, a revision.
pub fn major(version: &str) -> Option<&str> {
    match tokens(version)?.get(1)? {
        Token::Number(..4, digits) => Some(digits),
        _ => None,
    }
}

/// `None` if there is none, or they cannot be ordered.
pub fn newest<'a>(mut versions: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let first = versions.next()?;
    versions.try_fold(first, |newest, other| {
        Some(if compare(newest, other)?.is_lt() {
            other
        } else {
            newest
        })
    })
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// With the `g` that `git describe` puts before one, or without.
fn is_hash(text: &str) -> bool {
    let digits = text.strip_prefix('g').unwrap_or(text);
    digits.len() >= 7 && digits.bytes().all(|byte| byte.is_ascii_hexdigit()) && !is_number(text)
}

fn number(digits: &str) -> Token<'_> {
    let digits = digits.trim_start_matches('0');
    Token::Number(digits.len(), digits)
}

/// The epoch first, and `End` last. `None` for a version with no digit.
fn tokens(version: &str) -> Option<Vec<Token<'_>>> {
    let first_digit = version.find(|c: char| c.is_ascii_digit())?;
    let version = if &version[..first_digit] == "v" {
        &version[1..]
    } else {
        version
    };
    let (epoch, mut rest) = (version.split_once([':', '!']))
        .filter(|(epoch, _)| is_number(epoch))
        .unwrap_or(("0", version));
    let mut tokens = vec![number(epoch)];
    while let Some(next) = rest.chars().next() {
        let length = rest
            .find(|c: char| !c.is_ascii_alphanumeric())
            .unwrap_or(rest.len());
        match next {
            _ if length > 0 => push_segment(&rest[..length], &mut tokens),
            '.' => {}
            '~' => tokens.push(Token::Tilde),
            // As in brew's 1.0_1 and apk's 1.0_p1.
            '+' | '^' | '_' => tokens.push(Token::Plus),
            _ => tokens.push(Token::Dash),
        }
        rest = &rest[length.max(next.len_utf8())..];
    }
    tokens.push(Token::End);
    Some(tokens)
}

/// A run of letters and digits.
fn push_segment<'a>(segment: &'a str, tokens: &mut Vec<Token<'a>>) {
    if is_hash(segment) {
        return tokens.push(Token::Hash(segment));
    }
    let mut rest = segment;
    while !rest.is_empty() {
        let is_digit = rest.starts_with(|c: char| c.is_ascii_digit());
        let length = rest.find(|c: char| c.is_ascii_digit() != is_digit);
        let (piece, after) = rest.split_at(length.unwrap_or(rest.len()));
        // 1.0b2 is a beta; 1.0b is a later patch, and 1.0-1+b2 a rebuild.
        let is_between_numbers = rest.len() < segment.len() && !after.is_empty();
        let word = match piece {
            "a" if is_between_numbers => "alpha",
            "b" if is_between_numbers => "beta",
            word => word,
        };
        match PRE_RELEASES.iter().position(|words| words.contains(&word)) {
            Some(place) => {
                tokens.pop_if(|token| matches!(token, Token::Dash | Token::Plus));
                tokens.push(Token::PreRelease(place));
            }
            None if is_digit => tokens.push(number(piece)),
            None => tokens.push(Token::Word(piece)),
        }
        rest = after;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_scheme_keeps_its_order() {
        let rising = [
            "1.0~~ 1.0~beta1 1.0~rc1 1.0 1.0a 1.0+dfsg 1.0.1 1.9 1.10 1:0.1 2:0.0.1",
            "1.0-1~bpo12+1 1.0-1 1.0-1build1 1.0-1ubuntu1 1.0-1+b1 1.0-1+deb12u9 1.0-1+deb12u10 1.0-1.1 1.0-2 1.0.1-1",
            "1.0.0-alpha 1.0.0-alpha.1 1.0.0-beta.2 1.0.0-beta.11 1.0.0-RC.1 1.0.0 v1.0.1 1.0.2-dev",
            "1.0.dev1 1.0a1 1.0b2 1.0rc1 1.0 1.0.post1 1.1 1!0.1",
            "1.0_rc1-r0 1.0-r0 1.0-r1 1.0_p1-r0 1.0.1-r0",
            "5.2-1.fc39 5.2-1.fc40 5.2^20240101-1.fc40 5.2.1-1.fc40",
            "3.3 3.3_1 3.3.1 3.4",
            "go1.9 go1.21rc1 go1.21 go1.21.1",
            "r9.abc1234-1 r10.0fedcba-1",
            "20231231 20240101 99999999999999999999999",
        ];
        for line in rising {
            let versions: Vec<_> = line.split(' ').collect();
            for (i, a) in versions.iter().enumerate() {
                for (j, b) in versions.iter().enumerate() {
                    assert_eq!(compare(a, b), Some(i.cmp(&j)), "{a} and {b}");
                }
            }
        }
    }

    #[test]
    fn hashes_and_names_have_no_order() {
        for (a, b) in [
            ("1a2b3c4", "2a2b3c4"),
            ("1234567", "7654321"),
            ("12345678", "abcdef12"),
            ("1.0-3-g1a2b3c4", "1.0-3-g2a2b3c4"),
            ("stable", "nightly"),
            ("temurin-17", "zulu-21"),
            ("1.0.0-1", "1.0.0"),
            ("", "1"),
            ("é1", "1é"),
        ] {
            assert_eq!((compare(a, b), compare(b, a)), (None, None), "{a} and {b}");
        }
    }
}
