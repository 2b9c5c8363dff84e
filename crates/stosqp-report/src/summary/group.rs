//! The statistics of one group of runs.

use std::array;

use crate::stats::{Sample, Share};
use crate::study::{Ending, Key, Run, worst_if_unknown};
use crate::view::{Protocol, View, claimed_tolerance};

/// The accuracies whose shares every summary gives.
pub(crate) const THRESHOLDS: [f64; 3] = [1e-1, 1e-3, 1e-5];
/// The infeasibility up to which a point counts as feasible, as in the studies of Curtis and co-authors.
pub(crate) const FEASIBLE: f64 = 1e-6;

pub(super) struct Group<'a> {
    pub runs: &'a [Run],
    /// The shares at [`THRESHOLDS`].
    pub reached: [Share; 3],
    /// The number of runs with each status of the study.
    pub endings: Vec<usize>,
    /// The runs that the next four medians are taken over.
    pub admitted: Share,
    pub kkt: f64,
    pub iterations: f64,
    pub samples: [f64; 6],
    pub seconds: f64,
    /// None if the truth stops the runs.
    pub claims: Option<Claims>,
}

/// The runs that a solver ended as `converged` by its own test.
pub(super) struct Claims {
    /// The residual that they claim.
    pub tolerance: f64,
    /// The claims that hold, out of all the runs.
    pub right: Share,
    /// Those that do not, out of the claims.
    pub wrong: Share,
    pub largest_residual: f64,
}

impl<'a> Group<'a> {
    pub fn new(view: &View, runs: &'a [Run]) -> Self {
        let median = |value: &dyn Fn(&Run) -> f64| {
            runs.iter().filter(|run| view.admits(run)).map(value).collect::<Sample>().median()
        };
        let mut endings = vec![0; view.counted().labels.statuses.len()];
        for run in runs {
            endings[run.status as usize] += 1;
        }
        let claimed =
            claimed_tolerance(view.source, &runs[0]).filter(|_| view.protocol == Protocol::All);
        Self {
            runs,
            reached: THRESHOLDS.map(|limit| runs.iter().map(|run| run.solved(limit)).collect()),
            endings,
            admitted: runs.iter().map(|run| view.admits(run)).collect(),
            kkt: median(&|run| run.kkt),
            iterations: median(&|run| run.iterations),
            samples: array::from_fn(|kind| median(&|run| run.samples[kind])),
            seconds: median(&|run| run.seconds),
            claims: claimed.map(|tolerance| Claims::new(runs, tolerance)),
        }
    }

    pub fn key(&self) -> Key {
        self.runs[0].key
    }

    pub fn feasible(&self) -> Share {
        self.runs.iter().map(|run| run.infeasibility <= FEASIBLE).collect()
    }

    /// A median over all the runs, in which one without the value is the worst. It is NaN if the
    /// value was not recorded: by any run, or by those of format 1.
    pub fn median_of_all(&self, value: fn(&Run) -> f64) -> f64 {
        let unknown = |run: &Run| value(run).is_nan();
        if self.runs.iter().all(unknown)
            || self.runs.iter().any(|run| run.lacks_fitted() && unknown(run))
        {
            return f64::NAN;
        }
        self.runs.iter().map(value).map(worst_if_unknown).collect::<Sample>().median()
    }
}

impl Claims {
    fn new(runs: &[Run], tolerance: f64) -> Self {
        let claims = |run: &Run| run.ending == Ending::Converged;
        let made = || runs.iter().filter(|run| claims(run));
        Self {
            tolerance,
            right: runs.iter().map(|run| claims(run) && run.solved(tolerance)).collect(),
            wrong: made().map(|run| !run.solved(tolerance)).collect(),
            largest_residual: made().map(Run::ranked_residual).fold(f64::NAN, f64::max),
        }
    }
}
