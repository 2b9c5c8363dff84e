//! The primal-dual iterate, and the measures of constraint violation that all parts share.

use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::SparseSymmetric;

/// A violation this small makes no point infeasible, whatever the tolerance.
const ROUNDING_VIOLATION: f64 = 1e-10;

#[derive(Clone)]
pub(super) struct Iterate {
    /// x, with the rows h and their Jacobian A evaluated. It is always within the bounds.
    pub point: Point,
    /// y, one for each row.
    pub multipliers: Vec<f64>,
    pub feasibility: Feasibility,
    /// Whether each variable is on a bound, as of the last [`mark_bounds`](Self::mark_bounds).
    on_bound: Vec<bool>,
}

impl Iterate {
    pub fn new(point: Point, multipliers: Vec<f64>, feasibility: Feasibility) -> Self {
        Self { on_bound: vec![false; point.x.len()], point, multipliers, feasibility }
    }

    /// Makes this a copy of `other`, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.point.x.copy_from_slice(&other.point.x);
        self.point.whole_x.copy_from_slice(&other.point.whole_x);
        self.point.rows.copy_from_slice(&other.point.rows);
        self.point.jacobian.copy_from_slice(&other.point.jacobian);
        self.multipliers.copy_from_slice(&other.multipliers);
        self.on_bound.copy_from_slice(&other.on_bound);
        self.feasibility = other.feasibility;
    }

    pub fn mark_bounds(&mut self, layout: &Layout) {
        self.on_bound.fill(false);
        for row in (layout.general..layout.rows.len()).filter(|&row| self.point.rows[row] == 0.0) {
            self.on_bound[layout.pattern.columns(row)[0]] = true;
        }
    }

    /// Whether a second derivative that is not finite may be left out of the model. That of x^1.5
    /// is infinite at zero, and a product with it may be NaN. Off the bounds, a NaN is a fault.
    pub fn excuses(&self, i: usize, j: usize, value: f64) -> bool {
        value.is_infinite() || self.on_bound[i] || self.on_bound[j]
    }

    /// Whether it [`excuses`](Self::excuses) every entry of a sparse `hessian` that is not finite.
    /// The matrix's variable j is the free variable `position(j)`, unless it is fixed.
    pub fn excuses_all(
        &self,
        hessian: &SparseSymmetric,
        position: impl Fn(usize) -> Option<usize>,
    ) -> bool {
        let is_excused = |(i, j, value): (usize, usize, f64)| {
            value.is_finite()
                || position(i).zip(position(j)).is_none_or(|(i, j)| self.excuses(i, j, value))
        };
        hessian.is_finite() || hessian.entries().all(is_excused)
    }

    /// Whether each row's violation is within the tolerance, or this `share` of its terms.
    pub fn is_nearly_feasible(&self, layout: &Layout, share: f64) -> bool {
        let Point { x, rows, jacobian, .. } = &self.point;
        (0..layout.general).all(|row| {
            let entries =
                layout.pattern.columns(row).iter().zip(&jacobian[layout.pattern.span(row)]);
            let terms: f64 = entries.map(|(&j, entry)| (entry * x[j]).abs()).sum();
            self.feasibility.violation(row, rows[row]) <= self.feasibility.tolerance + share * terms
        })
    }

    /// Gives each bound the multiplier that leaves the least residual, for the other multipliers
    /// and the objective's gradient. Turns `gradient` from ∇f into ∇ₓL.
    pub fn fit_bound_multipliers(&mut self, layout: &Layout, gradient: &mut [f64]) {
        self.multipliers[layout.general..].fill(0.0);
        layout.pattern.add_transposed(&self.point.jacobian, &self.multipliers, gradient);
        for row in layout.general..layout.rows.len() {
            let (j, sign) = (layout.pattern.columns(row)[0], layout.rows[row].sign);
            let push = -sign * gradient[j];
            if push > -self.point.rows[row] {
                (self.multipliers[row], gradient[j]) = (push, 0.0);
            }
        }
    }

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

    pub fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance.max(ROUNDING_VIOLATION);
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
