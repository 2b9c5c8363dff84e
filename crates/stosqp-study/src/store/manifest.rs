//! `manifest.json`: what made a folder's results.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use stosqp_format::{FORMAT_VERSION, MANIFEST, Versions};

use super::files::Replacement;
use crate::VERSION;
use crate::config::Outline;
use crate::plan::{Plan, Shard};

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    #[serde(flatten)]
    pub versions: Versions,
    /// The rows that `runs.csv` has when the folder's work is done.
    pub planned_runs: u64,
    pub shard: Option<Shard>,
    /// The config's path as it was given. It is a hint to readers, and no part of the study.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub config_file: Option<String>,
    pub config: Outline,
    pub machine: Machine,
}

#[derive(Serialize, Deserialize)]
pub struct Machine {
    os: String,
    arch: String,
    cpu: String,
    cores: usize,
}

impl Machine {
    fn this() -> Self {
        let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        Self {
            os: std::env::consts::OS.to_owned(),
            arch: std::env::consts::ARCH.to_owned(),
            cpu: model.map_or("unknown", |(_, name)| name.trim()).to_owned(),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
        }
    }
}

impl Manifest {
    /// For the whole of `plan`, run on this machine.
    pub fn new(plan: &Plan, config_file: Option<String>) -> Self {
        Self {
            versions: Versions::current(VERSION),
            planned_runs: plan.len(),
            shard: None,
            config_file,
            config: plan.outline.clone(),
            machine: Machine::this(),
        }
    }

    /// The same, for tables that this release is about to rewrite.
    pub fn updated(self) -> Self {
        Self { versions: Versions::current(VERSION), ..self }
    }

    /// The folder's manifest, if it has one.
    pub fn read(folder: &Path) -> anyhow::Result<Option<Self>> {
        let path = folder.join(MANIFEST);
        if !path.exists() {
            return Ok(None);
        }
        let text = crate::text::read(&path)?;
        let damaged = || {
            format!(
                "{} is damaged or not from stosqp-bench; restore it, or use another folder",
                path.display()
            )
        };
        let versions: Versions = serde_json::from_str(&text).with_context(damaged)?;
        ensure!(
            !versions.is_too_new(),
            "{} has format version {}, newer than this program's {FORMAT_VERSION}; upgrade stosqp-bench",
            path.display(),
            versions.format_version
        );
        let mut manifest: Self = serde_json::from_str(&text).with_context(damaged)?;
        manifest.config.add_later_settings();
        Ok(Some(manifest))
    }

    pub fn write(&self, folder: &Path) -> anyhow::Result<()> {
        let mut file = Replacement::create(&folder.join(MANIFEST))?;
        serde_json::to_writer_pretty(&mut file, self)?;
        writeln!(file)?;
        Ok(file.commit()?)
    }
}
