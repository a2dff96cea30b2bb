//! What another machine said of its run, or of what is pending there. None of it is trusted: a field
//! of the wrong type counts as absent, and what is taken from it is bounded.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::changes::Change;
use crate::config::Update;

/// Of changes, pending lines and the like.
const MOST_ITEMS: usize = 20_000;
/// In bytes. Of a name, a version or a reason.
const LONGEST: usize = 300;

/// The fields that an update of `hosts` has beside those of any other.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Far {
    pub host: String,
    /// Its own JSON document.
    pub remote: Option<Value>,
}

/// An update there that did not succeed.
pub struct Trouble<'a> {
    pub id: &'a str,
    pub state: &'a str,
    pub reason: &'a str,
}

impl Far {
    /// `None` for an update of this machine.
    pub fn of(update: &Update) -> Option<Self> {
        let host = update.host.as_ref()?.name.clone();
        Some(Self { host, remote: None })
    }

    pub fn needs_reboot(&self) -> bool {
        self.document()["reboot_needed"] == true
    }

    pub fn troubles(&self) -> impl Iterator<Item = Trouble<'_>> {
        self.updates().filter_map(|(id, update)| {
            let state = text(&update["state"]).filter(|it| !["success", "skipped"].contains(it))?;
            let reason = text(&update["reason"]).unwrap_or_default();
            Some(Trouble { id, state, reason })
        })
    }

    pub fn changes(&self) -> Vec<Change> {
        let change = |change: &Value| {
            let [name, from, to] =
                ["name", "from", "to"].map(|key| text(&change[key]).map(Into::into));
            (from.is_some() || to.is_some()).then_some(Change {
                name: name?,
                from,
                to,
            })
        };
        let all = self
            .updates()
            .flat_map(|(_, update)| items(&update["changes"]));
        all.filter_map(change).take(MOST_ITEMS).collect()
    }

    pub fn was_repaired(&self) -> bool {
        self.updates().any(|(_, update)| update["repaired"] == true)
    }

    /// A line for each: those of its run as a whole, and then its updates'.
    pub fn warnings(&self) -> String {
        let general = items(&self.document()["warnings"]).filter_map(Value::as_str);
        let general = general.take(MOST_ITEMS).map(str::to_owned);
        Vec::from_iter(general.chain(self.said("warnings"))).join("\n")
    }

    /// The text, or the texts, that its updates have under `key`, each behind its update's id.
    pub fn said(&self, key: &str) -> Vec<String> {
        let all = self.updates().flat_map(|(id, update)| {
            let texts = items(&update[key]).chain([&update[key]]);
            texts
                .filter_map(Value::as_str)
                .map(move |text| format!("{id}: {text}"))
        });
        all.take(MOST_ITEMS).collect()
    }

    fn document(&self) -> &Value {
        self.remote.as_ref().unwrap_or(&Value::Null)
    }

    fn updates(&self) -> impl Iterator<Item = (&str, &Value)> {
        let all = items(&self.document()["updates"]).take(MOST_ITEMS);
        all.filter_map(|update| Some((text(&update["id"])?, update)))
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn text(value: &Value) -> Option<&str> {
    value
        .as_str()
        .map(|text| &text[..text.floor_char_boundary(LONGEST)])
}
