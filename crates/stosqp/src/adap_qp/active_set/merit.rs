//! The tests of a trial point against the ℓ₁ merit function f(x) + Σ penaltyᵢ·violationᵢ(x).

use stosqp_core::problem::Point;

use super::subproblem::{Penalties, SearchDirection};
use crate::adap_qp::constants::{ACCEPTANCE_ERRORS, VIOLATION_GROWTH};
use crate::adap_qp::sampling::Change;

/// Whether a step adds too much violation, whatever it does to the merit function.
pub(super) fn is_too_infeasible(penalties: &Penalties, here: &Point, trial: &Point) -> bool {
    let violation = |at: &Point| penalties.violation(|row| at.rows[row]);
    violation(trial) > 1.0 + VIOLATION_GROWTH * violation(here)
}

/// The decrease of the merit function over a step.
pub(super) struct Decrease {
    pub estimated: f64,
    predicted: f64,
    /// What noise and rounding may have taken from the estimate.
    allowance: f64,
}

impl Decrease {
    pub fn new(
        objective: &Change,
        (penalty_change, penalty_error): (f64, f64),
        direction: &SearchDirection,
        predicted: f64,
    ) -> Self {
        Self {
            estimated: -(objective.mean + objective.truncation_error + penalty_change),
            predicted,
            allowance: ACCEPTANCE_ERRORS * objective.error.hypot(penalty_error)
                + direction.penalty_rounding,
        }
    }

    /// Armijo's condition, relaxed by the allowance.
    pub fn is_sufficient(&self, accept_ratio: f64) -> bool {
        self.estimated + self.allowance >= accept_ratio * self.predicted
    }

    /// Whether the predicted decrease stands out from the noise.
    pub fn is_reliable(&self) -> bool {
        self.predicted > self.allowance
    }

    /// ρ, the actual over the predicted decrease.
    pub fn ratio(&self) -> f64 {
        if self.predicted > 0.0 { self.estimated / self.predicted } else { 1.0 }
    }
}
