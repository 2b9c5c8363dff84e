//! `manifest.json`: what made a folder's results.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use stosqp_format::FORMAT_VERSION;

use super::files::Replacement;
use crate::config::Outline;
use crate::plan::Shard;

pub const FILE: &str = "manifest.json";
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    format_version: u32,
    pub version: String,
    /// The rows that `runs.csv` has when the folder's work is done.
    planned_runs: u64,
    pub shard: Option<Shard>,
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
    pub fn new(config: Outline, planned_runs: u64, shard: Option<Shard>) -> Self {
        let (version, machine) = (VERSION.to_owned(), Machine::this());
        Self { format_version: 1, version, planned_runs, shard, config, machine }
    }

    /// The folder's manifest, if it has one.
    pub fn read(folder: &Path) -> anyhow::Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }

        let path = folder.join(FILE);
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
        let format = serde_json::from_str::<Versioned>(&text).with_context(damaged)?.format_version;
        ensure!(
            format <= u64::from(FORMAT_VERSION),
            "{} has format version {format}, newer than this program's {FORMAT_VERSION}; upgrade stosqp-bench",
            path.display()
        );
        serde_json::from_str(&text).with_context(damaged)
    }

    pub fn write(&self, folder: &Path) -> anyhow::Result<()> {
        let mut file = Replacement::create(&folder.join(FILE))?;
        let text = serde_json::to_string_pretty(self)? + "\n";
        file.write_all(text.as_bytes())?;
        Ok(file.commit()?)
    }
}
