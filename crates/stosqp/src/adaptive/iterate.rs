//! A primal-dual point, with all that depends on it alone.

use stosqp_core::problem::{Layout, Point, Statement};
use stosqp_linalg::{all_finite, norm_squared};

use super::shape::Shape;
use crate::standard_form::Problem;

/// The pair (x, y).
#[derive(Clone)]
pub(super) struct Iterate {
    pub point: Point,
    /// y = (μ, λ).
    pub multipliers: Vec<f64>,
    /// a = Σ max(gᵢ, 0)³.
    pub violation: f64,
    /// 1 + ‖λ‖².
    pub multiplier_size: f64,
    /// ‖(c, max(g, −λ))‖².
    pub complementarity: f64,
    /// Aᵀy.
    pub row_gradients: Vec<f64>,
}

impl Iterate {
    /// The start point, not yet evaluated.
    pub fn start(layout: &Layout, statement: &Statement) -> Self {
        let point = layout.start(statement);
        Self {
            row_gradients: vec![0.0; point.x.len()],
            point,
            multipliers: layout.start_multipliers(statement),
            violation: 0.0,
            multiplier_size: 1.0,
            complementarity: 0.0,
        }
    }

    /// Becomes `origin` + `alpha`·`direction`, not yet evaluated.
    pub fn step_from(&mut self, shape: &impl Shape, origin: &Self, alpha: f64, direction: &[f64]) {
        let (primal, dual) = direction[..shape.size()].split_at(shape.variables());
        for (j, step) in primal.iter().enumerate() {
            self.point.x[j] = origin.point.x[j] + alpha * step;
        }
        for (row, step) in dual.iter().enumerate() {
            self.multipliers[row] = origin.multipliers[row] + alpha * step;
        }
    }

    /// Evaluates everything, and tells whether it is finite.
    pub fn evaluate(&mut self, shape: &impl Shape, problem: &mut Problem) -> bool {
        self.evaluate_rows(shape, problem) & self.evaluate_jacobian(shape, problem)
    }

    /// Evaluates the rows and the violation, and tells whether they are finite.
    pub fn evaluate_rows(&mut self, shape: &impl Shape, problem: &mut Problem) -> bool {
        let finite = problem.evaluate_rows(&mut self.point);
        self.measure_violation(shape);
        finite && self.violation.is_finite()
    }

    /// Updates what depends on the rows alone.
    pub fn measure_violation(&mut self, shape: &impl Shape) {
        self.violation = shape.rows().map(|row| self.slack(shape, row).max(0.0).powi(3)).sum();
    }

    /// Evaluates all the rest, after the rows, and tells whether it is finite.
    pub fn evaluate_jacobian(&mut self, shape: &impl Shape, problem: &mut Problem) -> bool {
        let finite = problem.evaluate_jacobian(&mut self.point);
        self.weigh_multipliers(shape);
        finite && all_finite(&self.multipliers[shape.rows()])
    }

    /// Updates what depends on the multipliers.
    pub fn weigh_multipliers(&mut self, shape: &impl Shape) {
        let (mut size, mut complementarity) = (1.0, 0.0);
        let row_gradients = &mut self.row_gradients[..shape.variables()];
        row_gradients.fill(0.0);
        for row in shape.rows() {
            let (value, multiplier) = (self.point.rows[row], self.multipliers[row]);
            shape.add_row(&self.point.jacobian, row, multiplier, row_gradients);
            if shape.is_equality(row) {
                complementarity += value * value;
            } else {
                complementarity += value.max(-multiplier).powi(2);
                size += multiplier * multiplier;
            }
        }
        (self.multiplier_size, self.complementarity) = (size, complementarity);
    }

    /// Turns `gradient` from ∇f into ∇ₓL, for the objective times `scale`.
    pub fn add_row_gradients(&self, shape: &impl Shape, scale: f64, gradient: &mut [f64]) {
        let variables = shape.variables();
        for (entry, row_gradients) in
            gradient[..variables].iter_mut().zip(&self.row_gradients[..variables])
        {
            *entry = scale * *entry + row_gradients;
        }
    }

    /// The squared KKT residual, given ∇ₓL.
    pub fn residual_squared(&self, shape: &impl Shape, gradient: &[f64]) -> f64 {
        norm_squared(&gradient[..shape.variables()]) + self.complementarity
    }

    /// gᵢ for an inequality, and zero for an equality.
    #[inline(always)]
    pub fn slack(&self, shape: &impl Shape, row: usize) -> f64 {
        if shape.is_equality(row) { 0.0 } else { self.point.rows[row] }
    }

    /// One entry of (0, g²∘λ).
    #[inline(always)]
    pub fn slackness(&self, shape: &impl Shape, row: usize) -> f64 {
        self.slack(shape, row).powi(2) * self.multipliers[row]
    }
}
