//! The primal-dual iterate, and the measures of constraint violation that all parts share.

use crate::form::{Layout, Point};

/// A violation this small makes no point infeasible, whatever the tolerance.
const ROUNDING_VIOLATION: f64 = 1e-10;

pub(super) struct Iterate {
    /// x, with the rows h and their Jacobian A evaluated. It is always within the bounds.
    pub point: Point,
    /// y, one for each row.
    pub multipliers: Vec<f64>,
    pub feasibility: Feasibility,
}

impl Iterate {
    /// How far the Euclidean length of the violations is beyond the tolerance.
    pub fn excess_violation(&self) -> f64 {
        (self.feasibility.norm(|row| self.point.rows[row]) - self.feasibility.tolerance).max(0.0)
    }

    pub fn is_infeasible(&self) -> bool {
        self.excess_violation() > 0.0
    }
}

/// Measures how far the general rows are violated. The bounds never are.
#[derive(Clone, Copy)]
pub(super) struct Feasibility {
    equalities: usize,
    general: usize,
    tolerance: f64,
}

impl Feasibility {
    pub fn new(layout: &Layout, kkt_tolerance: f64) -> Self {
        let tolerance = kkt_tolerance.max(ROUNDING_VIOLATION);
        Self { equalities: layout.equalities, general: layout.general, tolerance }
    }

    /// The Euclidean length of the violations, for rows with these values.
    pub fn norm(&self, value: impl Fn(usize) -> f64) -> f64 {
        (0..self.general).map(|row| self.violation(row, value(row)).powi(2)).sum::<f64>().sqrt()
    }

    /// Σ weightᵢ·violationᵢ, for rows with these values.
    pub fn weighted_sum(&self, weights: &[f64], value: impl Fn(usize) -> f64) -> f64 {
        weights
            .iter()
            .enumerate()
            .map(|(row, weight)| weight * self.violation(row, value(row)))
            .sum()
    }

    fn violation(&self, row: usize, value: f64) -> f64 {
        if row < self.equalities { value.abs() } else { value.max(0.0) }
    }
}
