//! Constrained logistic regression.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Source;

/// A config entry with a `libsvm` key, less its `name` and `label`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub libsvm: PathBuf,
}

/// Reads the entry's data. Paths are relative to `base`.
pub fn open(_entry: &Entry, _base: &Path) -> anyhow::Result<Box<dyn Source>> {
    anyhow::bail!("not built yet")
}

/// The synthetic design of this name with the name's proper spelling, or `None` for other names.
pub fn named(_name: &str) -> anyhow::Result<Option<(String, Box<dyn Source>)>> {
    Ok(None)
}
