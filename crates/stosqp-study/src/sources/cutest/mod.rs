//! Problems evaluated by official CUTEst.

mod adapter;
mod cache;
pub mod compile;
mod folder;
mod recipe;

use std::path::Path;

use anyhow::Context;

use self::folder::Compiled;
use self::recipe::Recipe;
use super::{Evaluators, Params, Source};

/// Compiles a SIF file, or finds it in the cache. Worker processes call this again.
pub fn open(path: &Path, params: &Params) -> anyhow::Result<Box<dyn Source>> {
    let compiled = cache::compiled(&Recipe::read(path, params)?)
        .with_context(|| format!("cannot compile {} with CUTEst", path.display()))?;
    Ok(Box::new(compiled))
}

/// Opens a compiled folder, and gives the problem's label, as `SVANBERG[N=100]`.
pub fn open_compiled(folder: &Path) -> anyhow::Result<(String, Box<dyn Source>)> {
    let compiled = Compiled::open(&folder::resolve(folder)?)?;
    Ok((compiled.label.clone(), Box::new(compiled)))
}

impl Source for Compiled {
    fn evaluators(&self) -> anyhow::Result<Evaluators> {
        adapter::evaluators(cutest_sys::Problem::load(&self.files)?)
    }

    fn kind(&self) -> &'static str {
        "cutest"
    }

    fn fingerprint(&self) -> String {
        self.fingerprint.clone()
    }

    fn may_crash(&self) -> bool {
        true
    }

    fn variable_name(&self, index: usize) -> Option<String> {
        cutest_sys::Problem::load(&self.files)
            .ok()?
            .description()
            .variable_names
            .get(index)
            .cloned()
    }

    fn constraint_name(&self, index: usize) -> Option<String> {
        cutest_sys::Problem::load(&self.files)
            .ok()?
            .description()
            .constraint_names
            .get(index)
            .cloned()
    }
}
