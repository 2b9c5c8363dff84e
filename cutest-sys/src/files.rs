//! The two files of a compiled problem.

use std::path::{Path, PathBuf};

use crate::Error;

pub(crate) const DATA: &str = "OUTSDIF.d";

/// Where a compiled problem lies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Files {
    /// The shared library: the problem's routines, linked with CUTEst.
    pub library: PathBuf,
    /// The `OUTSDIF.d` that the decoder wrote with those routines.
    pub data: PathBuf,
}

impl Files {
    /// Files under any names.
    pub fn new(library: impl Into<PathBuf>, data: impl Into<PathBuf>) -> Self {
        Self { library: library.into(), data: data.into() }
    }

    /// The one shared library in a folder, and the `OUTSDIF.d` or `OUTSDIF_NAME.d` beside it.
    pub fn in_folder(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let entries = std::fs::read_dir(folder).map_err(Error::io(folder))?;
        let mut names: Vec<_> = entries
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| !name.starts_with('.'))
            .collect();
        names.sort();
        let only = |what: &str, matches: fn(&str) -> bool| {
            let found: Vec<_> = names.iter().map(String::as_str).filter(|n| matches(n)).collect();
            let reason = match found[..] {
                [name] => return Ok(folder.join(name)),
                [] => format!("it has no {what}"),
                _ => format!("it has more than one {what} ({})", found.join(", ")),
            };
            Err(Error::Folder { folder: folder.to_owned(), reason })
        };
        Ok(Self { data: only(DATA, is_data)?, library: only("shared library", is_library)? })
    }
}

fn is_data(name: &str) -> bool {
    name == DATA || (name.starts_with("OUTSDIF_") && name.ends_with(".d"))
}

fn is_library(name: &str) -> bool {
    [".so", ".dylib", ".dll"].iter().any(|suffix| name.ends_with(suffix))
}
