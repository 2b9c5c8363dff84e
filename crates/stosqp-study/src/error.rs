//! What can go wrong.

/// Why a study, or a part of one, could not be done. Each message says where the error is, and
/// how to fix it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file that was named cannot be read.
    #[error("{0}")]
    Unreadable(String),
    /// A config, a filter or a setting has a fault.
    #[error("{0}")]
    Config(String),
    /// A problem cannot be found, decoded or solved.
    #[error("{0}")]
    Problem(String),
    /// A folder cannot be used: it holds another study, is damaged, or has another writer.
    #[error("{0}")]
    Folder(String),
    /// Work was begun and could not be done, as on a full disk. Finished runs are kept.
    #[error("{0}")]
    Unfinished(String),
    /// The [`Monitor`](crate::Monitor) cancelled the study. Finished runs are kept.
    #[error("the study was cancelled; finished runs are kept, and running it again does the rest")]
    Cancelled,
}

impl Error {
    /// Whether the input is at fault, so that the same call would fail again. The command's exit
    /// code is then 2, and otherwise 1.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Unfinished(_) | Self::Cancelled)
    }
}

/// Leaves a run from within a solver or a problem, whose traits cannot return an error.
///
/// The run becomes an `error` with this text. [`Error::Cancelled`] cancels the study instead, and
/// the run gets no row. It unwinds as a panic does, but prints nothing.
pub fn abort_run(error: Error) -> ! {
    std::panic::resume_unwind(Box::new(error))
}

/// Any error of a caller's own code. In a run, it makes that run an `error`, with its text.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Gives a failure its variant of [`Error`]. Inside a stage, a failure is only a chain of causes.
pub(crate) trait Classify<T> {
    /// A failure that is already an [`Error`] keeps its variant.
    fn classify(self, variant: fn(String) -> Error) -> Result<T, Error>;
}

impl<T, E: Into<anyhow::Error>> Classify<T> for Result<T, E> {
    fn classify(self, variant: fn(String) -> Error) -> Result<T, Error> {
        self.map_err(|error| match error.into() {
            error if error.chain().len() > 1 => variant(format!("{error:#}")),
            error => error.downcast().unwrap_or_else(|other| variant(other.to_string())),
        })
    }
}
