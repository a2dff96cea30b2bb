//! What came of a call: the far side's document, checked, and why it failed.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::call::{Call, Errand};
use super::conversation::{Heard, Phase};
use crate::process::Command;
use crate::text::printable;

const LONGEST_TEXT: usize = 2000;
const LONGEST_REASON: usize = 300;
/// The document must still be readable once it is inside ours.
const DEEPEST: usize = 16;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reply {
    /// An object with a list of `updates`, and no control character. Nothing else of it is known.
    pub document: Option<Value>,
    pub failure: Option<String>,
    /// The work had begun when the link went.
    pub is_unknown: bool,
}

impl Reply {
    pub fn parse(text: &str) -> Option<Self> {
        serde_json::from_str(text).ok()
    }

    /// Where a run's relay leaves its reply: in the private folder of its warnings.
    pub fn place(relay: &Command) -> Option<PathBuf> {
        let warnings = relay.variable("PU_WARNINGS")?;
        (warnings != "/dev/null").then(|| (warnings + ".reply").into())
    }

    /// The file is removed. With none, the relay was killed and its link with it.
    pub fn take(place: &Path, call: &Call) -> Self {
        let text = fs::read_to_string(place).unwrap_or_default();
        let _ = fs::remove_file(place);
        Self::parse(&text).unwrap_or_else(|| Self::unknown(call, "we hung up"))
    }

    /// `our_cause` is why we hung up, if we did.
    pub(super) fn of(call: &Call, heard: &Heard, our_cause: Option<&str>) -> Self {
        let said = cut(&heard.last_words, LONGEST_REASON);
        let said = said
            .trim_start_matches("ssh: ")
            .trim_start_matches("error: ");
        Self::failed(match (heard.phase, our_cause) {
            (Phase::Over(code), _) => return Self::of_exit(code, &heard.document, said),
            (Phase::NoProgram, _) => format!(
                "`{}` is not in the login PATH there: install parallel-updater's .deb, or unpack \
                 its tarball's binary into /usr/local/bin, or set `remote_program`",
                printable(&call.program)
            ),
            (Phase::Connecting, Some(cause)) => format!("could not connect: {cause}"),
            (Phase::Connecting, None) if said.is_empty() => "could not connect".to_owned(),
            (Phase::Connecting, None) => format!("could not connect: {said}"),
            (_, cause) => return Self::unknown(call, cause.unwrap_or("the link dropped")),
        })
    }

    fn of_exit(code: u8, document: &[u8], said: &str) -> Self {
        let document = serde_json::from_slice(document).ok();
        let document = document.map(|value| checked(value, DEEPEST));
        let Some(document) = document.filter(|value| value["updates"].is_array()) else {
            return Self::failed(match said {
                "" => format!("it sent no report, and exit code {code}"),
                _ if code == 0 => format!("it sent no report: {said}"),
                _ => format!("{said} (exit code {code})"),
            });
        };
        Self {
            failure: (code != 0).then(|| failure_in(&document, code)),
            document: Some(document),
            is_unknown: false,
        }
    }

    pub(super) fn failed(reason: String) -> Self {
        Self {
            failure: Some(reason),
            ..Self::default()
        }
    }

    fn unknown(call: &Call, cause: &str) -> Self {
        let (host, program) = (&call.host, &call.program);
        let reason = match call.errand {
            Errand::Outdated => cause.to_owned(),
            Errand::Run => format!(
                "outcome unknown, since {cause}. A root update goes on to its end; \
                 `{program} history last` on {host} will tell"
            ),
        };
        Self {
            is_unknown: true,
            ..Self::failed(printable(&reason).into_owned())
        }
    }
}

fn failure_in(document: &Value, code: u8) -> String {
    let trouble = |update: &Value| {
        let (state, why) = match update["state"].as_str() {
            Some("success" | "skipped") => return None,
            Some(state) => (state, update["reason"].as_str()?),
            None => ("failed", update["error"].as_str()?),
        };
        Some(format!("{} {state}: {why}", update["id"].as_str()?))
    };
    let updates = document["updates"].as_array().into_iter().flatten();
    let troubles: Vec<String> = updates.filter_map(trouble).collect();
    match code {
        _ if !troubles.is_empty() => cut(&troubles.join("; "), LONGEST_REASON),
        129.. => "it was interrupted there".to_owned(),
        _ => format!("exit code {code}"),
    }
}

fn checked(value: Value, depth: usize) -> Value {
    match value {
        Value::String(text) => cut(&text, LONGEST_TEXT).into(),
        Value::Array(_) | Value::Object(_) if depth == 0 => Value::Null,
        Value::Array(items) => (items.into_iter().map(|item| checked(item, depth - 1))).collect(),
        Value::Object(fields) => {
            let field = |(name, value): (String, _)| (cut(&name, 100), checked(value, depth - 1));
            Value::Object(fields.into_iter().map(field).collect())
        }
        other => other,
    }
}

fn cut(text: &str, longest: usize) -> String {
    let text = printable(text);
    match text.floor_char_boundary(longest) {
        end if end < text.len() => format!("{}…", &text[..end]),
        _ => text.into_owned(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_hostile_document_is_made_small_and_plain() {
        let deep = (0..100).fold(json!(1), |inner, _| json!([inner]));
        let update = json!({"id": "a\x1b[2J", "state": "failed", "reason": "é".repeat(5000)});
        let sent = json!({"updates": [7, null, update], "\u{9b}": deep}).to_string();
        let reply = Reply::of_exit(1, sent.as_bytes(), "");
        let failure = reply.failure.unwrap();
        assert!(failure.starts_with(r"a\u{1b}[2J failed: é") && failure.len() < 310);
        let kept = reply.document.unwrap().to_string();
        assert!(kept.len() < 2200 && !kept.contains(['\u{9b}']) && !kept.contains(r"\u001b"));
        assert!(!kept.contains(&"[".repeat(DEEPEST + 1)));
    }

    #[test]
    fn no_document_is_no_success() {
        for sent in ["", "{", "[]", "7", r#"{"updates": 1}"#] {
            let reply = Reply::of_exit(0, sent.as_bytes(), "");
            assert!(
                reply.document.is_none() && reply.failure.is_some(),
                "{sent}"
            );
        }
    }
}
