//! How far a point is from the KKT conditions.

use stosqp_linalg::norm_squared;

use super::layout::{Layout, Point};

impl Layout {
    /// The KKT residual ‖(∇ₓL, c, max(g, −λ))‖. Turns `gradient` from ∇f into ∇ₓL.
    #[inline]
    pub fn residual(&self, at: &Point, multipliers: &[f64], gradient: &mut [f64]) -> f64 {
        self.pattern.add_transposed(&at.jacobian, multipliers, gradient);
        (norm_squared(gradient) + self.complementarity_squared(at, multipliers)).sqrt()
    }

    /// ‖(c, max(g, −λ))‖², the part of the squared residual that no estimate enters.
    #[inline]
    pub fn complementarity_squared(&self, at: &Point, multipliers: &[f64]) -> f64 {
        let (equalities, inequalities) = at.rows.split_at(self.equalities);
        let pairs = inequalities.iter().zip(&multipliers[self.equalities..]);
        let gaps = pairs.map(|(&g, &lambda)| keep_nan_max(g, -lambda).powi(2));
        norm_squared(equalities) + gaps.sum::<f64>()
    }

    /// ‖(c, max(g, 0))‖.
    pub fn infeasibility(&self, at: &Point) -> f64 {
        let (equalities, inequalities) = at.rows.split_at(self.equalities);
        let violations = inequalities.iter().map(|&g| keep_nan_max(g, 0.0).powi(2));
        // An empty sum is −0, whose root would print with a sign.
        (0.0 + norm_squared(equalities) + violations.sum::<f64>()).sqrt()
    }
}

/// `f64::max` would drop a NaN row, and pass an undefined point as feasible.
#[inline]
fn keep_nan_max(row: f64, floor: f64) -> f64 {
    if row < floor { floor } else { row }
}
