//! Steering the QP's penalty parameter μ, after Nocedal and Wright's Algorithm 18.5.
//!
//! μ times a row's weight is the price of violating it, and so the bound on its multiplier.

use super::direction::SearchDirection;

/// μ at first, relative to the objective's gradient: above most multipliers of a scaled problem.
const FIRST_PENALTY: f64 = 10.0;
/// μ rises no further than this, relative to the gradient, which would be lost in its rounding.
const HIGHEST_PENALTY: f64 = 1e14;
/// The factor by which μ rises, or falls back.
const PENALTY_FACTOR: f64 = 10.0;
/// How often μ may rise for one direction. Each rise costs a solve of the QP.
const MOST_RAISES: usize = 2;
/// A step that removes more than this share of the violation makes progress without a rise.
const USEFUL_REDUCTION: f64 = 0.01;
/// A rise is then undone unless it multiplies that share by this.
const WORTHWHILE_GAIN: f64 = 1.1;
/// μ comes down while it is more than this many times the largest multiplier.
const PENALTY_MARGIN: f64 = 100.0;
/// It does so by at most this factor for each direction.
const PENALTY_DECAY: f64 = 3.0;
/// The share of the tolerance that a step may leave violated. To ask for no more keeps the
/// multipliers finite where the constraints are degenerate.
const TOLERABLE_SHARE: f64 = 0.3;
/// A violation below this share of the tolerable one shows that μ is higher than it need be.
const NEGLIGIBLE_SHARE: f64 = 0.1;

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
            let reduction = direction.violation_reduction;
            let needed =
                direction.elastic && direction.infeasibility > TOLERABLE_SHARE * self.tolerance;
            let at_radius = direction.length >= radius && reduction >= 0.0;
            if !needed || at_radius || self.penalty > highest {
                break;
            }
            self.penalty *= PENALTY_FACTOR;
            solve(self.penalty, direction)?;
            let in_vain = direction.violation_reduction < WORTHWHILE_GAIN * reduction;
            if direction.elastic && reduction > USEFUL_REDUCTION && in_vain {
                self.penalty /= PENALTY_FACTOR;
                return solve(self.penalty, direction);
            }
        }
        Some(())
    }

    /// Lowers μ after an elastic step, if the `infeasibility` that it left is negligible.
    pub fn lower_if_feasible(&mut self, infeasibility: f64) {
        if infeasibility < NEGLIGIBLE_SHARE * TOLERABLE_SHARE * self.tolerance {
            self.penalty = self.penalty.min(self.gradient_size.max(self.penalty / PENALTY_FACTOR));
        }
    }

    /// Lowers μ if it is far above the `largest_multiplier` of a QP whose rows all hold.
    pub fn lower_towards(&mut self, largest_multiplier: f64) {
        let enough = PENALTY_MARGIN * largest_multiplier.max(self.gradient_size);
        self.penalty = self.penalty.min(enough.max(self.penalty / PENALTY_DECAY));
    }
}
