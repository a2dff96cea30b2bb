//! Lists, and which of them one item may stand for.

use serde_json::{Value as Json, json};
use toml::de::DeValue;

use super::scalars::{Name, Script, Text, Word};
use super::value::{Node, Value, mismatch};
use crate::config::reader::Reader;

/// Reads every item, so that all of their errors are reported.
fn items<T: Value>(reader: &mut Reader, key: &str, nodes: &[Node]) -> Option<Vec<T>> {
    let read: Vec<_> = nodes
        .iter()
        .map(|node| T::read(reader, key, node))
        .collect();
    read.into_iter().collect()
}

/// A list, or one item standing for a list of one.
#[derive(Clone, Debug)]
pub struct Many<T>(pub Vec<T>);

impl<T: Value> Value for Many<T> {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let nodes = node
            .get_ref()
            .as_array()
            .map_or(std::slice::from_ref(node), |array| array);
        items(reader, key, nodes).map(Self)
    }

    fn schema() -> Json {
        json!({ "anyOf": [T::schema(), { "type": "array", "items": T::schema() }] })
    }
}

/// Shell commands, or `false` for none. In quotes, "false" is a command like any other.
#[derive(Clone, Debug)]
pub struct Steps(pub Vec<String>);

impl Value for Steps {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        match node.get_ref().as_bool() {
            Some(false) => Some(Self(Vec::new())),
            Some(true) => mismatch(reader, key, node, "a command, a list of them, or false"),
            None => {
                let Many(steps) = Many::<Script>::read(reader, key, node)?;
                Some(Self(steps.into_iter().map(|step| step.0).collect()))
            }
        }
    }

    fn schema() -> Json {
        json!({ "anyOf": [Many::<Script>::schema(), { "const": false }] })
    }
}

/// Names that refer to nothing, so that only their spelling can show a mistake.
#[derive(Clone, Debug)]
pub struct Labels(pub Vec<String>);

impl Value for Labels {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        if node
            .get_ref()
            .as_str()
            .is_some_and(|text| text.contains(','))
        {
            let message =
                format!("`{key}` is one string with a comma: is that one name or several?");
            reader
                .error(node.span(), message)
                .help(format!(r#"write a list: {key} = ["a", "b"]"#));
            return None;
        }
        let Many(names) = Many::<Name>::read(reader, key, node)?;
        Some(Self(
            names
                .into_iter()
                .map(|name| name.0.trim().to_owned())
                .collect(),
        ))
    }

    fn schema() -> Json {
        Many::<Name>::schema()
    }
}

#[derive(Clone, Debug)]
pub struct Arguments(pub Vec<String>);

impl Value for Arguments {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        match node.get_ref() {
            DeValue::Array(array) => {
                let words = items::<Word>(reader, key, array)?;
                Some(Self(words.into_iter().map(|word| word.0).collect()))
            }
            DeValue::String(text) => {
                let words = shlex::split(text).unwrap_or_else(|| vec![text.to_string()]);
                let message =
                    format!("`{key}` must be a list: one string could be one argument or several");
                let help = format!("write {key} = {words:?}, or use `command` for a shell command");
                reader.error(node.span(), message).help(help);
                None
            }
            _ => mismatch(reader, key, node, "a list of arguments"),
        }
    }

    fn schema() -> Json {
        json!({ "type": "array", "items": Word::schema() })
    }
}

/// An interpreter and the arguments that go before a command.
#[derive(Clone, Debug)]
pub struct Shell(pub Vec<String>);

impl Value for Shell {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let mut words = if node.get_ref().is_array() {
            Arguments::read(reader, key, node)?.0
        } else {
            let Text(program) = Text::read(reader, key, node)?;
            if program.contains(" -") {
                return mismatch(
                    reader,
                    key,
                    node,
                    r#"one program, or a list such as ["bash", "-ec"]"#,
                );
            }
            vec![program, "-c".to_owned()]
        };
        match words.first_mut() {
            Some(program) if !program.is_empty() => *program = reader.program(program),
            _ => return mismatch(reader, key, node, "a list that starts with a program"),
        }
        Some(Self(words))
    }

    fn schema() -> Json {
        Many::<Text>::schema()
    }
}
