//! The SQP direction: system (12).

use super::derivatives::Derivatives;
use super::iterate::Iterate;
use super::merit::PenaltyTerms;
use crate::Symmetric;
use crate::form::Layout;
use crate::linalg::{Cholesky, dot, norm_squared};

/// A matrix counts as singular if, scaled to a unit diagonal, it has a squared pivot this small.
const PIVOT_TOLERANCE: f64 = 1e-12;

/// What conditions (20) and (21) ask about a solution of (12).
#[derive(Clone, Copy)]
pub(super) struct Descent {
    /// Φ₁ᵀΔ.
    pub first: f64,
    /// Φ₂ᵀΔ.
    pub second: f64,
    /// S = ‖Δx‖² + ‖u₁‖².
    pub size: f64,
}

/// System (12), with its factors.
pub(super) struct SqpSystem {
    /// AAᵀ.
    pub gram: Symmetric,
    dual: Cholesky,
    dual_regular: Option<bool>,
    primal: Cholesky,
    primal_regular: Option<bool>,
    row_steps: Vec<f64>,
    by_variable: Vec<f64>,
}

impl SqpSystem {
    pub fn new(layout: &Layout) -> Self {
        let rows = layout.rows.len();
        Self {
            gram: Symmetric::zeros(rows),
            dual: Cholesky::new(rows),
            dual_regular: None,
            primal: Cholesky::new(rows),
            primal_regular: None,
            row_steps: vec![0.0; rows],
            by_variable: vec![0.0; layout.free.len()],
        }
    }

    pub fn move_to(&mut self, layout: &Layout, at: &Iterate) {
        (self.dual_regular, self.primal_regular) = (None, None);
        self.gram.lower_mut().fill(0.0);
        for i in 0..layout.rows.len() {
            self.by_variable.fill(0.0);
            layout.pattern.add_row(&at.point.jacobian, i, 1.0, &mut self.by_variable);
            for j in 0..=i {
                self.gram.add(
                    i,
                    j,
                    layout.pattern.row_dot(&at.point.jacobian, j, &self.by_variable),
                );
            }
        }
    }

    pub fn change_working_set(&mut self) {
        self.primal_regular = None;
    }

    fn factor(&mut self, layout: &Layout, at: &Iterate, working: &[bool]) -> bool {
        let gram = &self.gram;
        *self.primal_regular.get_or_insert_with(|| {
            working.iter().filter(|&&inside| inside).count() <= layout.free.len()
                && self.primal.factor(PIVOT_TOLERANCE, |i, j| {
                    if working[i] && working[j] { gram.get(i, j) } else { f64::from(i == j) }
                })
        }) && *self.dual_regular.get_or_insert_with(|| {
            self.dual.factor(PIVOT_TOLERANCE, |i, j| {
                gram.get(i, j) + if i == j { at.slack(layout, i).powi(2) } else { 0.0 }
            })
        })
    }

    /// Writes the solution to `direction`, if the system is solvable.
    pub fn solve(
        &mut self,
        (layout, at): (&Layout, &Iterate),
        (derivatives, terms, eta): (&mut Derivatives, &PenaltyTerms, f64),
        direction: &mut [f64],
    ) -> Option<Descent> {
        let (pattern, jacobian, working) = (&layout.pattern, &at.point.jacobian, &terms.working);
        if !self.factor(layout, at, working) {
            return None;
        }
        let (step, dual) = direction.split_at_mut(layout.free.len());
        for (entry, value) in step.iter_mut().zip(&derivatives.gradient) {
            *entry = -value;
        }
        for row in (0..dual.len()).filter(|&row| !working[row]) {
            pattern.add_row(jacobian, row, at.multipliers[row], step);
        }
        for (row, entry) in dual.iter_mut().enumerate() {
            let gap = || -at.point.rows[row] - pattern.row_dot(jacobian, row, step);
            *entry = if working[row] { gap() } else { 0.0 };
        }
        self.primal.solve(dual);
        pattern.add_transposed(jacobian, dual, step);
        for (row, entry) in self.row_steps.iter_mut().enumerate() {
            *entry = pattern.row_dot(jacobian, row, step);
        }
        derivatives.apply_transposed(layout, at, (step, &self.row_steps), dual);
        let (mut error, mut cross) = (0.0, 0.0);
        for (row, entry) in dual.iter_mut().enumerate() {
            let slackness = at.slackness(layout, row);
            let (kept, left) = if working[row] { (0.0, slackness) } else { (slackness, 0.0) };
            let first = derivatives.row_slopes[row] + kept;
            *entry = -(first + *entry);
            error += first * first;
            cross += first * left;
        }
        self.dual.solve(dual);
        let (first, second) = terms.slopes(&self.row_steps, dual);
        let descent = Descent {
            first: first + dot(&derivatives.gradient, step) - eta * error,
            second: second - eta * cross,
            size: norm_squared(step) + error,
        };
        (descent.first + descent.second + descent.size).is_finite().then_some(descent)
    }
}
