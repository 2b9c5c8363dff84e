//! `compile`: folders of problems for machines that have no compiler.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, anyhow, ensure};
use cutest_sys::{Error, Files, Toolchain};
use rayon::prelude::*;

use super::problem_args::SifDirArg;
use crate::failure::unfinished;
use crate::output;
use crate::sources::cutest::recipe::Recipe;
use crate::sources::cutest::{cache, folder};
use crate::sources::{Request, parse_params, sif_dir};

/// Compile problems with official CUTEst, for machines that have no compiler
///
/// Each problem gets a folder of its own, whose path is printed. That path is a PROBLEM for the
/// other commands and for the config.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stosqp-bench compile HS67 'SVANBERG[N=100]' --out compiled\n  \
    stosqp-bench solve compiled/HS67"
)]
pub struct Args {
    /// Names, or paths of SIF files; 'NAME[N=100]' sets a parameter of that problem alone
    #[arg(required = true, value_name = "PROBLEM")]
    problems: Vec<String>,
    /// Set a SIF parameter of every problem; repeat it, or separate several with commas
    #[arg(long = "param", value_name = "NAME=VALUE")]
    params: Vec<String>,
    /// The folder to put the problems' folders in
    #[arg(long, value_name = "DIR", default_value = "compiled")]
    out: PathBuf,
    #[command(flatten)]
    lookup: SifDirArg,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let targets = args.targets()?;
    Toolchain::find().context("cannot compile; `stosqp-bench doctor` tells more")?;
    let results: Vec<_> =
        targets.par_iter().map(|(folder, recipe)| compile(recipe, folder)).collect();
    let mut failures = Vec::new();
    for ((folder, recipe), result) in targets.iter().zip(results) {
        match result.with_context(|| format!("cannot compile {}", recipe.label)) {
            Ok(()) => output::print(format_args!("{}\n", folder.display()))?,
            Err(error) => failures.push(error),
        }
    }
    let is_bad_input = |error: &anyhow::Error| {
        matches!(error.downcast_ref(), Some(Error::Parameter { .. } | Error::Compile { .. }))
    };
    match failures.pop() {
        None => Ok(ExitCode::SUCCESS),
        Some(only) if targets.len() == 1 => {
            Err(if is_bad_input(&only) { only } else { unfinished(only) })
        }
        Some(last) => {
            failures.push(last);
            failures.iter().for_each(|error| output::warn(format_args!("{error:#}")));
            let (failed, all) = (failures.len(), targets.len());
            Err(unfinished(anyhow!("{failed} of {all} problems could not be compiled")))
        }
    }
}

impl Args {
    /// Each folder to fill, and what goes in it.
    fn targets(&self) -> anyhow::Result<BTreeMap<PathBuf, Recipe>> {
        let mut targets = BTreeMap::new();
        for name in &self.problems {
            let recipe = self.recipe(name)?;
            let (target, fingerprint) = (self.out.join(recipe.folder_name()), recipe.fingerprint());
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

    fn recipe(&self, name: &str) -> anyhow::Result<Recipe> {
        let mut request =
            Request::named(name, PathBuf::new(), sif_dir(self.lookup.sif_dir.clone()))?;
        for text in &self.params {
            for (name, value) in parse_params(text)? {
                request.params.entry(name).or_insert(value);
            }
        }
        let path = request.locate()?;
        ensure!(!path.is_dir(), "{} is a folder; name the SIF files to compile", path.display());
        Recipe::read(&path, &request.params)
    }
}

fn compile(recipe: &Recipe, target: &Path) -> anyhow::Result<()> {
    let cached = cache::compiled(recipe)?.files;
    folder::create(target, recipe, |fresh| {
        for file in [&cached.library, &cached.data] {
            std::fs::copy(file, fresh.join(file.file_name().unwrap_or_default()))
                .with_context(|| format!("cannot write to {}", target.display()))?;
        }
        Ok(Files::in_folder(fresh)?)
    })
}
