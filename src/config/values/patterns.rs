//! Regexes and globs.

use regex::{Regex, RegexBuilder};
use serde_json::{Value as Json, json};

use super::scalars::Text;
use super::value::{Node, Value};
use crate::config::files::Files;
use crate::config::pattern::Pattern;
use crate::config::reader::Reader;

impl Value for Regex {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let Text(pattern) = Text::read(reader, key, node)?;
        let mut built = Err(regex::Error::CompiledTooBig(0));
        // A regex does not tell its size, only whether it fits.
        for size in [4 << 10, 256 << 10, 10 << 20] {
            if matches!(built, Err(regex::Error::CompiledTooBig(_))) {
                reader.spend(size, &node.span())?;
                let mut builder = RegexBuilder::new(&pattern);
                built = builder.multi_line(true).size_limit(size).build();
            }
        }
        let report = |error: &regex::Error| {
            let error = error.to_string();
            let cause = error.lines().last().unwrap_or_default();
            let cause = cause.trim_start_matches("error: ");
            reader.error(
                node.span(),
                format!("`{key}` is not a valid regex: {cause}"),
            );
        };
        built.inspect_err(report).ok()
    }

    fn schema() -> Json {
        json!({ "type": "string", "format": "regex" })
    }
}

impl Value for Pattern {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        if reader.is_preset {
            String::read(reader, key, node).map(Self::unchecked)
        } else {
            Regex::read(reader, key, node).map(Self::from)
        }
    }

    fn schema() -> Json {
        Regex::schema()
    }
}

impl Value for glob::Pattern {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let Text(written) = Text::read(reader, key, node)?;
        let pattern = Self::new(written.trim());
        pattern
            .map_err(|error| reader.bad_glob(key, node.span(), &error))
            .ok()
    }

    fn schema() -> Json {
        Text::schema()
    }
}

impl Value for Files {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let Text(written) = Text::read(reader, key, node)?;
        let (folder, rest) = reader.anchor(&written);
        let files = Self::new(folder, rest);
        files
            .map_err(|error| reader.bad_glob(key, node.span(), &error))
            .ok()
    }

    fn schema() -> Json {
        Text::schema()
    }
}
