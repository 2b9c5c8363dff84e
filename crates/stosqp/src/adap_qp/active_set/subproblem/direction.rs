//! What the subproblem hands to the line search.

use stosqp_core::problem::Point;
use stosqp_linalg::norm;

/// A search direction, with what the model predicts along it.
pub(crate) struct SearchDirection {
    /// Δx.
    pub step: Vec<f64>,
    /// AΔx.
    pub row_changes: Vec<f64>,
    /// The QP's multipliers.
    pub multipliers: Vec<f64>,
    /// The largest entry of the step, relative to its variable.
    pub length: f64,
    /// The decrease of the linearised merit function over the whole step.
    pub slope: f64,
    /// ΔxᵀHΔx, for the Hessian H of the Lagrangian.
    pub curvature: f64,
    /// The slope over the squared length of the scaled step: the regularisation that alone would
    /// give a step of this length.
    pub model_curvature: f64,
    /// The regularisation r that the QP was solved with.
    pub regularisation: f64,
    /// Whether the step leaves some linearised row violated.
    pub elastic: bool,
    /// The share of the weighted violation that the step removes from the linearised rows.
    pub violation_reduction: f64,
    /// The Euclidean length of the violation that it leaves in them.
    pub infeasibility: f64,
    /// What rounding in the rows' values may add to the merit function.
    pub penalty_rounding: f64,
}

impl SearchDirection {
    pub(super) fn new(size: usize, rows: usize) -> Self {
        Self {
            step: vec![0.0; size],
            row_changes: vec![0.0; rows],
            multipliers: vec![0.0; rows],
            length: 0.0,
            slope: 0.0,
            curvature: 0.0,
            model_curvature: 0.0,
            regularisation: 0.0,
            elastic: false,
            violation_reduction: 1.0,
            infeasibility: 0.0,
            penalty_rounding: 0.0,
        }
    }

    /// hᵢ + α·aᵢᵀΔx: the value that a row's linearisation has at the stepsize `alpha`.
    pub fn linearised(&self, at: &Point, alpha: f64, row: usize) -> f64 {
        at.rows[row] + alpha * self.row_changes[row]
    }

    /// The decrease of the merit function that is predicted for the stepsize `alpha`.
    pub fn predicted_decrease(&self, alpha: f64) -> f64 {
        let slope = self.slope.max(0.0);
        alpha * (slope - 0.5 * alpha * self.curvature.max(0.0).min(slope))
    }

    /// The merit function's rate of decrease per unit of length, or infinity if it does not fall.
    pub fn descent_rate(&self) -> f64 {
        let rate = self.slope / norm(&self.step);
        if rate > 0.0 { rate } else { f64::INFINITY }
    }
}
