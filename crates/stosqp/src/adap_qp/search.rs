//! The line search: one trial point an iteration, corrected for the curvature of the constraints.

use super::AdapQp;
use super::change::{Change, Comparison};
use super::estimates::SHORT_STEP;
use super::qp::vector::{dot, largest};
use crate::Outcome;
use crate::form::{Layout, StandardForm};
use crate::method::Context;

/// How many standard errors a step is given the benefit of.
const BENEFIT: f64 = 2.0;
/// The shares of the predicted decrease from which the model counts as good, and as exact.
const GOOD_RATIO: f64 = 0.5;
const EXACT_RATIO: f64 = 0.9;
/// The radius grows no further.
const LARGEST_RADIUS: f64 = 10.0;
/// A step of this relative length is progress, whatever it does to the residual.
const STRIDE: f64 = 0.05;
/// The share of the predicted decrease that the constraints' curvature may cost uncorrected.
const CORRECTION_SHARE: f64 = 0.03;

impl AdapQp {
    /// Tries the stepsize α, and either moves or shortens it.
    pub(super) fn try_step(&mut self, context: &mut Context, alpha: f64) -> Outcome {
        self.alpha = Some(0.5 * alpha);
        let predicted = self.course.predicted(alpha);
        let Some((change, penalty_change)) = self.judge(context, alpha, predicted) else {
            return Outcome::Rejected;
        };
        let decrease = -(change.mean + change.doubt + penalty_change);
        let allowance = BENEFIT * change.error + self.merit.rounding(&self.model);
        let sufficient = decrease + allowance >= self.settings.accept_ratio * predicted;
        if !sufficient {
            // The minimum of the parabola through what is known.
            let linear = alpha * self.course.slope;
            let share = 0.5 * linear / (linear - decrease);
            self.alpha = Some(alpha * if share > 0.2 { share.min(0.5) } else { 0.2 });
            return Outcome::Rejected;
        }
        if !context.form.evaluate_jacobian(&mut self.trial)
            || !self.estimates.complete_trial(&mut context.sampler, &self.trial)
        {
            return Outcome::Rejected;
        }
        let reliable = predicted > allowance;
        if reliable && alpha * self.course.length > STRIDE && !self.course.elastic {
            self.attempts.note_stride();
        }
        let ratio = if predicted > 0.0 { (decrease + 0.5 * allowance) / predicted } else { 1.0 };
        self.adapt(alpha, (reliable || self.estimates.gradient.error() == 0.0).then_some(ratio));
        self.accept(alpha, change.value);
        if reliable { Outcome::Reliable } else { Outcome::Unreliable }
    }

    /// Builds the trial point, and gives the changes of the objective and of the penalty there.
    fn judge(
        &mut self,
        context: &mut Context,
        alpha: f64,
        predicted: f64,
    ) -> Option<(Change, f64)> {
        for ((trial, x), step) in self.trial.x.iter_mut().zip(&self.point.x).zip(&self.course.step)
        {
            *trial = x + alpha * step;
        }
        self.bounds.project(&mut self.trial.x);
        if !context.form.evaluate_rows(&mut self.trial) {
            return None;
        }
        let penalty = self.correct(&mut context.form, alpha, predicted);
        // Far from the constraints the penalties are no guide, so the violation may only double.
        let violation = self.merit.violation(|row| self.point.rows[row]);
        if self.merit.violation(|row| self.trial.rows[row]) > 1.0 + 2.0 * violation {
            return None;
        }
        for ((step, trial), x) in self.taken.iter_mut().zip(&self.trial.x).zip(&self.point.x) {
            *step = trial - x;
        }
        let ends =
            Comparison { here: &self.point, trial: &self.trial, step: &self.taken, predicted };
        let change = self.estimates.change(&mut context.sampler, &ends)?;
        Some((change, penalty - self.merit.penalty(|row| self.point.rows[row])))
    }

    /// Second-order corrections: moves the trial point until the working rows have the values
    /// that their linearisations promised. They need no samples. Gives the penalty there.
    fn correct(&mut self, form: &mut StandardForm, alpha: f64, predicted: f64) -> f64 {
        let Self { model, merit, course, point, trial, spare, .. } = self;
        let promised = |row: usize| point.rows[row] + alpha * course.row_changes[row];
        let good_enough = merit.penalty(promised) + CORRECTION_SHARE * predicted;
        let mut penalty = merit.penalty(|row| trial.rows[row]);
        for _ in 0..self.settings.corrections {
            if penalty <= good_enough {
                break;
            }
            let lengths = &model.lengths;
            let shift = model.qp.correction(|row| (promised(row) - trial.rows[row]) / lengths[row]);
            if largest(shift) > alpha * course.length {
                break;
            }
            for (j, x) in spare.x.iter_mut().enumerate() {
                *x = trial.x[j] + shift[j] * model.scales[j];
            }
            self.bounds.project(&mut spare.x);
            if !form.evaluate_rows(spare) {
                break;
            }
            let corrected = merit.penalty(|row| spare.rows[row]);
            if corrected >= penalty {
                break;
            }
            std::mem::swap(trial, spare);
            penalty = corrected;
        }
        penalty
    }

    /// Fits the radius and the damping to an accepted step. `ratio` is the actual over the
    /// predicted decrease, unless noise hides it.
    fn adapt(&mut self, alpha: f64, ratio: Option<f64>) {
        let length = alpha * self.course.length;
        let solution = self.model.qp.solution();
        let curvature = (self.course.slope / dot(solution, solution)).max(0.0);
        if self.backtracked {
            self.radius = (2.0 * length).max(0.1 * self.radius);
            // Towards the damping under which the step would have had the length that worked.
            self.damping = (self.damping + 0.1 * curvature) / alpha;
            return;
        }
        if self.estimates.is_starved() && length > 0.3 * SHORT_STEP {
            // Only steps that are short enough to pool their samples can get any closer.
            self.damping += 0.3 * curvature;
            return;
        }
        if ratio.is_some_and(|ratio| ratio > GOOD_RATIO) {
            self.radius = self.radius.max((3.0 * length).min(LARGEST_RADIUS));
        }
        self.damping /= match ratio {
            None => 2.0,
            Some(ratio) if alpha == 1.0 && ratio > EXACT_RATIO => 30.0,
            Some(ratio) if alpha == 1.0 && ratio > GOOD_RATIO => 3.0,
            Some(_) => 1.0,
        };
    }

    fn accept(&mut self, alpha: f64, value: Option<f64>) {
        self.estimates.advance(&self.taken, alpha * self.course.length, value);
        std::mem::swap(&mut self.point, &mut self.trial);
        self.alpha = None;
        for (y, new) in self.multipliers.iter_mut().zip(&self.course.multipliers) {
            *y = (1.0 - alpha) * *y + alpha * new;
        }
    }

    /// Estimates the residual at a new iterate. A feasible point where the objective is flat needs
    /// no multipliers, so they are dropped if that leaves a far smaller residual.
    pub(super) fn estimate_residual(&mut self, layout: &Layout) {
        let feasible = !self.is_violated();
        let Self { estimates, point, multipliers, .. } = self;
        estimates.residual = estimates.residual_at(layout, point, multipliers);
        let slope = dot(&estimates.gradient.mean, &estimates.gradient.mean).sqrt();
        if feasible && slope <= (3.0 * estimates.gradient.error()).min(0.3 * estimates.residual) {
            multipliers.fill(0.0);
            estimates.residual = estimates.residual_at(layout, point, multipliers);
        }
    }
}
