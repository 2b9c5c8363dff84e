//! How much the objective changes along a step, from whichever samples tell it more cheaply.

use stosqp_core::problem::{Batch, Point};
use stosqp_linalg::{dot, norm};

use super::hessian::SampledHessian;
use super::sampler::Sampler;
use super::secant::Segment;
use super::vector::SampledVector;
use crate::adap_qp::constants::NOISE_ERRORS;
use crate::adap_qp::constants::sampling::*;
use crate::standard_form::Problem;

/// An estimate of f(trial) − f(here).
pub(crate) struct Change {
    pub mean: f64,
    /// Its standard error.
    pub error: f64,
    /// A bound on the trapezoid rule's own error. It counts against the step.
    pub truncation_error: f64,
}

/// What is known at the iterate.
pub(super) struct Derivatives<'a> {
    pub gradient: &'a mut SampledVector,
    /// Nothing, under a quasi-Newton method.
    pub hessian: Option<&'a mut SampledHessian>,
    /// The samples of the most accurate gradient that the norm test asks for at present.
    pub samples_at_floor: f64,
    /// The decrease of the merit function that is predicted for the step.
    pub predicted: f64,
}

pub(super) struct ChangeEstimator {
    values: Sampler,
    /// The objective at the iterate, if it is known exactly.
    pub value: Option<f64>,
    /// An estimate of the objective at the last trial point, perhaps from one sample.
    pub trial_value: f64,
    /// Whether that estimate is exact.
    pub is_trial_exact: bool,
}

impl ChangeEstimator {
    pub fn new(values: Sampler) -> Self {
        Self { values, value: None, trial_value: 0.0, is_trial_exact: false }
    }

    /// Estimates the change, or gives nothing if the objective is undefined at the trial point.
    pub fn estimate(
        &mut self,
        problem: &mut Problem,
        known: &mut Derivatives,
        ends: &Segment,
    ) -> Option<Change> {
        known.gradient.trial.clear();
        self.is_trial_exact = false;
        let wanted = CHANGE_ACCURACY * known.predicted;
        // The variances of the two ends add up.
        let size = 2.0 * self.values.needed(wanted);
        let mut affordable = VALUES_PER_GRADIENT * known.gradient.cost();
        if known.gradient.here.count.is_finite() {
            affordable = affordable.min(STEP_BATCH_SHARE * known.samples_at_floor);
        }
        affordable = affordable.min(self.values.budget.allowance().max(1.0));
        if size.min(self.values.exact_from) <= affordable && self.values.can_give(size) {
            let change = self.change_of_values(problem, known, ends, size)?;
            let is_accurate = change.error <= VALUE_ERROR_SLACK * wanted;
            return if is_accurate { Some(change) } else { self.trapezoid(problem, known, ends) };
        }
        // A gradient can be finite where the value is not, as that of a logarithm is.
        self.trial_value = problem.value(ends.trial, Batch::fresh(1.0)).0;
        self.trial_value.is_finite().then(|| self.trapezoid(problem, known, ends))?
    }

    fn change_of_values(
        &mut self,
        problem: &mut Problem,
        known: &mut Derivatives,
        ends: &Segment,
        size: f64,
    ) -> Option<Change> {
        let batch = self.values.batch(problem, size);
        let (there, mut variance) = draw_value(problem, &mut self.values, ends.trial, batch);
        if !there.is_finite() {
            return None;
        }
        (self.trial_value, self.is_trial_exact) = (there, variance == 0.0);
        let here = self.value.filter(|_| variance == 0.0).unwrap_or_else(|| {
            let (here, own) = draw_value(problem, &mut self.values, ends.here, batch.paired());
            variance += own;
            self.value = (own == 0.0).then_some(here);
            here
        });
        // Terms that cancel in f leave their rounding errors in it. Their size is estimated as
        // Σ |xⱼgⱼ| + Σ |xⱼ(Hx)ⱼ|.
        let x = &ends.here.x;
        let size = |slopes: &[f64]| x.iter().zip(slopes).map(|(x, g)| (x * g).abs()).sum::<f64>();
        let curved = known.hessian.as_mut().map_or(0.0, |hessian| size(hessian.times(x)));
        let terms = size(&known.gradient.here.mean) + curved;
        let error = variance.sqrt() + OBJECTIVE_ROUNDING * (here.abs() + terms);
        Some(Change { mean: there - here, error, truncation_error: 0.0 })
    }

    /// ½(ḡ(here) + ḡ(trial))ᵀstep. Near a solution it takes σ²/R² samples where values take σ²/R⁴.
    fn trapezoid(
        &mut self,
        problem: &mut Problem,
        known: &mut Derivatives,
        ends: &Segment,
    ) -> Option<Change> {
        let (length, count) = (norm(ends.vector), known.gradient.here.count);
        let share = TRIAL_SHARE * count.min(known.samples_at_floor);
        let size = if count.is_finite() { share } else { known.gradient.cost() };
        if !known.gradient.draw_trial(problem, ends.trial, size) {
            return None;
        }
        let here = dot(&known.gradient.here.mean, ends.vector);
        let there = dot(&known.gradient.trial.mean, ends.vector);
        let spread =
            length * known.gradient.here.entry_error().hypot(known.gradient.trial.entry_error());
        // The rule is exact for a quadratic, so what the Hessian does not explain bounds its error.
        // Without one, the curvature is taken to change by as much as the variables do.
        let (mismatch, noise) = match &mut known.hessian {
            Some(hessian) => (
                there - here - dot(ends.vector, hessian.times(ends.vector)),
                spread + hessian.variance.sqrt() * length * length,
            ),
            None => ((there - here) * (length / norm(&ends.here.x).max(1.0)).min(1.0), spread),
        };
        // On a cubic, the rule errs by a sixth of that.
        let truncation_error = (mismatch.abs() - NOISE_ERRORS * noise).max(0.0) / 6.0;
        Some(Change { mean: 0.5 * (here + there), error: 0.5 * spread, truncation_error })
    }
}

/// Estimates the objective, and gives the variance of that estimate beside it.
fn draw_value(problem: &mut Problem, values: &mut Sampler, at: &Point, batch: Batch) -> (f64, f64) {
    let mut value = f64::NAN;
    let drawn = values.draw(problem, batch, |problem| {
        let accuracy;
        (value, accuracy) = problem.value(at, batch);
        accuracy
    });
    (value, drawn.variance)
}
