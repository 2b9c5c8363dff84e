//! What `submit` keeps in a results folder, and how far its shards have got.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use stosqp_study::{Backlog, Error, Shard, Study};

use super::client::Job;

/// The last submission to a folder.
#[derive(Serialize, Deserialize)]
pub struct Submission {
    pub shards: u64,
    pub jobs: Vec<Job>,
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
    pub fn backlog(&self, study: &Study, count: u64, retry_errors: bool) -> Result<Backlog, Error> {
        let folder_of = |shard: Shard| self.shards().join(shard_name(shard.index(), count));
        study.backlog(&self.out, count, &folder_of, retry_errors)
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
