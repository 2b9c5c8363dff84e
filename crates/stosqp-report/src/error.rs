//! What can go wrong in reading results and writing a report.

use std::io;
use std::path::{Path, PathBuf};

use stosqp_format::{FORMAT_VERSION, own_files};

/// Why results could not be read, or a report could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is no `runs.csv` at the path.
    #[error("no results at {}: give the folder that `run` wrote, which holds runs.csv", .0.display())]
    NoResults(PathBuf),
    /// A file could not be read or written.
    #[error("cannot access {}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// A file does not hold what it should.
    #[error("{}{}: {reason}", path.display(), line.map(|n| format!(", line {n}")).unwrap_or_default())]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The line, from 1, where one is to blame.
        line: Option<u64>,
        /// What is wrong, and how to mend it.
        reason: String,
    },
    /// The results were written by a later release.
    #[error(
        "{} has format version {found}, which is newer than this program's ({FORMAT_VERSION}): \
         update stosqp-bench",
        path.display()
    )]
    NewerFormat {
        /// The manifest.
        path: PathBuf,
        /// Its format version.
        found: u64,
    },
    /// The program's own font could not be embedded in a PDF.
    #[error("cannot embed the font in a PDF: {0}")]
    Font(String),
    /// An option is out of range, or names something that the study lacks.
    #[error("{0}")]
    InvalidOption(String),
    /// Nothing was written, since files of the user's are in the way. The text names them.
    #[error("{0}")]
    InTheWay(String),
}

impl Error {
    pub(crate) fn of_writing(error: own_files::Error) -> Self {
        match error {
            own_files::Error::Io(path, source) => Self::Io { path, source },
            foreign => Self::InTheWay(foreign.to_string()),
        }
    }

    pub(crate) fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Io { path: path.to_owned(), source }
    }

    pub(crate) fn in_file(path: &Path, reason: impl Into<String>) -> Self {
        Self::Malformed { path: path.to_owned(), line: None, reason: reason.into() }
    }

    pub(crate) fn at_line(path: &Path, line: u64, reason: impl Into<String>) -> Self {
        Self::Malformed { path: path.to_owned(), line: Some(line), reason: reason.into() }
    }
}
