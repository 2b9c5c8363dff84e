//! A chosen part of a study.

use super::labels::{Labels, find, round_level};
use super::run::{Id, Run};
use crate::error::Error;
use crate::words::{exact, list};

/// The runs to read. An empty list stands for all. Start from the default and set fields.
///
/// A name matches in any case. One that the study lacks is tried as several names with commas
/// between them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The labels of solvers.
    pub solvers: Vec<String>,
    /// The labels of problems.
    pub problems: Vec<String>,
    /// The names of setups.
    pub setups: Vec<String>,
    /// Noise variances.
    pub noise_levels: Vec<f64>,
}

impl Selection {
    /// Drops the runs that are not chosen.
    pub(super) fn apply(&self, labels: &Labels, runs: &mut Vec<Run>) -> Result<(), Error> {
        let solvers = named("solver", &self.solvers, &labels.solvers)?;
        let problems = named("problem", &self.problems, &labels.problems)?;
        let setups = named("setup", &self.setups, &labels.setups)?;
        let levels = self.noise_levels.iter().map(|&level| find_level(level, &labels.levels));
        let levels = levels.collect::<Result<Vec<_>, _>>()?;
        let has = |chosen: &[Id], id: Id| chosen.is_empty() || chosen.contains(&id);
        runs.retain(|Run { key, .. }| {
            has(&solvers, key.solver)
                && has(&problems, key.problem)
                && has(&setups, key.setup)
                && has(&levels, key.level)
        });
        if runs.is_empty() {
            return Err(Error::InvalidOption(
                "no run has the chosen solvers, problems, setups and noise levels together: \
                 choose more"
                    .to_owned(),
            ));
        }
        Ok(())
    }
}

fn named(kind: &str, names: &[String], known: &[String]) -> Result<Vec<Id>, Error> {
    let mut ids = Vec::new();
    for name in names {
        match find(kind, name, known) {
            Ok(id) => ids.push(id),
            Err(_) => {
                for part in name.split(',') {
                    ids.push(find(kind, part, known)?);
                }
            }
        }
    }
    Ok(ids)
}

fn find_level(level: f64, known: &[f64]) -> Result<Id, Error> {
    let place = known.iter().position(|&known| known == round_level(level));
    place.map(|place| place as Id).ok_or_else(|| {
        let known: Vec<String> = known.iter().copied().map(exact).collect();
        let (level, known) = (exact(level), list(&known, 40));
        Error::InvalidOption(format!("the study has no noise level {level}: it has {known}"))
    })
}
