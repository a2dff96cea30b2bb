//! What every type of value has in common.

use serde_json::Value as Json;
use toml::Spanned;
use toml::de::DeValue;

use crate::config::diagnostic::Span;
use crate::config::reader::Reader;

pub type Node<'i> = Spanned<DeValue<'i>>;

pub trait Value: Sized {
    /// `None` after reporting why `node` will not do for `key`.
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self>;
    fn schema() -> Json;
}

/// A value and its place in the file.
#[derive(Clone, Debug)]
pub struct At<T> {
    pub value: T,
    pub span: Span,
}

impl<T: Value> Value for At<T> {
    fn read(reader: &mut Reader, key: &str, node: &Node) -> Option<Self> {
        Some(Self {
            value: T::read(reader, key, node)?,
            span: node.span(),
        })
    }

    fn schema() -> Json {
        T::schema()
    }
}

pub fn mismatch<T>(reader: &mut Reader, key: &str, node: &Node, expected: &str) -> Option<T> {
    reader.error(node.span(), format!("`{key}` must be {expected}"));
    None
}

/// A key or keyword as we spell it.
pub fn normalize(word: &str) -> String {
    word.trim().to_lowercase().replace('-', "_")
}
