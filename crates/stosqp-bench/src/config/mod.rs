//! From a config file to a checked study. Every fault is found here, before any work.

mod arms;
mod document;
mod presets;
mod problems;
mod recipe;
mod setups;

use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::{Deserialize, Serialize};

pub use arms::Arm;
pub use presets::Preset;
pub use recipe::{Engine, NoiseKind, Recipe};
pub use setups::DEFAULT_SETUP;

use crate::sources::{self, Problem};
use crate::study::{ArmOutline, MAX_RUNS, Outline, ProblemOutline};
use document::{Fault, Node, Table};

pub const DEFAULT_FILE: &str = "problems.toml";

const DEFAULT_LEVELS: [f64; 4] = [1e-8, 1e-4, 1e-2, 1e-1];
const DEFAULT_REPEATS: u64 = 50;
const KEYS: &[&str] = &[
    "problems",
    "select",
    "sif_dir",
    "solvers",
    "noise_levels",
    "noise_model",
    "repeats",
    "seed",
    "traces",
    "settings",
    "sweep",
    "grid",
    "setups",
];

/// Which runs keep a row for each iteration.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    clap::ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum Traces {
    None,
    #[default]
    First,
    All,
}

/// A resolved config, with its problems opened.
pub struct Study {
    pub problems: Vec<Problem>,
    /// The n and m of each problem.
    sizes: Vec<(usize, usize)>,
    pub arms: Vec<Arm>,
    noise_levels: Vec<f64>,
    repeats: u64,
    seed: u64,
    traces: Traces,
}

/// Reads a config file. `sif_dir`, from the command line, outranks the file's own.
pub fn load(path: &Path, sif_dir: Option<PathBuf>) -> anyhow::Result<Study> {
    let text = crate::text::read(path).map_err(|error| match path.exists() {
        true => error,
        false => anyhow::anyhow!(
            "there is no file {}; `stosqp-bench init` writes a config",
            path.display()
        ),
    })?;
    let whole =
        std::path::absolute(path).with_context(|| format!("cannot find {}", path.display()))?;
    let base = whole.parent().unwrap_or(&whole);
    parse(&text, base, sif_dir).map_err(|fault| fault.render(&path.display().to_string(), &text))
}

fn parse(text: &str, base: &Path, sif_dir: Option<PathBuf>) -> Result<Study, Fault> {
    let root = document::parse(text)?;
    let table = root.table()?;
    arms::refuse_loose_settings(&table)?;
    table.allow(KEYS)?;
    let arms = arms::read(&table, base)?;
    let noise_levels =
        table.get("noise_levels").map_or(Ok(DEFAULT_LEVELS.to_vec()), noise_levels)?;
    let repeats = table.get("repeats").map_or(Ok(DEFAULT_REPEATS), repeats)?;
    let seed = table.get("seed").map_or(Ok(0), Node::count)?;
    let traces =
        table.get("traces").map_or(Ok(Traces::First), |node| node.choice("choice of traces"))?;
    let sif_dir = sources::sif_dir(sif_dir.or(own_sif_dir(&table, base)?));
    let (problems, sizes) = problems::read(&table, base, sif_dir)?;
    let study = Study { problems, sizes, arms, noise_levels, repeats, seed, traces };
    let oversized =
        |message| Fault::new(table.get("repeats").map(|node| node.span.clone()), message);
    study.outline().check_size().map_err(oversized)?;
    Ok(study)
}

fn own_sif_dir(table: &Table<'_>, base: &Path) -> Result<Option<PathBuf>, Fault> {
    table.get("sif_dir").map(|node| Ok(base.join(node.text()?))).transpose()
}

fn repeats(node: &Node) -> Result<u64, Fault> {
    let range = format!(
        "`repeats` must be a whole number from 1 to {MAX_RUNS}, the limit on a study's runs"
    );
    node.count()
        .ok()
        .filter(|count| (1..=MAX_RUNS).contains(count))
        .ok_or_else(|| node.fault(range))
}

fn noise_levels(node: &Node) -> Result<Vec<f64>, Fault> {
    node.distinct("noise level", |item| match item.number()? {
        level if level.is_finite() && level >= 0.0 => Ok(level + 0.0),
        _ => Err(item.fault("a noise level is a variance, and must be finite and 0 or more")),
    })
}

impl Study {
    /// All that decides the results, free of paths.
    pub fn outline(&self) -> Outline {
        let problem = |(problem, &(n, m)): (&Problem, _)| ProblemOutline {
            label: problem.label.clone(),
            source: problem.source.kind().to_owned(),
            params: problem
                .request
                .params
                .iter()
                .map(|(name, value)| (name.to_uppercase(), value.clone()))
                .collect(),
            n,
            m,
            fingerprint: problem.source.fingerprint(),
            noise_level: problem.source.sampled().map(|samples| samples.noise_level()),
        };
        let arm = |arm: &Arm| ArmOutline {
            solver: arm.solver.clone(),
            setup: arm.setup.clone(),
            noise_model: arm.noise.name().to_owned(),
            settings: arm.recipe.describe(arm.noise),
        };
        Outline {
            problems: self.problems.iter().zip(&self.sizes).map(problem).collect(),
            solvers: self.arms.iter().map(arm).collect(),
            noise_levels: self.noise_levels.clone(),
            repeats: self.repeats,
            seed: self.seed,
            traces: self.traces,
        }
    }
}
