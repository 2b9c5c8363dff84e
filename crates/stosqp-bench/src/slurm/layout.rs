//! What `submit` keeps in a results folder, and how far its shards have got.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use stosqp_format::own_files::OwnFiles;
use stosqp_study::{Backlog, Error, Shard, Study};

use super::client::Job;

pub const ARRAY_SCRIPT: &str = "array.sh";
pub const MERGE_SCRIPT: &str = "merge.sh";
/// The config as it was submitted.
pub const CONFIG_COPY: &str = "submitted.toml";
const RECORD: &str = "jobs.json";
/// Every file that `submit` writes.
const FILES: [&str; 4] = [ARRAY_SCRIPT, MERGE_SCRIPT, CONFIG_COPY, RECORD];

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

    pub fn config_copy(&self) -> PathBuf {
        self.slurm().join(CONFIG_COPY)
    }

    pub fn shards(&self) -> PathBuf {
        self.out.join("shards")
    }

    fn own_files(&self) -> OwnFiles {
        // A release that kept no list has left its record beside the other files.
        let has_record = || self.last_submission().is_ok_and(|last| last.is_some());
        let unlisted = || FILES.into_iter().filter(|_| has_record()).map(String::from).collect();
        OwnFiles::open(&self.slurm(), "submit", unlisted)
    }

    /// Refuses a folder in which a file of the user's would be replaced.
    pub fn ensure_free(&self) -> anyhow::Result<()> {
        Ok(self.own_files().ensure_free(FILES)?)
    }

    /// Replaces a file in the folder of the scripts, in one step.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> anyhow::Result<()> {
        Ok(self.own_files().write(&[(name.to_owned(), contents.as_ref())])?)
    }

    pub fn last_submission(&self) -> anyhow::Result<Option<Submission>> {
        let path = self.slurm().join(RECORD);
        let Ok(text) = fs::read(&path) else { return Ok(None) };
        serde_json::from_slice(&text).with_context(|| {
            format!("{} is damaged; delete it once its jobs have ended", path.display())
        })
    }

    pub fn save(&self, submission: &Submission) -> anyhow::Result<()> {
        self.write(RECORD, serde_json::to_string_pretty(submission)? + "\n")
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
