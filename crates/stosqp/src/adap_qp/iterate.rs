//! The primal-dual iterate, and the measures of constraint violation that all parts share.

use stosqp_core::problem::{Layout, Point};
use stosqp_core::referee::Context;
use stosqp_linalg::SparseSymmetric;

use super::constants::LEAST_TOLERANCE;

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
    /// The problem's start, not yet evaluated.
    pub fn start(context: &Context<'_>) -> Self {
        let (layout, statement) = (context.layout(), context.statement());
        let Layout { equalities, general, .. } = *layout;
        let tolerance = context.stopping().kkt_tolerance.max(LEAST_TOLERANCE);
        Self {
            point: layout.start(statement),
            multipliers: layout.start_multipliers(statement),
            feasibility: Feasibility { equalities, general, tolerance },
            on_bound: vec![false; layout.free.len()],
        }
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

    /// Whether a second derivative is finite, or may be left out of the model. That of x^1.5 is
    /// infinite at zero, and a product with it may be NaN. Off the bounds, a NaN is a fault.
    #[inline]
    pub fn excuses(&self, i: usize, j: usize, value: f64) -> bool {
        !value.is_nan() || self.on_bound[i] || self.on_bound[j]
    }

    /// Whether it [`excuses`](Self::excuses) every entry of a sparse `hessian`.
    pub fn excuses_all(&self, hessian: &SparseSymmetric) -> bool {
        hessian.is_finite() || hessian.entries().all(|(i, j, value)| self.excuses(i, j, value))
    }

    /// Whether each row's violation is within the tolerance, or this `share` of its terms.
    pub fn is_nearly_feasible(&self, layout: &Layout, share: f64) -> bool {
        let (point, Feasibility { tolerance, .. }) = (&self.point, self.feasibility);
        (0..layout.general).all(|row| {
            let violation = self.feasibility.violation(row, point.rows[row]);
            violation <= tolerance + share * size_of_terms(layout, point, row)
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
    pub fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance.max(LEAST_TOLERANCE);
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

/// The size of a variable, against which steps are measured.
#[inline]
pub(super) fn scale_of(x: f64) -> f64 {
    x.abs().max(1.0)
}

/// The length of a `step`: its largest entry, relative to the size of its variable in `x`.
pub(super) fn relative_length(step: &[f64], x: &[f64]) -> f64 {
    step.iter().zip(x).fold(0.0, |most, (step, &x)| f64::max(most, step.abs() / scale_of(x)))
}

/// |bound| + Σ |aⱼxⱼ| for a row, which its rounding error is in proportion to.
#[inline]
pub(super) fn size_of_terms(layout: &Layout, at: &Point, row: usize) -> f64 {
    let entries = layout.pattern.columns(row).iter().zip(&at.jacobian[layout.pattern.span(row)]);
    entries.fold(layout.rows[row].bound.abs(), |sum, (&j, entry)| sum + (entry * at.x[j]).abs())
}
