//! How much the objective changes along a step, from whichever samples tell it more cheaply.

use super::estimates::Estimates;
use super::qp::vector::dot;
use crate::form::Point;
use crate::sampler::Sampler;

/// The standard error that is asked for, as a share of the predicted decrease.
const ERROR_SHARE: f64 = 0.1;
/// The relative error of an exact value.
const ROUNDING: f64 = 1e-14;
/// Values are used if they take at most this many times the samples of the present gradient.
const VALUES_PER_GRADIENT: f64 = 10.0;
/// Nor may values take more than this share of the samples of the finest gradient.
const VALUE_SHARE: f64 = 0.1;
/// The fewest and the most samples of the trial point's gradient, as shares of the iterate's.
/// It becomes the next iterate's, so with too few the accuracy that was reached would be lost.
const TRIAL_SHARES: (f64, f64) = (0.02, 0.2);

/// An estimate of f(trial) − f(here).
pub(super) struct Change {
    pub mean: f64,
    /// Its standard error.
    pub error: f64,
    /// What may be wrong with it beyond that. It counts against the step.
    pub doubt: f64,
    /// f(trial), if it is known exactly.
    pub value: Option<f64>,
}

/// The two ends of a step, and the decrease of the merit function that is predicted for it.
pub(super) struct Comparison<'a> {
    pub here: &'a Point,
    pub trial: &'a Point,
    pub step: &'a [f64],
    pub predicted: f64,
}

impl Estimates {
    /// Estimates the change, or gives nothing if the objective is undefined at the trial point.
    pub fn change(&mut self, sampler: &mut Sampler, ends: &Comparison) -> Option<Change> {
        self.trial_gradient.clear();
        let wanted = ERROR_SHARE * ends.predicted;
        let size = 2.0 * self.values.needed(wanted);
        let mut affordable = VALUES_PER_GRADIENT * self.gradient.cost(&self.gradients);
        if self.gradient.count.is_finite() {
            affordable = affordable.min(VALUE_SHARE * self.finest_samples());
        }
        if size.min(self.values.exact_from) <= affordable && self.values.can_give(size) {
            let change = self.change_of_values(sampler, ends, size)?;
            if change.error <= 3.0 * wanted {
                return Some(change);
            }
            return Some(Change { value: change.value, ..self.trapezoid(sampler, ends)? });
        }
        // A gradient can be finite where the value is not, as that of a logarithm is.
        let (probe, _) = sampler.value(ends.trial, crate::Batch::fresh(1.0));
        probe.is_finite().then(|| self.trapezoid(sampler, ends))?
    }

    fn change_of_values(
        &mut self,
        sampler: &mut Sampler,
        ends: &Comparison,
        size: f64,
    ) -> Option<Change> {
        let batch = self.values.batch(size);
        let (there, accuracy) = sampler.value(ends.trial, batch);
        if !there.is_finite() {
            return None;
        }
        let mut variance = self.values.record(batch, accuracy);
        let value = (variance == 0.0).then_some(there);
        let here = self.value.filter(|_| variance == 0.0).unwrap_or_else(|| {
            let (here, accuracy) = sampler.value(ends.here, batch.paired());
            let own = self.values.record(batch, accuracy);
            variance += own;
            self.value = (own == 0.0).then_some(here);
            here
        });
        // Terms that cancel in the value leave their rounding errors in it.
        self.curvature(&ends.here.x);
        let terms = ends.here.x.iter().zip(&self.gradient.mean).zip(&self.scratch);
        let terms: f64 = terms.map(|((x, g), h)| x.abs() * (g.abs() + h.abs())).sum();
        let error = variance.sqrt() + ROUNDING * (here.abs() + terms);
        Some(Change { mean: there - here, error, doubt: 0.0, value })
    }

    /// ½(ḡ(here) + ḡ(trial))ᵀstep. Near a solution it takes σ²/R² samples where values take σ²/R⁴.
    fn trapezoid(&mut self, sampler: &mut Sampler, ends: &Comparison) -> Option<Change> {
        let length = dot(ends.step, ends.step).sqrt();
        let size = self.gradients.needed(2.0 * ERROR_SHARE * ends.predicted / length);
        let base = self.gradient.count.min(self.finest_samples());
        let size = size.min(TRIAL_SHARES.1 * base).max(TRIAL_SHARES.0 * base);
        let size = if self.gradient.count.is_finite() {
            size
        } else {
            self.gradient.cost(&self.gradients)
        };
        if !self.trial_gradient.draw(sampler, &mut self.gradients, ends.trial, size) {
            return None;
        }
        let here = dot(&self.gradient.mean, ends.step);
        let there = dot(&self.trial_gradient.mean, ends.step);
        let spread = length * self.gradient.entry_error().hypot(self.trial_gradient.entry_error());
        // The rule is exact for a quadratic, so what the Hessian does not explain bounds its error.
        let surprise = (there - here - self.curvature(ends.step)).abs();
        let explained = 3.0 * (spread + self.hessian_variance.sqrt() * length * length);
        let doubt = (surprise - explained).max(0.0) / 6.0;
        Some(Change { mean: 0.5 * (here + there), error: 0.5 * spread, doubt, value: None })
    }

    /// Makes sure that the trial point has a gradient, and tells whether it is finite.
    pub fn complete_trial(&mut self, sampler: &mut Sampler, trial: &Point) -> bool {
        let size = 0.1 * self.gradient.cost(&self.gradients);
        self.trial_gradient.count > 0.0
            || self.trial_gradient.draw(sampler, &mut self.gradients, trial, size)
    }
}
