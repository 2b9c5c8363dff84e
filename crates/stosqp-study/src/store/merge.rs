//! Joins the folders of shards.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use stosqp_format::{ERROR_LOG, MANIFEST, Table};

use super::collate::Collation;
use super::manifest::Manifest;
use super::{check_belongs, files, list, warn_of_versions};
use crate::error::{Classify, Error};
use crate::monitor::Monitor;
use crate::plan::{Plan, RunSet, Shard};
use crate::words::{counted, grouped, some_of};

/// Joins the folders of a study's shards, and any runs that `out` holds, into `out`.
///
/// It gives the number of runs. If some are missing it writes the partial study, and names their
/// shards in an [`Error::Unfinished`].
pub fn merge(folders: &[PathBuf], out: &Path, monitor: &dyn Monitor) -> Result<u64, Error> {
    join(folders, out, monitor).classify(Error::Folder)
}

fn join(folders: &[PathBuf], out: &Path, monitor: &dyn Monitor) -> anyhow::Result<u64> {
    let (mut inputs, manifest) = read_manifests(folders, monitor)?;
    let plan = Plan::new(manifest.config.clone())?;
    let _lock = files::lock(out, monitor)?;
    check_belongs(out, &plan.outline, &[], "or empty this one")?;
    let own = out.canonicalize()?;
    inputs.retain(|folder| folder.canonicalize().is_ok_and(|folder| folder != own));
    // Each folder keeps its lock and its tables open. If the limit stays too low, opening one says so.
    let _ = rlimit::increase_nofile_limit(((Table::ALL.len() + 1) * inputs.len()) as u64 + 64);
    let locks = inputs.iter().map(|folder| files::lock_for_reading(folder));
    let _locks: Vec<_> = locks.collect::<Result<_, _>>()?;
    // Where releases differ on a run, the first folder has its way.
    inputs.insert(0, out.to_owned());
    let collation = Collation::read(&plan, &inputs)?;
    let write = || -> anyhow::Result<RunSet> {
        let mut joined = Manifest::new(&plan, manifest.config_file);
        joined.machine = manifest.machine;
        joined.write(out)?;
        let collated = collation.write(out, &|_| true)?;
        warn_of_versions(out, &collated.versions, monitor);
        join_logs(&inputs, out)?;
        Ok(collated.runs)
    };
    let runs = write().classify(Error::Unfinished)?;
    if runs.len() < plan.len() {
        return Err(Error::Unfinished(missing(&plan, &runs, manifest.shard, out)).into());
    }
    Ok(runs.len())
}

/// The folders that have results, and the manifest of the first. All must be of one study.
fn read_manifests(
    folders: &[PathBuf],
    monitor: &dyn Monitor,
) -> anyhow::Result<(Vec<PathBuf>, Manifest)> {
    let (mut inputs, mut first) = (Vec::<PathBuf>::new(), None::<Manifest>);
    for folder in folders {
        let Some(manifest) = Manifest::read(folder)? else {
            monitor.warning(&format!("{} has no {MANIFEST}, so it is left out", folder.display()));
            continue;
        };
        if let Some(first) = &mut first {
            let mut conflicts = first.config.conflicts_with(&manifest.config);
            if conflicts.is_empty() && !manifest.config.conflicts_with(&first.config).is_empty() {
                conflicts.push("the second has problems, solvers, noise levels, repeats or traces that the first lacks".to_owned());
            }
            if !conflicts.is_empty() {
                let (one, other, conflicts) =
                    (inputs[0].display(), folder.display(), list(conflicts));
                bail!(
                    "{one} and {other} conflict, since they are of different studies:{conflicts}\nRun both with one config, or leave one out."
                );
            }
            first.shard = first.shard.or(manifest.shard);
        } else {
            first = Some(manifest);
        }
        inputs.push(folder.clone());
    }
    Ok((
        inputs,
        first.context("none of the folders has results; name those that `run --out` wrote")?,
    ))
}

/// Gives `out` the error logs of all `inputs`, of which it is the first: each once however often they are merged.
fn join_logs(inputs: &[PathBuf], out: &Path) -> std::io::Result<()> {
    let mut joined = String::new();
    for path in inputs.iter().map(|folder| folder.join(ERROR_LOG)).filter(|path| path.exists()) {
        // A kill may have cut a log within a character.
        let log = std::fs::read(&path).map_err(files::naming(&path))?;
        let log = String::from_utf8_lossy(&log);
        if !joined.contains(&*log) {
            joined += &log;
        }
    }
    if joined.is_empty() {
        return Ok(());
    }
    let mut file = files::Replacement::create(&out.join(ERROR_LOG))?;
    file.write_all(joined.as_bytes())?;
    file.commit()
}

fn missing(plan: &Plan, runs: &RunSet, shard: Option<Shard>, out: &Path) -> String {
    let absent = (0..plan.len()).filter(|&run| !runs.contains(run));
    let which = match shard {
        Some(Shard { count, .. }) => {
            let indices: BTreeSet<u64> = absent.map(|run| Shard::of(run, count).index).collect();
            format!(
                "missing or unfinished shards: {}",
                some_of(indices.into_iter().map(|index| Shard { index, count }.to_string()), 20)
            )
        }
        None => {
            format!("missing runs: {}", some_of(absent.map(|run| plan.key(run).to_string()), 1))
        }
    };
    let (lacking, all) = (grouped(plan.len() - runs.len()), counted(plan.len(), "run"));
    format!(
        "{which}\n{} is partial: it lacks {lacking} of {all}. Finish them with `run`, and merge again.",
        out.display()
    )
}
