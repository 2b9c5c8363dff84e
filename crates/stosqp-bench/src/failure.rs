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

pub fn exit_code(error: &anyhow::Error) -> ExitCode {
    ExitCode::from(if error.is::<Unfinished>() { 1 } else { 2 })
}
