//! The estimates at the iterate, and the sampling that makes them accurate enough.

use stosqp_core::problem::{Batch, Layout, Point};
use stosqp_core::referee::Context;
use stosqp_linalg::{SparseSymmetric, norm, norm_squared};

use super::budget::BudgetPlan;
use super::change::ChangeEstimator;
use super::curvature::{Curvature, FirstOrder};
use super::norm_test::{NormTest, allocate};
use super::rows::SampledRows;
use super::sampler::Sampler;
use super::vector::SampledVector;
use crate::adap_qp::constants::NOISE_ERRORS;
use crate::adap_qp::constants::sampling::*;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::scaling::Stated;
use crate::adap_qp::settings::{AdapQpSettings, Steps};
use crate::standard_form::{Problem, StandardForm};

pub(crate) struct Estimates {
    /// R̄, the estimated KKT residual of the iterate.
    pub residual: f64,
    pub(super) gradient: SampledVector,
    pub(super) rows: Option<SampledRows>,
    pub(super) curvature: Curvature,
    pub(super) change: ChangeEstimator,
    pub(super) norm_test: NormTest,
    /// The Euclidean length of the step that led to the iterate, or 1 at a start.
    pub(super) last_step_norm: f64,
    /// A rough estimate of the objective at the iterate.
    pub(super) value: f64,
    /// max(1, |f|) at the start of the attempt.
    first_value_size: f64,
    kkt_tolerance: f64,
    /// The way back to the stated units, if the run is in others, and R̄ in those.
    stated: Option<Stated>,
    stated_residual: f64,
    /// False if the run stops on the gap.
    has_kkt_goal: bool,
    /// What the errors of a gradient and of the rows are multiplied by in them.
    error_factors: [f64; 2],
    /// The last trial point less the iterate.
    pub(super) step: Vec<f64>,
    /// Room for the gradient of the Lagrangian.
    scratch: Vec<f64>,
}

impl Estimates {
    /// For this kind of `steps`, which decides how the Hessian is stored.
    pub fn new(
        settings: &AdapQpSettings,
        context: &Context,
        form: &mut StandardForm,
        steps: Steps,
        (stated, whole): (Option<Stated>, f64),
    ) -> Self {
        let factors = |own: &Stated| [own.error_factor(), own.row_error_factor(context.layout())];
        let (error_factors, kkt_tolerance) =
            (stated.as_ref().map_or([1.0; 2], factors), settings.stopping.kkt_tolerance);
        let is_stated = settings.stopping.gap_tolerance.is_none() && context.stops_itself();
        let of_gradient = stated
            .as_ref()
            .filter(|_| is_stated)
            .map_or(kkt_tolerance, |own| own.tolerance / error_factors[0]);
        let size = context.layout().free.len();
        let prices = settings.stopping.weights;
        let sampler = |price| Sampler::new(settings.min_batch, BudgetPlan::new(whole, price));
        let gradient = SampledVector::gradient(sampler(prices.gradient), size);
        let hessians = [prices.hessian, prices.constraint_hessian].map(sampler);
        Self {
            residual: f64::NAN,
            rows: SampledRows::new(
                context,
                [prices.constraints, prices.jacobian].map(sampler),
                settings.theta,
            ),
            curvature: Curvature::new(settings, context, form, hessians, steps),
            gradient,
            change: ChangeEstimator::new(sampler(prices.value)),
            norm_test: NormTest::new(settings, of_gradient, size, context.stops_itself()),
            last_step_norm: 1.0,
            value: 0.0,
            first_value_size: 1.0,
            kkt_tolerance,
            stated,
            stated_residual: f64::NAN,
            has_kkt_goal: settings.stopping.gap_tolerance.is_none(),
            error_factors,
            step: vec![0.0; size],
            scratch: vec![0.0; size],
        }
    }

    /// The objective's gradient at the iterate.
    pub fn gradient(&self) -> &[f64] {
        &self.gradient.here.mean
    }

    /// The Hessian of the Lagrangian as it was last sampled, for interior-point steps.
    pub fn lagrangian_hessian(&self) -> &SparseSymmetric {
        &self.curvature.lagrangian
    }

    /// Gives the entries of that Hessian to `add`, for active-set steps.
    #[inline]
    pub fn give_lagrangian_hessian(
        &self,
        problem: &mut Problem,
        at: &Iterate,
        add: impl FnMut(usize, usize, f64),
    ) -> Result<(), Halt> {
        self.curvature.give(problem, at, add)
    }

    /// Whether the rows may have added to that Hessian.
    pub fn has_curved_rows(&self) -> bool {
        self.curvature.has_curved_rows()
    }

    /// The standard error of an entry of the Hessian, or nothing if no Hessian is sampled.
    pub fn hessian_error(&self) -> Option<f64> {
        (!self.curvature.is_quasi_newton()).then(|| self.curvature.error())
    }

    /// The standard error of R̄.
    pub fn error(&self) -> f64 {
        self.vectors().map(SampledVector::variance).sum::<f64>().sqrt()
    }

    /// R̄ and its standard error, in the stated units.
    pub fn stated_residual(&self) -> (f64, f64) {
        let Self { error_factors: [of_gradient, of_rows], .. } = self;
        let factors = [of_gradient, of_rows, of_gradient];
        let variances =
            self.vectors().zip(factors).map(|(each, factor)| factor * factor * each.variance());
        (self.stated_residual, variances.sum::<f64>().sqrt())
    }

    /// Whether R̄ and a margin of so many standard `errors` are within the stated tolerance.
    pub fn meets_tolerance(&self, errors: f64) -> bool {
        let (residual, error) = self.stated_residual();
        residual + errors * error <= self.stated_tolerance()
    }

    /// The factor by which the samples must grow for that, once R̄ is as large as its error.
    pub fn growth_left(&self, errors: f64) -> f64 {
        ((errors + 1.0) * self.stated_residual().1 / self.stated_tolerance()).powi(2)
    }

    fn stated_tolerance(&self) -> f64 {
        self.stated.as_ref().map_or(self.kkt_tolerance, |own| own.tolerance)
    }

    /// The standard error that R̄ would have from the smallest batches.
    pub fn smallest_batch_error(&self) -> f64 {
        self.vectors()
            .map(|each| each.weight * each.sampler.largest_error().powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// The samples that the gradient is worth.
    pub fn gradient_samples(&self) -> f64 {
        self.gradient.here.count
    }

    /// Has the batches aim at no smaller standard `error` than this.
    pub fn aim_at(&mut self, error: f64) {
        if error.is_finite() {
            self.norm_test.set_floor(error);
        }
    }

    /// The standard error of one row.
    pub fn row_error(&self) -> f64 {
        self.rows.as_ref().map_or(0.0, |rows| rows.values.here.entry_error())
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
            self.gradient.sampler.budget.negligible_residual(self.gradient.sample_variance());
        let noise = self.rows.as_ref().map_or(0.0, |rows| rows.values.variance().sqrt());
        self.kkt_tolerance.max(negligible).max(NOISE_ERRORS * noise)
    }

    /// Whether the run has reached the noise of the oracle's largest batches, and the iterations
    /// that are left could not pool enough of them for the tolerance. A run with a sample budget,
    /// or with no tolerance, has been asked to use all it has.
    pub fn is_out_of_reach(&self, iterations_left: u64) -> bool {
        let is_hopeless = |vector: &SampledVector| {
            let (count, most) = (vector.here.count, vector.sampler.largest_batch);
            let needed = vector.sample_variance() / self.kkt_tolerance.powi(2) - count;
            count >= LAST_BATCHES * most
                && needed > HOPELESS_BATCHES * most * iterations_left as f64
        };
        !self.gradient.sampler.budget.is_limited()
            && self.has_kkt_goal
            && self.kkt_tolerance > 0.0
            && self.is_residual_noise()
            && self.vectors().any(is_hopeless)
    }

    /// Whether the residual cannot be told from its error.
    pub fn is_residual_noise(&self) -> bool {
        self.residual <= NOISE_ERRORS * self.error()
    }

    /// Whether noise hides the residual and no batch of the oracle is large enough to change
    /// that, so that only samples pooled over several iterates can.
    pub fn needs_pooling(&self) -> bool {
        self.is_residual_noise()
            && self.vectors().any(|each| !each.sampler.can_give(each.here.count))
    }

    /// Drops what was known of the iterate, which has jumped.
    pub fn forget(&mut self) {
        self.vectors_mut().for_each(SampledVector::forget);
        self.norm_test.forget_rate();
        self.curvature.forget();
        self.change.value = None;
        (self.residual, self.stated_residual, self.last_step_norm) = (f64::NAN, f64::NAN, 1.0);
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
        // The samples that the gradient, the rows and their Jacobian bring from earlier iterates.
        let mut inherited = [0.0; 3];
        inherited.iter_mut().zip(self.vectors()).for_each(|(count, each)| *count = each.here.count);
        let left = problem.context.samples_left() / self.vectors().count() as f64;
        self.estimate_residual(problem.layout(), at);
        for _ in 0..MOST_ROUNDS {
            let (most_for_step, mut has_drawn) = (self.most_for_step(), false);
            let Self { gradient, rows, norm_test, residual, .. } = self;
            for (vector, inherited) in vectors_mut(gradient, rows).zip(inherited) {
                let break_even = norm_test.break_even(vector, *residual);
                let budget = vector.sampler.budget;
                let ceiling =
                    budget.ceiling(inherited, vector.last_count, break_even, left / budget.price);
                if let Some(missing) = norm_test.missing(vector, *residual, most_for_step, ceiling)
                    && !problem.context.deadline().has_passed()
                {
                    if !vector.draw_here(problem, &at.point, missing) {
                        return Err(Halt::UndefinedGradient);
                    }
                    vector.write(&vector.here.mean, &mut at.point);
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

    /// Brings the second derivatives to a new iterate, with the multipliers `y`.
    pub fn sample_hessian(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        y: &[f64],
    ) -> Result<(), Halt> {
        let known = FirstOrder {
            gradient: &self.gradient,
            rows: self.rows.as_ref(),
            norm_test: &self.norm_test,
            residual: self.residual,
            last_step_norm: self.last_step_norm,
        };
        self.curvature.update(problem, (at, y), &known)
    }

    /// Tells the norm test of the merit function's `rate` of decrease along a new direction.
    pub fn note_descent_rate(&mut self, rate: f64) {
        self.norm_test.note_rate(rate, self.error(), self.is_residual_noise());
    }

    /// Whether these `multipliers` magnify the error of A far beyond what it was sampled for.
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
        let stated =
            |own: &Stated| own.residual(layout, &self.scratch, &at.point.rows, &at.multipliers);
        self.stated_residual = self.stated.as_ref().map_or(self.residual, stated);
        if let Some(rows) = &mut self.rows {
            rows.weigh_errors(layout, at, self.last_step_norm);
            allocate([&mut self.gradient, &mut rows.values, &mut rows.jacobian]);
        }
    }

    /// The most samples of a batch of rows that does not serve the residual.
    pub(super) fn most_for_step(&self) -> f64 {
        let at_floor: f64 = self.vectors().map(|each| self.norm_test.samples_at_floor(each)).sum();
        STEP_BATCH_SHARE * at_floor
    }

    pub(super) fn vectors(&self) -> impl Iterator<Item = &SampledVector> {
        let of_rows = self.rows.iter().flat_map(|rows| [&rows.values, &rows.jacobian]);
        std::iter::once(&self.gradient).chain(of_rows)
    }

    pub(super) fn vectors_mut(&mut self) -> impl Iterator<Item = &mut SampledVector> {
        vectors_mut(&mut self.gradient, &mut self.rows)
    }
}

fn vectors_mut<'a>(
    gradient: &'a mut SampledVector,
    rows: &'a mut Option<SampledRows>,
) -> impl Iterator<Item = &'a mut SampledVector> {
    let of_rows = rows.iter_mut().flat_map(|rows| [&mut rows.values, &mut rows.jacobian]);
    std::iter::once(gradient).chain(of_rows)
}
