//! The best iterate of a run, by the rule of Curtis and co-authors.

use super::assessor::Assessor;
use super::candidate::{Candidate, Multipliers};
use crate::problem::Constraints;

/// A point is feasible, for this rule, if no constraint or bound is violated by more than this.
const FEASIBLE: f64 = 1e-6;

/// The least infeasible point until one is feasible, and then the feasible one of least residual.
pub(super) struct Best {
    x: Vec<f64>,
    /// One for each row of the standard form.
    multipliers: Vec<f64>,
    /// The largest violation, which is infinite until a point has been kept.
    violation: f64,
    kkt: f64,
    /// The solver's estimate of the residual, and its standard error.
    estimate: (f64, f64),
}

impl Best {
    pub fn new(assessor: &Assessor) -> Self {
        Self {
            x: assessor.whole_x().to_vec(),
            multipliers: assessor.row_multipliers().to_vec(),
            violation: f64::INFINITY,
            kkt: f64::NAN,
            estimate: (f64::NAN, f64::NAN),
        }
    }

    /// Keeps the `assessor`'s point if it is no worse. Its residual is `kkt`, of which the solver has
    /// this `estimate`.
    pub fn offer(
        &mut self,
        assessor: &mut Assessor,
        constraints: &mut dyn Constraints,
        kkt: f64,
        estimate: (f64, f64),
    ) {
        let violation = assessor.largest_violation(constraints);
        let is_no_worse = if self.violation > FEASIBLE {
            violation.is_finite() && violation <= self.violation
        } else {
            // Without a truth a solver may give no residual, and then the later point wins.
            violation <= FEASIBLE && (kkt <= self.kkt || self.kkt.is_nan())
        };
        if is_no_worse {
            self.x.copy_from_slice(assessor.whole_x());
            self.multipliers.copy_from_slice(assessor.row_multipliers());
            (self.violation, self.kkt) = (violation, kkt);
            self.estimate = estimate;
        }
    }

    /// The point and its residual, unless the constraints were defined at none.
    pub fn point(&self) -> Option<(Candidate<'_>, f64)> {
        let (kkt_estimate, kkt_standard_error) = self.estimate;
        let multipliers = Multipliers::ByRow(&self.multipliers);
        let point =
            Candidate { multipliers, kkt_estimate, kkt_standard_error, ..Candidate::at(&self.x) };
        self.violation.is_finite().then_some((point, self.kkt))
    }
}
