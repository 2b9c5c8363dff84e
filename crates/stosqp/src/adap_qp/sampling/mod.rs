//! All that AdapQP knows of the objective, and the rules that size its batches.
//!
//! The gradient's `mean` is sampled until it passes the `norm_test` or the `budget` objects, and
//! the `hessian` to match it. `change` compares the objective at two points. Each kind of sample has a `source`, which
//! learns what the oracle can give.

mod budget;
mod change;
mod hessian;
mod mean;
mod norm_test;
mod source;

pub(super) use change::{Change, Comparison};

use super::AdapQpSettings;
use super::halt::Halt;
use super::iterate::Iterate;
use crate::Batch;
use crate::Context;
use crate::form::{Layout, Point};
use crate::linalg::norm_squared;
use crate::linalg::{Envelope, norm};
use budget::Budget;
use change::{ChangeEstimator, Derivatives};
use hessian::Hessian;
use mean::Mean;
use norm_test::NormTest;
use source::Source;

/// Samples lose little of their worth over a step that is shorter than this, relative to the variables.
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
/// A run whose tolerance is out of reach first pools this many of the oracle's largest batches.
const LAST_BATCHES: f64 = 10.0;
/// The tolerance is out of reach if it takes more than this many largest batches for each
/// iteration that is left. It is below one because pooled samples lose some worth at every step.
const HOPELESS_BATCHES: f64 = 0.25;

pub(super) struct Estimates {
    /// R̄, the estimated KKT residual of the iterate.
    pub residual: f64,
    /// At the iterate.
    gradient: Mean,
    gradients: Source,
    norm_test: NormTest,
    hessian: Hessian,
    change: ChangeEstimator,
    /// The Euclidean length of the step that led to the iterate.
    last_step_norm: f64,
    /// The samples that the last iterate's gradient was worth.
    last_count: f64,
    /// A rough estimate of the objective at the iterate, and its size at the start or 1.
    value: f64,
    first_value_size: f64,
    budget: Budget,
    kkt_tolerance: f64,
    /// Room for a set of multipliers.
    multipliers: Vec<f64>,
    /// Room for the gradient of the Lagrangian.
    scratch: Vec<f64>,
}

impl Estimates {
    pub fn new(settings: &AdapQpSettings, context: &Context) -> Self {
        let (layout, budget) = (&context.form.layout, Budget::new(context.sampler.left()));
        let (size, source) = (layout.free.len(), || Source::new(settings.min_batch, budget));
        Self {
            residual: f64::NAN,
            gradient: Mean::new(size),
            gradients: source(),
            norm_test: NormTest::new(settings, size, context.stops_itself),
            hessian: Hessian::new(source(), settings.theta, size),
            change: ChangeEstimator::new(source(), size),
            last_step_norm: FIRST_STEP_NORM,
            last_count: 0.0,
            value: 0.0,
            first_value_size: 1.0,
            budget,
            kkt_tolerance: settings.stopping.kkt_tolerance,
            multipliers: vec![0.0; layout.rows.len()],
            scratch: vec![0.0; size],
        }
    }

    /// The objective's gradient at the iterate.
    pub fn gradient(&self) -> &Mean {
        &self.gradient
    }

    /// The objective's Hessian at the iterate.
    pub fn hessian(&self) -> &Envelope {
        &self.hessian.matrix
    }

    /// The standard error of R̄.
    pub fn error(&self) -> f64 {
        self.gradient.error()
    }

    /// The standard error of an entry of the Hessian, or zero if it is not known.
    pub fn hessian_error(&self) -> f64 {
        if self.hessian.variance.is_finite() { self.hessian.variance.sqrt() } else { 0.0 }
    }

    /// The objective at the iterate, roughly, over its size at the start of the attempt.
    pub fn relative_value(&self) -> f64 {
        self.value / self.first_value_size
    }

    /// The residual that is worth aiming at: the tolerance, unless the budget is too small for it.
    pub fn tolerance(&self) -> f64 {
        let total_variance = self.gradients.variance * self.scratch.len() as f64;
        self.kkt_tolerance.max(self.budget.negligible_residual(total_variance))
    }

    /// Whether the run has reached the noise of the oracle's largest batches, and the iterations
    /// that are left could not pool enough of them for the tolerance. A run with a sample budget,
    /// or with no tolerance, has been asked to use all it has.
    pub fn is_out_of_reach(&self, iterations_left: u64) -> bool {
        let (most, entries) = (self.gradients.most, self.scratch.len() as f64);
        let needed = self.gradients.needed(self.kkt_tolerance) * entries - self.gradient.count;
        !self.budget.is_limited()
            && self.kkt_tolerance > 0.0
            && self.needs_pooling()
            && self.gradient.count >= LAST_BATCHES * most
            && needed > HOPELESS_BATCHES * most * iterations_left as f64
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
        (self.residual, self.last_step_norm, self.last_count) = (f64::NAN, FIRST_STEP_NORM, 0.0);
    }

    /// Makes the trial point's estimates the iterate's, after a jump that no samples outlast.
    pub fn jump_to_trial(&mut self) {
        self.forget();
        std::mem::swap(&mut self.gradient, &mut self.change.trial_gradient);
    }

    /// Draws the first samples of an attempt, and tells whether they are finite.
    pub fn begin_at(&mut self, context: &mut Context, at: &Point) -> bool {
        self.value = context.sampler.value(at, Batch::fresh(1.0)).0;
        self.first_value_size = self.value.abs().max(1.0);
        self.value.is_finite() && self.gradient.draw_gradient(context, &mut self.gradients, at, 1.0)
    }

    /// Adds samples until the gradient passes the norm test, or has had its share of the budget.
    pub fn sample_gradient(&mut self, context: &mut Context, at: &mut Iterate) -> Result<(), Halt> {
        let (inherited, left) = (self.gradient.count, context.sampler.left());
        for round in 0..=MOST_ROUNDS {
            self.estimate_residual(&context.form.layout, at);
            let Self { gradient, gradients, norm_test, residual, .. } = self;
            if round == MOST_ROUNDS
                || norm_test.passes(gradient.error(), *residual)
                || context.deadline.has_passed()
            {
                break;
            }
            let (count, break_even) = (gradient.count, norm_test.break_even(gradients, *residual));
            let room = self.budget.ceiling(inherited, self.last_count, break_even, left) - count;
            let missing = (norm_test.samples(gradients, *residual) - count)
                .clamp(LEAST_GROWTH * count, MOST_GROWTH * count)
                .min(room);
            let is_known = gradient.error().is_finite();
            if (room < 1.0 && is_known) || (round >= SURE_ROUNDS && !gradients.can_give(missing)) {
                break;
            } else if !gradient.draw_gradient(context, gradients, &at.point, missing) {
                return Err(Halt::UndefinedGradient);
            }
        }
        Ok(())
    }

    /// Estimates the Hessian about as well as the gradient's accuracy makes worthwhile.
    pub fn sample_hessian(&mut self, context: &mut Context, at: &Iterate) -> Result<(), Halt> {
        let Self { gradient, gradients, hessian, last_step_norm, budget, .. } = self;
        let cost = gradient.cost(gradients);
        let mut size = if gradient.count.is_finite() {
            let finest = self.norm_test.finest_samples(gradients);
            Hessian::batch_beside_noisy(*last_step_norm, gradient.count, finest)
        } else {
            hessian.batch_beside_exact(*last_step_norm, cost, self.residual)
        };
        if budget.is_limited() {
            size = budget.hessian_batch(size, cost, context.sampler.left());
        }
        // The first batch has one sample, and only shows whether there is noise.
        let is_first = hessian.source.is_untried();
        let mut is_defined = hessian.draw(context, at, size);
        if is_defined && is_first && hessian.variance > 0.0 {
            is_defined = hessian.draw(context, at, size);
        }
        if is_defined { Ok(()) } else { Err(Halt::UndefinedHessian) }
    }

    /// Tells the norm test of the merit function's `rate` of decrease along a new direction.
    pub fn note_descent_rate(&mut self, rate: f64) {
        self.norm_test.note_rate(rate, self.gradient.error(), self.is_noise_bound());
    }

    /// Estimates f(trial) − f(here), or gives nothing if f is undefined at the trial point.
    pub fn objective_change(&mut self, context: &mut Context, ends: &Comparison) -> Option<Change> {
        let mut derivatives = Derivatives {
            finest_samples: self.norm_test.finest_samples(&self.gradients),
            allowance: self.budget.allowance(),
            gradient: &self.gradient,
            gradients: &mut self.gradients,
            hessian: &mut self.hessian,
        };
        self.change.estimate(context, &mut derivatives, ends)
    }

    /// Makes sure that the trial point has a gradient, and tells whether it is finite.
    pub fn complete_trial(&mut self, context: &mut Context, trial: &Point) -> bool {
        let cost = self.gradient.cost(&self.gradients);
        self.change.complete_trial(context, &mut self.gradients, trial, cost)
    }

    /// Makes the trial point's estimates the iterate's, after a `step` of this relative `length`.
    /// The old samples still count, as far as the Hessian can be trusted to move them along it.
    pub fn advance(&mut self, step: &[f64], length: f64, value: Option<f64>) {
        (self.change.value, self.last_step_norm) = (value, norm(step));
        (self.value, self.last_count) = (self.change.trial_value, self.gradient.count);
        let trial_gradient = &mut self.change.trial_gradient;
        if trial_gradient.count.is_finite() {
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

    /// Gives the iterate these `multipliers` if they leave a smaller residual than its own.
    pub fn adopt_if_better(&mut self, layout: &Layout, at: &mut Iterate, multipliers: &[f64]) {
        let own = self.residual;
        self.multipliers.copy_from_slice(&at.multipliers);
        at.multipliers.copy_from_slice(multipliers);
        self.estimate_residual(layout, at);
        if self.residual >= own {
            at.multipliers.copy_from_slice(&self.multipliers);
            self.residual = own;
        }
    }

    /// Fits the bounds' multipliers to the gradient as it is now, and computes R̄.
    fn estimate_residual(&mut self, layout: &Layout, at: &mut Iterate) {
        self.scratch.copy_from_slice(&self.gradient.mean);
        at.fit_bound_multipliers(layout, &mut self.scratch);
        let complementarity = layout.complementarity_squared(&at.point, &at.multipliers);
        self.residual = (norm_squared(&self.scratch) + complementarity).sqrt();
    }
}
