//! What takes over when Newton's steps get nowhere: the method of multipliers.
//!
//! The rows are relaxed to h + s = σ(y − ȳ). The step is then Newton's for the augmented Lagrangian
//! φ + ȳᵀ(h + s) + Σ (h + s)²/2σ, which is the merit function. That step exists whatever the rank
//! of A and however the linearised rows conflict, so no separate restoration phase is needed. As ȳ
//! follows y and σ falls, it becomes Newton's step on the rows as they are stated.

use stosqp_core::problem::Point;

use super::state::{State, Step};
use crate::adap_qp::constants::MOST_BLOCKED;
use crate::adap_qp::constants::interior::*;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;

#[derive(Default)]
pub(super) struct Relaxation {
    /// σ of the scaled problem, or zero while the rows are not relaxed.
    pub sigma: f64,
    /// θ when σ or ȳ last changed, and the steps since.
    last_violation: f64,
    steps: u32,
    /// How often in a row σ has fallen in vain.
    failures: u32,
}

impl Relaxation {
    pub fn is_on(&self) -> bool {
        self.sigma > 0.0
    }

    /// Relaxes the rows. The multipliers start afresh, since they are often what has gone wrong.
    pub fn start(&mut self, state: &mut State, at: &Point, gradient_size: f64) {
        let residuals =
            (0..state.general).map(|row| state.weights[row] * state.residual(at, row).abs());
        let worst = residuals.fold(0.0, f64::max);
        let multiplier = FIRST_MULTIPLIER * gradient_size.max(state.unit);
        *self =
            Self { last_violation: state.violation(&at.rows, &state.slacks), ..Self::default() };
        self.set(state, (state.unit * worst / multiplier).max(LEAST_FIRST_SIGMA));
        state.anchors.fill(0.0);
        state.multipliers.fill(0.0);
        let mean = (self.last_violation / state.general as f64).min(1.0);
        state.barrier = state.barrier.min(multiplier).max(RELAXED_BARRIER * multiplier * mean);
        for row in state.inequalities() {
            if let Some(weight) = state.weights.get(row) {
                state.slacks[row] = state.slacks[row].max(state.barrier / (multiplier * weight));
            }
            state.multipliers[row] =
                (state.barrier / state.slacks[row]).min(LARGEST_RELAXED_MULTIPLIER * multiplier);
        }
    }

    fn set(&mut self, state: &mut State, sigma: f64) {
        self.sigma = sigma;
        for (relaxation, weight) in state.relaxations.iter_mut().zip(&state.weights) {
            *relaxation = sigma / (state.unit * weight * weight);
        }
    }

    /// The change of the merit function's last two terms from `here` to these `rows` and `slacks`.
    pub fn change(state: &State, here: &Point, rows: &[f64], slacks: &[f64]) -> f64 {
        let term = |row: usize| {
            let (before, after) = (here.rows[row] + state.slacks[row], rows[row] + slacks[row]);
            (after - before)
                * (state.anchors[row] + 0.5 * (after + before) / state.relaxations[row])
        };
        (0..state.general).map(term).sum()
    }

    /// Their derivative along a `step`.
    pub fn slope(state: &State, at: &Point, step: &Step) -> f64 {
        let multiplier = |row: usize| {
            state.anchors[row] + (at.rows[row] + state.slacks[row]) / state.relaxations[row]
        };
        (0..state.general).map(|row| multiplier(row) * step.rows[row]).sum()
    }

    /// Takes the stepsize and the slope of the step that led to the `current` iterate. Once little
    /// is left to gain, it moves ȳ or lowers σ (Nocedal and Wright, Algorithm 17.4).
    pub fn update(
        &mut self,
        state: &mut State,
        current: &Iterate,
        alpha: f64,
        slope: f64,
        residual: f64,
    ) -> Result<(), Halt> {
        let rows = &current.point.rows;
        let squares = (0..state.general)
            .map(|row| (rows[row] + state.slacks[row]).powi(2) / state.relaxations[row]);
        let is_settled =
            alpha >= SETTLED_STEPSIZE && -slope <= SETTLED_SHARE * squares.sum::<f64>();
        self.steps += 1;
        if !is_settled && self.steps < MOST_INNER_STEPS {
            return Ok(());
        }
        let violation = state.violation(rows, &state.slacks);
        let share = violation / std::mem::replace(&mut self.last_violation, violation);
        self.steps = 0;
        self.failures =
            if share > FAILED_SHARE && current.is_infeasible() { self.failures + 1 } else { 0 };
        if share <= USEFUL_SHARE {
            state.anchors.copy_from_slice(&state.multipliers[..state.general]);
        }
        let is_negligible =
            current.feasibility.norm(|row| rows[row]) < NEGLIGIBLE_VIOLATION * residual;
        if !is_negligible && share > if is_settled { FAST_SHARE } else { USEFUL_SHARE } {
            self.set(state, (self.sigma / SIGMA_FACTOR).max(LEAST_SIGMA));
        } else if is_negligible && !is_settled {
            self.set(state, self.sigma * SIGMA_FACTOR);
        }
        if self.failures < MOST_BLOCKED { Ok(()) } else { Err(Halt::Blocked) }
    }
}
