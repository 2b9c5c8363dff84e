//! What an observer is told about each iteration.

use crate::problem::Samples;

/// One iteration, as it leaves the solver.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// Its number, from 1.
    pub number: u64,
    /// Which direction was tried.
    pub direction: Direction,
    /// What came of the trial.
    pub outcome: Outcome,
    /// The stepsize α that was tried.
    pub alpha: f64,
    /// The true KKT residual at the iterate, or its estimate in a run that has no truth.
    pub kkt: f64,
    /// False if a [costly truth](super::Observers::has_costly_truth) was not evaluated here. `kkt`,
    /// `objective` and `infeasibility` are then NaN.
    pub is_measured: bool,
    /// The solver's own last estimate of the residual, R̄.
    pub kkt_estimate: f64,
    /// The share of the start's gap that the solver thinks is left, or NaN.
    pub gap_estimate: f64,
    /// The samples that the whole run is expected to take, at most its budget, or NaN if the solver
    /// cannot tell. It is rough, and holds only once the iterate is near a solution.
    pub samples_forecast: f64,
    /// The true objective at the iterate. It is NaN unless the run has a truth and
    /// [tracks it](super::Observers::tracks_objective).
    pub objective: f64,
    /// The norm of the iterate's violations. It is NaN unless the run tracks the objective.
    pub infeasibility: f64,
    /// The samples of the objective counted in this iteration.
    pub samples: Samples,
    /// The samples of the constraints counted in this iteration.
    pub constraint_samples: Samples,
    /// The sizes of its main batches, as Na, Anitescu and Kolar count them. They equal
    /// [`samples`](Self::samples) unless the solver [gives them](super::Candidate::diagnostics).
    pub batches: Samples,
    /// The merit function's parameters, if the solver gives them.
    pub penalty: Option<PenaltyState>,
}

/// The state of the exact augmented Lagrangian of Na, Anitescu and Kolar, and what moved it. Here
/// and below, numbers in brackets are equations of their paper, arXiv:2109.11502.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PenaltyState {
    /// The penalty parameter ε.
    pub epsilon: f64,
    /// The bound ν on the cubed violation.
    pub nu: f64,
    /// The threshold δ of a reliable decrease.
    pub delta: f64,
    /// Whether this iteration changed ε.
    pub epsilon_changed: bool,
    /// Whether the feasibility condition (19) reduced ε.
    pub feasibility_triggered: bool,
    /// Why the SQP direction was not taken, if it was not.
    pub sqp_failure: Option<SqpFailure>,
}

/// Why an iteration took the safeguard direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SqpFailure {
    /// System (12) has no solution.
    Unsolvable,
    /// Its solution fails the descent condition (21).
    NonDescent,
}

/// The kind of direction that an iteration tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// The solution of the SQP subproblem.
    Sqp,
    /// A fallback, such as a step on the merit function, an elastic step or a restart.
    Safeguard,
    /// The solver does not say. Its name is empty.
    Unspecified,
}

impl Direction {
    /// The name in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sqp => "sqp",
            Self::Safeguard => "safeguard",
            Self::Unspecified => "",
        }
    }
}

/// What came of a trial step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Accepted, with a large decrease (29).
    Reliable,
    /// Accepted, with a small decrease.
    Unreliable,
    /// Not accepted.
    Rejected,
    /// Not tested: the trial left the region of the merit function, and ν grew (24).
    Enlarged,
    /// Taken without a test, or the solver does not say. Its name is empty.
    Unspecified,
}

impl Outcome {
    /// Whether the iterate moved to the trial point.
    #[inline]
    pub fn is_accepted(self) -> bool {
        matches!(self, Self::Reliable | Self::Unreliable | Self::Unspecified)
    }

    /// The name in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reliable => "reliable",
            Self::Unreliable => "unreliable",
            Self::Rejected => "rejected",
            Self::Enlarged => "enlarged",
            Self::Unspecified => "",
        }
    }
}
