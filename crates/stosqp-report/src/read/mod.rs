//! The one place where result files are opened, decoded and checked.

mod decode;
mod header;
mod manifest;
mod names;
mod number;
mod runs;
mod sheet;
mod traces;

use std::path::Path;

pub(crate) use manifest::Manifest;
pub(crate) use runs::SAMPLES;
pub(crate) use traces::visit_trace;

use crate::{Error, Protocol, Study};

const RUNS_FILE: &str = "runs.csv";

/// The columns that identify a run, with which every table starts.
const KEY_COLUMNS: [&str; 6] =
    ["problem", "solver", "setup", "noise_model", "noise_level", "repeat"];

pub(crate) fn study(path: &Path) -> Result<Study, Error> {
    let file = if path.is_dir() { path.join(RUNS_FILE) } else { path.to_owned() };
    let folder = file.parent().filter(|_| file.ends_with(RUNS_FILE));
    // A newer format may have other files and columns, so its manifest speaks first.
    let manifest = folder.map(Manifest::read).transpose()?.flatten();
    if !file.exists() {
        return Err(Error::NoResults(path.to_owned()));
    }
    let (labels, runs, torn_line) = runs::read(&file)?;
    Ok(Study {
        folder: folder.map(Path::to_owned),
        labels,
        runs,
        manifest,
        protocol: Protocol::All,
        torn_line,
    })
}
