//! All that AdapQP knows of the objective, and the rules that size its batches.

use super::AdapQpSettings;
use super::gradient::Gradient;
use super::qp::Envelope;
use super::qp::vector::dot;
use super::source::Source;
use crate::Symmetric;
use crate::form::{Layout, Point};
use crate::method::Context;
use crate::sampler::Sampler;

/// The most batches that the norm test adds in one iteration.
const ROUNDS: usize = 4;
/// Samples outlast a step that is shorter than this, relative to the variables.
pub(super) const SHORT_STEP: f64 = 1e-2;
/// The factor on the gradient's samples in an iteration whose residual is mostly noise.
const GROWTH: f64 = 1.4;
/// The Hessian's batch as a share of the gradient's, when steps are short.
const HESSIAN_SHARE: f64 = 0.01;
/// The first floor of the norm test, in tolerances.
const FIRST_FLOOR: f64 = 2.0;
/// The floor to which steps that are lost in noise can bring it, in tolerances.
const LOWEST_FLOOR: f64 = 0.1;
/// The Hessian's batch for a long step, at most, as a share of the finest gradient's.
const LONG_STEP_SHARE: f64 = 0.03;

pub(super) struct Estimates {
    /// At the iterate.
    pub gradient: Gradient,
    /// At the trial point.
    pub trial_gradient: Gradient,
    /// The objective's Hessian at the iterate, without the entries that are lost in noise.
    pub hessian: Envelope,
    /// The variance of one of its entries.
    pub hessian_variance: f64,
    /// R̄.
    pub residual: f64,
    /// The value at the iterate, if it is known exactly.
    pub value: Option<f64>,
    pub values: Source,
    pub gradients: Source,
    hessians: Source,
    /// The norm test asks for no smaller error. It starts above the tolerance, and falls
    /// whenever noise is what holds the run back.
    floor: f64,
    /// The merit function's rate of decrease along the last step.
    rate: f64,
    theta: f64,
    /// Below this, only a residual that is all noise lowers the floor.
    lowest_floor: f64,
    sampled_hessian: Symmetric,
    pub scratch: Vec<f64>,
}

impl Estimates {
    pub fn new(settings: &AdapQpSettings, size: usize) -> Self {
        let source = || Source::new(settings.min_batch, settings.stopping.max_samples);
        Self {
            gradient: Gradient::new(size),
            trial_gradient: Gradient::new(size),
            hessian: Envelope::zeros(size),
            hessian_variance: 0.0,
            residual: f64::NAN,
            value: None,
            values: source(),
            gradients: source(),
            hessians: source(),
            floor: FIRST_FLOOR * settings.stopping.kkt_tolerance,
            lowest_floor: LOWEST_FLOOR * settings.stopping.kkt_tolerance,
            rate: f64::INFINITY,
            theta: settings.theta,
            sampled_hessian: Symmetric::zeros(size),
            scratch: vec![0.0; size],
        }
    }

    /// Drops what was known of the iterate, which has jumped.
    pub fn forget(&mut self) {
        self.gradient.clear();
        (self.value, self.rate, self.residual) = (None, f64::INFINITY, f64::NAN);
    }

    /// The samples so far, but for the few that only test whether a function is defined.
    pub fn spent(&self) -> f64 {
        self.values.spent + self.gradients.spent + self.hessians.spent
    }

    /// The samples of a gradient whose error has this length.
    pub fn gradient_samples(&self, error: f64) -> f64 {
        self.gradients.needed(error) * self.scratch.len() as f64
    }

    /// The samples of the most accurate gradient that the norm test asks for at present.
    pub fn finest_samples(&self) -> f64 {
        self.gradient_samples(self.floor)
    }

    /// The norm test: adds samples until the gradient's error is small beside the residual.
    /// Tells whether they were finite.
    pub fn sample_gradient(&mut self, context: &mut Context, at: &Point, y: &[f64]) -> bool {
        let Context { form, sampler, .. } = context;
        if self.gradient.count == 0.0 && !self.gradient.draw(sampler, &mut self.gradients, at, 1.0)
        {
            return false;
        }
        for round in 0..=ROUNDS {
            self.residual = self.residual_at(&form.layout, at, y);
            let wanted = (self.theta * self.residual.min(self.rate)).max(self.floor);
            if round == ROUNDS || self.gradient.error() <= 1.1 * wanted {
                break;
            }
            let count = self.gradient.count;
            let missing = (self.gradient_samples(wanted) - count).clamp(0.2 * count, 1e3 * count);
            if round > 1 && !self.gradients.can_give(missing) {
                break;
            } else if !self.gradient.draw(sampler, &mut self.gradients, at, missing) {
                return false;
            }
        }
        true
    }

    /// The estimated residual of the iterate with these multipliers.
    pub fn residual_at(&mut self, layout: &Layout, at: &Point, y: &[f64]) -> f64 {
        self.scratch.copy_from_slice(&self.gradient.mean);
        layout.residual(at, y, &mut self.scratch)
    }

    /// Whether the residual cannot be told from the gradient's error.
    pub fn is_noise_bound(&self) -> bool {
        self.residual <= 3.0 * self.gradient.error()
    }

    /// Whether noise hides the residual, and no batch of the oracle is large enough to change that.
    pub fn is_starved(&self) -> bool {
        self.is_noise_bound() && !self.gradients.can_give(self.gradient.count)
    }

    /// Notes the merit function's `rate` of decrease along a new step, per unit of its length.
    pub fn note_rate(&mut self, rate: f64) {
        self.rate = rate * (self.scratch.len() as f64).sqrt();
        let error = self.gradient.error();
        if error < 1.2 * self.floor
            && (self.is_noise_bound()
                || (self.rate <= 2.0 * error && self.floor > self.lowest_floor))
        {
            self.floor = self.floor.min(error.max(self.floor / 2.0)) / GROWTH.sqrt();
        }
    }

    /// Estimates the Hessian so that, over three times this `length`, it errs as the gradient does.
    pub fn sample_hessian(&mut self, sampler: &mut Sampler, at: &Point, length: f64) {
        let share = (3.0 * length).powi(2).clamp(HESSIAN_SHARE, 1e6);
        let size = if self.gradient.count.is_finite() {
            (share * self.gradient.count).min(
                (LONG_STEP_SHARE * self.finest_samples()).max(share.min(1.0) * self.gradient.count),
            )
        } else {
            // Beside an exact gradient, a noisy Hessian sets the rate of convergence.
            let needed = self.hessians.needed(self.theta * self.residual.clamp(1e-2, 1.0));
            needed.max(share.min(1.0) * self.gradient.cost(&self.gradients))
        };
        let batch = self.hessians.batch(size);
        let accuracy = sampler.hessian(at, batch, &mut self.sampled_hessian);
        self.hessian_variance = self.hessians.record(batch, accuracy);
        // The universal threshold: an entry that is all noise seldom passes it.
        let entries = self.sampled_hessian.lower();
        let spread = (2.0 * (entries.len() as f64).ln() + 6.0) * self.hessian_variance;
        let threshold = if spread.is_finite() { spread.sqrt() } else { 0.0 };
        self.hessian.clear();
        for i in 0..self.scratch.len() {
            for (j, &entry) in entries[i * (i + 1) / 2..][..=i].iter().enumerate() {
                if entry.abs() > threshold && entry.is_finite() {
                    self.hessian.add(i, j, entry);
                }
            }
        }
    }

    /// Writes the Hessian times `step` to the scratch, and gives the curvature along the step.
    pub fn curvature(&mut self, step: &[f64]) -> f64 {
        self.scratch.fill(0.0);
        self.hessian.add_product(1.0, step, &mut self.scratch);
        dot(step, &self.scratch)
    }

    /// Makes the trial point's estimates the iterate's, after a `step` of this relative `length`.
    /// After a short step the old samples still count, moved along it by the Hessian.
    pub fn advance(&mut self, step: &[f64], length: f64, value: Option<f64>) {
        self.value = value;
        if self.trial_gradient.count.is_finite() && length < SHORT_STEP {
            self.curvature(step);
            let change = dot(&self.scratch, &self.scratch) / step.len().max(1) as f64;
            let unseen =
                if self.hessian_variance.is_finite() { self.hessian_variance } else { 0.0 };
            let drift = 10.0 * unseen * dot(step, step) + (0.1 + 100.0 * length).powi(2) * change;
            self.trial_gradient.absorb(&self.gradient, &self.scratch, drift);
        }
        std::mem::swap(&mut self.gradient, &mut self.trial_gradient);
    }
}
