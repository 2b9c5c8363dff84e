//! Sign-constrained least-squares multipliers, by the active-set method of Lawson and Hanson.

use std::ops::Range;

use crate::form::{Layout, Point};
use crate::linalg::{add_scaled, dot, norm_squared};

/// A row whose squared distance from the span of the chosen ones is below this share of its
/// squared length counts as dependent on them.
const DEPENDENT: f64 = 1e-14;

/// Sets the `unknown` multipliers, which start at zero, to minimise ‖∇f + Aᵀy‖² + ‖λ∘min(g, 0)‖²
/// with λ ≥ 0.
pub(super) fn estimate(
    layout: &Layout,
    at: &Point,
    gradient: &[f64],
    unknown: Range<usize>,
    multipliers: &mut [f64],
) {
    let mut fit = Fit { layout, at, gradient, multipliers, chosen: Vec::new(), factor: Vec::new() };
    let negligible = 4.0 * f64::EPSILON * norm_squared(gradient).sqrt();
    let mut open = vec![true; layout.rows.len()];
    for _ in 0..4 * unknown.len() {
        let stationarity = fit.stationarity();
        let candidates = unknown.clone().filter(|&row| open[row]);
        let gains = candidates.map(|row| (row, fit.gain(row, &stationarity)));
        let best = gains.filter(|&(_, gain)| gain > negligible).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((row, _)) = best else { break };
        open[row] = false;
        if fit.choose(row) {
            // A row that leaves again at once was let in by rounding, and stays out.
            fit.descend(|dropped| open[dropped] = dropped != row);
        }
    }
    // The normal equations lose digits, which a second step from the true residual recovers.
    fit.descend(|_| ());
}

struct Fit<'a> {
    layout: &'a Layout,
    at: &'a Point,
    gradient: &'a [f64],
    multipliers: &'a mut [f64],
    /// The rows whose multipliers are free to move.
    chosen: Vec<usize>,
    /// The rows of the Cholesky factor of their normal equations.
    factor: Vec<Vec<f64>>,
}

impl Fit<'_> {
    /// ∇ₓL.
    fn stationarity(&self) -> Vec<f64> {
        let mut sum = self.gradient.to_vec();
        self.layout.pattern.add_transposed(&self.at.jacobian, self.multipliers, &mut sum);
        sum
    }

    fn is_signed(&self, row: usize) -> bool {
        row >= self.layout.equalities
    }

    /// min(g, 0)².
    fn slack_squared(&self, row: usize) -> f64 {
        if self.is_signed(row) { self.at.rows[row].min(0.0).powi(2) } else { 0.0 }
    }

    /// The diagonal entry of the normal equations.
    fn length_squared(&self, row: usize) -> f64 {
        norm_squared(&self.at.jacobian[self.layout.pattern.span(row)]) + self.slack_squared(row)
    }

    /// Minus half the derivative of the sum of squares by a row's multiplier.
    fn pull(&self, row: usize, stationarity: &[f64]) -> f64 {
        -self.layout.pattern.row_dot(&self.at.jacobian, row, stationarity)
            - self.slack_squared(row) * self.multipliers[row]
    }

    /// How much of the residual a row could remove on its own.
    fn gain(&self, row: usize, stationarity: &[f64]) -> f64 {
        let pull = self.pull(row, stationarity) / self.length_squared(row).sqrt();
        if self.is_signed(row) { pull } else { pull.abs() }
    }

    /// Frees a row's multiplier, unless the row depends on the chosen ones.
    fn choose(&mut self, row: usize) -> bool {
        let (pattern, jacobian) = (&self.layout.pattern, &self.at.jacobian);
        let mut dense = vec![0.0; self.gradient.len()];
        pattern.add_row(jacobian, row, 1.0, &mut dense);
        let products = self.chosen.iter().map(|&other| pattern.row_dot(jacobian, other, &dense));
        let mut entries = self.solve_lower(products);
        let length = self.length_squared(row);
        let pivot = length - norm_squared(&entries);
        let independent = pivot > DEPENDENT * length;
        if independent {
            entries.push(pivot.sqrt());
            self.factor.push(entries);
            self.chosen.push(row);
        }
        independent
    }

    fn solve_lower(&self, right: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut solution = Vec::with_capacity(self.factor.len() + 1);
        for (index, (row, right)) in self.factor.iter().zip(right).enumerate() {
            solution.push((right - dot(row, &solution)) / row[index]);
        }
        solution
    }

    /// The step to the least-squares multipliers of the chosen rows, whatever their signs.
    fn step(&self) -> Vec<f64> {
        let stationarity = self.stationarity();
        let mut step =
            self.solve_lower(self.chosen.iter().map(|&row| self.pull(row, &stationarity)));
        for (index, row) in self.factor.iter().enumerate().rev() {
            step[index] /= row[index];
            let solved = step[index];
            add_scaled(&mut step[..index], -solved, row);
        }
        step
    }

    /// Takes such steps, and drops each row whose multiplier would turn negative on the way.
    fn descend(&mut self, mut on_drop: impl FnMut(usize)) {
        loop {
            let step = self.step();
            let reaches = self.chosen.iter().zip(&step).enumerate();
            let blocking = reaches
                .filter(|&(_, (&row, step))| {
                    self.is_signed(row) && self.multipliers[row] + step < 0.0
                })
                .map(|(index, (&row, step))| (index, -self.multipliers[row] / step))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let length = blocking.map_or(1.0, |(_, length)| length);
            for (&row, step) in self.chosen.iter().zip(&step) {
                self.multipliers[row] += length * step;
            }
            let Some((index, _)) = blocking else { return };
            let later = self.chosen.split_off(index);
            self.factor.truncate(index);
            self.multipliers[later[0]] = 0.0;
            on_drop(later[0]);
            for &row in &later[1..] {
                self.choose(row);
            }
        }
    }
}
