//! The backtracking line search along a Newton step, with second-order corrections.

use stosqp_core::problem::Point;
use stosqp_linalg::{add_scaled, long_dot};

use super::filter::{ARMIJO_SHARE, Filter, Trial};
use super::newton::Newton;
use super::relaxation::Relaxation;
use super::state::{State, Step, longest_step, relative_length};
use crate::adap_qp::globalisation::Bounds;
use crate::adap_qp::sampling::{Change, Comparison, Estimates};
use crate::standard_form::{Problem, is_sampled};

/// A step uses at most the fraction 1 − μ of any slack or multiplier, within this range.
const FRACTIONS: (f64, f64) = (0.99, 1.0 - 1e-8);
/// No trial changes a variable by more than this many times its size.
const LONGEST_STEP: f64 = 1e3;
/// A step shorter than this, relative to the variables, is all rounding, and is taken untested.
const SHORTEST_STEP: f64 = 1e-13;
/// The stepsize is halved so often, and then quartered.
const HALVINGS: usize = 3;
/// The most stepsizes of one search. The last is some 1e-11 of the first.
const MOST_TRIES: usize = 20;
/// So many of them may be corrected.
const CORRECTED_TRIES: usize = 3;
/// A correction uses at most this fraction of a slack, and is dropped if that cuts it to this share.
const CORRECTION_LIMITS: (f64, f64) = (0.9, 0.1);
/// Corrections go on while each leaves less than this share of the rows' error.
const CORRECTION_RATE: f64 = 0.5;
/// They end once that error is within this share of the violation that the step should remove.
const CORRECTED_SHARE: f64 = 0.05;
/// A step gets the benefit of this many standard errors, so that noise seldom rejects a good one.
const ALLOWED_ERRORS: f64 = 2.0;
/// The error of a row's value, relative to the size of its terms.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A step that was accepted.
pub(super) struct Accepted {
    pub alpha: f64,
    pub dual_alpha: f64,
    /// The stepsize that the slacks allowed.
    pub longest: f64,
    /// The largest entry of the whole direction, relative to its variable.
    pub length: f64,
    /// The merit function's derivative along it.
    pub slope: f64,
    pub objective_change: f64,
    /// Whether the predicted decrease stands out from the noise.
    pub reliable: bool,
    /// The objective at the trial point, if it is known exactly.
    pub value: Option<f64>,
}

/// What a search starts from.
#[derive(Clone, Copy)]
pub(super) struct Start<'a> {
    pub at: &'a Point,
    pub state: &'a State,
    pub relaxation: &'a Relaxation,
    pub step: &'a Step,
}

impl Start<'_> {
    /// The derivative of the merit function along the step, where the objective has this `gradient`.
    pub fn slope(&self, gradient: &[f64]) -> f64 {
        let Self { at, state, relaxation, step } = *self;
        let barrier: f64 =
            state.inequalities().map(|row| step.slacks[row] / state.slacks[row]).sum();
        let own = long_dot(gradient, &step.x) - state.barrier * barrier;
        if relaxation.is_on() { own + Relaxation::slope(state, at, step) } else { own }
    }
}

/// What all the trials along one direction are measured by.
struct Yardstick {
    slope: f64,
    /// θ at the start, and what rounding and noise may make of a θ that is zero.
    violation: f64,
    violation_error: f64,
    /// What rounding in the rows may add to the merit function.
    merit_error: f64,
    /// The sum of the sampled rows' multipliers.
    sampled_price: f64,
}

impl Yardstick {
    fn new(problem: &Problem, start: Start, estimates: &Estimates) -> Self {
        let (Start { at, state, .. }, layout) = (start, problem.layout());
        let (mut violation_error, mut merit_error, mut sampled_price, mut sampled_squares) =
            (0.0, 0.0, 0.0, 0.0);
        for (row, (weight, y)) in state.weights.iter().zip(&state.multipliers).enumerate() {
            let entries =
                layout.pattern.columns(row).iter().zip(&at.jacobian[layout.pattern.span(row)]);
            let terms: f64 = entries.map(|(&j, entry)| (entry * at.x[j]).abs()).sum();
            let rounding = ROUNDING * (terms + layout.rows[row].bound.abs() + state.slacks[row]);
            violation_error += weight * rounding;
            merit_error += y.abs() * rounding;
            if estimates.has_sampled_rows() && is_sampled(problem.context, row) {
                sampled_price += y.abs();
                sampled_squares += weight * weight;
            }
        }
        Self {
            slope: start.slope(&estimates.gradient().mean),
            violation: state.violation(&at.rows, &state.slacks),
            violation_error: violation_error + f64::sqrt(sampled_squares) * estimates.tolerance(),
            merit_error,
            sampled_price,
        }
    }
}

/// A point with its slacks.
#[derive(Clone)]
pub(super) struct Place {
    pub point: Point,
    pub slacks: Vec<f64>,
}

impl Place {
    /// Goes to the variables and slacks of `from`, plus `alpha` times a `step`.
    fn go(&mut self, from: (&[f64], &[f64]), alpha: f64, step: &Step, bounds: &Bounds) {
        self.point.x.copy_from_slice(from.0);
        add_scaled(&mut self.point.x, alpha, &step.x);
        bounds.project(&mut self.point.x);
        self.slacks.copy_from_slice(from.1);
        add_scaled(&mut self.slacks, alpha, &step.slacks);
    }

    /// Evaluates the rows, and tells whether they are finite.
    fn evaluate(&mut self, problem: &mut Problem, estimates: &mut Estimates, start: Start) -> bool {
        let is_defined = estimates.evaluate_rows(problem, start.at, &mut self.point);
        // A slack that grows to fit its row lowers both the violation and the barrier term.
        for row in start.state.equalities..start.state.general {
            let fitting =
                -self.point.rows[row] - start.state.relaxations[row] * start.state.anchors[row];
            self.slacks[row] = self.slacks[row].max(fitting);
        }
        is_defined
    }

    /// What a general row's h + s falls short of `expected` by.
    fn shortfall(&self, expected: &[f64], row: usize) -> f64 {
        expected[row] - self.point.rows[row] - self.slacks[row]
    }
}

pub(super) struct Search {
    pub filter: Filter,
    most_corrections: u64,
    bounds: Bounds,
    pub trial: Place,
    /// The trial point less the iterate.
    pub change: Vec<f64>,
    corrected: Place,
    correction: Step,
    /// What each general row's h + s should be at the trial point.
    expected: Vec<f64>,
}

impl Search {
    pub fn new(most_corrections: u64, bounds: Bounds, start: &Point, step: &Step) -> Self {
        let place = Place { point: start.clone(), slacks: step.slacks.clone() };
        Self {
            filter: Filter::default(),
            most_corrections,
            bounds,
            trial: place.clone(),
            change: step.x.clone(),
            corrected: place,
            correction: step.clone(),
            expected: step.rows.clone(),
        }
    }

    /// Tries ever shorter steps, until one leaves an acceptable `trial` point.
    pub fn run(
        &mut self,
        problem: &mut Problem,
        start: Start,
        newton: &mut Newton,
        estimates: &mut Estimates,
    ) -> Option<Accepted> {
        let Start { at, state, step, .. } = start;
        let fraction = (1.0 - state.barrier / state.unit).max(FRACTIONS.0).min(FRACTIONS.1);
        let (longest, dual_alpha) = state.longest_steps(step, fraction);
        let (length, yardstick) =
            (relative_length(&step.x, &at.x), Yardstick::new(problem, start, estimates));
        let mut alpha = longest.min(LONGEST_STEP / length);
        for tries in 0..MOST_TRIES {
            problem.context.proceed().ok()?;
            estimates.begin_trial(alpha * yardstick.slope.abs(), yardstick.sampled_price);
            self.trial.go((&at.x, &state.slacks), alpha, step, &self.bounds);
            if self.trial.evaluate(problem, estimates, start) {
                let is_tiny = length < SHORTEST_STEP;
                let mut verdict = self.judge(problem, estimates, start, &yardstick, alpha, is_tiny);
                if verdict.is_none()
                    && tries < CORRECTED_TRIES
                    && self.correct(problem, estimates, start, newton, &yardstick, alpha)
                {
                    verdict = self.judge(problem, estimates, start, &yardstick, alpha, is_tiny);
                }
                if let Some((Change { mean: objective_change, value, .. }, reliable)) = verdict {
                    let slope = yardstick.slope;
                    return Some(Accepted {
                        alpha,
                        dual_alpha,
                        longest,
                        length,
                        slope,
                        objective_change,
                        reliable,
                        value,
                    });
                }
            }
            alpha /= if tries < HALVINGS { 2.0 } else { 4.0 };
        }
        None
    }

    /// Tests the trial point. If it passes or `is_tiny`, this evaluates the derivatives there, and
    /// gives the objective's change and whether the step is reliable.
    fn judge(
        &mut self,
        problem: &mut Problem,
        estimates: &mut Estimates,
        start: Start,
        yardstick: &Yardstick,
        alpha: f64,
        is_tiny: bool,
    ) -> Option<(Change, bool)> {
        let (Start { at, state, relaxation, .. }, Place { point, slacks }) =
            (start, &mut self.trial);
        let (slope, before) = (yardstick.slope, yardstick.violation);
        let after = state.violation(&point.rows, slacks);
        if !self.filter.admits(before, after, state.general) {
            return None;
        }
        for ((change, trial), x) in self.change.iter_mut().zip(&point.x).zip(&at.x) {
            *change = trial - x;
        }
        let predicted = alpha * slope.abs();
        let ends = Comparison { here: at, trial: point, step: &self.change, predicted };
        let objective = estimates.objective_change(problem, &ends)?;
        let error = objective.error.hypot(yardstick.sampled_price * estimates.row_change_error());
        let allowance = ALLOWED_ERRORS * error + yardstick.merit_error;
        let barrier = log_ratio(&slacks[state.inequalities()], &state.slacks[state.inequalities()]);
        let change =
            objective.mean + objective.truncation_error - state.barrier * barrier - allowance;
        let passes = if relaxation.is_on() {
            change + Relaxation::change(state, at, &point.rows, slacks)
                <= ARMIJO_SHARE * alpha * slope.min(0.0)
        } else {
            let (slope, change) = (slope / state.unit, change / state.unit);
            self.filter.accepts(&Trial {
                alpha,
                slope,
                before,
                after,
                error: yardstick.violation_error,
                change,
            })
        };
        ((passes || is_tiny) && estimates.complete_trial(problem, point))
            .then_some((objective, predicted > allowance))
    }

    /// Brings the rows at the trial point back towards their linearised values, with the factors at
    /// hand and no samples of the objective. Tells whether it has moved the point.
    fn correct(
        &mut self,
        problem: &mut Problem,
        estimates: &mut Estimates,
        start: Start,
        newton: &mut Newton,
        yardstick: &Yardstick,
        alpha: f64,
    ) -> bool {
        let (Start { at, state, step, .. }, rows) = (start, start.state.inequalities());
        let Self { trial, corrected, correction, expected, bounds, .. } = self;
        for (row, expected) in expected.iter_mut().enumerate() {
            *expected = at.rows[row] + state.slacks[row] + alpha * step.rows[row];
        }
        let total = |place: &Place, expected: &[f64]| -> f64 {
            state
                .weights
                .iter()
                .enumerate()
                .map(|(row, weight)| weight * place.shortfall(expected, row).abs())
                .sum()
        };
        let enough = yardstick.violation_error + CORRECTED_SHARE * alpha * yardstick.violation;
        let (mut error, mut moved) = (total(trial, expected), false);
        for _ in 0..self.most_corrections {
            if error <= enough
                || !newton.correct(state, |row| trial.shortfall(expected, row), correction)
            {
                break;
            }
            let share = longest_step(
                &trial.slacks[rows.clone()],
                &correction.slacks[rows.clone()],
                CORRECTION_LIMITS.0,
            );
            corrected.go((&trial.point.x, &trial.slacks), share, correction, bounds);
            if share < CORRECTION_LIMITS.1 || !corrected.evaluate(problem, estimates, start) {
                break;
            }
            // A relaxed row takes only a part of the correction.
            for (row, expected) in expected.iter_mut().enumerate() {
                *expected = trial.point.rows[row] + trial.slacks[row] + correction.rows[row];
            }
            let before = std::mem::replace(&mut error, total(corrected, expected));
            if error < before {
                std::mem::swap(trial, corrected);
                moved = true;
            }
            if error > CORRECTION_RATE * before {
                break;
            }
        }
        moved
    }
}

/// Σ ln(aᵢ/bᵢ), with one logarithm for several terms.
fn log_ratio(a: &[f64], b: &[f64]) -> f64 {
    let product = |(a, b): (&[f64], &[f64])| a.iter().zip(b).map(|(a, b)| a / b).product::<f64>();
    a.chunks(8).zip(b.chunks(8)).map(|pair| product(pair).ln()).sum()
}
