//! A results folder.
//!
//! Rows are appended as runs end, a run's row of `runs.csv` after its others, so a kill at any
//! moment loses only the runs in progress. Finishing puts the rows in the plan's order.

mod cells;
mod collate;
mod discard;
mod files;
mod manifest;
mod merge;
mod scan;
mod survey;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Mutex;

use anyhow::{anyhow, bail};
use stosqp_format::{ERROR_LOG, MANIFEST, Table};

pub use files::lock;
pub use merge::merge;
pub use survey::{Backlog, backlog};

use crate::VERSION;
use crate::config::Outline;
use crate::error::{Classify, Error};
use crate::execute::Rows;
use crate::monitor::Monitor;
use crate::plan::{Plan, RunSet, Shard};
use collate::{Collated, Collation};
use files::naming;
use manifest::Manifest;

/// What to do in a folder, and which of the runs in it to do again.
pub struct Session<'a> {
    pub plan: &'a Plan,
    pub config_file: Option<String>,
    pub shard: Option<Shard>,
    pub overwrite: bool,
    pub retry_errors: bool,
    /// The labels of the solvers whose runs are discarded.
    pub redo: &'a [String],
}

/// A locked folder that takes rows from many threads.
pub struct Store {
    folder: PathBuf,
    /// One file for each table. After a failed write there are none, so a torn line stays the last.
    tables: Mutex<Vec<File>>,
    _lock: File,
}

impl Store {
    /// Makes or mends the folder, and gives the runs of the plan and shard that it lacks.
    pub fn open(
        folder: &Path,
        session: Session<'_>,
        monitor: &dyn Monitor,
    ) -> anyhow::Result<(Self, RunSet)> {
        let Session { plan, config_file, shard, overwrite, retry_errors, redo } = session;
        let lock = files::lock(folder, monitor)?;
        if overwrite {
            discard::discard(folder)?;
        }
        let last_resort =
            "or discard old results: one solver's with --redo LABEL, or all with --overwrite";
        let stored = check_belongs(folder, &plan.outline, redo, last_resort)?;
        if let Some(stored) = &stored {
            let doubts = stored.config.without_solvers(redo).doubts(&plan.outline);
            doubts.iter().for_each(|doubt| monitor.warning(doubt));
        }
        let folders = [folder.to_owned()];
        if let Some(stored) = stored.filter(|_| !redo.is_empty()) {
            // The rows go while the manifest still describes them, so that a kill cannot leave
            // them under the solver's new settings.
            let old = Plan::new(stored.config.clone())?;
            let stays = |row: &scan::Block| {
                !redo.contains(&old.outline.solvers[old.indices(row.run).1].solver)
            };
            let collation = Collation::read(&old, &folders)?;
            stored
                .updated()
                .write(folder)
                .and_then(|()| collation.write(folder, &stays))
                .classify(Error::Unfinished)?;
        }
        let collation = Collation::read(plan, &folders)?;
        let start = || -> anyhow::Result<_> {
            // The manifest goes first. Tables without one would pass for another program's, and it
            // keeps an earlier release away from tables of a later format.
            let mut manifest = Manifest { shard, ..Manifest::new(plan, config_file) };
            manifest.write(folder)?;
            let mut kept = collation.write(folder, &|row| !(retry_errors && row.facts.is_error))?;
            let mut pending = RunSet::empty(plan);
            let wanted = (0..plan.len()).filter(|&run| {
                !kept.runs.contains(run) && shard.is_none_or(|shard| shard.holds(run))
            });
            wanted.for_each(|run| pending.insert(run));
            if shard.is_some() {
                manifest.planned_runs = kept.runs.len() + pending.len();
                manifest.shard = shard.filter(|_| manifest.planned_runs < plan.len());
                manifest.write(folder)?;
            }
            kept.versions.extend((pending.len() > 0).then(|| VERSION.into()));
            warn_of_versions(folder, &kept.versions, monitor);
            let tables = Table::ALL
                .iter()
                .map(|table| open_to_append(&folder.join(table.file())))
                .collect::<io::Result<_>>()?;
            Ok((
                Self { folder: folder.to_owned(), tables: Mutex::new(tables), _lock: lock },
                pending,
            ))
        };
        Ok(start().classify(Error::Unfinished)?)
    }

    pub fn append(&self, rows: &Rows) -> anyhow::Result<()> {
        let mut tables =
            self.tables.lock().map_err(|_| anyhow!("a thread failed while writing"))?;
        let mut write = || -> io::Result<()> {
            if let Some(log) = &rows.log {
                let path = self.folder.join(ERROR_LOG);
                open_to_append(&path)?.write_all(log.as_bytes()).map_err(naming(&path))?;
            }
            for ((file, text), table) in tables.iter_mut().zip(&rows.tables).zip(Table::ALL).rev() {
                file.write_all(text.as_bytes())
                    .map_err(|error| naming(&self.folder.join(table.file()))(error))?;
            }
            Ok(())
        };
        Ok(write().inspect_err(|_| tables.clear())?)
    }

    /// Orders the tables, and says which runs they hold.
    pub fn finish(self, plan: &Plan) -> anyhow::Result<Collated> {
        drop(self.tables);
        let folders = [self.folder];
        Collation::read(plan, &folders)?.write(&folders[0], &|_| true)
    }
}

fn open_to_append(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path).map_err(naming(path))
}

/// Refuses a folder with results that are not part of the study `outline`, whatever the solvers
/// in `redo` were. It gives the folder's manifest.
fn check_belongs(
    folder: &Path,
    outline: &Outline,
    redo: &[String],
    last_resort: &str,
) -> anyhow::Result<Option<Manifest>> {
    let name = folder.display();
    let Some(manifest) = Manifest::read(folder)? else {
        discard::ensure_results(folder)?;
        if let Some(table) =
            Table::ALL.iter().map(|table| table.file()).find(|file| folder.join(file).exists())
        {
            bail!(
                "{name} has a {table} but no {MANIFEST} to say what made it; choose another folder with --out, {last_resort}"
            );
        }
        return Ok(None);
    };
    let conflicts = manifest.config.without_solvers(redo).conflicts_with(outline);
    if !conflicts.is_empty() {
        let conflicts = list(conflicts);
        bail!(
            "{name} holds the results of a different study:{conflicts}\nRestore the config, choose another folder with --out, {last_resort}."
        );
    }
    Ok(Some(manifest))
}

fn warn_of_versions(folder: &Path, versions: &BTreeSet<Rc<str>>, monitor: &dyn Monitor) {
    if versions.len() > 1 {
        let versions: Vec<&str> = versions.iter().map(|version| &**version).collect();
        monitor.warning(&format!(
            "{} mixes the rows of versions {}, which may solve and count differently; the column \
             `version` tells them apart, and `run --redo LABEL` renews a solver's",
            folder.display(),
            versions.join(" and ")
        ));
    }
}

/// The first differences between two studies, a line each.
fn list(conflicts: Vec<String>) -> String {
    const SHOWN: usize = 8;
    let mut text: String =
        conflicts.iter().take(SHOWN).map(|conflict| format!("\n  - {conflict}")).collect();
    if conflicts.len() > SHOWN {
        text += &format!("\n  - and {} more", conflicts.len() - SHOWN);
    }
    text
}
