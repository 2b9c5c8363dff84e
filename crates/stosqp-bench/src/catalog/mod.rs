//! Choosing problems by property.

mod entry;
mod filter;

use std::collections::BTreeMap;
use std::path::Path;

use indicatif::ProgressBar;
use rayon::prelude::*;

pub use entry::{Entry, Origin};
pub use filter::Filter;

use crate::output;
use crate::sources::request::{sif_files, stem};

/// The problems that pass, in the order of their names.
///
/// A built-in problem hides the file of its name, as it does when it is looked up. A file that
/// cannot be decoded gets a warning, and is left out.
pub fn entries(filter: &Filter, sif_dir: Option<&Path>) -> anyhow::Result<Vec<Entry>> {
    filter.validate()?;
    let files = sif_dir.map_or(Ok(Vec::new()), sif_files)?;
    let mut files: BTreeMap<_, _> = files
        .into_iter()
        .rev()
        .filter(|file| filter.admits_name(&stem(file)))
        .map(|file| (stem(&file).to_uppercase(), file))
        .collect();
    let mut entries = Vec::new();
    for problem in stosqp_problems::builtins() {
        files.remove(&problem.name().to_uppercase());
        entries.push(Entry::of_builtin(problem));
    }
    let progress = ProgressBar::new(files.len() as u64);
    let decoded = files.par_iter().map(|(_, file)| Entry::of_file(file));
    let decoded: Vec<_> = decoded.inspect(|_| progress.inc(1)).collect();
    progress.finish_and_clear();
    for entry in decoded {
        match entry {
            Ok(entry) => entries.push(entry),
            Err(error) => output::warn(format_args!("left out {error:#}")),
        }
    }
    entries.retain(|entry| filter.admits(entry));
    entries.sort_by_cached_key(|entry| entry.name.to_uppercase());
    Ok(entries)
}

/// The names of the problems that pass and can be evaluated here, as `Request::named` takes them.
pub fn select(filter: &Filter, sif_dir: Option<&Path>) -> anyhow::Result<Vec<String>> {
    let has_cutest = cutest_sys::Toolchain::find().is_ok();
    let (usable, lacking): (Vec<_>, Vec<_>) = entries(filter, sif_dir)?
        .into_iter()
        .partition(|entry| has_cutest || entry.source != Origin::Cutest);
    if !lacking.is_empty() {
        output::warn(format_args!(
            "[select] leaves out what needs official CUTEst (see `stosqp-bench doctor`): {}",
            output::some_of(lacking.into_iter().map(|entry| entry.name), 10)
        ));
    }
    Ok(usable.into_iter().map(|entry| entry.name).collect())
}
