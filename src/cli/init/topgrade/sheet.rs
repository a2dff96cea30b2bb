//! The config that is taking shape, and its text.

use toml::{Table, Value};

use crate::config::catalog;
use crate::text::printable;

#[derive(Default)]
pub struct Sheet {
    pub settings: Table,
    /// Names for `ignore`, each lot with its reason.
    pub ignored: Vec<(Vec<String>, String)>,
    pub updates: Vec<Entry>,
    /// What is not carried over, or not quite.
    pub lost: Vec<String>,
}

pub struct Entry {
    pub id: String,
    pub comment: Option<&'static str>,
    pub keys: Table,
}

impl Entry {
    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        self.keys.insert(key.to_owned(), value.into());
        self
    }

    /// Adds to the list at `key`.
    pub fn extend(&mut self, key: &str, words: &[String]) {
        let list = self.keys.entry(key).or_insert(Value::Array(Vec::new()));
        if let Value::Array(list) = list {
            list.extend(words.iter().map(|word| word.as_str().into()));
        }
    }
}

impl Sheet {
    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.settings.insert(key.to_owned(), value.into());
    }

    /// Made if there is none. An id that is a preset's name gets that preset.
    pub fn entry(&mut self, id: &str) -> &mut Entry {
        let found = self.updates.iter().position(|entry| entry.id == id);
        let index = found.unwrap_or_else(|| {
            let preset = catalog::find(id).map(|_| ("preset".to_owned(), id.into()));
            self.updates.push(Entry {
                id: id.to_owned(),
                comment: None,
                keys: preset.into_iter().collect(),
            });
            self.updates.len() - 1
        });
        &mut self.updates[index]
    }

    pub fn ignores(&self, name: &str) -> bool {
        let mut names = self.ignored.iter().flat_map(|(names, _)| names);
        names.any(|ignored| ignored == name)
    }

    pub fn ignore<'a>(&mut self, names: impl IntoIterator<Item = &'a str>, reason: String) {
        let new = names.into_iter().filter(|name| !self.ignores(name));
        let new: Vec<_> = new.map(String::from).collect();
        if !new.is_empty() {
            self.ignored.push((new, reason));
        }
    }

    pub fn text(&self, origin: &str, closing: &str) -> String {
        let mut text = comment(&format!(
            "Carried over from {origin}.\n\
             `parallel-updater plan` shows what runs, and `parallel-updater --edit` opens this file."
        ));
        text += "\n[updater]\n";
        for (key, value) in &self.settings {
            text += &line(key, value);
        }
        if !self.ignored.is_empty() {
            text += "# Left out unless you name them. Some have no preset yet, and stay off once they do.\nignore = [\n";
            for (names, reason) in &self.ignored {
                let names: Vec<_> = names.iter().map(|name| quoted(name)).collect();
                text += &format!("  {},  {}", names.join(", "), comment(&printable(reason)));
            }
            text += "]\n";
        }
        for entry in &self.updates {
            let is_bare = entry.id.is_ascii();
            let id = if is_bare {
                &entry.id
            } else {
                &quoted(&entry.id)
            };
            let comment = comment(entry.comment.unwrap_or_default());
            text += &format!("\n{comment}[update.{id}]\n");
            for (key, value) in &entry.keys {
                text += &line(key, value);
            }
        }
        if !closing.is_empty() {
            text += &format!("\n{}", comment(closing));
        }
        text
    }
}

fn line(key: &str, value: &Value) -> String {
    let short = format!("{key} = {value}\n");
    match value {
        Value::Array(items) if short.len() > 100 => {
            let items: String = items.iter().map(|item| format!("  {item},\n")).collect();
            format!("{key} = [\n{items}]\n")
        }
        _ => short,
    }
}

fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}

fn comment(text: &str) -> String {
    let line = |line| format!("# {}", printable(line)).trim_end().to_owned() + "\n";
    text.lines().map(line).collect()
}
