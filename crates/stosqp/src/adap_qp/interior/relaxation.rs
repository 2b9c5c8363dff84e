//! What takes over when Newton's steps get nowhere: the method of multipliers.
//!
//! The rows are relaxed to h + s = σ(y − ȳ). The step is then Newton's for the augmented Lagrangian
//! φ + ȳᵀ(h + s) + Σ (h + s)²/2σ, which is the merit function. That step exists whatever the rank
//! of A and however the linearised rows conflict, so no separate restoration phase is needed. As ȳ
//! follows y and σ falls, it becomes Newton's step on the rows as they are stated.

use stosqp_core::problem::Point;

use super::search::Accepted;
use super::state::{State, Step};
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;

/// σ starts where the worst row gets this multiple of the gradient's size as its multiplier.
const FIRST_PRICE: f64 = 10.0;
/// The least size that the scaled gradient is taken to have.
const LEAST_GRADIENT: f64 = 1e-2;
/// The range of the first σ, and the least σ of all.
const FIRST_SIGMAS: (f64, f64) = (1e-8, 1e2);
const LEAST_SIGMA: f64 = 1e-20;
/// μ starts at no less than this share of the price of a row's mean violation.
const FIRST_BARRIER: f64 = 1e-2;
/// No inequality's multiplier starts above this many times the price.
const LARGEST_MULTIPLIER: f64 = 1e3;
/// The merit function is near its minimum once a stepsize of at least the first of these promises
/// less than the second, as a share of the penalty term.
const SETTLED: (f64, f64) = (0.5, 0.1);
/// ȳ and σ are reconsidered after so many steps in any case.
const MOST_STEPS: u32 = 30;
/// ȳ moves to y if the violation has fallen to this share.
const USEFUL_SHARE: f64 = 0.9;
/// σ falls by this factor unless the violation has fallen to this share.
const TIGHTENING: f64 = 10.0;
const FAST_SHARE: f64 = 0.25;
/// Where the violation is a small share of the residual, a smaller σ would only narrow the valley
/// that the steps follow. Below the first share σ stays until they settle. Below the second it stays
/// even then, and grows if they do not.
const MINOR_VIOLATIONS: (f64, f64) = (0.03, 1e-3);
/// The rows are inconsistent if so many falls of σ in a row each leave this share of the violation.
const BLOCKED: (u32, f64) = (8, 0.99);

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
        let price = FIRST_PRICE * gradient_size.max(LEAST_GRADIENT * state.unit);
        *self =
            Self { last_violation: state.violation(&at.rows, &state.slacks), ..Self::default() };
        self.set(state, (state.unit * worst / price).max(FIRST_SIGMAS.0).min(FIRST_SIGMAS.1));
        state.anchors.fill(0.0);
        state.multipliers.fill(0.0);
        let mean = (self.last_violation / state.general as f64).min(1.0);
        state.barrier = state.barrier.min(price).max(FIRST_BARRIER * price * mean);
        for row in state.inequalities() {
            if let Some(weight) = state.weights.get(row) {
                state.slacks[row] = state.slacks[row].max(state.barrier / (price * weight));
            }
            state.multipliers[row] =
                (state.barrier / state.slacks[row]).min(LARGEST_MULTIPLIER * price);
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
        let price = |row: usize| {
            state.anchors[row] + (at.rows[row] + state.slacks[row]) / state.relaxations[row]
        };
        (0..state.general).map(|row| price(row) * step.rows[row]).sum()
    }

    /// Takes the step that led to the `current` iterate. Once little is left to gain, it moves ȳ or
    /// lowers σ (Nocedal and Wright, Algorithm 17.4).
    pub fn update(
        &mut self,
        state: &mut State,
        current: &Iterate,
        step: &Accepted,
        residual: f64,
    ) -> Result<(), Halt> {
        let rows = &current.point.rows;
        let squares = (0..state.general)
            .map(|row| (rows[row] + state.slacks[row]).powi(2) / state.relaxations[row]);
        let is_settled = step.alpha >= SETTLED.0 && -step.slope <= SETTLED.1 * squares.sum::<f64>();
        self.steps += 1;
        if !is_settled && self.steps < MOST_STEPS {
            return Ok(());
        }
        let violation = state.violation(rows, &state.slacks);
        let share = violation / std::mem::replace(&mut self.last_violation, violation);
        self.steps = 0;
        self.failures =
            if share > BLOCKED.1 && current.is_infeasible() { self.failures + 1 } else { 0 };
        if share <= USEFUL_SHARE {
            state.anchors.copy_from_slice(&state.multipliers[..state.general]);
        }
        let of_residual = current.feasibility.norm(|row| rows[row]) / residual;
        let is_slow = if is_settled {
            share > FAST_SHARE && of_residual >= MINOR_VIOLATIONS.1
        } else {
            share > USEFUL_SHARE && of_residual >= MINOR_VIOLATIONS.0
        };
        if is_slow {
            self.set(state, (self.sigma / TIGHTENING).max(LEAST_SIGMA));
        } else if !is_settled && of_residual < MINOR_VIOLATIONS.1 {
            self.set(state, (self.sigma * TIGHTENING).min(FIRST_SIGMAS.1));
        }
        if self.failures < BLOCKED.0 { Ok(()) } else { Err(Halt::Blocked) }
    }
}
