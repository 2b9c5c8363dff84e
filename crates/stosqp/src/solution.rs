//! How a run ended, and where.

use crate::Samples;

/// Why a run stopped. How good its point is, [`Solution::kkt`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The KKT residual reached the tolerance.
    Converged,
    /// The steps became too short to go on.
    SmallStep,
    /// The iterates ran away.
    Diverged,
    /// The iterations ran out.
    Budget,
    /// The samples ran out.
    SampleBudget,
    /// The constraints are violated at a point from which no step reduces the violation.
    Infeasible,
    /// A function or an estimate is not finite at the iterate.
    NotFinite,
    /// The observer asked to stop.
    Stopped,
}

impl Status {
    /// The name in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::SmallStep => "small-step",
            Self::Diverged => "diverged",
            Self::Budget => "budget",
            Self::SampleBudget => "sample-budget",
            Self::Infeasible => "infeasible",
            Self::NotFinite => "not-finite",
            Self::Stopped => "stopped",
        }
    }
}

/// The last iterate of a run, with its quality and its cost.
///
/// In a run that has no truth, `kkt`, `kkt_best` and `objective` are estimates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// Why the run stopped.
    pub status: Status,
    /// The iterations done, rejected ones included.
    pub iterations: u64,
    /// Every variable, fixed ones included.
    pub x: Vec<f64>,
    /// A multiplier for each constraint, such that ∇f + ∇cᵀy + z = 0 at a solution:
    /// positive on an upper bound and negative on a lower one.
    pub y: Vec<f64>,
    /// A multiplier for each variable's bounds, signed as `y` is. Zero for a fixed variable.
    pub z: Vec<f64>,
    /// The KKT residual.
    pub kkt: f64,
    /// The smallest KKT residual of any iterate, the start included.
    pub kkt_best: f64,
    /// The objective's value.
    pub objective: f64,
    /// The Euclidean norm of the violations of the constraints and bounds.
    pub infeasibility: f64,
    /// All the samples counted.
    pub samples: Samples,
}
