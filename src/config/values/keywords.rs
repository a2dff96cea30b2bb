//! Values that are one of a few words.

use serde_json::{Value as Json, json};

use super::value::{Node, Value, normalize};
use crate::config::model::{Circumstance, Stage};
use crate::config::reader::Reader;
use crate::text;

pub trait Keyword: Copy + 'static {
    const WORDS: &[(&str, Self)];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Default,
    Input,
    Paru,
}

impl Keyword for Kind {
    const WORDS: &[(&str, Self)] = &[
        ("default", Self::Default),
        ("input", Self::Input),
        ("paru", Self::Paru),
    ];
}

impl Keyword for Stage {
    const WORDS: &[(&str, Self)] = &[
        (Self::First.word(), Self::First),
        (Self::Middle.word(), Self::Middle),
        (Self::Last.word(), Self::Last),
    ];
}

impl Keyword for Circumstance {
    const WORDS: &[(&str, Self)] = &[
        (Self::Online.word(), Self::Online),
        (Self::AcPower.word(), Self::AcPower),
        (Self::Unmetered.word(), Self::Unmetered),
    ];
}

impl<T: Keyword> Value for T {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        let word = normalize(&String::read(reader, key, node)?).replace('_', "-");
        let found = T::WORDS.iter().find(|(known, _)| *known == word);
        if found.is_none() {
            let words = || T::WORDS.iter().map(|(known, _)| *known);
            let mut quoted: Vec<_> = words().map(|word| format!("{word:?}")).collect();
            let last = quoted.pop().unwrap_or_default();
            let message = format!("`{key}` must be {} or {last}", quoted.join(", "));
            reader
                .error(node.span(), message)
                .suggest(text::nearest(&word, words()));
        }
        found.map(|(_, value)| *value)
    }

    fn schema() -> Json {
        json!({ "enum": T::WORDS.iter().map(|(word, _)| *word).collect::<Vec<_>>() })
    }
}
