//! The tests of a trial point against the ℓ₁ merit function f(x) + Σ penaltyᵢ·violationᵢ(x).

use stosqp_core::problem::Point;

use crate::adap_qp::sampling::Change;
use crate::adap_qp::subproblem::{Penalties, SearchDirection};

/// A step gets the benefit of this many standard errors, so that noise seldom rejects a good one.
const ALLOWED_ERRORS: f64 = 2.0;
/// The share of that allowance which counts towards the ratio of actual to predicted decrease.
const RATIO_ALLOWANCE: f64 = 0.5;
/// The weighted violation may grow by this factor in one step.
const VIOLATION_GROWTH: f64 = 2.0;
/// It may also grow by this amount, so that a step can leave a feasible point.
const VIOLATION_SLACK: f64 = 1.0;

/// Whether a step adds too much violation, whatever it does to the merit function. Far from the
/// constraints the penalties are no guide, and the merit function may be unbounded below.
pub(super) fn is_too_infeasible(penalties: &Penalties, here: &Point, trial: &Point) -> bool {
    let violation = |at: &Point| penalties.violation(|row| at.rows[row]);
    violation(trial) > VIOLATION_SLACK + VIOLATION_GROWTH * violation(here)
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
            allowance: ALLOWED_ERRORS * objective.error.hypot(penalty_error)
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
        let actual = self.estimated + RATIO_ALLOWANCE * self.allowance;
        if self.predicted > 0.0 { actual / self.predicted } else { 1.0 }
    }
}
