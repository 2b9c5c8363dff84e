//! A primal-dual point, with all that depends on it alone.

use crate::form::{Layout, Point, StandardForm};
use crate::linalg::{all_finite, norm_squared};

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
    pub pull: Vec<f64>,
}

impl Iterate {
    /// The start point, not yet evaluated.
    pub fn start(form: &StandardForm<'_>) -> Self {
        let point = form.start();
        Self {
            pull: vec![0.0; point.x.len()],
            point,
            multipliers: form.start_multipliers(),
            violation: 0.0,
            multiplier_size: 1.0,
            complementarity: 0.0,
        }
    }

    /// Becomes `origin` + `alpha`·`direction`, not yet evaluated.
    #[inline]
    pub fn step_from(&mut self, origin: &Self, alpha: f64, direction: &[f64]) {
        let (primal, dual) = direction.split_at(self.point.x.len());
        for ((x, from), step) in self.point.x.iter_mut().zip(&origin.point.x).zip(primal) {
            *x = from + alpha * step;
        }
        for ((y, from), step) in self.multipliers.iter_mut().zip(&origin.multipliers).zip(dual) {
            *y = from + alpha * step;
        }
    }

    /// Evaluates the rows and the violation, and tells whether they are finite.
    #[inline]
    pub fn evaluate_rows(&mut self, form: &mut StandardForm<'_>) -> bool {
        let finite = form.evaluate_rows(&mut self.point);
        let inequalities = &self.point.rows[form.layout.equalities..];
        self.violation = inequalities.iter().map(|g| g.max(0.0).powi(3)).sum();
        finite && self.violation.is_finite()
    }

    /// Evaluates all the rest, after the rows, and tells whether it is finite.
    #[inline]
    pub fn evaluate_jacobian(&mut self, form: &mut StandardForm<'_>) -> bool {
        let finite = form.evaluate_jacobian(&mut self.point);
        self.weigh_multipliers(&form.layout);
        finite && all_finite(&self.multipliers)
    }

    /// Updates what depends on the multipliers.
    #[inline]
    pub fn weigh_multipliers(&mut self, layout: &Layout) {
        self.multiplier_size = 1.0 + norm_squared(&self.multipliers[layout.equalities..]);
        self.complementarity = layout.complementarity_squared(&self.point, &self.multipliers);
        self.pull.fill(0.0);
        layout.pattern.add_transposed(&self.point.jacobian, &self.multipliers, &mut self.pull);
    }

    /// Turns `gradient` from ∇f into ∇ₓL, and gives the squared KKT residual.
    #[inline]
    pub fn residual_squared(&self, gradient: &mut [f64]) -> f64 {
        for (entry, pull) in gradient.iter_mut().zip(&self.pull) {
            *entry += pull;
        }
        norm_squared(gradient) + self.complementarity
    }

    /// gᵢ for an inequality, and zero for an equality.
    #[inline]
    pub fn slack(&self, layout: &Layout, row: usize) -> f64 {
        if row < layout.equalities { 0.0 } else { self.point.rows[row] }
    }

    /// One entry of (0, g²∘λ).
    #[inline]
    pub fn slackness(&self, layout: &Layout, row: usize) -> f64 {
        self.slack(layout, row).powi(2) * self.multipliers[row]
    }
}
