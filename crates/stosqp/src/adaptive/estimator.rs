//! Draws the estimates of steps 1 and 4, from batches of the sizes that the rules ask for.

use stosqp_core::problem::{Batch, Samples};
use stosqp_core::referee::Context;
use stosqp_linalg::all_finite;

use super::batches::{GROWTH, MeritBatches, SamplingRule};
use super::derivatives::{Derivatives, SparseHessians};
use super::iterate::Iterate;
use super::merit::Merit;
use super::settings::AdaptiveSettings;
use super::shape::Shape;
use crate::standard_form::Problem;

pub(super) struct Estimator {
    /// The last estimate of ∇ₓL.
    pub gradient: Vec<f64>,
    /// The sizes of this iteration's main batches.
    pub batches: Samples,
    /// The factor on the objective.
    pub scale: f64,
    /// R̄², from step 1.
    residual_squared: f64,
    rule: SamplingRule,
}

impl Estimator {
    pub fn new(settings: &AdaptiveSettings, context: &Context<'_>) -> Self {
        let variables = context.layout().free.len();
        Self {
            gradient: vec![0.0; variables],
            batches: Samples::default(),
            scale: 1.0,
            residual_squared: f64::NAN,
            rule: SamplingRule::new(settings, variables, context.noise_level()),
        }
    }

    /// Estimates ∇ₓL from ever larger batches, until one passes (39). Only that one is counted.
    /// `delta` is given after an accepted step.
    pub fn gradient(
        &mut self,
        shape: &impl Shape,
        problem: &mut Problem,
        at: &Iterate,
        alpha: f64,
        delta: Option<f64>,
    ) {
        let limit = self.rule.error_limit(alpha, delta);
        let mut size = self.rule.first_gradient_size(limit);
        loop {
            let batch = Batch::fresh(size);
            let accuracy = problem.gradient(&at.point, batch, &mut self.gradient);
            at.add_row_gradients(shape, self.scale, &mut self.gradient);
            self.residual_squared = at.residual_squared(shape, &self.gradient);
            self.batches = Samples { gradient: accuracy.samples, ..Samples::default() };
            let allowed = self.rule.error_allowed(alpha, self.residual_squared, limit);
            if !self.rule.note_gradient(batch, accuracy)
                || self.rule.gradient_suffices(size, allowed)
                || !self.residual_squared.is_finite()
            {
                return;
            }
            size *= GROWTH;
            problem.context.supersede_gradient(size);
        }
    }

    /// Estimates ∇²f, after the gradient.
    pub fn hessian(&mut self, problem: &mut Problem, at: &Iterate, derivatives: &mut Derivatives) {
        let batch = SamplingRule::hessian(self.batches.gradient, self.residual_squared);
        let Derivatives { hessian, sparse, .. } = derivatives;
        let (accuracy, (entries, weights)) = match sparse.as_deref_mut() {
            Some(SparseHessians { objective, .. }) => {
                (problem.sparse_hessian(&at.point, batch, objective), objective.numbers_mut())
            }
            None => {
                (problem.hessian(&at.point, batch, hessian), (hessian.lower_mut(), &mut [][..]))
            }
        };
        self.batches.hessian = accuracy.samples;
        if self.scale != 1.0 {
            entries.iter_mut().chain(weights).for_each(|entry| *entry *= self.scale);
        }
    }

    /// The batches for a step of size `alpha` along a direction of this `slope` (44).
    pub fn merit_batches(&self, alpha: f64, slope: f64, delta: f64) -> MeritBatches {
        self.rule.merit(alpha, slope, delta, self.residual_squared)
    }

    /// Estimates Φ. The result is NaN unless every estimate is finite.
    pub fn merit(
        &mut self,
        shape: &impl Shape,
        problem: &mut Problem,
        merit: &Merit,
        at: &Iterate,
        batches: MeritBatches,
    ) -> f64 {
        let (value, accuracy) = problem.value(&at.point, batches.value);
        self.rule.note_value(accuracy);
        self.batches.value = accuracy.samples;
        problem.gradient(&at.point, batches.gradient, &mut self.gradient);
        at.add_row_gradients(shape, self.scale, &mut self.gradient);
        let estimate = merit.value(shape, at, self.scale * value, &self.gradient);
        if estimate.is_finite() && all_finite(&self.gradient[..shape.variables()]) {
            estimate
        } else {
            f64::NAN
        }
    }
}
