//! Noticing that an attempt has diverged, stalled, or cannot become feasible.

use stosqp_core::problem::Layout;
use stosqp_linalg::largest;

use super::line_search::AcceptedStep;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::sampling::Estimates;
use crate::adap_qp::subproblem::SearchDirection;

/// A variable beyond this has diverged. CUTEst takes the same number for infinity. So has an
/// objective that falls below minus this many times its first size.
const DIVERGED: f64 = 1e20;
/// At such a point a row holds if it is violated by at most this share of its terms.
const RELATIVE_VIOLATION: f64 = 1e-4;
/// A direction is blocked if it removes less than this share of the violation.
const LEAST_REDUCTION: f64 = 1e-6;
/// An attempt is infeasible after so many blocked directions in a row, each of which has raised
/// the penalty parameter in vain.
const MOST_BLOCKED: u64 = 5;
/// A residual is progress if it is below this share of the last that was.
const PROGRESS_SHARE: f64 = 0.9;
/// An attempt has stalled after this many directions without progress.
const PATIENCE: u64 = 100;
/// A reliable step of this relative length is not counted, whatever it does to the residual.
const LONG_STEP: f64 = 0.05;

/// The progress of one attempt.
pub(crate) struct Progress {
    /// The residual to beat.
    reference: f64,
    /// The directions since it was set.
    stalled: u64,
    /// How many directions in a row could not reduce the violation.
    blocked: u64,
}

impl Progress {
    pub fn new() -> Self {
        Self { reference: f64::INFINITY, stalled: 0, blocked: 0 }
    }

    /// Tells whether a variable or the objective has run away, and if so, whether that shows the
    /// problem to be unbounded: it does if the rows hold as well as numbers of this size allow.
    pub fn check_divergence(
        &self,
        layout: &Layout,
        current: &Iterate,
        estimates: &Estimates,
    ) -> Result<(), Halt> {
        if largest(&current.point.x) <= DIVERGED && estimates.relative_value() >= -DIVERGED {
            Ok(())
        } else if current.is_nearly_feasible(layout, RELATIVE_VIOLATION) {
            Err(Halt::Unbounded)
        } else {
            Err(Halt::RanAway)
        }
    }

    /// Tells, from a new `direction`, why the attempt should end. One that has only stalled goes
    /// on unless the run `can_restart`.
    pub fn check(
        &mut self,
        current: &Iterate,
        direction: &SearchDirection,
        estimates: &Estimates,
        can_restart: bool,
    ) -> Result<(), Halt> {
        if estimates.residual < PROGRESS_SHARE * self.reference || estimates.is_noise_bound() {
            (self.reference, self.stalled) = (estimates.residual, 0);
        }
        self.stalled += 1;
        let blocked =
            direction.violation_reduction.abs() < LEAST_REDUCTION && current.is_infeasible();
        self.blocked = if blocked { self.blocked + 1 } else { 0 };
        if self.blocked >= MOST_BLOCKED {
            Err(Halt::Blocked)
        } else if self.stalled > PATIENCE && can_restart {
            Err(Halt::Stalled)
        } else {
            Ok(())
        }
    }

    /// Takes a direction off the count if a long step along it lowered the merit function.
    pub fn note_step(&mut self, step: &AcceptedStep, direction: &SearchDirection) {
        if step.reliable && step.length > LONG_STEP && !direction.elastic {
            self.stalled = self.stalled.saturating_sub(1);
        }
    }
}
