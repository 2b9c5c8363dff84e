//! How many runs were solved, and how the others ended.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::stats::Share;
use crate::study::{Id, Key, Run};

#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    /// Of the runs whose problem the solver can take. There may be none.
    pub solved: Share,
    failures: BTreeMap<Id, usize>,
}

impl Tally {
    /// A tally for each value that `part` of the key takes.
    pub fn by<'a, T: Ord>(
        runs: impl IntoIterator<Item = &'a Run>,
        tolerance: f64,
        part: impl Fn(Key) -> T,
    ) -> BTreeMap<T, Self> {
        let mut tallies = BTreeMap::<T, Self>::new();
        for run in runs {
            let tally = tallies.entry(part(run.key)).or_default();
            if !run.is_supported() {
                continue;
            }
            tally.solved.record(run.solved(tolerance));
            if !run.solved(tolerance) {
                *tally.failures.entry(run.status).or_default() += 1;
            }
        }
        tallies
    }

    /// The statuses of the runs that were not solved, with their counts, the commonest first.
    pub fn failures(&self) -> Vec<(Id, usize)> {
        let mut failures: Vec<_> =
            self.failures.iter().map(|(&status, &runs)| (status, runs)).collect();
        failures.sort_by_key(|&(_, runs)| Reverse(runs));
        failures
    }
}

/// The problems of `runs`, from the least often solved to the most.
pub(crate) fn hardest_first(runs: &[Run], tolerance: f64) -> Vec<Id> {
    let mut problems: Vec<_> = Tally::by(runs, tolerance, |key| key.problem).into_iter().collect();
    // A problem that no solver can take has a share of NaN, and so comes first.
    let share = |tally: &Tally| tally.solved.value().max(-1.0);
    problems.sort_by(|(_, a), (_, b)| share(a).total_cmp(&share(b)));
    problems.into_iter().map(|(problem, _)| problem).collect()
}
