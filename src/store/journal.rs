//! A file of JSON lines that is only ever added to, so that a crash can damage one line at most.
//! Its first line carries the format version.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub const FORMAT: u64 = 1;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("{}", crate::text::cause(.0))]
    Io(#[from] io::Error),
    #[error("it is damaged")]
    Damaged,
    #[error("it has format {0}, which needs a newer parallel-updater")]
    Newer(u64),
}

pub struct Writer {
    pub file: File,
    /// The file may end in half a line.
    is_torn: bool,
}

impl Writer {
    pub fn create(path: &Path) -> io::Result<Self> {
        let file = File::options()
            .write(true)
            .create(true)
            .truncate(true)
            .mode(0o600)
            .open(path)?;
        Ok(Self {
            file,
            is_torn: false,
        })
    }

    /// All in one write.
    pub fn append<T: Serialize>(&mut self, lines: impl IntoIterator<Item = T>) -> io::Result<()> {
        let mut bytes = if self.is_torn {
            vec![b'\n']
        } else {
            Vec::new()
        };
        for line in lines {
            serde_json::to_writer(&mut bytes, &line)?;
            bytes.push(b'\n');
        }
        let written = self.file.write_all(&bytes);
        self.is_torn = written.is_err();
        written
    }
}

pub struct Reader(BufReader<File>);

impl Reader {
    /// Returns the first line too.
    pub fn open<Header: DeserializeOwned>(path: &Path) -> Result<(Self, Header), ReadError> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u64,
        }
        let mut reader = BufReader::new(File::open(path)?);
        let mut line = Vec::new();
        reader.read_until(b'\n', &mut line)?;
        match serde_json::from_slice(&line) {
            Ok(Versioned { format: FORMAT }) => Ok((
                Self(reader),
                serde_json::from_slice(&line).map_err(|_| ReadError::Damaged)?,
            )),
            Ok(Versioned { format }) if format > FORMAT => Err(ReadError::Newer(format)),
            _ => Err(ReadError::Damaged),
        }
    }

    pub fn file(&self) -> &File {
        self.0.get_ref()
    }

    /// The other lines, with `None` for each that is damaged.
    pub fn lines<Line: DeserializeOwned>(self) -> impl Iterator<Item = Option<Line>> {
        let lines = self
            .0
            .split(b'\n')
            .map_while(Result::ok)
            .filter(|line| !line.is_empty());
        lines.map(|line| serde_json::from_slice(&line).ok())
    }
}

/// Seconds since 1970.
pub fn now() -> f64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
        .as_millis() as f64
        / 1e3
}
