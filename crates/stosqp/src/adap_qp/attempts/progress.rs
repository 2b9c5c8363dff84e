//! The test of progress: whether an attempt has diverged or stalled.

use stosqp_core::problem::Layout;
use stosqp_linalg::largest;

use crate::adap_qp::constants::attempts::*;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::sampling::Estimates;
use crate::adap_qp::stepper::Accepted;

/// The progress of one attempt.
#[derive(Default)]
pub(crate) struct Progress {
    /// How many directions have brought no progress since the residual last fell.
    pub stalled: u32,
    /// The residual to beat, from the first iterate on.
    residual: Option<f64>,
    /// The objective, less that at the start of the attempt.
    objective: f64,
    /// The value of it to beat.
    lowest_objective: f64,
}

impl Progress {
    /// Takes a newly sampled iterate, and tells why the attempt should end. One that has only
    /// stalled goes on unless the run `can_restart`.
    pub fn check(
        &mut self,
        layout: &Layout,
        current: &Iterate,
        estimates: &Estimates,
        can_restart: bool,
    ) -> Result<(), Halt> {
        if !(largest(&current.point.x) <= DIVERGED && estimates.relative_value() >= -DIVERGED) {
            let is_feasible = current.is_nearly_feasible(layout, DIVERGED_VIOLATION);
            return Err(if is_feasible { Halt::Unbounded } else { Halt::RanAway });
        }
        // A residual that is all noise needs more samples, and no restart.
        if self.residual.is_none_or(|last| estimates.residual < RESIDUAL_PROGRESS * last)
            || estimates.is_residual_noise()
        {
            (self.residual, self.stalled) = (Some(estimates.residual), 0);
            self.lowest_objective = self.objective;
        }
        self.stalled += 1;
        if self.stalled > PATIENCE && can_restart { Err(Halt::Stalled) } else { Ok(()) }
    }

    /// Takes this direction and an earlier one off the count, if the `step` has clearly lowered
    /// the objective.
    pub fn note_step(&mut self, step: Accepted) {
        self.objective += step.objective_change;
        let to_beat = self.lowest_objective - OBJECTIVE_PROGRESS * self.objective.abs();
        if self.objective < to_beat && step.reliable {
            (self.lowest_objective, self.stalled) =
                (self.objective, self.stalled.saturating_sub(2));
        }
    }
}
