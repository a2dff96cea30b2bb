//! What each update's `outdated` command last said, on this machine.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::folder::Store;
use super::journal::{FORMAT, ReadError, Reader, Writer};
use super::machine;
use crate::run::Far;
use crate::text;

/// This is also its entry in the JSON of `outdated`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Answer {
    pub id: String,
    pub pending: Vec<String>,
    /// Why what is pending is unknown.
    pub error: Option<String>,
    /// Its conditions are unmet, so it was not asked. That is no failure.
    pub skipped: bool,
    pub warnings: Vec<String>,
    /// When it was asked, in seconds since 1970.
    pub checked: Option<f64>,
    #[serde(flatten)]
    pub far: Option<Far>,
}

impl Answer {
    pub fn has_failed(&self) -> bool {
        self.error.is_some() && !self.skipped
    }
}

#[derive(Serialize, Deserialize)]
struct Header {
    format: u64,
}

/// By id.
type Answers = BTreeMap<String, Answer>;

impl Store {
    /// All that can be read, and a warning if there was more.
    pub fn answers(&self) -> (Answers, Option<String>) {
        let (answers, problem) = self.read_answers();
        let warn = |problem| {
            format!(
                "passing over {}: {problem}",
                text::path(&self.answers_path())
            )
        };
        (answers, problem.map(warn))
    }

    /// Those of other updates are kept. The error is a warning to show.
    pub fn save_answers(&self, new: &[Answer]) -> Result<(), String> {
        self.merge_answers(new).map_err(|error| {
            let (path, cause) = (text::path(&self.answers_path()), text::cause(&error));
            format!("cannot keep the answers in {path}: {cause}")
        })
    }

    fn merge_answers(&self, new: &[Answer]) -> io::Result<()> {
        if new.is_empty() {
            return Ok(());
        }
        self.create_config_folder()?;
        // Two checks may end at once. Where folders cannot be locked, one's answers are lost.
        let folder = File::open(self.config_folder())?;
        let _ = folder.lock();
        let mut answers = match self.read_answers() {
            (answers, None | Some(ReadError::Damaged)) => answers,
            (_, Some(problem)) => return Err(io::Error::other(problem)),
        };
        let checked = new.iter().filter(|answer| answer.checked.is_some());
        answers.extend(checked.map(|answer| (answer.id.clone(), answer.clone())));
        let path = self.answers_path();
        let draft = path.with_extension(format!("{}.new", std::process::id()));
        let mut writer = Writer::create(&draft)?;
        writer
            .append([Header { format: FORMAT }])
            .and_then(|()| writer.append(answers.values()))
            .and_then(|()| fs::rename(&draft, path))
            .inspect_err(|_| _ = fs::remove_file(&draft))
    }

    fn read_answers(&self) -> (Answers, Option<ReadError>) {
        let (path, mut answers, mut problem) = (self.answers_path(), Answers::new(), None);
        match Reader::open::<Header>(&path) {
            Ok((reader, _)) => {
                for line in reader.lines::<Answer>() {
                    match line {
                        Some(answer) => _ = answers.insert(answer.id.clone(), answer),
                        None => problem = Some(ReadError::Damaged),
                    }
                }
            }
            Err(error) => problem = path.exists().then_some(error),
        }
        (answers, problem)
    }

    fn answers_path(&self) -> PathBuf {
        let name = format!("outdated-{}.jsonl", *machine::KEY);
        self.config_folder().join(name)
    }
}
