//! The exact augmented Lagrangian Φ (8) and its gradient (10).

use super::derivatives::Derivatives;
use super::iterate::Iterate;
use crate::form::Layout;

/// The parameters of Φ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Merit {
    /// The penalty parameter ε.
    pub epsilon: f64,
    /// The bound ν on the cubed violation.
    pub nu: f64,
    /// The weight η of the optimality error.
    pub eta: f64,
}

impl Merit {
    /// εq (6), which takes the place of ε for the inequalities.
    #[inline]
    pub fn margin(&self, at: &Iterate) -> f64 {
        self.epsilon * ((self.nu - at.violation) / at.multiplier_size)
    }

    /// Φ, from estimates of f and of ∇ₓL.
    pub fn value(&self, layout: &Layout, at: &Iterate, objective: f64, gradient: &[f64]) -> f64 {
        let margin = self.margin(at);
        let (mut linear, mut equalities, mut inequalities, mut error) = (0.0, 0.0, 0.0, 0.0);
        for (row, (&value, &multiplier)) in at.point.rows.iter().zip(&at.multipliers).enumerate() {
            if row < layout.equalities {
                linear += multiplier * value;
                equalities += value * value;
            } else {
                let shifted = value.max(-margin * multiplier);
                linear += multiplier * shifted;
                inequalities += shifted * shifted;
            }
            let slope = layout.pattern.row_dot(&at.point.jacobian, row, gradient);
            error += (slope + at.slackness(layout, row)).powi(2);
        }
        let penalty = equalities / self.epsilon + inequalities / margin + self.eta * error;
        objective + linear + 0.5 * penalty
    }
}

/// The terms of ∇Φ that no estimate enters. They hold until the iterate, ε or ν changes.
pub(super) struct PenaltyTerms {
    /// The working set W (11).
    pub working: Vec<bool>,
    /// ‖(c, w)‖².
    pub infeasibility_squared: f64,
    /// (c, w) (7).
    shifted: Vec<f64>,
    /// The weights of A's rows in Φ₁: (c/ε, w/(εq)).
    first_weights: Vec<f64>,
    /// The weights of A's rows in Φ₂.
    second_weights: Vec<f64>,
    /// The multipliers' part of Φ₂, without ηMu₂.
    second_dual: Vec<f64>,
    /// The sum of all these terms.
    sum: Vec<f64>,
}

impl PenaltyTerms {
    pub fn new(layout: &Layout) -> Self {
        let rows = layout.rows.len();
        Self {
            working: vec![true; rows],
            infeasibility_squared: 0.0,
            shifted: vec![0.0; rows],
            first_weights: vec![0.0; rows],
            second_weights: vec![0.0; rows],
            second_dual: vec![0.0; rows],
            sum: vec![0.0; layout.free.len() + rows],
        }
    }

    /// Computes the terms, and tells whether the working set changed.
    pub fn update(&mut self, layout: &Layout, at: &Iterate, merit: &Merit) -> bool {
        let (rows, margin) = (&at.point.rows, merit.margin(at));
        let (mut changed, mut equalities, mut inequalities) = (false, 0.0, 0.0);
        for (row, (&value, &multiplier)) in rows.iter().zip(&at.multipliers).enumerate() {
            if row < layout.equalities {
                (self.shifted[row], self.first_weights[row]) = (value, value / merit.epsilon);
                equalities += value * value;
            } else {
                let floor = -margin * multiplier;
                changed |=
                    std::mem::replace(&mut self.working[row], value >= floor) != (value >= floor);
                let shifted = value.max(floor);
                (self.shifted[row], self.first_weights[row]) = (shifted, shifted / margin);
                inequalities += shifted * shifted;
            }
        }
        self.infeasibility_squared = equalities + inequalities;
        let pressure = inequalities / (merit.nu - at.violation);
        let (primal, dual) = self.sum.split_at_mut(layout.free.len());
        primal.fill(0.0);
        for (row, entry) in dual.iter_mut().enumerate() {
            if row >= layout.equalities {
                self.second_weights[row] = 1.5 * pressure / margin * rows[row].max(0.0).powi(2);
                self.second_dual[row] = pressure / merit.epsilon * at.multipliers[row];
            }
            let weight = self.first_weights[row] + self.second_weights[row];
            layout.pattern.add_row(&at.point.jacobian, row, weight, primal);
            *entry = self.shifted[row] + self.second_dual[row];
        }
        changed
    }

    /// Writes ∇Φ.
    pub fn gradient(&self, derivatives: &Derivatives, eta: f64, gradient: &mut [f64]) {
        for ((entry, sum), error) in
            gradient.iter_mut().zip(&self.sum).zip(&derivatives.error_gradient)
        {
            *entry = sum + eta * error;
        }
        for (entry, value) in gradient.iter_mut().zip(&derivatives.gradient) {
            *entry += value;
        }
    }

    /// What these terms add to Φ₁ᵀΔ and to Φ₂ᵀΔ, given AΔx and Δy.
    pub fn slopes(&self, row_steps: &[f64], dual_step: &[f64]) -> (f64, f64) {
        let (mut first, mut second) = (0.0, 0.0);
        for (row, (primal, dual)) in row_steps.iter().zip(dual_step).enumerate() {
            first += self.first_weights[row] * primal + self.shifted[row] * dual;
            second += self.second_weights[row] * primal + self.second_dual[row] * dual;
        }
        (first, second)
    }
}
