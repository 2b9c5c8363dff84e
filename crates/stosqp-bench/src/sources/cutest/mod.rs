//! Problems evaluated by official CUTEst.

use std::path::Path;

use super::{Params, Source};

/// Compiles a SIF file, or finds it in the cache. Worker processes call this again.
pub fn open(_path: &Path, _params: &Params) -> anyhow::Result<Box<dyn Source>> {
    anyhow::bail!("not built yet")
}

/// Opens a compiled folder, and gives the problem's label, as `SVANBERG[N=100]`.
pub fn open_compiled(_folder: &Path) -> anyhow::Result<(String, Box<dyn Source>)> {
    anyhow::bail!("not built yet")
}
