//! Choosing problems by property.

mod entry;
mod filter;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

pub use crate::sources::request::sif_files;
pub use crate::sources::sif_dir;
pub use entry::{ConstraintClass, Entry, ObjectiveClass, Origin};
pub use filter::{Feature, Filter};

use crate::error::{Classify, Error};
use crate::monitor::{Monitor, Progress};
use crate::sources::request::stem;
use crate::words::some_of;

/// The built-in problems and those in `sif_dir` that pass, in the order of their names.
///
/// A built-in problem hides the file of its name, as it does when it is looked up. A file that
/// cannot be decoded gets a warning, and is left out.
pub fn entries(
    filter: &Filter,
    sif_dir: Option<&Path>,
    monitor: &dyn Monitor,
) -> Result<Vec<Entry>, Error> {
    filter.validate().classify(Error::Config)?;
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
    let (count, total) = (AtomicU64::new(0), files.len() as u64);
    let tick =
        || monitor.decoded(Progress { done: count.fetch_add(1, Ordering::Relaxed) + 1, total });
    let decoded = files.par_iter().map(|(_, file)| Entry::of_file(file));
    let decoded: Vec<_> = decoded.inspect(|_| tick()).collect();
    for entry in decoded {
        match entry {
            Ok(entry) => entries.push(entry),
            Err(error) => monitor.warning(&format!("left out {error:#}")),
        }
    }
    entries.retain(|entry| filter.admits(entry));
    entries.sort_by_cached_key(|entry| entry.name.to_uppercase());
    Ok(entries)
}

/// The names of the problems that pass and can be evaluated here, as `Request::named` takes them.
pub(crate) fn select(
    filter: &Filter,
    sif_dir: Option<&Path>,
    monitor: &dyn Monitor,
) -> Result<Vec<String>, Error> {
    let has_cutest = cutest_sys::Toolchain::find().is_ok();
    let (usable, lacking): (Vec<_>, Vec<_>) = entries(filter, sif_dir, monitor)?
        .into_iter()
        .partition(|entry| has_cutest || entry.source != Origin::Cutest);
    if !lacking.is_empty() {
        monitor.warning(&format!(
            "[select] leaves out what needs official CUTEst (see `stosqp-bench doctor`): {}",
            some_of(lacking.into_iter().map(|entry| entry.name), 10)
        ));
    }
    Ok(usable.into_iter().map(|entry| entry.name).collect())
}
