//! Matches the runs of two studies.

use crate::study::{Id, Key, Multipliers, Run, Study};

/// A run of the baseline, and the same run of the candidate.
pub(super) type Pair<'a> = [&'a Run; 2];

pub(super) struct Pairing<'a> {
    /// In the baseline's order.
    pub pairs: Vec<Pair<'a>>,
    /// Runs of the baseline that the candidate lacks.
    pub missing: Vec<&'a Run>,
}

impl<'a> Pairing<'a> {
    pub fn new(baseline: &'a Study, candidate: &'a Study) -> Self {
        let (old, new) = (&baseline.labels, &candidate.labels);
        let setups = translation(&old.setups, &new.setups);
        let models = translation(&old.models, &new.models);
        let solvers = translation(&old.solvers, &new.solvers);
        let levels = translation(&old.levels, &new.levels);
        let problems = translation(&old.problems, &new.problems);
        let partner = |key: Key| {
            let key = Key {
                setup: setups[key.setup as usize]?,
                model: models[key.model as usize]?,
                solver: solvers[key.solver as usize]?,
                level: levels[key.level as usize]?,
                problem: problems[key.problem as usize]?,
                repeat: key.repeat,
            };
            let place = candidate.runs.binary_search_by_key(&key, |run| run.key).ok()?;
            Some(&candidate.runs[place])
        };
        let mut pairing = Self { pairs: Vec::new(), missing: Vec::new() };
        for run in &baseline.runs {
            match partner(run.key) {
                Some(partner) => pairing.pairs.push([run, partner]),
                None => pairing.missing.push(run),
            }
        }
        pairing
    }

    /// The multipliers to compare the pairs with, and what to say of them.
    pub fn measure(&self) -> (Multipliers, Option<&'static str>) {
        let runs = || self.pairs.iter().flatten().copied();
        match Multipliers::common_to(runs()) {
            Multipliers::Own => (Multipliers::Own, None),
            Multipliers::Fitted if runs().any(Run::lacks_fitted) => (
                Multipliers::Own,
                Some(
                    "Warning: some runs have fitted multipliers, but rows of format 1 have no \
                     `kkt_fitted`. Each run is compared by the residual that it recorded, which is \
                     sound only if each solver uses the same multipliers in both studies.",
                ),
            ),
            Multipliers::Fitted => (
                Multipliers::Fitted,
                Some("Some runs have fitted multipliers, so all are compared by `kkt_fitted`."),
            ),
        }
    }
}

/// The id in `new` of each label of `old`.
fn translation<T: PartialEq>(old: &[T], new: &[T]) -> Vec<Option<Id>> {
    old.iter().map(|label| new.iter().position(|other| other == label).map(|id| id as Id)).collect()
}
