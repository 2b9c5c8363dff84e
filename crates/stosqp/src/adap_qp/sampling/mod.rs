//! All that AdapQP knows of the sampled functions, and the rules that size its batches.
//!
//! | file | job |
//! | --- | --- |
//! | `source` | learns what the oracle can give of one kind of sample |
//! | `mean`, `quantity` | running estimates of the gradient, the rows and their Jacobian |
//! | `norm_test`, `budget` | how many samples each of those gets |
//! | `curvature` | second derivatives: a sampled `hessian`, or `quasi_newton` on `secant` pairs |
//! | `change`, `constraints` | how the objective and the sampled rows change over a trial step |

mod budget;
mod change;
mod constraints;
mod curvature;
mod hessian;
mod mean;
mod norm_test;
mod quantity;
mod quasi_newton;
mod secant;
mod source;

pub(super) use change::{Change, Comparison};

use stosqp_core::problem::{Batch, Layout, Point};
use stosqp_core::referee::Context;
use stosqp_linalg::{Envelope, SparseSymmetric, norm, norm_squared};

use super::halt::Halt;
use super::iterate::Iterate;
use super::settings::AdapQpSettings;
use crate::standard_form::Problem;
use budget::Budget;
use change::{ChangeEstimator, Derivatives, ERROR_SHARE, VALUES_PER_GRADIENT};
use constraints::SampledRows;
use curvature::{Curvature, Situation};
use mean::Mean;
use norm_test::NormTest;
use quantity::Quantity;
use secant::Step;
use source::Source;

/// Samples lose little over a step that is shorter than this, relative to the variables.
pub(super) const SHORT_STEP: f64 = 1e-2;
/// A quantity within this many standard errors of zero cannot be told from noise.
const NOISE_ERRORS: f64 = 3.0;
/// The most batches of each kind that the norm test adds in one iteration.
const MOST_ROUNDS: usize = 4;
/// So many of them are drawn even if the oracle cannot give all that is missing.
const SURE_ROUNDS: usize = 2;
/// The multipliers are dropped only if that leaves at most this share of the residual.
const FLAT_SHARE: f64 = 0.3;
/// The Hessian's batch for a step of length one stands in where no step has been taken yet.
const FIRST_STEP_NORM: f64 = 1.0;
/// A run whose tolerance is out of reach first pools this many of the oracle's largest batches.
const LAST_BATCHES: f64 = 10.0;
/// The tolerance is out of reach if it takes more than this many largest batches for each
/// iteration that is left. It is below one because pooled samples lose some worth at every step.
const HOPELESS_BATCHES: f64 = 0.25;
/// A batch of rows that serves the QP or the merit function, and not the residual, takes at most
/// this share of the samples of the finest estimates. An iteration may draw several.
const SIDE_SHARE: f64 = 0.03;

pub(super) struct Estimates {
    /// R̄, the estimated KKT residual of the iterate.
    pub residual: f64,
    gradient: Quantity,
    rows: Option<SampledRows>,
    curvature: Curvature,
    change: ChangeEstimator,
    norm_test: NormTest,
    /// The Euclidean length of the step that led to the iterate.
    last_step_norm: f64,
    /// A rough estimate of the objective at the iterate, and its size at the start or 1.
    value: f64,
    first_value_size: f64,
    kkt_tolerance: f64,
    /// Room for the gradient of the Lagrangian.
    scratch: Vec<f64>,
}

impl Estimates {
    /// The Hessian is kept by its pattern if it `is_sparse`, and otherwise as an envelope.
    pub fn new(settings: &AdapQpSettings, context: &Context, is_sparse: bool) -> Self {
        let (size, whole) = (context.layout().free.len(), context.samples_left());
        let prices = settings.stopping.weights;
        let source = |price| Source::new(settings.min_batch, Budget::new(whole, price));
        let gradient = Quantity::gradient(source(prices.gradient), size);
        Self {
            residual: f64::NAN,
            rows: SampledRows::new(
                context,
                [prices.constraints, prices.jacobian].map(source),
                settings.theta,
            ),
            curvature: Curvature::new(
                settings,
                context,
                [prices.hessian, prices.constraint_hessian].map(source),
                &gradient,
                is_sparse,
            ),
            gradient,
            change: ChangeEstimator::new(source(prices.value)),
            norm_test: NormTest::new(settings, size, context.stops_itself()),
            last_step_norm: FIRST_STEP_NORM,
            value: 0.0,
            first_value_size: 1.0,
            kkt_tolerance: settings.stopping.kkt_tolerance,
            scratch: vec![0.0; size],
        }
    }

    /// The objective's gradient at the iterate.
    pub fn gradient(&self) -> &Mean {
        &self.gradient.here
    }

    /// The objective's Hessian at the iterate.
    pub fn hessian(&self) -> &Envelope {
        &self.curvature.objective.matrix
    }

    /// The same, if it is kept by its pattern.
    pub fn sparse_hessian(&self) -> &SparseSymmetric {
        &self.curvature.objective.sparse
    }

    /// The whole Hessian of the Lagrangian, where the constraints' part cannot simply be evaluated.
    /// It then takes the place of [`hessian`](Self::hessian).
    pub fn lagrangian_hessian(&self) -> Option<&SparseSymmetric> {
        self.curvature.lagrangian.as_ref()
    }

    /// The standard error of an entry of the Hessian, or nothing if no Hessian is sampled.
    pub fn hessian_error(&self) -> Option<f64> {
        (!self.curvature.is_quasi_newton()).then(|| self.curvature.error())
    }

    /// The standard error of R̄.
    pub fn error(&self) -> f64 {
        self.quantities().map(Quantity::variance).sum::<f64>().sqrt()
    }

    /// The standard error of one entry of ∇ₓL.
    pub fn slope_error(&self) -> f64 {
        let of_rows = self.rows.as_ref().map_or(0.0, |rows| rows.jacobian.variance());
        ((self.gradient.variance() + of_rows) / self.scratch.len().max(1) as f64).sqrt()
    }

    /// The objective at the iterate, roughly, over its size at the start of the attempt.
    pub fn relative_value(&self) -> f64 {
        self.value / self.first_value_size
    }

    /// The violation that is worth removing: the tolerance, unless the budget is too small to reach
    /// that, or the rows are not known so well.
    pub fn tolerance(&self) -> f64 {
        let negligible =
            self.gradient.source.budget.negligible_residual(self.gradient.sample_variance());
        let noise = self.rows.as_ref().map_or(0.0, |rows| rows.values.variance().sqrt());
        self.kkt_tolerance.max(negligible).max(NOISE_ERRORS * noise)
    }

    /// Whether the run has reached the noise of the oracle's largest batches, and the iterations
    /// that are left could not pool enough of them for the tolerance. A run with a sample budget,
    /// or with no tolerance, has been asked to use all it has.
    pub fn is_out_of_reach(&self, iterations_left: u64) -> bool {
        let is_hopeless = |quantity: &Quantity| {
            let (count, most) = (quantity.here.count, quantity.source.most);
            let needed = quantity.sample_variance() / self.kkt_tolerance.powi(2) - count;
            count >= LAST_BATCHES * most
                && needed > HOPELESS_BATCHES * most * iterations_left as f64
        };
        !self.gradient.source.budget.is_limited()
            && self.kkt_tolerance > 0.0
            && self.is_noise_bound()
            && self.quantities().any(is_hopeless)
    }

    /// Whether the residual cannot be told from its error.
    pub fn is_noise_bound(&self) -> bool {
        self.residual <= NOISE_ERRORS * self.error()
    }

    /// Whether noise hides the residual and no batch of the oracle is large enough to change
    /// that, so that only samples pooled over several iterates can.
    pub fn needs_pooling(&self) -> bool {
        self.is_noise_bound()
            && self.quantities().any(|each| !each.source.can_give(each.here.count))
    }

    /// Drops what was known of the iterate, which has jumped.
    pub fn forget(&mut self) {
        self.quantities_mut().for_each(Quantity::forget);
        self.norm_test.forget_rate();
        self.curvature.forget();
        self.change.value = None;
        (self.residual, self.last_step_norm) = (f64::NAN, FIRST_STEP_NORM);
    }

    /// Makes the trial point's estimates the iterate's, after a jump that no samples outlast.
    pub fn jump_to_trial(&mut self) {
        self.forget();
        self.quantities_mut().for_each(Quantity::advance);
    }

    /// Evaluates every function at the start of an attempt, and tells whether all are finite.
    pub fn begin_at(&mut self, problem: &mut Problem, at: &mut Point) -> bool {
        let has_rows = match &mut self.rows {
            Some(rows) => rows.begin_at(problem, at),
            None => problem.evaluate_rows(at) && problem.evaluate_jacobian(at),
        };
        if !has_rows {
            return false;
        }
        self.rows.iter().for_each(|rows| rows.write(at));
        self.value = problem.value(at, Batch::fresh(1.0)).0;
        self.first_value_size = self.value.abs().max(1.0);
        self.value.is_finite() && self.gradient.draw_here(problem, at, 1.0)
    }

    /// Adds samples until the first derivatives and the rows pass the norm test, or have had their
    /// share of the budget.
    pub fn sample_gradient(&mut self, problem: &mut Problem, at: &mut Iterate) -> Result<(), Halt> {
        let mut inherited = [0.0; 3];
        inherited
            .iter_mut()
            .zip(self.quantities())
            .for_each(|(count, each)| *count = each.here.count);
        let left = problem.context.samples_left() / self.quantities().count() as f64;
        self.estimate_residual(problem.layout(), at);
        for round in 0..MOST_ROUNDS {
            let (side_samples, mut has_drawn) = (self.side_samples(), false);
            let Self { gradient, rows, norm_test, residual, .. } = self;
            for (quantity, inherited) in quantities_mut(gradient, rows).zip(inherited) {
                let break_even = norm_test.break_even(quantity, *residual);
                let budget = quantity.source.budget;
                let ceiling =
                    budget.ceiling(inherited, quantity.last_count, break_even, left / budget.price);
                if let Some(missing) = norm_test.missing(quantity, *residual, side_samples, ceiling)
                    && (round < SURE_ROUNDS || quantity.source.can_give(missing))
                    && !problem.context.deadline().has_passed()
                {
                    if !quantity.draw_here(problem, &at.point, missing) {
                        return Err(Halt::UndefinedGradient);
                    }
                    quantity.write(&quantity.here.mean, &mut at.point);
                    has_drawn = true;
                }
            }
            if !has_drawn {
                break;
            }
            self.estimate_residual(problem.layout(), at);
        }
        Ok(())
    }

    /// Brings the second derivatives to a new iterate.
    pub fn sample_hessian(&mut self, problem: &mut Problem, at: &Iterate) -> Result<(), Halt> {
        let known = Situation {
            gradient: &self.gradient,
            rows: self.rows.as_ref(),
            norm_test: &self.norm_test,
            residual: self.residual,
            last_step_norm: self.last_step_norm,
        };
        self.curvature.update(problem, at, &known)
    }

    /// Tells the norm test of the merit function's `rate` of decrease along a new direction.
    pub fn note_descent_rate(&mut self, rate: f64) {
        self.norm_test.note_rate(rate, self.error(), self.is_noise_bound());
    }

    /// Whether the error of A, times these `multipliers`, is far above the error that it was sampled for.
    pub fn is_too_noisy_for(&self, layout: &Layout, multipliers: &[f64]) -> bool {
        let is_too_noisy = |rows: &SampledRows| {
            rows.variance_under(layout, multipliers).sqrt() > NOISE_ERRORS * self.error()
        };
        self.rows.as_ref().is_some_and(is_too_noisy)
    }

    /// Whether the rows are estimates.
    pub fn has_sampled_rows(&self) -> bool {
        self.rows.is_some()
    }

    /// Whether noise may make a sampled inequality of this `value` seem violated.
    pub fn may_bind(&self, value: f64) -> bool {
        self.rows.as_ref().is_some_and(|rows| rows.may_bind(value))
    }

    /// Starts on a trial point, for a merit function that is `predicted` to fall by so much, and
    /// whose weights on the sampled rows add up to `penalty`.
    pub fn begin_trial(&mut self, predicted: f64, penalty: f64) {
        if self.rows.is_some() {
            let cost: f64 = self.quantities().map(Quantity::cost).sum();
            let side_samples = self.side_samples();
            if let Some(rows) = &mut self.rows {
                let most = (VALUES_PER_GRADIENT * cost).min(rows.values.source.budget.allowance());
                let is_noisy = rows.values.here.count.is_finite();
                let affordable = if is_noisy { most.min(side_samples) } else { most };
                let wanted =
                    if penalty > 0.0 { ERROR_SHARE * predicted / penalty } else { f64::INFINITY };
                rows.begin_trial(wanted, affordable);
            }
        }
    }

    /// Writes the rows at that `trial` point or a correction of it, and tells whether they are finite.
    pub fn evaluate_rows(
        &mut self,
        problem: &mut Problem,
        here: &Point,
        trial: &mut Point,
    ) -> bool {
        match &mut self.rows {
            Some(rows) => rows.evaluate(problem, here, trial),
            None => problem.evaluate_rows(trial),
        }
    }

    /// The standard error of a sampled row's change from the iterate to that point.
    pub fn row_change_error(&self) -> f64 {
        self.rows.as_ref().map_or(0.0, |rows| rows.change_error)
    }

    /// Estimates f(trial) − f(here), or gives nothing if f is undefined at the trial point.
    pub fn objective_change(&mut self, problem: &mut Problem, ends: &Comparison) -> Option<Change> {
        let is_sampled = !self.curvature.is_quasi_newton();
        let mut derivatives = Derivatives {
            finest_samples: self.norm_test.finest_samples(&self.gradient),
            gradient: &mut self.gradient,
            hessian: is_sampled.then_some(&mut self.curvature.objective),
        };
        self.change.estimate(problem, &mut derivatives, ends)
    }

    /// Gives a trial point that has passed its test a Jacobian and a gradient, if they are finite.
    pub fn complete_trial(&mut self, problem: &mut Problem, trial: &mut Point) -> bool {
        let has_jacobian = match &mut self.rows {
            Some(rows) => rows.complete_trial(problem, trial),
            None => problem.evaluate_jacobian(trial),
        };
        has_jacobian && self.gradient.complete_trial(problem, trial)
    }

    /// Makes the `trial` point's estimates the iterate's, after a `step` of this relative `length`.
    /// The old samples still count, as far as they can be moved along it.
    pub fn advance(
        &mut self,
        problem: &mut Problem,
        (here, trial): (&Point, &mut Point),
        step: &[f64],
        length: f64,
        value: Option<f64>,
    ) {
        (self.change.value, self.value) = (value, self.change.trial_value);
        self.last_step_norm = norm(step);
        let Self { gradient, rows, curvature, .. } = self;
        // A quasi-Newton pair needs the two ends of the step equally well known.
        let is_paired = curvature.is_quasi_newton();
        let samples = |of: &Quantity| {
            if is_paired { of.cost().min(of.source.budget.allowance()) } else { 0.0 }
        };
        let ends = Step { here, trial, length };
        if let Some(rows) = rows {
            rows.carry_over(problem, &ends, self.last_step_norm, samples(&rows.jacobian));
        }
        let samples = samples(gradient);
        curvature.carry_over(problem, gradient, rows.as_ref(), (&ends, step), samples);
        self.quantities_mut().for_each(Quantity::advance);
        self.rows.iter().for_each(|rows| rows.write(trial));
    }

    /// Estimates the residual at a new iterate. A feasible point where the objective is flat needs
    /// no multipliers, so they are dropped if that leaves a far smaller residual.
    pub fn update_residual(&mut self, layout: &Layout, at: &mut Iterate) {
        self.estimate_residual(layout, at);
        let flat = (NOISE_ERRORS * self.gradient.here.error()).min(FLAT_SHARE * self.residual);
        if norm(&self.gradient.here.mean) <= flat && !at.is_infeasible() {
            at.multipliers.fill(0.0);
            self.estimate_residual(layout, at);
        }
    }

    /// Fits the bounds' multipliers to the gradient as it is now, and computes R̄.
    fn estimate_residual(&mut self, layout: &Layout, at: &mut Iterate) {
        self.scratch.copy_from_slice(&self.gradient.here.mean);
        at.fit_bound_multipliers(layout, &mut self.scratch);
        let complementarity = layout.complementarity_squared(&at.point, &at.multipliers);
        self.residual = (norm_squared(&self.scratch) + complementarity).sqrt();
        if let Some(rows) = &mut self.rows {
            rows.weigh(layout, at, self.last_step_norm);
            norm_test::allocate([&mut self.gradient, &mut rows.values, &mut rows.jacobian]);
        }
    }

    /// The most samples of a batch of rows that does not serve the residual.
    fn side_samples(&self) -> f64 {
        let finest: f64 = self.quantities().map(|each| self.norm_test.finest_samples(each)).sum();
        SIDE_SHARE * finest
    }

    fn quantities(&self) -> impl Iterator<Item = &Quantity> {
        let of_rows = self.rows.iter().flat_map(|rows| [&rows.values, &rows.jacobian]);
        std::iter::once(&self.gradient).chain(of_rows)
    }

    fn quantities_mut(&mut self) -> impl Iterator<Item = &mut Quantity> {
        quantities_mut(&mut self.gradient, &mut self.rows)
    }
}

fn quantities_mut<'a>(
    gradient: &'a mut Quantity,
    rows: &'a mut Option<SampledRows>,
) -> impl Iterator<Item = &'a mut Quantity> {
    let of_rows = rows.iter_mut().flat_map(|rows| [&mut rows.values, &mut rows.jacobian]);
    std::iter::once(gradient).chain(of_rows)
}
