//! Single values: text, numbers and durations.

use std::time::Duration;

use serde_json::{Value as Json, json};
use toml::de::DeValue;

use super::value::{Node, Value, mismatch};
use crate::config::reader::Reader;
use crate::config::requirement::Requirement;

fn integer(node: &Node) -> Option<i64> {
    match node.get_ref() {
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix()).ok(),
        DeValue::String(text) => text.trim().parse().ok(),
        _ => None,
    }
}

fn boolean(node: &Node) -> Option<bool> {
    let quoted = || node.get_ref().as_str()?.trim().to_lowercase().parse().ok();
    node.get_ref().as_bool().or_else(quoted)
}

impl Value for bool {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        boolean(node).or_else(|| mismatch(reader, key, node, "true or false"))
    }

    fn schema() -> Json {
        json!({ "type": "boolean" })
    }
}

impl Value for String {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        match node.get_ref().as_str() {
            Some(text) if text.contains('\0') => mismatch(reader, key, node, "free of zero bytes"),
            Some(text) => Some(text.to_owned()),
            None => mismatch(reader, key, node, "text in quotes"),
        }
    }

    fn schema() -> Json {
        json!({ "type": "string" })
    }
}

/// Text that is not blank.
#[derive(Clone, Debug)]
pub struct Text(pub String);

impl Value for Text {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let text = String::read(reader, key, node)?;
        if text.trim().is_empty() {
            reader.error(node.span(), format!("`{key}` cannot be empty"));
            return None;
        }
        Some(Self(text))
    }

    fn schema() -> Json {
        json!({ "type": "string", "minLength": 1 })
    }
}

/// A shell command.
#[derive(Clone, Debug)]
pub struct Script(pub String);

impl Value for Script {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let Text(script) = Text::read(reader, key, node)?;
        if script.contains('\u{a0}') {
            let message =
                format!("`{key}` holds a no-break space, which a shell takes for part of a word");
            reader
                .warning(node.span(), message)
                .help("retype its spaces; it often comes from copying a web page");
        }
        Some(Self(script))
    }

    fn schema() -> Json {
        Text::schema()
    }
}

/// Text, or a number or boolean spelt as the file spells it: `1.10` must not become `1.1`.
#[derive(Clone, Debug)]
pub struct Word(pub String);

impl Value for Word {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        match node.get_ref() {
            DeValue::Integer(_) | DeValue::Float(_) | DeValue::Boolean(_) => {
                Some(Self(reader.source.get(node.span())?.to_owned()))
            }
            _ => String::read(reader, key, node).map(Self),
        }
    }

    fn schema() -> Json {
        json!({ "type": ["string", "number", "boolean"] })
    }
}

/// An id, a group or a lock.
#[derive(Clone, Debug)]
pub struct Name(pub String);

impl Value for Name {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let Word(name) = Word::read(reader, key, node)?;
        if name.is_empty() {
            return mismatch(reader, key, node, "a list of names that are not empty");
        }
        Some(Self(name))
    }

    fn schema() -> Json {
        Text::schema()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Whole<const LEAST: i64, const MOST: i64>(pub i64);

impl<const LEAST: i64, const MOST: i64> Value for Whole<LEAST, MOST> {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let expected = match integer(node) {
            Some(number) if number < LEAST => format!("at least {LEAST}"),
            Some(number) if number > MOST => format!("at most {MOST}"),
            Some(number) => return Some(Self(number)),
            None => "a whole number".to_owned(),
        };
        mismatch(reader, key, node, &expected)
    }

    fn schema() -> Json {
        json!({ "type": "integer", "minimum": LEAST, "maximum": MOST })
    }
}

impl Value for Duration {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        // Far beyond any use, and small enough that no sum of durations overflows.
        const LONGEST: Duration = Duration::from_secs(100 * 366 * 86_400);
        let seconds = |text: &str| Duration::try_from_secs_f64(text.trim().parse().ok()?).ok();
        let time = match node.get_ref() {
            DeValue::Integer(_) => integer(node)
                .and_then(|n| n.try_into().ok())
                .map(Duration::from_secs),
            DeValue::Float(number) => seconds(number.as_str()),
            // humantime reads "5M" as five months, which whoever wrote "5S" or "5H" does not mean.
            DeValue::String(text)
                if text
                    .split(|c: char| !c.is_alphabetic())
                    .any(|unit| unit == "M") =>
            {
                return mismatch(
                    reader,
                    key,
                    node,
                    "clear about `M`: write `m` for minutes, or `months`",
                );
            }
            DeValue::String(text) => {
                seconds(text).or_else(|| humantime::parse_duration(text.to_lowercase().trim()).ok())
            }
            _ => None,
        };
        let expected = r#"a duration such as "90s", "1h 30m" or "7d", or a number of seconds"#;
        match time {
            Some(time) if time > LONGEST => mismatch(reader, key, node, "at most 100 years"),
            Some(time) => Some(time),
            None => mismatch(reader, key, node, expected),
        }
    }

    fn schema() -> Json {
        json!({ "type": ["string", "number"], "minimum": 0, "examples": ["90s", "1h 30m", "7d"] })
    }
}

/// A duration above zero.
#[derive(Clone, Copy, Debug)]
pub struct Period(pub Duration);

impl Value for Period {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        match Duration::read(reader, key, node)? {
            Duration::ZERO => mismatch(reader, key, node, "longer than zero"),
            time => Some(Self(time)),
        }
    }

    fn schema() -> Json {
        Duration::schema()
    }
}

/// `false`, `true` for the default, or a value.
#[derive(Clone, Debug)]
pub enum Switch<T> {
    Off,
    On,
    Set(T),
}

impl<T: Value> Value for Switch<T> {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        match boolean(node) {
            Some(false) => Some(Self::Off),
            Some(true) => Some(Self::On),
            None => T::read(reader, key, node).map(Self::Set),
        }
    }

    fn schema() -> Json {
        json!({ "anyOf": [bool::schema(), T::schema()] })
    }
}

impl Value for Requirement {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        match String::read(reader, key, node)?.parse::<Self>() {
            Ok(mut requirement) => {
                requirement.program = reader.program(&requirement.program);
                Some(requirement)
            }
            Err(error) => {
                let help = format!(r#"write {key} = ["cargo", "docker>=24"]"#);
                reader
                    .error(node.span(), format!("bad entry in `{key}`: {error}"))
                    .help(help);
                None
            }
        }
    }

    fn schema() -> Json {
        Text::schema()
    }
}
