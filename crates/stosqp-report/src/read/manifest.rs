//! `manifest.json`.

use std::io::Read;
use std::path::Path;

use serde_json::Value;
use stosqp_format::{FORMAT_VERSION, MANIFEST};
use stosqp_sheet::Text;

use super::sheet::explain;
use crate::error::Error;
use crate::study::Manifest;

/// The folder's manifest, if it has one.
pub(super) fn read(folder: &Path) -> Result<Option<Manifest>, Error> {
    let path = folder.join(MANIFEST);
    if !path.exists() {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    Text::open(&path)
        .map_err(explain(&path))?
        .into_reader()
        .read_to_end(&mut bytes)
        .map_err(Error::io(&path))?;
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
        Some(_) => Manifest::from_json(json).map(Some).map_err(|error| damaged(&error)),
    }
}
