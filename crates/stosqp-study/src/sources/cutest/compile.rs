//! Folders of compiled problems, for machines that have no compiler.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use cutest_sys::{Files, Toolchain};
use rayon::prelude::*;

use super::recipe::Recipe;
use super::{cache, folder};
use crate::error::{Classify, Error};
use crate::sources::Request;

/// Compiles problems with official CUTEst, each into a folder of its own in `out`.
///
/// It gives each distinct problem's folder, which can be named as a problem in its turn, or else
/// why that problem failed. The outer error comes before any compiling.
pub fn compile(requests: &[Request], out: &Path) -> Result<Vec<Result<PathBuf, Error>>, Error> {
    let targets = targets(requests, out).classify(Error::Problem)?;
    Toolchain::find()
        .context("cannot compile; `stosqp-bench doctor` tells more")
        .classify(Error::Problem)?;
    let compiled = targets.into_par_iter().map(|(target, recipe)| {
        let filled =
            fill(&target, &recipe).with_context(|| format!("cannot compile {}", recipe.label));
        let variant = match filled.as_ref().err().and_then(anyhow::Error::downcast_ref) {
            Some(
                cutest_sys::Error::Parameter { .. }
                | cutest_sys::Error::Compile { .. }
                | cutest_sys::Error::Versions { .. },
            ) => Error::Problem,
            _ => Error::Unfinished,
        };
        filled.map(|()| target).classify(variant)
    });
    Ok(compiled.collect())
}

/// The folder in which compiled problems are kept for the next time, and how many it holds.
pub fn compiled_cache() -> Result<(PathBuf, usize), Error> {
    let root = cache::root().classify(Error::Folder)?;
    let count = folder::problems_in(&root).len();
    Ok((root, count))
}

/// Each folder to fill, and what goes in it.
fn targets(requests: &[Request], out: &Path) -> anyhow::Result<BTreeMap<PathBuf, Recipe>> {
    let mut targets = BTreeMap::new();
    for request in requests {
        let path = request.locate()?;
        ensure!(!path.is_dir(), "{} is a folder; name the SIF files to compile", path.display());
        let recipe = Recipe::read(&path, &request.params)?;
        let (target, fingerprint) = (out.join(recipe.folder_name()), recipe.fingerprint());
        let shown = target.display().to_string();
        ensure!(
            !folder::is_foreign(&target),
            "{shown} exists, and `compile` did not make it; choose another --out"
        );
        let earlier = targets.insert(target, recipe);
        ensure!(
            earlier.is_none_or(|earlier| earlier.fingerprint() == fingerprint),
            "two different problems would go to {shown}; compile them to different folders"
        );
    }
    Ok(targets)
}

fn fill(target: &Path, recipe: &Recipe) -> anyhow::Result<()> {
    let cached = cache::compiled(recipe)?.files;
    folder::create(target, recipe, |fresh| {
        for file in [&cached.library, &cached.data] {
            std::fs::copy(file, fresh.join(file.file_name().unwrap_or_default()))
                .with_context(|| format!("cannot write to {}", target.display()))?;
        }
        Ok(Files::in_folder(fresh)?)
    })
}
