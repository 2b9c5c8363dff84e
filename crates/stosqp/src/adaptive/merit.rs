//! The exact augmented Lagrangian Φ (8) and its gradient (10).

use stosqp_core::problem::Layout;
use stosqp_linalg::add_scaled;

use super::derivatives::Derivatives;
use super::iterate::Iterate;
use super::settings::AdaptiveSettings;
use super::shape::Shape;

/// The parameters of Φ.
#[derive(Clone, Copy)]
pub(super) struct Merit {
    /// The penalty parameter ε.
    pub epsilon: f64,
    /// The bound ν on the cubed violation.
    pub nu: f64,
    /// The weight η of the optimality error.
    pub eta: f64,
}

impl Merit {
    /// The first parameters, for this starting point.
    pub fn starting_at(start: &Iterate, settings: &AdaptiveSettings) -> Self {
        Self {
            epsilon: settings.epsilon0,
            nu: settings.kappa * start.violation + 1.0,
            eta: settings.eta,
        }
    }

    /// εq (6), which takes the place of ε for the inequalities.
    #[inline]
    pub fn margin(&self, at: &Iterate) -> f64 {
        self.epsilon * ((self.nu - at.violation) / at.multiplier_size)
    }

    /// Φ, from estimates of f and of ∇ₓL.
    pub fn value(&self, shape: &impl Shape, at: &Iterate, objective: f64, gradient: &[f64]) -> f64 {
        let margin = self.margin(at);
        let (mut linear, mut equalities, mut inequalities, mut error) = (0.0, 0.0, 0.0, 0.0);
        for row in shape.rows() {
            let (value, multiplier) = (at.point.rows[row], at.multipliers[row]);
            if shape.is_equality(row) {
                linear += multiplier * value;
                equalities += value * value;
            } else {
                let shifted = value.max(-margin * multiplier);
                linear += multiplier * shifted;
                inequalities += shifted * shifted;
            }
            let slope = shape.row_dot(&at.point.jacobian, row, gradient);
            error += (slope + at.slackness(shape, row)).powi(2);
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
    /// Each row's terms in Φ₁ and in Φ₂ (15).
    terms: Vec<[Term; 2]>,
    /// The sum of them all.
    sum: Vec<f64>,
}

/// What one row adds to a part of ∇Φ.
#[derive(Clone, Copy, Default)]
struct Term {
    /// The weight of the row's gradient, in the part for x.
    primal: f64,
    /// The entry for the row's multiplier.
    dual: f64,
}

impl PenaltyTerms {
    pub fn new(layout: &Layout) -> Self {
        let rows = layout.rows.len();
        Self {
            working: vec![true; rows],
            infeasibility_squared: 0.0,
            terms: vec![Default::default(); rows],
            sum: vec![0.0; layout.free.len() + rows],
        }
    }

    /// Computes the terms, and tells whether the working set changed.
    pub fn update(&mut self, shape: &impl Shape, at: &Iterate, merit: &Merit) -> bool {
        let (margin, terms) = (merit.margin(at), &mut self.terms[shape.rows()]);
        let (mut changed, mut equalities, mut inequalities) = (false, 0.0, 0.0);
        for (row, [first, _]) in terms.iter_mut().enumerate() {
            let (value, floor) = (at.point.rows[row], -margin * at.multipliers[row]);
            if shape.is_equality(row) {
                *first = Term { primal: value / merit.epsilon, dual: value };
                equalities += value * value;
            } else {
                let (inside, shifted) = (value >= floor, value.max(floor));
                changed |= std::mem::replace(&mut self.working[row], inside) != inside;
                *first = Term { primal: shifted / margin, dual: shifted };
                inequalities += shifted * shifted;
            }
        }
        self.infeasibility_squared = equalities + inequalities;

        let pressure = inequalities / (merit.nu - at.violation);
        let (on_violation, on_multiplier) = (1.5 * pressure / margin, pressure / merit.epsilon);
        let (primal, dual) = self.sum[..shape.size()].split_at_mut(shape.variables());
        primal.fill(0.0);
        for (row, [first, second]) in terms.iter_mut().enumerate() {
            if !shape.is_equality(row) {
                second.primal = on_violation * at.point.rows[row].max(0.0).powi(2);
                second.dual = on_multiplier * at.multipliers[row];
            }
            shape.add_row(&at.point.jacobian, row, first.primal + second.primal, primal);
            dual[row] = first.dual + second.dual;
        }
        changed
    }

    /// Writes ∇Φ.
    pub fn gradient(
        &self,
        shape: &impl Shape,
        derivatives: &Derivatives,
        eta: f64,
        gradient: &mut [f64],
    ) {
        let (variables, size) = (shape.variables(), shape.size());
        let parts = self.sum[..size].iter().zip(&derivatives.error_gradient[..size]);
        for (entry, (sum, error)) in gradient[..size].iter_mut().zip(parts) {
            *entry = sum + eta * error;
        }
        add_scaled(&mut gradient[..variables], 1.0, &derivatives.gradient[..variables]);
    }

    /// What these terms add to Φ₁ᵀΔ and to Φ₂ᵀΔ, given AΔx and Δy.
    pub fn slopes(&self, shape: &impl Shape, row_steps: &[f64], dual_step: &[f64]) -> [f64; 2] {
        let mut slopes = [0.0; 2];
        for row in shape.rows() {
            for (slope, term) in slopes.iter_mut().zip(self.terms[row]) {
                *slope += term.primal * row_steps[row] + term.dual * dual_step[row];
            }
        }
        slopes
    }
}
