//! Where rows came from, and what the manifest beside them says.

use std::collections::HashMap;
use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Map, Value};

/// One of the tables of runs that a study was read from.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub file: PathBuf,
    /// The folder of the manifest and the traces; none for a table under another name.
    pub folder: Option<PathBuf>,
    pub manifest: Option<Manifest>,
    /// How many rows it has, chosen or not.
    pub rows: usize,
    /// The line that was cut short and left out.
    pub torn_line: Option<u64>,
    /// The first line that is not UTF-8, and was read as Windows-1252.
    pub guessed_line: Option<u64>,
}

impl Source {
    pub fn planned_runs(&self) -> usize {
        self.manifest.as_ref().and_then(|manifest| manifest.planned_runs).unwrap_or(0)
    }

    pub fn shard(&self) -> Option<&str> {
        self.manifest.as_ref()?.shard.as_deref()
    }
}

/// The resolved settings of a solver in a setup.
pub(crate) type Settings = Map<String, Value>;

/// `manifest.json`: what made the results, and how many there should be.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Manifest {
    pub version: Option<String>,
    pub planned_runs: Option<usize>,
    pub shard: Option<String>,
    /// The config's path, as it was given to `run`.
    pub config_file: Option<String>,
    pub config: Value,
    pub machine: Value,
    /// The place in the config's `solvers` of each solver and setup.
    #[serde(skip)]
    arms: HashMap<[String; 2], usize>,
    /// The place in the config's `problems` of each label.
    #[serde(skip)]
    problems: HashMap<String, usize>,
}

impl Manifest {
    pub fn from_json(json: Value) -> serde_json::Result<Self> {
        let mut manifest = Self::deserialize(json)?;
        let entries = |key: &str| manifest.config[key].as_array().into_iter().flatten();
        let text = |entry: &Value, key: &str| entry[key].as_str().unwrap_or_default().to_owned();
        let arms = entries("solvers").map(|arm| [text(arm, "solver"), text(arm, "setup")]);
        let problems = entries("problems").map(|problem| text(problem, "label"));
        (manifest.arms, manifest.problems) = (arms.zip(0..).collect(), problems.zip(0..).collect());
        Ok(manifest)
    }

    pub fn settings(&self, solver: &str, setup: &str) -> Option<&Settings> {
        let place = self.arms.get(&[solver, setup].map(str::to_owned))?;
        self.config["solvers"][place]["settings"].as_object()
    }

    /// The config's entry for a problem, with its `source`, `params` and `fingerprint`.
    pub fn problem(&self, label: &str) -> Option<&Value> {
        Some(&self.config["problems"][self.problems.get(label)?])
    }
}
