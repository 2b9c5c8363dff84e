//! The backtracking line search along a Newton step, with second-order corrections.

use stosqp_core::problem::Point;
use stosqp_core::referee::Context;
use stosqp_linalg::{add_scaled, long_dot};

use super::filter::{Filter, FilterStep};
use super::newton::Newton;
use super::relaxation::Relaxation;
use super::state::{State, Step, longest_step};
use crate::adap_qp::bounds::Bounds;
use crate::adap_qp::constants::interior::*;
use crate::adap_qp::constants::{
    ACCEPTANCE_ERRORS, BACKTRACK, CORRECTION_SHARE, FRACTION_TO_BOUNDARY, ROW_ROUNDING,
    SHORTEST_STEP, VIOLATION_GROWTH,
};
use crate::adap_qp::iterate::{relative_length, size_of_terms};
use crate::adap_qp::sampling::Estimates;
use crate::adap_qp::stepper::Accepted;
use crate::standard_form::{Problem, is_sampled};

/// A step that was accepted.
pub(super) struct AcceptedStep {
    pub alpha: f64,
    pub dual_alpha: f64,
    /// α over the stepsize that the slacks allowed.
    pub cut: f64,
    /// The length of the whole direction.
    pub length: f64,
    /// The merit function's derivative along it.
    pub slope: f64,
    pub accepted: Accepted,
}

/// The line that is searched: an iterate, and a step from it.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub at: &'a Point,
    pub state: &'a State,
    pub relaxation: &'a Relaxation,
    pub step: &'a Step,
}

impl Line<'_> {
    /// The derivative of the merit function along the step, where the objective has this `gradient`.
    pub fn slope(&self, gradient: &[f64]) -> f64 {
        let Self { at, state, relaxation, step } = *self;
        let barrier: f64 =
            state.inequalities().map(|row| step.slacks[row] / state.slacks[row]).sum();
        let own = long_dot(gradient, &step.x) - state.barrier * barrier;
        if relaxation.is_on() { own + Relaxation::slope(state, at, step) } else { own }
    }
}

/// The values at the start of the line, against which each trial point is tested.
struct Reference {
    slope: f64,
    /// θ at the start, and what rounding and noise may make of a θ that is zero.
    violation: f64,
    violation_error: f64,
    /// What rounding in the rows may add to the merit function.
    merit_error: f64,
    /// The sum of the sampled rows' multipliers.
    sampled_multipliers: f64,
}

impl Reference {
    fn new(problem: &Problem, line: Line, estimates: &Estimates) -> Self {
        let (Line { at, state, .. }, layout) = (line, problem.layout());
        let (mut violation_error, mut merit_error, mut sampled_multipliers, mut sampled_squares) =
            (0.0, 0.0, 0.0, 0.0);
        for (row, (weight, y)) in state.weights.iter().zip(&state.multipliers).enumerate() {
            let rounding = ROW_ROUNDING * (size_of_terms(layout, at, row) + state.slacks[row]);
            violation_error += weight * rounding;
            merit_error += y.abs() * rounding;
            if estimates.has_sampled_rows() && is_sampled(problem.context, row) {
                sampled_multipliers += y.abs();
                sampled_squares += weight * weight;
            }
        }
        Self {
            slope: line.slope(estimates.gradient()),
            violation: state.violation(&at.rows, &state.slacks),
            violation_error: violation_error + f64::sqrt(sampled_squares) * estimates.tolerance(),
            merit_error,
            sampled_multipliers,
        }
    }
}

/// A point with its slacks.
#[derive(Clone)]
pub(super) struct PrimalPoint {
    pub point: Point,
    pub slacks: Vec<f64>,
}

impl PrimalPoint {
    /// Goes to the variables and slacks of `from`, plus `alpha` times a `step`.
    fn go(&mut self, from: (&[f64], &[f64]), alpha: f64, step: &Step, bounds: &Bounds) {
        bounds.step(from.0, alpha, &step.x, &mut self.point.x);
        self.slacks.copy_from_slice(from.1);
        add_scaled(&mut self.slacks, alpha, &step.slacks);
    }

    /// Evaluates the rows, and tells whether they are finite.
    fn evaluate(&mut self, problem: &mut Problem, estimates: &mut Estimates, line: Line) -> bool {
        let is_defined = estimates.evaluate_rows(problem, line.at, &mut self.point);
        // A slack that grows to fit its row lowers both the violation and the barrier term.
        for row in line.state.equalities..line.state.general {
            let fitting =
                -self.point.rows[row] - line.state.relaxations[row] * line.state.anchors[row];
            self.slacks[row] = self.slacks[row].max(fitting);
        }
        is_defined
    }

    /// What a general row's h + s falls short of `expected` by.
    fn shortfall(&self, expected: &[f64], row: usize) -> f64 {
        expected[row] - self.point.rows[row] - self.slacks[row]
    }
}

pub(super) struct LineSearch {
    pub filter: Filter,
    most_corrections: u64,
    bounds: Bounds,
    pub trial: PrimalPoint,
    corrected: PrimalPoint,
    correction: Step,
    /// What each general row's h + s should be at the trial point.
    expected: Vec<f64>,
}

impl LineSearch {
    pub fn new(most_corrections: u64, context: &Context<'_>, step: &Step) -> Self {
        let point = context.layout().start(context.statement());
        let primal = PrimalPoint { point, slacks: step.slacks.clone() };
        Self {
            filter: Filter::default(),
            most_corrections,
            bounds: Bounds::new(context),
            trial: primal.clone(),
            corrected: primal,
            correction: step.clone(),
            expected: step.rows.clone(),
        }
    }

    /// Tries ever shorter steps, until one leaves an acceptable `trial` point.
    pub fn run(
        &mut self,
        problem: &mut Problem,
        line: Line,
        newton: &mut Newton,
        estimates: &mut Estimates,
    ) -> Option<AcceptedStep> {
        let Line { at, state, step, .. } = line;
        let fraction = (1.0 - state.barrier / state.unit)
            .clamp(FRACTION_TO_BOUNDARY, 1.0 - LEAST_BOUNDARY_SHARE);
        let (longest, dual_alpha) = state.longest_steps(step, fraction);
        let (length, reference) =
            (relative_length(&step.x, &at.x), Reference::new(problem, line, estimates));
        let mut alpha = longest;
        for tries in 0..MOST_STEPSIZES {
            problem.context.proceed().ok()?;
            estimates.begin_trial(alpha * reference.slope.abs(), reference.sampled_multipliers);
            self.trial.go((&at.x, &state.slacks), alpha, step, &self.bounds);
            if self.trial.evaluate(problem, estimates, line) {
                let is_tiny = length < SHORTEST_STEP;
                let mut verdict = self.test(problem, estimates, line, &reference, alpha, is_tiny);
                if verdict.is_none()
                    && tries < CORRECTED_STEPSIZES
                    && self.correct(problem, estimates, line, newton, &reference, alpha)
                {
                    verdict = self.test(problem, estimates, line, &reference, alpha, is_tiny);
                }
                if let Some(accepted) = verdict {
                    let (cut, slope) = (alpha / longest, reference.slope);
                    return Some(AcceptedStep { alpha, dual_alpha, cut, length, slope, accepted });
                }
            }
            alpha *= if tries < HALVINGS { BACKTRACK } else { BACKTRACK * BACKTRACK };
        }
        None
    }

    /// Tests the trial point. If it passes or `is_tiny`, this evaluates the derivatives there.
    fn test(
        &mut self,
        problem: &mut Problem,
        estimates: &mut Estimates,
        line: Line,
        reference: &Reference,
        alpha: f64,
        is_tiny: bool,
    ) -> Option<Accepted> {
        let (Line { at, state, relaxation, .. }, PrimalPoint { point, slacks }) =
            (line, &mut self.trial);
        let (slope, before) = (reference.slope, reference.violation);
        let after = state.violation(&point.rows, slacks);
        if after.is_nan() || after > (VIOLATION_GROWTH * before).max(state.general as f64) {
            return None;
        }
        let predicted = alpha * slope.abs();
        let objective = estimates.objective_change(problem, at, point, predicted)?;
        let error =
            objective.error.hypot(reference.sampled_multipliers * estimates.row_change_error());
        let allowance = ACCEPTANCE_ERRORS * error + reference.merit_error;
        let barrier = log_ratio(&slacks[state.inequalities()], &state.slacks[state.inequalities()]);
        let change =
            objective.mean + objective.truncation_error - state.barrier * barrier - allowance;
        let passes = if relaxation.is_on() {
            change + Relaxation::change(state, at, &point.rows, slacks)
                <= ARMIJO_SHARE * alpha * slope.min(0.0)
        } else {
            let (slope, change) = (slope / state.unit, change / state.unit);
            self.filter.accepts(&FilterStep {
                alpha,
                slope,
                before,
                after,
                error: reference.violation_error,
                change,
            })
        };
        ((passes || is_tiny) && estimates.complete_trial(problem, point)).then_some(Accepted {
            objective_change: objective.mean,
            reliable: predicted > allowance,
        })
    }

    /// Brings the rows at the trial point back towards their linearised values, with the factors at
    /// hand and no samples of the objective. Tells whether it has moved the point.
    fn correct(
        &mut self,
        problem: &mut Problem,
        estimates: &mut Estimates,
        line: Line,
        newton: &mut Newton,
        reference: &Reference,
        alpha: f64,
    ) -> bool {
        let (Line { at, state, step, .. }, rows) = (line, line.state.inequalities());
        let Self { trial, corrected, correction, expected, bounds, .. } = self;
        for (row, expected) in expected.iter_mut().enumerate() {
            *expected = at.rows[row] + state.slacks[row] + alpha * step.rows[row];
        }
        let total = |primal: &PrimalPoint, expected: &[f64]| -> f64 {
            state
                .weights
                .iter()
                .enumerate()
                .map(|(row, weight)| weight * primal.shortfall(expected, row).abs())
                .sum()
        };
        let enough = reference.violation_error + CORRECTION_SHARE * alpha * reference.violation;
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
                CORRECTION_FRACTION,
            );
            corrected.go((&trial.point.x, &trial.slacks), share, correction, bounds);
            if !corrected.evaluate(problem, estimates, line) {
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
