//! Choosing problems by property.

mod class;
mod entry;
mod filter;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

pub use crate::sources::request::sif_files;
pub use crate::sources::sif_dir;
pub use class::{ConstraintClass, ObjectiveClass};
pub use entry::{Entry, Origin};
pub use filter::{Feature, Filter, Rank};

use crate::error::{Classify, Error};
use crate::monitor::{Monitor, Progress};
use crate::sources::Request;
use crate::sources::request::{stem, yields_to_files};
use crate::words::{counted, some_of};

/// The built-in problems and those in `sif_dir` that pass, in the order of their names.
///
/// Of a built-in problem and a file of one name, it gives the one that the name would be looked up
/// as. A file that cannot be decoded gets a warning, and is left out. One more warning names
/// the files whose classes are corrected, among those that pass or would have passed.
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
    let classical = stosqp_problems::equality_builtins().iter();
    entries.extend(classical.filter(|one| !files.contains_key(one.name())).map(Entry::of_builtin));
    let (count, total) = (AtomicU64::new(0), files.len() as u64);
    let tick =
        || monitor.decoded(Progress { done: count.fetch_add(1, Ordering::Relaxed) + 1, total });
    let decoded = files.par_iter().map(|(_, file)| Entry::of_file(file));
    let decoded: Vec<_> = decoded.inspect(|_| tick()).collect();
    let mut corrections = Vec::new();
    for entry in decoded {
        match entry {
            Ok([claimed, entry]) => {
                if filter.admits(&claimed) || filter.admits(&entry) {
                    corrections.extend(correction(&claimed, &entry));
                }
                entries.push(entry);
            }
            Err(error) => monitor.warning(&format!("left out {error:#}")),
        }
    }
    if !corrections.is_empty() {
        monitor.warning(&format!(
            "corrected the classification of {}, which the decoded problem contradicts: {}",
            counted(corrections.len() as u64, "file"),
            some_of(corrections, 5)
        ));
    }
    entries.retain(|entry| filter.admits(entry));
    if let Some(wanted) = filter.rank {
        let is_wanted = |entry: &Entry| match rank(&entry.name, sif_dir, monitor) {
            Ok(rank) => rank == wanted,
            Err(error) => {
                monitor.warning(&format!("left out {}, of unknown rank: {error}", entry.name));
                false
            }
        };
        entries = entries.into_par_iter().filter(is_wanted).collect();
    }
    entries.sort_by_cached_key(|entry| entry.name.to_uppercase());
    Ok(entries)
}

/// The rank at the start, for which the problem has to be opened and evaluated.
fn rank(name: &str, sif_dir: Option<&Path>, monitor: &dyn Monitor) -> Result<Rank, Error> {
    let request = Request::named(name, Default::default(), sif_dir.map(Path::to_owned))?;
    let mut constraints = request.open(monitor)?.evaluators()?.constraints;
    let is_full = stosqp::has_full_rank(&mut *constraints)
        .map_err(|error| Error::Problem(error.to_string()))?;
    Ok(if is_full { Rank::Full } else { Rank::Deficient })
}

/// How the classes differ, as `THREEEQ (SU to CO)`, if they do.
fn correction(claimed: &Entry, corrected: &Entry) -> Option<String> {
    let [old, new] = [claimed, corrected].map(|entry| entry.classification.as_deref()?.get(..2));
    (old != new).then_some(format!("{} ({} to {})", claimed.name, old?, new?))
}

/// The names of the problems that pass and can be evaluated here, as `Request::named` takes them.
///
/// The built-in problems with equalities count only if nothing else passes, so that a config that
/// was written before they were built in selects what it did.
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
    let (classical, others): (Vec<_>, Vec<_>) = usable
        .into_iter()
        .partition(|entry| entry.source == Origin::Builtin && yields_to_files(&entry.name));
    let chosen = if others.is_empty() { classical } else { others };
    Ok(chosen.into_iter().map(|entry| entry.name).collect())
}
