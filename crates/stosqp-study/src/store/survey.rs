//! How much of a study its folders hold.

use std::path::{Path, PathBuf};

use super::collate::{Collated, Collation};
use super::manifest::Manifest;
use super::{check_belongs, files};
use crate::plan::{Plan, Shard};

/// What is left of a study that is run in shards.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Backlog {
    /// The indices of the shards that have runs to do, in order.
    pub to_run: Vec<u64>,
    /// The indices of the shards whose runs the merged folder lacks. With none, the study is done.
    pub to_merge: Vec<u64>,
    /// The runs of the merged folder that ended as `error`, and are not to be repeated.
    pub errors: u64,
}

pub fn backlog(
    plan: &Plan,
    out: &Path,
    count: u64,
    folder_of: &dyn Fn(Shard) -> PathBuf,
    keep_errors: bool,
) -> anyhow::Result<Backlog> {
    let merged = survey(out, plan, keep_errors)?;
    let mut lacking = std::collections::BTreeMap::<u64, Vec<u64>>::new();
    for run in (0..plan.len()).filter(|&run| !merged.runs.contains(run)) {
        lacking.entry(Shard::of(run, count).index).or_default().push(run);
    }
    let mut backlog = Backlog { errors: merged.errors, ..Backlog::default() };
    for (index, lacking) in lacking {
        let folder = folder_of(Shard { index, count });
        let own = survey(&folder, plan, keep_errors)?;
        // A shard that was last run for an earlier part of the study would not merge with the rest.
        let is_current = Manifest::read(&folder)?
            .is_some_and(|manifest| plan.outline.conflicts_with(&manifest.config).is_empty());
        if !is_current || lacking.iter().any(|&run| !own.runs.contains(run)) {
            backlog.to_run.push(index);
        }
        backlog.to_merge.push(index);
    }
    Ok(backlog)
}

/// The whole runs of a folder, which need not exist and must not hold another study.
fn survey(folder: &Path, plan: &Plan, keep_errors: bool) -> anyhow::Result<Collated> {
    let _lock = files::lock_for_reading(folder)?;
    check_belongs(folder, &plan.outline, &[], "or delete the old results")?;
    Collation::read(plan, &[folder.to_owned()])?.runs(&|row| keep_errors || !row.facts.is_error)
}
