//! All that AdapQP knows of the objective, and the rules that size its batches.
//!
//! The `gradient` is sampled until it passes the `norm_test`, and the `hessian` to match it.
//! `change` compares the objective at two points. Each kind of sample has a `source`, which
//! learns what the oracle can give.

mod change;
mod gradient;
mod hessian;
mod norm_test;
mod source;

pub(super) use change::{Change, Comparison};

use super::AdapQpSettings;
use super::iterate::Iterate;
use crate::Batch;
use crate::Context;
use crate::form::{Layout, Point};
use crate::linalg::{Envelope, norm};
use crate::sampler::Sampler;
use change::{ChangeEstimator, Derivatives};
use gradient::Gradient;
use hessian::Hessian;
use norm_test::NormTest;
use source::Source;

/// Samples outlast a step that is shorter than this, relative to the variables.
pub(super) const SHORT_STEP: f64 = 1e-2;
/// A quantity within this many standard errors of zero cannot be told from noise.
const NOISE_ERRORS: f64 = 3.0;
/// The most batches that the norm test adds in one iteration.
const MOST_ROUNDS: usize = 4;
/// So many of them are drawn even if the oracle cannot give all that is missing.
const SURE_ROUNDS: usize = 2;
/// A batch adds at least this share of the samples so far, so that it is worth a call.
const LEAST_GROWTH: f64 = 0.2;
/// It adds at most this multiple, since a residual from few samples may be small by chance.
const MOST_GROWTH: f64 = 1e3;
/// The multipliers are dropped only if that leaves at most this share of the residual.
const FLAT_SHARE: f64 = 0.3;
/// The Hessian's batch for a step of length one stands in where no step has been taken yet.
const FIRST_STEP_NORM: f64 = 1.0;

pub(super) struct Estimates {
    /// R̄, the estimated KKT residual of the iterate.
    pub residual: f64,
    /// At the iterate.
    gradient: Gradient,
    gradients: Source,
    norm_test: NormTest,
    hessian: Hessian,
    change: ChangeEstimator,
    /// The Euclidean length of the step that led to the iterate.
    last_step_norm: f64,
    /// Room for the gradient of the Lagrangian.
    scratch: Vec<f64>,
}

impl Estimates {
    pub fn new(settings: &AdapQpSettings, size: usize) -> Self {
        let source = || Source::new(settings.min_batch, settings.stopping.max_samples);
        Self {
            residual: f64::NAN,
            gradient: Gradient::new(size),
            gradients: source(),
            norm_test: NormTest::new(settings, size),
            hessian: Hessian::new(source(), settings.theta, size),
            change: ChangeEstimator::new(source(), size),
            last_step_norm: FIRST_STEP_NORM,
            scratch: vec![0.0; size],
        }
    }

    /// The objective's gradient at the iterate.
    pub fn gradient(&self) -> &Gradient {
        &self.gradient
    }

    /// The objective's Hessian at the iterate.
    pub fn hessian(&self) -> &Envelope {
        &self.hessian.matrix
    }

    /// The samples so far, but for the few that only test whether a function is defined.
    pub fn spent(&self) -> f64 {
        self.change.spent() + self.gradients.spent + self.hessian.spent()
    }

    /// Whether the residual cannot be told from the gradient's error.
    pub fn is_noise_bound(&self) -> bool {
        self.residual <= NOISE_ERRORS * self.gradient.error()
    }

    /// Whether noise hides the residual and no batch of the oracle is large enough to change
    /// that, so that only samples pooled over several iterates can.
    pub fn needs_pooling(&self) -> bool {
        self.is_noise_bound() && !self.gradients.can_give(self.gradient.count)
    }

    /// Drops what was known of the iterate, which has jumped.
    pub fn forget(&mut self) {
        self.gradient.clear();
        self.norm_test.forget_rate();
        self.change.value = None;
        (self.residual, self.last_step_norm) = (f64::NAN, FIRST_STEP_NORM);
    }

    /// Draws the first samples of an attempt, and tells whether they are finite.
    pub fn begin_at(&mut self, sampler: &mut Sampler, at: &Point) -> bool {
        sampler.value(at, Batch::fresh(1.0)).0.is_finite()
            && self.gradient.draw(sampler, &mut self.gradients, at, 1.0)
    }

    /// Adds samples until the gradient passes the norm test. Tells whether they were finite.
    pub fn sample_gradient(&mut self, context: &mut Context, at: &Iterate) -> bool {
        let (sampler, point) = (&mut context.sampler, &at.point);
        if self.gradient.count == 0.0
            && !self.gradient.draw(sampler, &mut self.gradients, point, 1.0)
        {
            return false;
        }
        for round in 0..=MOST_ROUNDS {
            self.estimate_residual(&context.form.layout, at);
            if round == MOST_ROUNDS || self.norm_test.passes(self.gradient.error(), self.residual) {
                break;
            }
            let count = self.gradient.count;
            let missing = (self.norm_test.samples(&self.gradients, self.residual) - count)
                .clamp(LEAST_GROWTH * count, MOST_GROWTH * count);
            if round >= SURE_ROUNDS && !self.gradients.can_give(missing) {
                break;
            } else if !self.gradient.draw(sampler, &mut self.gradients, point, missing) {
                return false;
            }
        }
        true
    }

    /// Estimates the Hessian about as well as the gradient's accuracy makes worthwhile.
    pub fn sample_hessian(&mut self, sampler: &mut Sampler, at: &Point) {
        let Self { gradient, gradients, hessian, last_step_norm, .. } = self;
        let size = if gradient.count.is_finite() {
            Hessian::batch_beside_noisy(
                *last_step_norm,
                gradient.count,
                self.norm_test.finest_samples(gradients),
            )
        } else {
            hessian.batch_beside_exact(*last_step_norm, gradient.cost(gradients), self.residual)
        };
        hessian.draw(sampler, at, size);
    }

    /// Tells the norm test of the merit function's `rate` of decrease along a new direction.
    pub fn note_descent_rate(&mut self, rate: f64) {
        self.norm_test.note_rate(rate, self.gradient.error(), self.is_noise_bound());
    }

    /// Estimates f(trial) − f(here), or gives nothing if f is undefined at the trial point.
    pub fn objective_change(&mut self, sampler: &mut Sampler, ends: &Comparison) -> Option<Change> {
        let mut derivatives = Derivatives {
            finest_samples: self.norm_test.finest_samples(&self.gradients),
            gradient: &self.gradient,
            gradients: &mut self.gradients,
            hessian: &mut self.hessian,
        };
        self.change.estimate(sampler, &mut derivatives, ends)
    }

    /// Makes sure that the trial point has a gradient, and tells whether it is finite.
    pub fn complete_trial(&mut self, sampler: &mut Sampler, trial: &Point) -> bool {
        let cost = self.gradient.cost(&self.gradients);
        self.change.complete_trial(sampler, &mut self.gradients, trial, cost)
    }

    /// Makes the trial point's estimates the iterate's, after a `step` of this relative `length`.
    /// After a short step the old samples still count, moved along it by the Hessian.
    pub fn advance(&mut self, step: &[f64], length: f64, value: Option<f64>) {
        (self.change.value, self.last_step_norm) = (value, norm(step));
        let trial_gradient = &mut self.change.trial_gradient;
        if trial_gradient.count.is_finite() && length < SHORT_STEP {
            let (change, variance) = self.hessian.gradient_change(step, length);
            trial_gradient.absorb(&self.gradient, change, variance);
        }
        std::mem::swap(&mut self.gradient, trial_gradient);
    }

    /// Estimates the residual at a new iterate. A feasible point where the objective is flat needs
    /// no multipliers, so they are dropped if that leaves a far smaller residual.
    pub fn update_residual(&mut self, layout: &Layout, at: &mut Iterate) {
        self.estimate_residual(layout, at);
        let flat = (NOISE_ERRORS * self.gradient.error()).min(FLAT_SHARE * self.residual);
        if norm(&self.gradient.mean) <= flat && !at.is_infeasible() {
            at.multipliers.fill(0.0);
            self.estimate_residual(layout, at);
        }
    }

    fn estimate_residual(&mut self, layout: &Layout, at: &Iterate) {
        self.scratch.copy_from_slice(&self.gradient.mean);
        self.residual = layout.residual(&at.point, &at.multipliers, &mut self.scratch);
    }
}
