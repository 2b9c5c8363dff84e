//! What `submit` keeps in a results folder, and how far its shards have got.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::{Deserialize, Serialize};

use super::client::Job;
use crate::store::{self, Reuse};
use crate::study::{Plan, Shard};

/// The last submission to a folder.
#[derive(Serialize, Deserialize)]
pub struct Submission {
    pub shards: u64,
    pub jobs: Vec<Job>,
}

/// What is left of a study, by the shards' numbers.
#[derive(Default)]
pub struct Work {
    pub to_run: Vec<u64>,
    /// Empty if the results folder has every run.
    pub to_merge: Vec<u64>,
}

pub struct Layout {
    /// The results folder, as an absolute path.
    pub out: PathBuf,
}

impl Layout {
    pub fn new(out: &Path) -> anyhow::Result<Self> {
        let out = std::path::absolute(out).context("cannot find the folder of --out")?;
        Ok(Self { out: out.components().collect() })
    }

    /// The folder of the scripts and logs.
    pub fn slurm(&self) -> PathBuf {
        self.out.join("slurm")
    }

    pub fn logs(&self) -> PathBuf {
        self.slurm().join("logs")
    }

    /// The config as it was submitted.
    pub fn config_copy(&self) -> PathBuf {
        self.slurm().join("submitted.toml")
    }

    pub fn shards(&self) -> PathBuf {
        self.out.join("shards")
    }

    fn record(&self) -> PathBuf {
        self.slurm().join("jobs.json")
    }

    pub fn last_submission(&self) -> anyhow::Result<Option<Submission>> {
        let path = self.record();
        let Ok(text) = fs::read(&path) else { return Ok(None) };
        serde_json::from_slice(&text).with_context(|| {
            format!("{} is damaged; delete it once its jobs have ended", path.display())
        })
    }

    pub fn save(&self, submission: &Submission) -> anyhow::Result<()> {
        write(&self.record(), serde_json::to_string_pretty(submission)? + "\n")
    }

    /// Looks at the rows themselves, and changes nothing. Results of another study are an error.
    pub fn work(&self, plan: &Plan, count: u64, reuse: Reuse) -> anyhow::Result<Work> {
        let merged = store::survey(&self.out, plan, reuse)?;
        // Of each shard, the runs that the results folder lacks.
        let mut lacking = vec![Vec::new(); count as usize];
        for run in (0..plan.len()).filter(|&run| !merged.runs.contains(run)) {
            lacking[Shard::of(run, count).index as usize - 1].push(run);
        }
        let mut work = Work::default();
        for (index, lacking) in (1..).zip(lacking).filter(|(_, lacking)| !lacking.is_empty()) {
            let own = store::survey(&self.shards().join(shard_name(index, count)), plan, reuse)?;
            if !own.is_current || lacking.iter().any(|&run| !own.runs.contains(run)) {
                work.to_run.push(index);
            }
            work.to_merge.push(index);
        }
        Ok(work)
    }
}

/// The name of a shard's folder.
pub fn shard_name(index: impl std::fmt::Display, count: u64) -> String {
    format!("{index}-of-{count}")
}

/// Replaces a file in one step.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let fresh = path.with_extension("new");
    fs::write(&fresh, contents)
        .and_then(|()| fs::rename(&fresh, path))
        .with_context(|| format!("cannot write {}", path.display()))
}
