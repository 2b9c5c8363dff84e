//! How much the objective changes along a step, from whichever samples tell it more cheaply.

use stosqp_core::problem::{Batch, Point};
use stosqp_linalg::{dot, norm};

use super::NOISE_ERRORS;
use super::hessian::Hessian;
use super::quantity::Quantity;
use super::source::Source;
use crate::standard_form::Problem;

/// The standard error that is asked for, as a share of the predicted decrease.
pub(super) const ERROR_SHARE: f64 = 0.1;
/// The relative error of an exact value.
const ROUNDING: f64 = 1e-14;
/// Values are used if they take at most this many times the samples of the present gradient.
pub(super) const VALUES_PER_GRADIENT: f64 = 10.0;
/// Nor may values take more than this share of the samples of the finest gradient.
const VALUE_SHARE: f64 = 0.1;
/// The fewest and the most samples of the trial point's gradient, as shares of the iterate's.
/// It becomes the next iterate's, so with too few the accuracy that was reached would be lost.
const TRIAL_SHARES: (f64, f64) = (0.02, 0.2);
/// Values whose error is more than this many times what was asked for give way to the trapezoid.
const ERROR_SLACK: f64 = 3.0;
/// On a cubic, the trapezoid rule errs by the unexplained change of slope over this.
const TRAPEZOID_DIVISOR: f64 = 6.0;

/// An estimate of f(trial) − f(here).
pub(crate) struct Change {
    pub mean: f64,
    /// Its standard error.
    pub error: f64,
    /// A bound on the trapezoid rule's own error. It counts against the step.
    pub truncation_error: f64,
    /// f(trial), if it is known exactly.
    pub value: Option<f64>,
}

/// The two ends of a step, and the decrease of the merit function that is predicted for it.
pub(crate) struct Comparison<'a> {
    pub here: &'a Point,
    pub trial: &'a Point,
    pub step: &'a [f64],
    pub predicted: f64,
}

/// What is known of the derivatives at the iterate.
pub(super) struct Derivatives<'a> {
    pub gradient: &'a mut Quantity,
    /// Nothing, under a quasi-Newton method.
    pub hessian: Option<&'a mut Hessian>,
    /// The samples of the most accurate gradient that the norm test asks for at present.
    pub finest_samples: f64,
}

pub(super) struct ChangeEstimator {
    values: Source,
    /// The objective at the iterate, if it is known exactly.
    pub value: Option<f64>,
    /// An estimate of the objective at the last trial point, perhaps from one sample.
    pub trial_value: f64,
}

impl ChangeEstimator {
    pub fn new(values: Source) -> Self {
        Self { values, value: None, trial_value: 0.0 }
    }

    /// Estimates the change, or gives nothing if the objective is undefined at the trial point.
    pub fn estimate(
        &mut self,
        problem: &mut Problem,
        known: &mut Derivatives,
        ends: &Comparison,
    ) -> Option<Change> {
        known.gradient.trial.clear();
        let wanted = ERROR_SHARE * ends.predicted;
        // The variances of the two ends add up.
        let size = 2.0 * self.values.needed(wanted);
        let mut affordable = VALUES_PER_GRADIENT * known.gradient.cost();
        if known.gradient.here.count.is_finite() {
            affordable = affordable.min(VALUE_SHARE * known.finest_samples);
        }
        affordable = affordable.min(self.values.budget.allowance().max(1.0));
        if size.min(self.values.exact_from) <= affordable && self.values.can_give(size) {
            let change = self.change_of_values(problem, known, ends, size)?;
            if change.error <= ERROR_SLACK * wanted {
                return Some(change);
            }
            return Some(Change { value: change.value, ..self.trapezoid(problem, known, ends)? });
        }
        // A gradient can be finite where the value is not, as that of a logarithm is.
        self.trial_value = problem.value(ends.trial, Batch::fresh(1.0)).0;
        self.trial_value.is_finite().then(|| self.trapezoid(problem, known, ends))?
    }

    fn change_of_values(
        &mut self,
        problem: &mut Problem,
        known: &mut Derivatives,
        ends: &Comparison,
        size: f64,
    ) -> Option<Change> {
        let batch = self.values.batch(problem, size);
        let (there, mut variance) = draw_value(problem, &mut self.values, ends.trial, batch);
        if !there.is_finite() {
            return None;
        }
        self.trial_value = there;
        let value = (variance == 0.0).then_some(there);
        let here = self.value.filter(|_| variance == 0.0).unwrap_or_else(|| {
            let (here, own) = draw_value(problem, &mut self.values, ends.here, batch.paired());
            variance += own;
            self.value = (own == 0.0).then_some(here);
            here
        });
        // Terms that cancel in the value leave their rounding errors in it.
        let x = &ends.here.x;
        let size = |slopes: &[f64]| x.iter().zip(slopes).map(|(x, g)| (x * g).abs()).sum::<f64>();
        let curved = known.hessian.as_mut().map_or(0.0, |hessian| size(hessian.times(x)));
        let terms = size(&known.gradient.here.mean) + curved;
        let error = variance.sqrt() + ROUNDING * (here.abs() + terms);
        Some(Change { mean: there - here, error, truncation_error: 0.0, value })
    }

    /// ½(ḡ(here) + ḡ(trial))ᵀstep. Near a solution it takes σ²/R² samples where values take σ²/R⁴.
    fn trapezoid(
        &mut self,
        problem: &mut Problem,
        known: &mut Derivatives,
        ends: &Comparison,
    ) -> Option<Change> {
        let length = norm(ends.step);
        // The rule halves the error of the slope at each end.
        let size = known.gradient.source.needed(2.0 * ERROR_SHARE * ends.predicted / length);
        let base = known.gradient.here.count.min(known.finest_samples);
        let allowance = known.gradient.source.budget.allowance();
        let size = size.min(TRIAL_SHARES.1 * base).min(allowance).max(TRIAL_SHARES.0 * base);
        let size = if known.gradient.here.count.is_finite() { size } else { known.gradient.cost() };
        if !known.gradient.draw_trial(problem, ends.trial, size) {
            return None;
        }
        let here = dot(&known.gradient.here.mean, ends.step);
        let there = dot(&known.gradient.trial.mean, ends.step);
        let spread =
            length * known.gradient.here.entry_error().hypot(known.gradient.trial.entry_error());
        // The rule is exact for a quadratic, so what the Hessian does not explain bounds its error.
        // Without one, the curvature is taken to change by as much as the variables do.
        let (mismatch, noise) = match &mut known.hessian {
            Some(hessian) => (
                there - here - hessian.curvature(ends.step),
                spread + hessian.variance.sqrt() * length * length,
            ),
            None => ((there - here) * (length / norm(&ends.here.x).max(1.0)).min(1.0), spread),
        };
        let truncation_error = (mismatch.abs() - NOISE_ERRORS * noise).max(0.0) / TRAPEZOID_DIVISOR;
        Some(Change {
            mean: 0.5 * (here + there),
            error: 0.5 * spread,
            truncation_error,
            value: None,
        })
    }
}

/// Estimates the objective, and gives the variance of that estimate beside it.
fn draw_value(problem: &mut Problem, values: &mut Source, at: &Point, batch: Batch) -> (f64, f64) {
    let mut value = f64::NAN;
    let drawn = values.draw(problem, batch, |problem, batch| {
        let accuracy;
        (value, accuracy) = problem.value(at, batch);
        accuracy
    });
    (value, drawn.variance)
}
