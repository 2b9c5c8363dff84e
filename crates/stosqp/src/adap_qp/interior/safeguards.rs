//! Two safeguards on Newton's method: damping, and the signs that it is failing.

use stosqp_linalg::norm_squared;

use super::line_search::AcceptedStep;
use super::state::State;
use crate::adap_qp::constants::SHORTEST_STEP;
use crate::adap_qp::constants::interior::*;

/// The multiple of I that the Hessian gets, after Levenberg and Marquardt.
///
/// Each method takes the `shift` of the last factorisation, and the objective's `unit`.
#[derive(Default)]
pub(super) struct Damping(pub f64);

impl Damping {
    /// Follows an accepted `step`, whose direction in x is `dx`.
    pub fn after_step(&mut self, step: &AcceptedStep, dx: &[f64], shift: f64, unit: f64) {
        if step.cut < DEEP_CUT {
            let curvature = step.slope.abs() / norm_squared(dx);
            self.0 = (self.0 + shift + CUT_CURVATURE * curvature) / step.cut.sqrt();
        } else if step.cut == 1.0 {
            self.0 = if self.0 > LEAST_DAMPING * unit { self.0 / DAMPING_DECAY } else { 0.0 };
        }
    }

    /// Grows after a direction that is uselessly long, where ‖∇ₓL‖∞ is `stationarity`.
    pub fn after_huge_step(&mut self, stationarity: f64, shift: f64, unit: f64) {
        self.0 = (self.0 + shift).max(HUGE_STEP_DAMPING * stationarity).max(LEAST_DAMPING * unit);
    }
}

/// What the steps of an attempt have shown of the problem.
pub(super) struct StepHistory {
    /// Whether all that has been seen is what a convex QP would show.
    pub is_convex: bool,
    /// Whether the last direction was lost in rounding.
    pub is_tiny: bool,
    /// The fall of the objective along the whole last direction, if the problem was not convex there.
    pub gain: f64,
    short_steps: u32,
    least_residual: f64,
}

impl StepHistory {
    pub fn new() -> Self {
        let (is_convex, is_tiny) = (true, false);
        Self { is_convex, is_tiny, gain: 0.0, short_steps: 0, least_residual: f64::INFINITY }
    }

    /// Takes an accepted `step`, whose system had this `shift`, and the `residual` where it led.
    pub fn record(&mut self, step: &AcceptedStep, shift: f64, residual: f64) {
        self.is_convex &= shift == 0.0 && step.cut == 1.0;
        self.is_tiny = step.length < SHORTEST_STEP;
        let gain = -step.accepted.objective_change / step.alpha;
        self.gain = if shift > 0.0 { gain.max(0.0) } else { 0.0 };
        self.least_residual = self.least_residual.min(residual);
        let is_short = step.alpha < SHORT_STEPSIZE;
        self.short_steps = self.short_steps.saturating_add_signed(if is_short { 1 } else { -2 });
    }

    /// Whether Newton's steps on the rows as they are stated should be given up.
    pub fn shows_failure(&self, state: &State, shift: f64, residual: f64) -> bool {
        let mut scaled = state.multipliers.iter().zip(&state.weights);
        self.short_steps >= if self.is_convex { MOST_SHORT_CONVEX_STEPS } else { MOST_SHORT_STEPS }
            || (shift > 0.0 && residual > BLOW_UP * self.least_residual.max(state.unit))
            || scaled.any(|(y, weight)| y.abs() > HUGE_MULTIPLIER * state.unit * weight)
    }
}
