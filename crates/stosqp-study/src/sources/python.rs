//! Problems that are Python objects, named as `FILE.py:OBJECT`.
//!
//! This crate has no interpreter. The Python package lends it one, through a loader.

use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Context, ensure};

use super::OwnProblem;
use crate::error::Failure;

/// Gives the problem that a Python file has under a name.
type Loader = fn(&Path, &str) -> Result<OwnProblem, Failure>;

static LOADER: OnceLock<Loader> = OnceLock::new();

/// Lets this process open Python problems. The first loader that is set stays.
pub fn set_python_loader(loader: Loader) {
    _ = LOADER.set(loader);
}

/// The file and the object, if a problem's name has this form.
pub(super) fn split(name: &str) -> Option<(&str, &str)> {
    name.rsplit_once(':').filter(|(file, _)| file.ends_with(".py"))
}

pub(super) fn open(file: &Path, object: &str) -> anyhow::Result<OwnProblem> {
    let shown = file.display();
    ensure!(file.is_file(), "there is no file {shown}");
    let loader = LOADER.get().with_context(|| {
        format!(
            "{shown}:{object} is a Python problem, and this program has no Python; use the \
             `stosqp-bench` that the Python package `stosqp` installs"
        )
    })?;
    loader(file, object).map_err(anyhow::Error::from_boxed)
}
