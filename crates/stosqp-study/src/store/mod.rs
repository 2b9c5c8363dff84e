//! A results folder.
//!
//! Rows are appended as runs end, a run's traces before its row of `runs.csv`, so a kill at any
//! moment loses only the runs in progress. Finishing puts the rows in the plan's order.

mod collate;
mod files;
mod manifest;
mod merge;
mod scan;
mod survey;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{anyhow, bail};
use stosqp_format::ERROR_LOG;

pub use files::lock;
pub use merge::merge;
pub use survey::{Backlog, backlog};

use crate::config::Outline;
use crate::error::{Classify, Error};
use crate::execute::{Rows, TABLES};
use crate::monitor::Monitor;
use crate::plan::{Plan, RunSet, Shard};
use collate::Collation;
use files::naming;
use manifest::Manifest;

/// Which of the runs in a folder are kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reuse {
    All,
    AllButErrors,
    Nothing,
}

/// A locked folder that takes rows from many threads.
pub struct Store {
    folder: PathBuf,
    /// One file for each table. After a failed write there are none, so a torn line stays the last.
    tables: Mutex<Vec<File>>,
    _lock: File,
}

impl Store {
    /// Makes or mends the folder, and gives the runs of `plan` and `shard` that it lacks.
    pub fn open(
        folder: &Path,
        plan: &Plan,
        shard: Option<Shard>,
        reuse: Reuse,
        monitor: &dyn Monitor,
    ) -> anyhow::Result<(Self, RunSet)> {
        let lock = files::lock(folder, monitor)?;
        if reuse == Reuse::Nothing {
            let names = TABLES.iter().map(|table| table.file).chain([ERROR_LOG, manifest::FILE]);
            names
                .into_iter()
                .try_for_each(|name| files::remove_if_present(&folder.join(name)))
                .classify(Error::Unfinished)?;
        }
        check_belongs(
            folder,
            &plan.outline,
            "or discard the old results with --overwrite",
            monitor,
        )?;
        let folders = [folder.to_owned()];
        let collation = Collation::read(plan, &folders)?;
        let start = || -> anyhow::Result<_> {
            // The manifest goes first: tables without one would pass for another program's.
            Manifest::new(plan.outline.clone(), plan.len(), shard).write(folder)?;
            let done = collation.write(folder, reuse == Reuse::All)?.runs;
            let mut pending = RunSet::empty(plan);
            let wanted = (0..plan.len())
                .filter(|&run| !done.contains(run) && shard.is_none_or(|shard| shard.holds(run)));
            wanted.for_each(|run| pending.insert(run));
            if shard.is_some() {
                let planned = done.len() + pending.len();
                Manifest::new(
                    plan.outline.clone(),
                    planned,
                    shard.filter(|_| planned < plan.len()),
                )
                .write(folder)?;
            }
            let tables = TABLES
                .iter()
                .map(|table| open_to_append(&folder.join(table.file)))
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
            for ((file, text), table) in tables.iter_mut().zip(&rows.tables).zip(&TABLES).rev() {
                file.write_all(text.as_bytes())
                    .map_err(|error| naming(&self.folder.join(table.file))(error))?;
            }
            Ok(())
        };
        Ok(write().inspect_err(|_| tables.clear())?)
    }

    /// Orders the tables, and gives the number of runs in them that ended as `error`.
    pub fn finish(self, plan: &Plan) -> anyhow::Result<u64> {
        drop(self.tables);
        let folders = [self.folder];
        Ok(Collation::read(plan, &folders)?.write(&folders[0], true)?.errors)
    }
}

fn open_to_append(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path).map_err(naming(path))
}

/// Refuses a folder with results that are not part of the study `outline`.
fn check_belongs(
    folder: &Path,
    outline: &Outline,
    last_resort: &str,
    monitor: &dyn Monitor,
) -> anyhow::Result<()> {
    let name = folder.display();
    let Some(manifest) = Manifest::read(folder)? else {
        if let Some(table) = TABLES.iter().find(|table| folder.join(table.file).exists()) {
            let (table, manifest) = (table.file, manifest::FILE);
            bail!(
                "{name} has a {table} but no {manifest} to say what made it; choose another folder with --out, {last_resort}"
            );
        }
        return Ok(());
    };
    let conflicts = manifest.config.conflicts_with(outline);
    if !conflicts.is_empty() {
        let conflicts = list(conflicts);
        bail!(
            "{name} holds the results of a different study:{conflicts}\nRestore the config, choose another folder with --out, {last_resort}."
        );
    }
    if manifest.version != manifest::VERSION {
        let (was, is) = (manifest.version, manifest::VERSION);
        monitor.warning(&format!("version {was} began {name}, and this is {is}"));
    }
    Ok(())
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
