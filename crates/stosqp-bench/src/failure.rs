//! Which exit code an error gets.

use std::process::ExitCode;

/// Work that was begun and could not be done. Any other error is bad usage or input.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
pub struct Unfinished(pub anyhow::Error);

/// Marks `error` as [`Unfinished`], for `map_err`.
pub fn unfinished(error: impl Into<anyhow::Error>) -> anyhow::Error {
    Unfinished(error.into()).into()
}

/// The same for an error in writing a report, unless that was refused before it began.
pub fn of_writing(error: stosqp_report::Error) -> anyhow::Error {
    if matches!(error, stosqp_report::Error::Io { .. }) { unfinished(error) } else { error.into() }
}

pub fn exit_code(error: &anyhow::Error) -> ExitCode {
    let was_begun =
        error.downcast_ref().is_some_and(|own: &stosqp_study::Error| !own.is_bad_input());
    ExitCode::from(if was_begun || error.is::<Unfinished>() { 1 } else { 2 })
}
