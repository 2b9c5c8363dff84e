//! `manifest.json`: what made the results, and how many there should be.

use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::decode::Text;
use crate::{Error, FORMAT_VERSION};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Manifest {
    pub version: Option<String>,
    pub planned_runs: Option<usize>,
    pub shard: Option<String>,
    pub config: Value,
    pub machine: Value,
}

impl Manifest {
    /// The folder's manifest, if it has one.
    pub(super) fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join("manifest.json");
        if !path.exists() {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        Text::open(&path)?.into_reader().read_to_end(&mut bytes).map_err(Error::io(&path))?;
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::in_file(
                &path,
                format!("{cause}: restore the file, or remove it to read runs.csv alone"),
            )
        };
        let json: Value = serde_json::from_slice(&bytes).map_err(|error| damaged(&error))?;
        match json["format_version"].as_u64() {
            None => Err(damaged(&"format_version is missing or not a whole number")),
            Some(found) if found > FORMAT_VERSION.into() => Err(Error::NewerFormat { path, found }),
            Some(_) => Self::deserialize(json).map(Some).map_err(|error| damaged(&error)),
        }
    }
}
