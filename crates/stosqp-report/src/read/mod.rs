//! The one place where result files are opened, decoded and checked.

mod costs;
mod grouped;
mod manifest;
mod names;
mod runs;
mod sheet;
mod statuses;
mod traces;

use std::path::Path;

use stosqp_format::Table;

pub(crate) use costs::{Costs, read as costs};
pub use grouped::DecimalMark;
pub(crate) use runs::SAMPLES;
pub(crate) use traces::{visit_milestones, visit_trace};

use crate::error::Error;
use crate::study::{Selection, Source, Study};

impl Study {
    /// Reads a results folder, or a `runs.csv` by itself.
    ///
    /// # Errors
    ///
    /// If there are no runs at `path`, a file is malformed, or its format is newer than
    /// [`FORMAT_VERSION`](crate::FORMAT_VERSION).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_together(&[path], &Selection::default())
    }

    /// Reads the chosen runs of several folders as one study. A run that two of them have with the
    /// same result counts once.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read). Also if the selection names what no folder has, or two folders have
    /// a chosen run with different results.
    pub fn read_together(paths: &[impl AsRef<Path>], selection: &Selection) -> Result<Self, Error> {
        if paths.is_empty() {
            return Err(Error::InvalidOption("name at least one results folder".to_owned()));
        }
        let mut rows = runs::Rows::default();
        let mut sources = Vec::new();
        for path in paths {
            let mut source = locate(path.as_ref())?;
            rows.read(&mut source, sources.len())?;
            sources.push(source);
        }
        let (labels, runs) = rows.finish();
        Self::new(sources, labels, runs, selection)
    }
}

/// The files at a path, before any row is read.
fn locate(path: &Path) -> Result<Source, Error> {
    let name = Table::Runs.file();
    let file = if path.is_dir() { path.join(name) } else { path.to_owned() };
    let folder = file.parent().filter(|_| file.ends_with(name)).map(Path::to_owned);
    // A newer format may have other files and columns, so its manifest speaks first.
    let manifest = folder.as_deref().map(manifest::read).transpose()?.flatten();
    if !file.exists() {
        return Err(Error::NoResults(path.to_owned()));
    }
    Ok(Source { file, folder, manifest, rows: 0, torn_line: None, guessed_line: None })
}
