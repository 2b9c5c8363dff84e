//! The estimated derivatives at the iterate, and the matrix Q (9) as an operator.

use super::iterate::Iterate;
use crate::Symmetric;
use crate::form::{Layout, StandardForm};
use crate::linalg::{add_scaled, packed_product};

/// All that an iteration derives from its estimates before it knows ε.
pub(super) struct Derivatives {
    /// ∇ₓL.
    pub gradient: Vec<f64>,
    /// R̄².
    pub residual_squared: f64,
    /// ∇²f as it is drawn, and ∇²ₓL after [`complete`](Self::complete).
    pub hessian: Symmetric,
    /// A∇ₓL.
    pub row_slopes: Vec<f64>,
    /// The gradient of ‖u‖²/2: (Qu, Mu).
    pub error_gradient: Vec<f64>,
    /// Σ yᵢ∇²hᵢ, which outlives a rejected step.
    row_hessian: Symmetric,
    /// ∇²hᵢ∇ₓL for each row, laid out as A.
    products: Vec<f64>,
    by_variable: Vec<f64>,
}

impl Derivatives {
    pub fn new(layout: &Layout) -> Self {
        let (variables, rows) = (layout.free.len(), layout.rows.len());
        Self {
            gradient: vec![0.0; variables],
            residual_squared: f64::NAN,
            hessian: Symmetric::zeros(variables),
            row_slopes: vec![0.0; rows],
            error_gradient: vec![0.0; variables + rows],
            row_hessian: Symmetric::zeros(variables),
            products: vec![0.0; layout.pattern.entry_count()],
            by_variable: vec![0.0; variables],
        }
    }

    /// Evaluates the constraints' part of the Hessian at a new iterate.
    pub fn move_to(&mut self, form: &mut StandardForm<'_>, at: &Iterate) {
        self.row_hessian.lower_mut().fill(0.0);
        form.hessian(&at.point, &at.multipliers, |i, j, value| self.row_hessian.add(i, j, value));
    }

    /// Derives the rest from a new `gradient` and `hessian`.
    pub fn complete(&mut self, form: &mut StandardForm<'_>, at: &Iterate) {
        add_scaled(self.hessian.lower_mut(), 1.0, self.row_hessian.lower());
        form.hessian_products(&at.point, &self.gradient, &mut self.products);
        let (layout, jacobian) = (&form.layout, &at.point.jacobian);
        let pattern = &layout.pattern;
        let (primal, dual) = self.error_gradient.split_at_mut(self.gradient.len());
        self.by_variable.fill(0.0);
        for (row, error) in dual.iter_mut().enumerate() {
            self.row_slopes[row] = pattern.row_dot(jacobian, row, &self.gradient);
            *error = self.row_slopes[row] + at.slackness(layout, row);
            pattern.add_row(jacobian, row, *error, &mut self.by_variable);
        }
        packed_product(self.hessian.lower(), &self.by_variable, primal);
        for (row, entry) in dual.iter_mut().enumerate() {
            let (error, slack) = (*entry, at.slack(layout, row));
            pattern.add_row(&self.products, row, error, primal);
            pattern.add_row(jacobian, row, 2.0 * slack * at.multipliers[row] * error, primal);
            *entry = pattern.row_dot(jacobian, row, &self.by_variable) + slack * slack * error;
        }
    }

    /// Writes QᵀΔx to `product`, given Δx as `step` and AΔx as `row_steps`.
    pub fn apply_transposed(
        &mut self,
        layout: &Layout,
        at: &Iterate,
        (step, row_steps): (&[f64], &[f64]),
        product: &mut [f64],
    ) {
        packed_product(self.hessian.lower(), step, &mut self.by_variable);
        for (row, entry) in product.iter_mut().enumerate() {
            *entry = layout.pattern.row_dot(&at.point.jacobian, row, &self.by_variable)
                + layout.pattern.row_dot(&self.products, row, step)
                + 2.0 * at.slack(layout, row) * at.multipliers[row] * row_steps[row];
        }
    }
}
