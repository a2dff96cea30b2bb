//! An update's output as plain text, written to its log as it comes.

use std::fs::File;
use std::io;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::plain::{Edit, PlainText};

/// A log that would be longer keeps its start and its end.
const LONGEST_LOG: u64 = 256 << 20;
const ROOM_FOR_END: u64 = 512 << 10;

pub struct Transcript {
    plain: PlainText,
    log: Option<Log>,
}

impl Transcript {
    /// The file is made when there is something to put in it, and added to if it exists.
    pub fn new(log: Option<PathBuf>, width: usize) -> Self {
        Self {
            plain: PlainText::new(width),
            log: log.map(Log::new),
        }
    }

    /// Returns the text that these bytes finished.
    pub fn push(&mut self, bytes: &[u8]) -> &str {
        let edit = self.plain.push(bytes);
        if let Some(log) = &mut self.log {
            log.attempt(|log| log.apply(&edit));
        }
        edit.text
    }

    /// Ends the open line, and returns it.
    pub fn finish(&mut self) -> String {
        let edit = self.plain.finish();
        if let Some(log) = &mut self.log {
            log.attempt(|log| log.apply(&edit));
        }
        let text = edit.text.to_owned();
        self.save();
        text
    }

    /// Also writes what may still change, such as a question or a progress bar.
    pub fn save(&mut self) {
        if let Some(log) = self.log.as_mut().filter(|log| log.is_behind) {
            log.attempt(|log| log.write_draft(&self.plain));
        }
    }

    /// The log, if anything was written to it.
    pub fn log(&self) -> Option<&Path> {
        self.log
            .as_ref()
            .filter(|log| log.file.is_some())
            .map(|log| log.path.as_path())
    }

    /// Why the log could not be written, once.
    pub fn take_error(&mut self) -> Option<io::Error> {
        self.log.as_mut()?.error.take()
    }

    /// False if there is text that the log lacks.
    pub fn is_saved(&self) -> bool {
        self.log.as_ref().is_some_and(|log| !log.has_failed)
    }

    /// The end of the finished text.
    pub fn tail(&self) -> &str {
        self.plain.tail()
    }

    pub fn open_line(&self) -> String {
        self.plain.open_line()
    }

    pub fn before_cursor(&self) -> String {
        self.plain.before_cursor()
    }

    pub fn latest_line(&self) -> String {
        last_with_text(&self.open_line()).unwrap_or_else(|| self.latest_finished_line())
    }

    pub fn latest_finished_line(&self) -> String {
        last_with_text(self.tail()).unwrap_or_default()
    }
}

fn last_with_text(text: &str) -> Option<String> {
    let line = text.trim_end().lines().next_back()?.trim();
    Some(line.chars().take(500).collect())
}

struct Log {
    path: PathBuf,
    file: Option<File>,
    /// Of the finished text in the file. A draft may follow it.
    length: u64,
    has_draft: bool,
    is_behind: bool,
    /// Bytes past the kept start, once the log has grown too long.
    overflow: Option<u64>,
    has_failed: bool,
    error: Option<io::Error>,
}

impl Log {
    fn new(path: PathBuf) -> Self {
        Self {
            path,
            file: None,
            length: 0,
            has_draft: false,
            is_behind: false,
            overflow: None,
            has_failed: false,
            error: None,
        }
    }

    fn attempt(&mut self, write: impl FnOnce(&mut Self) -> io::Result<()>) {
        if !self.has_failed {
            self.error = write(self).err();
            self.has_failed = self.error.is_some();
        }
    }

    fn open(&mut self) -> io::Result<&File> {
        let file = match self.file.take() {
            Some(file) => file,
            None => {
                let mut options = File::options();
                let file = options
                    .read(true)
                    .write(true)
                    .create(true)
                    .truncate(false)
                    .mode(0o600)
                    .open(&self.path)?;
                self.length = file.metadata()?.len();
                file
            }
        };
        Ok(self.file.insert(file))
    }

    fn apply(&mut self, edit: &Edit) -> io::Result<()> {
        self.is_behind = true;
        let (added, retracted) = (edit.text.len() as u64, edit.retract as u64);
        if let Some(overflow) = &mut self.overflow {
            *overflow = (*overflow + added).saturating_sub(retracted);
        } else if self.length + added > LONGEST_LOG {
            let kept = self.line_end_before(LONGEST_LOG - ROOM_FOR_END)?;
            self.overflow = Some(self.length - kept + added);
            (self.length, self.has_draft) = (kept, true);
        } else if added + retracted > 0 {
            self.open()?;
            self.length = self.length.saturating_sub(retracted);
            self.has_draft |= retracted > 0;
            self.replace_draft(edit.text)?;
            (self.length, self.has_draft) = (self.length + added, false);
        }
        Ok(())
    }

    /// So that the cut does not fall inside a line, or at least not inside a character.
    fn line_end_before(&mut self, offset: u64) -> io::Result<u64> {
        let mut window = [0; 4096];
        let start = offset.min(self.length).saturating_sub(window.len() as u64);
        let count = self.open()?.read_at(&mut window, start)?;
        let starts_character = || window[..count].iter().rposition(|byte| byte & 0xc0 != 0x80);
        let cut = memchr::memrchr(b'\n', &window[..count])
            .map(|newline| newline + 1)
            .or_else(starts_character);
        Ok(start + cut.unwrap_or(0) as u64)
    }

    fn write_draft(&mut self, plain: &PlainText) -> io::Result<()> {
        self.is_behind = false;
        let mut draft = String::new();
        if let Some(overflow) = self.overflow {
            let end = plain
                .tail()
                .split_once('\n')
                .map(|(_, rest)| rest)
                .filter(|rest| !rest.is_empty());
            let end = end.unwrap_or(plain.tail());
            let omitted = overflow.saturating_sub(end.len() as u64);
            draft = format!(
                "\n[... {omitted} bytes left out: a log keeps its start and its end ...]\n\n{end}"
            );
        }
        draft += &plain.open_line();
        if !draft.is_empty() || self.has_draft {
            self.open()?;
            self.replace_draft(&draft)?;
            self.has_draft = !draft.is_empty();
        }
        Ok(())
    }

    fn replace_draft(&mut self, text: &str) -> io::Result<()> {
        let (length, has_draft) = (self.length, self.has_draft);
        let file = self.open()?;
        file.write_all_at(text.as_bytes(), length)?;
        if has_draft {
            file.set_len(length + text.len() as u64)
        } else {
            Ok(())
        }
    }
}
