//! What the driver asks of a solver, and all that a solver is given.

use crate::form::{Point, StandardForm};
use crate::sampler::Sampler;
use crate::{Direction, Outcome, PenaltyState, Samples, Status};

/// A solver's whole view of the problem. The true objective is not in it.
pub(crate) struct Context<'a> {
    pub form: StandardForm<'a>,
    pub sampler: Sampler<'a>,
    /// Set in a run that has no truth, where the solver stops on its own estimate of the residual.
    pub stops_itself: bool,
}

/// A solver in mid-run. It owns its workspace, so a step allocates nothing.
pub(crate) trait Method {
    /// Does one iteration, or ends the run without one.
    fn step(&mut self, context: &mut Context<'_>) -> Result<Step, Status>;

    /// The iterate, in the problem's own scaling: its point, with the rows and their Jacobian
    /// evaluated, and a multiplier for each row.
    fn iterate(&self) -> (&Point, &[f64]);

    /// The last estimate of the KKT residual, R̄, or NaN before the first.
    fn kkt_estimate(&self) -> f64;
}

/// A solver's account of one iteration.
pub(crate) struct Step {
    pub direction: Direction,
    pub outcome: Outcome,
    pub alpha: f64,
    /// Whether the point or the multipliers changed.
    pub moved: bool,
    /// See [`crate::Iteration::batches`]. `None` stands for the samples counted.
    pub batches: Option<Samples>,
    pub penalty: Option<PenaltyState>,
    /// Why the solver cannot go on after this iteration.
    pub end: Option<Status>,
}
