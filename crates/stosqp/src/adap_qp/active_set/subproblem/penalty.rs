//! The penalty term of the ℓ₁ merit function, with a penalty for each row (Powell's rule).

use stosqp_core::problem::Point;

use crate::adap_qp::constants::active_set::*;
use crate::adap_qp::iterate::Feasibility;

pub(crate) struct Penalties {
    feasibility: Feasibility,
    /// w, which makes the general rows comparable: one over the size of each.
    weights: Vec<f64>,
    penalties: Vec<f64>,
}

impl Penalties {
    /// Σ penaltyᵢ·violationᵢ, for rows with these values.
    pub fn term(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.feasibility.weighted_sum(&self.penalties, value)
    }

    /// Σ wᵢ·violationᵢ, for rows with these values.
    pub fn violation(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.feasibility.weighted_sum(&self.weights, value)
    }

    pub(super) fn new(feasibility: Feasibility, rows: usize) -> Self {
        Self { feasibility, weights: vec![1.0; rows], penalties: vec![0.0; rows] }
    }

    pub(super) fn reset(&mut self) {
        self.penalties.fill(0.0);
    }

    pub(super) fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Sizes each row by the norm of its gradient or, if that is smaller, by its value.
    pub(super) fn reweigh(&mut self, row_norms: &[f64], at: &Point) {
        for ((weight, norm), value) in self.weights.iter_mut().zip(row_norms).zip(&at.rows) {
            *weight = 1.0 / norm.max(value.abs());
        }
    }

    /// The largest of the multipliers `y`, in units of the weights.
    pub(super) fn largest_multiplier(&self, y: &[f64]) -> f64 {
        y.iter().zip(&self.weights).map(|(y, weight)| y.abs() / weight).fold(0.0, f64::max)
    }

    /// Puts each penalty above its multiplier and within the QP's cap μwᵢ, so that the QP's
    /// step is a descent direction. A penalty that is too high comes down by degrees.
    pub(super) fn update(&mut self, y: &[f64], mu: f64) {
        for ((penalty, y), weight) in self.penalties.iter_mut().zip(y).zip(&self.weights) {
            let needed = PENALTY_MARGIN * y.abs();
            *penalty = needed.max(needed + PENALTY_MEMORY * (*penalty - needed)).min(mu * weight);
        }
    }
}
