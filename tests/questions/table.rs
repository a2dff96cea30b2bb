//! The rows, read from `rows/*.toml` when the test runs.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;

/// Every question in this file must be noticed.
pub const PACKAGE_MANAGERS: &str = "package-managers";
const FILES: [&str; 4] = [PACKAGE_MANAGERS, "tools", "libraries", "look-alikes"];

/// Text that is on the screen when a question is up, and the keys that answer it. `↑↓←` are arrows.
pub type Question = (String, String);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Row {
    #[serde(skip)]
    pub name: String,
    #[serde(skip)]
    pub file: &'static str,
    /// The other languages are tried only in the last of these.
    ways: Vec<Way>,
    /// Bash, with what `fixtures/debian.sh` and `fixtures/setup.sh` define.
    #[serde(default)]
    pub setup: String,
    /// Bash, with what `fixtures/run.sh` defines. It must succeed.
    pub run: String,
    /// Empty for a look-alike.
    #[serde(default)]
    pub asks: BTreeMap<Language, Vec<Question>>,
    /// On a bare terminal too, the program loses keys that come in one write.
    #[serde(default)]
    pub drops_bursts: bool,
    /// What `run` leaves in the file `got`, and would not if Enter were all that arrived.
    pub got: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Way {
    User,
    /// The runner itself is root.
    Root,
    Sudo,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    En,
    De,
    Fr,
    Zh,
}

impl Language {
    pub fn locale(self) -> &'static str {
        match self {
            Self::En => "C",
            Self::De => "de_DE",
            Self::Fr => "fr_FR",
            Self::Zh => "zh_CN",
        }
    }
}

/// One way to meet a row.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub row: &'a Row,
    pub way: Way,
    pub language: Language,
}

impl fmt::Display for Case<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (name, locale) = (&self.row.name, self.language.locale());
        write!(out, "{name} ({:?}, {locale})", self.way)
    }
}

impl Row {
    pub fn is_look_alike(&self) -> bool {
        self.asks.is_empty()
    }

    pub fn translations(&self) -> impl Iterator<Item = Language> {
        let languages = self.asks.keys().copied();
        languages.filter(|language| *language != Language::En)
    }

    pub fn cases(&self) -> impl Iterator<Item = Case<'_>> {
        let last = *self.ways.last().expect("a row has a way");
        let english = self.ways.iter().map(|way| (*way, Language::En));
        let translated = self.translations().map(move |language| (last, language));
        english.chain(translated).map(|(way, language)| Case {
            row: self,
            way,
            language,
        })
    }
}

pub fn rows() -> Vec<Row> {
    let of_file = |file: &'static str| {
        let text = source(&format!("rows/{file}.toml"));
        let rows: BTreeMap<String, Row> =
            toml::from_str(&text).unwrap_or_else(|error| panic!("{file}: {error}"));
        rows.into_iter()
            .map(move |(name, row)| Row { name, file, ..row })
    };
    FILES.into_iter().flat_map(of_file).collect()
}

/// A file of this folder.
pub fn source(name: &str) -> String {
    let path = format!("{}/tests/questions/{name}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}
