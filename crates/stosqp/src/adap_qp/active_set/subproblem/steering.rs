//! Steering the QP's penalty parameter μ, after Nocedal and Wright's Algorithm 18.5.
//!
//! μ times a row's weight is the price of violating it, and so the bound on its multiplier.

use super::direction::SearchDirection;
use crate::adap_qp::constants::active_set::*;

pub(super) struct Steering {
    /// μ.
    penalty: f64,
    /// The largest entry of the objective's scaled gradient, which μ is measured against.
    gradient_size: f64,
    pub tolerance: f64,
    /// Whether μ stays as it is for the next direction.
    pub is_held: bool,
}

impl Steering {
    pub fn new(tolerance: f64) -> Self {
        Self { penalty: 0.0, gradient_size: 0.0, tolerance, is_held: false }
    }

    pub fn penalty(&self) -> f64 {
        self.penalty
    }

    /// Takes the gradient's size at a new iterate, which may be the `first` of an attempt.
    pub fn begin(&mut self, gradient_size: f64, first: bool) {
        self.gradient_size = gradient_size;
        if (first && !self.is_held) || self.penalty == 0.0 {
            self.penalty = FIRST_PENALTY * gradient_size.max(1.0);
        }
    }

    /// Has `solve` write the `direction` for μ, and raises μ while that buys feasibility within
    /// the trust `radius`.
    pub fn steer(
        &mut self,
        direction: &mut SearchDirection,
        radius: f64,
        mut solve: impl FnMut(f64, &mut SearchDirection) -> Option<()>,
    ) -> Option<()> {
        let highest = HIGHEST_PENALTY * self.gradient_size.max(1.0);
        solve(self.penalty, direction)?;
        let raises = if std::mem::take(&mut self.is_held) { 0 } else { MOST_RAISES };
        for _ in 0..raises {
            let needed =
                direction.elastic && direction.infeasibility > TOLERABLE_SHARE * self.tolerance;
            let at_radius = direction.length >= radius && direction.violation_reduction >= 0.0;
            if !needed || at_radius || self.penalty > highest {
                break;
            }
            self.penalty *= PENALTY_FACTOR;
            solve(self.penalty, direction)?;
        }
        Some(())
    }

    /// Lowers μ if it is far above the `largest_multiplier` of a QP whose rows all hold.
    pub fn lower_towards(&mut self, largest_multiplier: f64) {
        let enough = PENALTY_EXCESS * largest_multiplier.max(self.gradient_size);
        self.penalty = self.penalty.min(enough.max(self.penalty / PENALTY_FACTOR));
    }
}
