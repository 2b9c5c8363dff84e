//! Problems read by the native SIF decoder.

use std::path::Path;

use super::{Params, Source};

pub enum Opened {
    Native(Box<dyn Source>),
    /// The file calls its own Fortran routines. The text says so, and heads any error from CUTEst.
    NeedsFortran(String),
}

/// Decodes a file, and prints its warnings with `crate::output::warn`.
pub fn open(_path: &Path, _params: &Params) -> anyhow::Result<Opened> {
    anyhow::bail!("not built yet")
}
