//! A regex that is compiled when it is first used: most runs use few of the presets' patterns.

use std::fmt;
use std::sync::{Arc, OnceLock};

use regex::Regex;

#[derive(Clone, Debug)]
pub struct Pattern(Arc<(String, OnceLock<Option<Regex>>)>);

impl Pattern {
    /// One that is not valid matches nothing.
    pub fn unchecked(text: String) -> Self {
        Self(Arc::new((text, OnceLock::new())))
    }

    pub fn is_match(&self, line: &str) -> bool {
        let (text, compiled) = &*self.0;
        let regex = compiled.get_or_init(|| Regex::new(text).ok());
        regex.as_ref().is_some_and(|regex| regex.is_match(line))
    }
}

impl From<Regex> for Pattern {
    fn from(regex: Regex) -> Self {
        Self(Arc::new((regex.to_string(), Some(regex).into())))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.0)
    }
}
