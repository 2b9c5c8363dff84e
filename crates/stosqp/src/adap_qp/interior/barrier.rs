//! The choice of the barrier parameter μ, after Nocedal, Wächter and Waltz (2009).
//!
//! While the optimality error keeps falling, μ is free: each iteration chooses it afresh by
//! Mehrotra's probe. Otherwise it is held, and falls only once its barrier problem is roughly solved.

use stosqp_core::problem::{Layout, Point};

use super::newton::Newton;
use super::state::{State, Step};
use super::watch::Watch;

/// A barrier problem counts as solved once its error is within this many times μ.
const SOLVED_ERROR: f64 = 10.0;
/// μ then falls by this factor, or to this power if that is more.
const DECAY: (f64, f64) = (0.2, 1.5);
/// For μ to be free, the error must be below this share of the worst of the last few.
const PROGRESS_SHARE: f64 = 0.9999;
const MEMORY: usize = 4;
/// μ is held at this share of the mean of sᵢyᵢ.
const HELD_SHARE: f64 = 0.8;
/// Multipliers whose mean is above this make the errors that they enter count for less.
const LARGE_MULTIPLIER: f64 = 100.0;
/// The barrier's share of all that the objective may still change by. With a smaller μ, the
/// iterates would hug bounds that they have yet to leave.
const GAP_SHARE: f64 = 0.1;
/// That rule raises a free μ to at most this multiple of the mean of sᵢyᵢ, and a held one by this factor.
const RISES: (f64, f64) = (3.0, 10.0);
/// While the inertia is corrected, the probe is too hopeful, and μ keeps this share of that mean.
const NONCONVEX_CENTRING: f64 = 0.2;
/// No μ exceeds this multiple of the first mean.
const LARGEST: f64 = 1e3;
/// The least μ, as a share of that at which degenerate rows just meet the tolerance, and at all.
const LEAST: (f64, f64) = (0.01, 1e-30);
/// After a probe with a shorter stepsize, the corrector is for the step that it could take.
const SHORT_PROBE: f64 = 0.1;
/// The relative residuals of the probe's solve, and of a step's.
const ACCURACIES: (f64, f64) = (1e-3, 1e-6);
/// Where the scaled rows hold to this, a step must lower the barrier objective.
const NEARLY_FEASIBLE: f64 = 1e-4;

/// How far an iterate is from solving the barrier problem, in the scaled problem's terms.
pub(super) struct Errors {
    stationarity: f64,
    feasibility: f64,
    /// The least μ that suits what the objective may still change by.
    gap: f64,
    /// What the stationarity has been divided by, and complementarity should be.
    scale: f64,
}

impl Errors {
    /// From the largest entry of ∇ₓL that noise does not explain, the noise in a row's value, and
    /// what the last direction promised to `gain`.
    pub fn at(at: &Point, state: &State, stationarity: f64, row_noise: f64, gain: f64) -> Self {
        let (mut priced, mut feasibility) = (0.0, 0.0_f64);
        let mut sum: f64 = state.multipliers[state.general..].iter().sum();
        for (row, (weight, y)) in state.weights.iter().zip(&state.multipliers).enumerate() {
            sum += y.abs() / weight;
            priced += (y * (at.rows[row] + state.slacks[row])).abs();
            feasibility = feasibility.max(weight * (state.residual(at, row).abs() - row_noise));
        }
        let scale =
            state.unit.max(sum / (LARGE_MULTIPLIER * state.multipliers.len().max(1) as f64));
        let gap = GAP_SHARE * (priced + gain) / state.inequalities().len().max(1) as f64;
        Self { stationarity: stationarity / scale, feasibility, gap, scale }
    }

    /// The largest error in the barrier problem's optimality conditions.
    fn largest(&self, state: &State) -> f64 {
        let products = state.inequalities().map(|row| state.slacks[row] * state.multipliers[row]);
        let centrality =
            products.map(|product| (product - state.barrier).abs()).fold(0.0, f64::max);
        self.stationarity.max(self.feasibility).max(centrality / self.scale)
    }
}

pub(super) struct BarrierRule {
    pub is_free: bool,
    /// The last few errors at which μ was free.
    errors: [f64; MEMORY],
    /// μ stays within these.
    least: f64,
    most: f64,
    /// An error below this is as good as none, since the tolerance does not see it.
    negligible: f64,
    /// The step towards μ = 0.
    probe: Step,
}

impl BarrierRule {
    pub fn new(layout: &Layout, tolerance: f64) -> Self {
        // A degenerate row adds √μ to the residual, so all of them together add √(rows·μ).
        let count = layout.rows.len().max(layout.free.len()).max(1) as f64;
        Self {
            is_free: true,
            errors: [f64::INFINITY; MEMORY],
            least: (LEAST.0 * tolerance * tolerance / count).max(LEAST.1),
            most: f64::INFINITY,
            negligible: tolerance / count.sqrt(),
            probe: Step::new(layout),
        }
    }

    pub fn begin(&mut self, state: &mut State) {
        (self.is_free, self.errors) = (!state.inequalities().is_empty(), [f64::INFINITY; MEMORY]);
        state.barrier = state.complementarity();
        self.most = (LARGEST * state.barrier).max(self.least);
    }

    /// Holds μ, if it is free.
    pub fn hold(&mut self, state: &mut State) {
        if std::mem::take(&mut self.is_free) {
            state.barrier = (HELD_SHARE * state.complementarity()).min(self.most).max(self.least);
        }
    }

    /// Takes the errors at a new iterate. Tells whether the barrier problem changes.
    pub fn update(&mut self, state: &mut State, errors: &Errors, watch: &Watch) -> bool {
        if state.inequalities().is_empty() {
            return false;
        }
        let error =
            errors.stationarity + errors.feasibility + state.complementarity() / errors.scale;
        let worst = self.errors.iter().copied().fold(0.0, f64::max);
        // On a convex QP, Mehrotra's method needs no safeguard.
        if error < PROGRESS_SHARE * worst || (self.is_free && watch.is_convex) {
            self.is_free = true;
            self.errors.rotate_left(1);
            self.errors[MEMORY - 1] = error;
        } else if self.is_free {
            self.hold(state);
        } else if errors.gap > RISES.1 * state.barrier && state.barrier < self.most {
            state.barrier *= RISES.1;
        } else {
            let enough = (SOLVED_ERROR * state.barrier).max(self.negligible) / state.unit;
            let is_solved = errors.gap <= state.barrier && errors.largest(state) <= enough;
            if state.barrier <= self.least || !(is_solved || watch.is_stuck) {
                return false;
            }
            let scaled = state.barrier / state.unit;
            state.barrier =
                (state.unit * (DECAY.0 * scaled).min(scaled.powf(DECAY.1))).max(self.least);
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
            return Self::find_plain_step(layout, at, state, newton, step);
        }
        let probe = &mut self.probe;
        if !newton.solve(layout, at, state, |_| 0.0, ACCURACIES.0, probe) {
            return false;
        }
        let ((primal, dual), mean) = (state.longest_steps(probe, 1.0), state.complementarity());
        let least_centring = if newton.shift > 0.0 { NONCONVEX_CENTRING } else { 0.0 };
        let centring = (state.complementarity_after(probe, primal, dual) / mean).powi(3);
        let barrier =
            (centring.min(1.0).max(least_centring) * mean).max(errors.gap.min(RISES.0 * mean));
        state.barrier = barrier.min(self.most).max(self.least);
        let share = if primal.min(dual) > SHORT_PROBE { 1.0 } else { primal * dual };
        let target =
            |row: usize| state.barrier - share * probe.slacks[row] * probe.multipliers[row];
        newton.solve(layout, at, state, target, ACCURACIES.1, step)
    }

    /// Whether the step has a corrector, which can turn it uphill, where it has to descend.
    pub fn may_be_uphill(&self, errors: &Errors) -> bool {
        self.is_free && errors.feasibility < NEARLY_FEASIBLE
    }

    /// Writes the Newton step for the present μ, and tells whether it is finite.
    pub fn find_plain_step(
        layout: &Layout,
        at: &Point,
        state: &State,
        newton: &mut Newton,
        step: &mut Step,
    ) -> bool {
        newton.solve(layout, at, state, |_| state.barrier, ACCURACIES.1, step)
    }
}
