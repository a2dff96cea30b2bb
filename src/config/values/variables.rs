//! Environment variables, written in the config or in a dotenv file.

use std::io::ErrorKind;

use serde_json::{Value as Json, json};
use toml::de::DeValue;

use super::scalars::{Text, Word};
use super::value::{Node, Value, mismatch};
use crate::config::decode::DecodeError;
use crate::config::diagnostic::Span;
use crate::config::model::Environment;
use crate::config::reader::Reader;
use crate::config::{decode, dotenv};
use crate::text;

#[derive(Clone, Debug)]
pub struct Variables(pub Vec<(String, String)>);

impl Value for Variables {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        const EXPECTED: &str = r#"[["NAME", "value"]] or { NAME = "value" }"#;
        let variable = |reader: &mut Reader, name: &str, span: Span, value: &Node| {
            if name.is_empty() || name.contains(['=', '\0']) {
                reader.error(span, format!("{name:?} cannot name a variable in `{key}`"));
                return None;
            }
            Some((name.to_owned(), Word::read(reader, key, value)?.0))
        };
        let pair =
            |reader: &mut Reader, pair: &Node| match pair.get_ref().as_array().map(|a| &a[..]) {
                Some([name, value]) => {
                    let text = String::read(reader, key, name)?;
                    variable(reader, &text, name.span(), value)
                }
                _ => mismatch(reader, key, pair, EXPECTED),
            };
        let read: Vec<_> = match node.get_ref() {
            DeValue::Array(pairs) => pairs.iter().map(|item| pair(reader, item)).collect(),
            DeValue::Table(table) => {
                let entries = table.iter();
                entries
                    .map(|(name, value)| variable(reader, name.get_ref(), name.span(), value))
                    .collect()
            }
            _ => return mismatch(reader, key, node, EXPECTED),
        };
        read.into_iter().collect::<Option<_>>().map(Self)
    }

    fn schema() -> Json {
        let pair =
            json!({ "type": "array", "items": Word::schema(), "minItems": 2, "maxItems": 2 });
        json!({ "anyOf": [
            { "type": "object", "additionalProperties": Word::schema() },
            { "type": "array", "items": pair },
        ] })
    }
}

/// A dotenv file, read while the config is checked so that its mistakes come with the others.
#[derive(Clone, Debug)]
pub struct EnvFile {
    path: std::path::PathBuf,
    span: Span,
    /// The error, if it does not exist. Whether that matters depends on the rest of its table.
    variables: Result<Vec<(String, dotenv::Template)>, String>,
}

impl Value for EnvFile {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        /// A line of a few bytes becomes several allocations.
        const GROWTH: usize = 16;
        let Text(written) = Text::read(reader, key, node)?;
        let (path, span) = (reader.path(&written), node.span());
        let message = |cause: &dyn std::fmt::Display| {
            format!("cannot read `{key}` {}: {cause}", text::path(&path))
        };
        reader.spend(0, &span)?;
        let variables = match decode::read(&path) {
            Err(DecodeError::Io(error)) if error.kind() == ErrorKind::NotFound => {
                Ok(Err(message(&text::cause(&error))))
            }
            Err(error) => Err(message(&error)),
            Ok(content) => {
                reader.spend(content.len() * GROWTH, &span)?;
                dotenv::parse(&content)
                    .map(Ok)
                    .map_err(|error| message(&error))
            }
        };
        let variables = variables
            .map_err(|message| _ = reader.error(span.clone(), message))
            .ok()?;
        Some(Self {
            path,
            span,
            variables,
        })
    }

    fn schema() -> Json {
        Text::schema()
    }
}

/// The file of an update that `may_be_skipped` may exist only on the machines where it is not.
pub fn environment(
    reader: &mut Reader,
    file: Option<EnvFile>,
    inline: Option<Variables>,
    may_be_skipped: impl FnOnce() -> bool,
) -> Environment {
    let mut environment = Environment {
        inline: inline.map_or(Vec::new(), |variables| variables.0),
        ..Environment::default()
    };
    if let Some(file) = file {
        environment.file = Some(file.path);
        match file.variables {
            Ok(variables) => environment.from_file = variables,
            Err(message) if may_be_skipped() => environment.missing = Some(message),
            Err(message) => _ = reader.error(file.span, message),
        }
    }
    environment
}
