//! The answer of a run, with its quality and its cost.

use std::borrow::Cow;

use super::ending::Status;
use super::stopping::Measure;
use crate::problem::Samples;

/// The answer of a run, with its quality and its cost.
///
/// In a run that has no truth, `kkt`, `kkt_best` and `objective` are estimates, there are no
/// milestones, and the other residuals are NaN. `infeasibility` is an estimate too, where sampled
/// constraints have no truth.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// Why the run stopped.
    pub status: Status,
    /// The rule that ended it, in words.
    pub reason: Cow<'static, str>,
    /// The iterations done, rejected ones included.
    pub iterations: u64,
    /// Every variable, fixed ones included.
    pub x: Vec<f64>,
    /// A multiplier for each constraint, such that ∇f + ∇cᵀy + z = 0 at a solution:
    /// positive on an upper bound and negative on a lower one.
    pub y: Vec<f64>,
    /// A multiplier for each variable's bounds, signed as `y` is. Zero for a fixed variable.
    pub z: Vec<f64>,
    /// Whose multipliers `y`, `z` and the residuals below use, unless their name says otherwise.
    /// They are fitted if the settings ask for that, or if the solver left any out.
    pub multipliers: Measure,
    /// The KKT residual.
    pub kkt: f64,
    /// The smallest KKT residual of any iterate, the start included.
    pub kkt_best: f64,
    /// The KKT residual at the problem's start point.
    pub kkt_start: f64,
    /// The KKT residual with multipliers that are fitted to the true gradient, or with the solver's
    /// own if that is smaller.
    pub kkt_fitted: f64,
    /// ‖∇ₓL‖ with those fitted multipliers.
    pub stationarity: f64,
    /// Whether that fit finished. If time or rounding ended it, `kkt_fitted` is only an upper bound.
    /// There is no fit without a truth, nor on a large problem once `kkt` meets the tolerance.
    pub fit_finished: Option<bool>,
    /// The solver's own estimate of the residual, or NaN if it gave none.
    pub kkt_estimate: f64,
    /// The standard error of that estimate, if the solver gave one: the root of the
    /// expected squared length of the residual vector's error. It is zero without noise.
    pub kkt_standard_error: Option<f64>,
    /// The share of the start's [gap](super::Stopping::gap_tolerance) that the solver thinks is left.
    pub gap_estimate: Option<f64>,
    /// The objective's value. It is NaN if it had to be estimated and no samples were left.
    pub objective: f64,
    /// The Euclidean norm of the violations of the constraints and bounds.
    pub infeasibility: f64,
    /// All the samples of the objective that were counted.
    pub samples: Samples,
    /// All the samples of the constraints' values, Jacobian and Hessians. Exact ones cost none.
    pub constraint_samples: Samples,
    /// The size of the [fixed batch](super::Referee::constraint_batch), if the solver asked for sampled
    /// constraints without a batch of its own, and so took estimates for exact values.
    pub constraint_batch: Option<f64>,
    /// The kind of step that the solver took, if it has more than one.
    pub steps: Option<&'static str>,
    /// When the residual first reached each power of ten, from 1 down to 1e-8.
    pub milestones: Vec<Milestone>,
}

/// The cost at which a run's true residual first reached a level.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Milestone {
    /// One of [`LEVELS`](Self::LEVELS).
    pub level: f64,
    /// The iterations done by then: 0 for the start.
    pub iteration: u64,
    /// The samples of all kinds counted by then, each at its [weight](super::Weights).
    pub samples: f64,
    /// The wall time by then.
    pub seconds: f64,
}

impl Milestone {
    /// The levels that are recorded.
    pub const LEVELS: [f64; 9] = [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];
}

/// The time is left out, so that a run that is repeated gives an equal [`Solution`].
impl PartialEq for Milestone {
    fn eq(&self, other: &Self) -> bool {
        (self.level, self.iteration, self.samples) == (other.level, other.iteration, other.samples)
    }
}
