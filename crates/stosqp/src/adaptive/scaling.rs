//! A repair: the objective and the constraints, scaled by their gradients.

use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::{largest, norm_squared, set_scaled};

use super::iterate::Iterate;

/// No entry of a scaled gradient is much above this.
const STEEPEST: f64 = 128.0;

/// A row's scaled gradient has an entry of about this or more. Steep rows have small
/// multipliers, and the merit function is exact for those at a larger ε.
const FLATTEST: f64 = 8.0;

/// The least and the greatest scale.
const SCALES: (f64, f64) = (1e-8, 1e4);

/// The objective's scale, and the iterate as it is without any. The rows' scales are in the form.
pub(super) struct Scaling {
    objective: f64,
    point: Point,
    multipliers: Vec<f64>,
}

impl Scaling {
    pub fn new(start: &Iterate) -> Self {
        Self { objective: 1.0, point: start.point.clone(), multipliers: start.multipliers.clone() }
    }

    /// Chooses the scales anew at the iterate, and gives the objective's. Converts the iterate
    /// and `gradient`, which is ∇f, from the old scales.
    pub fn rescale(&mut self, layout: &mut Layout, at: &mut Iterate, gradient: &mut [f64]) -> f64 {
        let objective = scale_for(largest(gradient) / self.objective, 0.0);
        gradient.iter_mut().for_each(|entry| *entry *= objective / self.objective);
        self.objective = objective;
        let Layout { rows, pattern, .. } = layout;
        for (index, row) in rows.iter_mut().enumerate() {
            let own = &self.point.jacobian[pattern.span(index)];
            let scale = scale_for(largest(own), FLATTEST);
            set_scaled(&mut at.point.jacobian[pattern.span(index)], scale, own);
            at.point.rows[index] = scale * self.point.rows[index];
            row.weight = scale * row.sign;
        }
        layout.follow_weights();
        for ((scaled, own), row) in
            at.multipliers.iter_mut().zip(&self.multipliers).zip(&layout.rows)
        {
            *scaled = own * objective / row.weight.abs();
        }
        objective
    }

    /// Follows the iterate of the scaled problem.
    pub fn move_to(&mut self, layout: &Layout, scaled: &Iterate) {
        self.point.x.copy_from_slice(&scaled.point.x);
        self.point.whole_x.copy_from_slice(&scaled.point.whole_x);
        for (index, row) in layout.rows.iter().enumerate() {
            let (span, scale) = (layout.pattern.span(index), row.weight.abs());
            self.point.rows[index] = scaled.point.rows[index] / scale;
            self.multipliers[index] = scaled.multipliers[index] * scale / self.objective;
            set_scaled(
                &mut self.point.jacobian[span.clone()],
                scale.recip(),
                &scaled.point.jacobian[span],
            );
        }
    }

    pub fn unscaled(&self) -> (&Point, &[f64]) {
        (&self.point, &self.multipliers)
    }

    /// The problem's own squared KKT residual, from the scaled problem's ∇ₓL.
    pub fn residual_squared(&self, layout: &Layout, gradient: &[f64]) -> f64 {
        norm_squared(gradient) / self.objective.powi(2)
            + layout.complementarity_squared(&self.point, &self.multipliers)
    }
}

/// The factor that brings `size` between `low` and [`STEEPEST`]: a power of two, so that scaling
/// and its reverse are exact.
fn scale_for(size: f64, low: f64) -> f64 {
    if !size.is_normal() {
        return 1.0;
    }
    (size.clamp(low, STEEPEST) / size).clamp(SCALES.0, SCALES.1).log2().round().exp2()
}
