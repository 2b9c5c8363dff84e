//! Writes files, with the folders that they need.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::plot::{EXTENSIONS, Files};

pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(Error::io(folder))?;
    }
    fs::write(path, contents).map_err(Error::io(path))
}

/// The file of each format of a figure.
pub(crate) fn figure_paths(folder: &Path, name: &str) -> [PathBuf; EXTENSIONS.len()] {
    EXTENSIONS.map(|extension| folder.join(format!("{name}.{extension}")))
}

pub(crate) fn write_figure(folder: &Path, name: &str, figure: &Files) -> Result<(), Error> {
    let mut files = figure_paths(folder, name).into_iter().zip(figure.contents());
    files.try_for_each(|(path, contents)| write(&path, contents))
}
