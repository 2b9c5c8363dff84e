//! The runs of a study, numbered in the order in which finished results list them.

mod shard;

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use stosqp_format::SAMPLED;

pub use shard::Shard;

use crate::config::SHARED_BITS;
use crate::config::{ArmOutline, Outline, Traces};
use crate::text;
use crate::words::counted;

/// A set of runs, by number.
#[derive(Clone, Debug)]
pub struct RunSet(fixedbitset::FixedBitSet);

impl RunSet {
    pub fn empty(plan: &Plan) -> Self {
        Self(fixedbitset::FixedBitSet::with_capacity(plan.len() as usize))
    }

    pub fn insert(&mut self, run: u64) {
        self.0.insert(run as usize);
    }

    pub fn contains(&self, run: u64) -> bool {
        self.0.contains(run as usize)
    }

    pub fn len(&self) -> u64 {
        self.0.count_ones(..) as u64
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> + Send + '_ {
        self.0.ones().map(|run| run as u64)
    }
}

/// What tells one run from every other.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Key {
    pub problem: String,
    pub solver: String,
    pub setup: String,
    pub noise_model: String,
    pub noise_level: f64,
    /// From 1.
    pub repeat: u64,
}

impl Key {
    /// The run's seed. It has 48 bits, so that a spreadsheet's 15 digits hold it.
    ///
    /// If the run `is_perturbed`, its [`SHARED_BITS`] are the same for every solver.
    pub fn seed(&self, study: &Outline, is_perturbed: bool) -> u64 {
        let own = self.digest(study, study.common_noise);
        if is_perturbed { own & !SHARED_BITS | self.digest(study, true) & SHARED_BITS } else { own }
    }

    fn digest(&self, study: &Outline, is_common: bool) -> u64 {
        let numbers = [study.seed, self.noise_level.to_bits(), self.repeat].map(u64::to_le_bytes);
        // No label is empty, so common noise is no solver's own.
        let (solver, setup) = if is_common { ("", "") } else { (&*self.solver, &*self.setup) };
        let names = [&self.problem, solver, setup, &self.noise_model].map(str::as_bytes);
        let digest = text::digest(names.into_iter().chain(numbers.iter().map(|bytes| &bytes[..])));
        digest[..6].iter().fold(0, |seed, &byte| seed << 8 | u64::from(byte))
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { problem, solver, setup, noise_model, noise_level, repeat } = self;
        write!(
            formatter,
            "{solver} on {problem} (setup {setup}, {noise_model} noise {noise_level:?}, repeat {repeat})"
        )
    }
}

/// The repeats of one arm on one problem at one noise level, by their indices in the outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    problem: u32,
    arm: u32,
    level: u32,
}

pub struct Plan {
    pub outline: Outline,
    /// Sorted.
    cells: Vec<Cell>,
    problems: HashMap<String, u32>,
    /// The arms of each solver and setup.
    arms: HashMap<String, HashMap<String, Vec<u32>>>,
}

impl Plan {
    pub fn new(outline: Outline) -> anyhow::Result<Self> {
        outline.check_size().map_err(anyhow::Error::msg)?;
        let levels = 0..outline.noise_levels.len() as u32;
        let mut cells = Vec::new();
        for (entry, problem) in outline.problems.iter().zip(0..) {
            if entry.noise_level.is_some() {
                cells.extend(outline.sampled_arms().map(|arm| Cell {
                    problem,
                    arm: arm as u32,
                    level: 0,
                }));
            } else {
                let arms = 0..outline.solvers.len() as u32;
                cells.extend(
                    arms.flat_map(|arm| {
                        levels.clone().map(move |level| Cell { problem, arm, level })
                    }),
                );
            }
        }
        let problems =
            outline.problems.iter().map(|problem| problem.label.clone()).zip(0..).collect();
        let mut arms: HashMap<String, HashMap<String, Vec<u32>>> = HashMap::new();
        for (arm, index) in outline.solvers.iter().zip(0..) {
            arms.entry(arm.solver.clone())
                .or_default()
                .entry(arm.setup.clone())
                .or_default()
                .push(index);
        }
        Ok(Self { outline, cells, problems, arms })
    }

    /// The number of runs.
    pub fn len(&self) -> u64 {
        self.cells.len() as u64 * self.outline.repeats
    }

    fn cell(&self, run: u64) -> Cell {
        self.cells[(run / self.outline.repeats) as usize]
    }

    /// The indices of a run's problem and arm.
    pub fn indices(&self, run: u64) -> (usize, usize) {
        let cell = self.cell(run);
        (cell.problem as usize, cell.arm as usize)
    }

    pub fn is_traced(&self, run: u64) -> bool {
        match self.outline.traces {
            Traces::None => false,
            Traces::First => run.is_multiple_of(self.outline.repeats),
            Traces::All => true,
        }
    }

    pub fn key(&self, run: u64) -> Key {
        let (cell, outline) = (self.cell(run), &self.outline);
        let (problem, arm) =
            (&outline.problems[cell.problem as usize], &outline.solvers[cell.arm as usize]);
        Key {
            problem: problem.label.clone(),
            solver: arm.solver.clone(),
            setup: arm.setup.clone(),
            noise_model: problem
                .noise_level
                .map_or(arm.noise_model.as_str(), |_| SAMPLED)
                .to_owned(),
            noise_level: problem
                .noise_level
                .unwrap_or_else(|| outline.noise_levels[cell.level as usize]),
            repeat: run % outline.repeats + 1,
        }
    }

    /// The number of the run with this key, if the plan has it.
    pub fn find(&self, key: &Key) -> Option<u64> {
        let outline = &self.outline;
        let problem = *self.problems.get(&key.problem)?;
        let arms = self.arms.get(&key.solver)?.get(&key.setup)?;
        let (arm, level) = match outline.problems[problem as usize].noise_level {
            Some(level) => (key.noise_model == SAMPLED && key.noise_level == level)
                .then_some((*arms.first()?, 0))?,
            None => (
                *arms
                    .iter()
                    .find(|&&arm| outline.solvers[arm as usize].noise_model == key.noise_model)?,
                outline.noise_levels.iter().position(|&level| level == key.noise_level)? as u32,
            ),
        };
        let cell = self.cells.binary_search(&Cell { problem, arm, level }).ok()? as u64;
        (1..=outline.repeats).contains(&key.repeat).then(|| cell * outline.repeats + key.repeat - 1)
    }

    /// "23,400 runs: 39 problems, 3 solvers, 4 noise levels, 50 repeats".
    pub fn describe(&self) -> String {
        let outline = &self.outline;
        let noisy = outline.problems.iter().any(|problem| problem.noise_level.is_none());
        let kinds = |name: fn(&ArmOutline) -> &String| {
            outline.solvers.iter().map(name).collect::<HashSet<_>>().len()
        };
        let parts = [
            (outline.problems.len(), "problem", 1),
            (self.arms.len(), "solver", 1),
            (kinds(|arm| &arm.setup), "setup", 2),
            (kinds(|arm| &arm.noise_model), "noise model", 2),
            (if noisy { outline.noise_levels.len() } else { 0 }, "noise level", 1),
            (outline.repeats as usize, "repeat", 1),
        ];
        let shown = parts.into_iter().filter(|(count, _, least)| count >= least);
        let parts: Vec<_> = shown.map(|(count, noun, _)| counted(count as u64, noun)).collect();
        format!("{}: {}", counted(self.len(), "run"), parts.join(", "))
    }
}
