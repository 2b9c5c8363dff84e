//! The choice of the barrier parameter μ, after Nocedal, Wächter and Waltz (2009).
//!
//! While the optimality error keeps falling, μ is free: each iteration chooses it afresh by
//! Mehrotra's predictor. Otherwise it is held, and falls only once its barrier problem is roughly solved.

use stosqp_core::problem::{Layout, Point};

use super::newton::Newton;
use super::safeguards::StepHistory;
use super::state::{State, Step};
use crate::adap_qp::constants::interior::*;

/// How far an iterate is from solving the barrier problem, in the scaled problem's terms.
pub(super) struct Errors {
    stationarity: f64,
    feasibility: f64,
    /// The least μ that suits what the objective may still change by.
    gap: f64,
}

impl Errors {
    /// From the largest entry of ∇ₓL that noise does not explain, the noise in a row's value, and
    /// what the last direction promised to `gain`.
    pub fn at(at: &Point, state: &State, stationarity: f64, row_noise: f64, gain: f64) -> Self {
        let (mut weighted_violation, mut feasibility) = (0.0, 0.0_f64);
        for (row, (weight, y)) in state.weights.iter().zip(&state.multipliers).enumerate() {
            weighted_violation += (y * (at.rows[row] + state.slacks[row])).abs();
            feasibility = feasibility.max(weight * (state.residual(at, row).abs() - row_noise));
        }
        let gap =
            GAP_SHARE * (weighted_violation + gain) / state.inequalities().len().max(1) as f64;
        Self { stationarity: stationarity / state.unit, feasibility, gap }
    }

    /// The largest error in the barrier problem's optimality conditions.
    fn largest(&self, state: &State) -> f64 {
        let products = state.inequalities().map(|row| state.slacks[row] * state.multipliers[row]);
        let centrality =
            products.map(|product| (product - state.barrier).abs()).fold(0.0, f64::max);
        self.stationarity.max(self.feasibility).max(centrality / state.unit)
    }
}

pub(super) struct BarrierRule {
    pub is_free: bool,
    /// The last few errors at which μ was free.
    errors: [f64; FREE_MODE_MEMORY],
    /// The least μ.
    least: f64,
    /// An error below this is as good as none, since the tolerance does not see it.
    negligible: f64,
    /// The step towards μ = 0.
    predictor: Step,
}

impl BarrierRule {
    pub fn new(layout: &Layout, tolerance: f64) -> Self {
        // A degenerate row adds √μ to the residual, so all of them together add √(rows·μ).
        let count = layout.rows.len().max(layout.free.len()).max(1) as f64;
        Self {
            is_free: true,
            errors: [f64::INFINITY; FREE_MODE_MEMORY],
            least: (FINAL_BARRIER_SHARE * tolerance * tolerance / count).max(LEAST_BARRIER),
            negligible: tolerance / count.sqrt(),
            predictor: Step::new(layout),
        }
    }

    pub fn begin(&mut self, state: &mut State) {
        (self.is_free, self.errors) =
            (!state.inequalities().is_empty(), [f64::INFINITY; FREE_MODE_MEMORY]);
        state.barrier = state.complementarity();
    }

    /// Holds μ, if it is free.
    pub fn hold(&mut self, state: &mut State) {
        if std::mem::take(&mut self.is_free) {
            state.barrier = state.complementarity().max(self.least);
        }
    }

    /// Takes the errors at a new iterate. Tells whether the barrier problem changes.
    pub fn update(&mut self, state: &mut State, errors: &Errors, history: &StepHistory) -> bool {
        if state.inequalities().is_empty() {
            return false;
        }
        let error = errors.stationarity + errors.feasibility + state.complementarity() / state.unit;
        let worst = self.errors.iter().copied().fold(0.0, f64::max);
        // On a convex QP, Mehrotra's method needs no safeguard.
        if error < worst || (self.is_free && history.is_convex) {
            self.is_free = true;
            self.errors.rotate_left(1);
            self.errors[FREE_MODE_MEMORY - 1] = error;
        } else if self.is_free {
            self.hold(state);
        } else if errors.gap > BARRIER_RISE * state.barrier {
            state.barrier *= BARRIER_RISE;
        } else {
            let enough = (SOLVED_ERROR * state.barrier).max(self.negligible) / state.unit;
            let is_solved = errors.gap <= state.barrier && errors.largest(state) <= enough;
            if state.barrier <= self.least || !(is_solved || history.is_tiny) {
                return false;
            }
            state.barrier = (BARRIER_DECAY * state.barrier).max(self.least);
        }
        true
    }

    /// Writes the Newton step, and tells whether it is finite. If μ is free, it is chosen here, and
    /// the step has Mehrotra's corrector.
    pub fn find_step(
        &mut self,
        layout: &Layout,
        at: &Point,
        state: &mut State,
        errors: &Errors,
        newton: &mut Newton,
        step: &mut Step,
    ) -> bool {
        if !self.is_free {
            return newton.solve(layout, at, state, |_| state.barrier, STEP_ACCURACY, step);
        }
        let predictor = &mut self.predictor;
        if !newton.solve(layout, at, state, |_| 0.0, LOOSE_ACCURACY, predictor) {
            return false;
        }
        let ((primal, dual), mean) = (state.longest_steps(predictor, 1.0), state.complementarity());
        let least_centring = if newton.shift > 0.0 { NONCONVEX_CENTRING } else { 0.0 };
        let centring = (state.complementarity_after(predictor, primal, dual) / mean).powi(3);
        let barrier =
            (centring.min(1.0).max(least_centring) * mean).max(errors.gap.min(BARRIER_RISE * mean));
        state.barrier = barrier.max(self.least);
        let share = if primal.min(dual) > SHORT_PREDICTOR { 1.0 } else { primal * dual };
        let target =
            |row: usize| state.barrier - share * predictor.slacks[row] * predictor.multipliers[row];
        newton.solve(layout, at, state, target, STEP_ACCURACY, step)
    }

    /// Whether the step has a corrector, which can turn it uphill, where it has to descend.
    pub fn may_be_uphill(&self, errors: &Errors) -> bool {
        self.is_free && errors.feasibility < NEARLY_FEASIBLE
    }
}
