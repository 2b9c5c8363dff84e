//! The Hessian of the Lagrangian: sampled, or built up by a quasi-Newton method.

use stosqp_core::problem::Point;
use stosqp_core::referee::Context;
use stosqp_linalg::{SparseSymmetric, Symmetric, largest, norm};

use super::hessian::SampledHessian;
use super::norm_test::NormTest;
use super::quasi_newton::QuasiNewton;
use super::rows::SampledRows;
use super::sampler::Sampler;
use super::secant::{Secant, Segment};
use super::vector::SampledVector;
use crate::adap_qp::constants::sampling::*;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::settings::{AdapQpSettings, HessianModel, Steps};
use crate::standard_form::{Problem, StandardForm};

/// What the batches of second derivatives are sized by.
pub(super) struct FirstOrder<'a> {
    pub gradient: &'a SampledVector,
    pub rows: Option<&'a SampledRows>,
    pub norm_test: &'a NormTest,
    pub residual: f64,
    pub last_step_norm: f64,
}

impl FirstOrder<'_> {
    /// The batch from `sampler` that is about as good as the `first` derivatives make worthwhile.
    fn batch(&self, sampler: &Sampler, first: &SampledVector) -> f64 {
        // Over a step s the Hessian's error counts ‖s‖ times, so it needs ‖s‖² times the samples.
        let mut size = self.last_step_norm.powi(2).clamp(LEAST_HESSIAN_SHARE, 1.0) * first.cost();
        if first.here.count.is_infinite() {
            // Beside an exact gradient, the Hessian's noise sets the rate of convergence.
            let error = self.norm_test.theta * self.residual.clamp(LEAST_HESSIAN_RESIDUAL, 1.0);
            size = size.max(sampler.needed(error));
        }
        size.min(sampler.budget.allowance())
    }
}

pub(super) struct Curvature {
    /// The objective's part. Under a quasi-Newton method it has no rows.
    pub objective: SampledHessian,
    /// The whole matrix. It has no rows where a dense model adds up the two parts by itself.
    pub lagrangian: SparseSymmetric,
    /// The rows' part of that matrix.
    of_rows: SparseSymmetric,
    row_sampler: Sampler,
    /// The variance that the rows add to an entry.
    row_variance: f64,
    /// Whether the rows' part has been evaluated with every row in it.
    knows_pattern: bool,
    quasi_newton: Option<(QuasiNewton, Secant)>,
}

impl Curvature {
    pub fn new(
        settings: &AdapQpSettings,
        context: &Context,
        form: &mut StandardForm,
        [sampler, row_sampler]: [Sampler; 2],
        steps: Steps,
    ) -> Self {
        let (size, fits_dense) =
            (form.layout.free.len(), context.statement().n() <= Symmetric::LARGEST);
        let is_sparse = steps == Steps::Interior && context.has_sparse_hessian();
        let is_sampled = settings.hessian == HessianModel::Sampled && (is_sparse || fits_dense);
        if is_sampled && !is_sparse {
            form.expect_dense_hessians();
        }
        let has_exact_rows = context.sampled_constraints().is_empty();
        let assembled =
            if steps == Steps::ActiveSet && is_sampled && has_exact_rows { 0 } else { size };
        Self {
            objective: SampledHessian::new(sampler, if is_sampled { size } else { 0 }, is_sparse),
            lagrangian: SparseSymmetric::zeros(assembled),
            of_rows: SparseSymmetric::zeros(assembled),
            row_sampler,
            row_variance: 0.0,
            knows_pattern: !has_exact_rows,
            quasi_newton: (!is_sampled)
                .then(|| (QuasiNewton::new(&form.layout), Secant::new(context, size))),
        }
    }

    pub fn is_quasi_newton(&self) -> bool {
        self.quasi_newton.is_some()
    }

    /// The standard error of an entry, as far as it is known.
    pub fn error(&self) -> f64 {
        let variances = [self.objective.variance, self.row_variance];
        variances.into_iter().filter(|variance| variance.is_finite()).sum::<f64>().sqrt()
    }

    /// Whether the rows may have had any curvature at the last iterate.
    pub fn has_curved_rows(&self) -> bool {
        let (values, weights) = self.of_rows.numbers();
        self.is_quasi_newton() || largest(values).max(largest(weights)) > 0.0
    }

    /// Forgets the steps so far, after a jump.
    pub fn forget(&mut self) {
        self.quasi_newton.iter_mut().for_each(|(quasi_newton, _)| quasi_newton.forget());
    }

    /// Brings the matrix to a new iterate, with the multipliers `y`.
    pub fn update(
        &mut self,
        problem: &mut Problem,
        (at, y): (&Iterate, &[f64]),
        known: &FirstOrder,
    ) -> Result<(), Halt> {
        if let Some((quasi_newton, _)) = &mut self.quasi_newton {
            let weight = known.rows.map_or(0.0, |rows| rows.jacobian.weight);
            quasi_newton.update(problem.layout(), (&at.point, y), weight, &mut self.lagrangian);
            return Ok(());
        }
        // The first batch of each kind has one sample, and only shows whether there is noise.
        for _ in 0..2 {
            let is_first = self.objective.sampler.is_untried();
            let size = known.batch(&self.objective.sampler, known.gradient);
            if !self.objective.draw(problem, at, size) {
                return Err(Halt::UndefinedHessian);
            } else if !is_first || self.objective.variance == 0.0 {
                break;
            }
        }
        if self.lagrangian.size() == 0 {
            return Ok(());
        }
        for _ in 0..2 {
            let is_first = self.row_sampler.is_untried();
            let size = known.rows.map(|rows| known.batch(&self.row_sampler, &rows.jacobian));
            self.draw_rows(problem, &at.point, y, size.unwrap_or(1.0));
            if !at.excuses_all(&self.of_rows) {
                return Err(Halt::UndefinedConstraintHessian);
            } else if !is_first || self.row_variance == 0.0 {
                break;
            }
        }
        self.of_rows.drop_small_or_undefined(0.0);
        self.lagrangian.assemble(|parts| {
            self.objective.give(parts);
            parts.add_matrix(&self.of_rows, Some);
        });
        Ok(())
    }

    /// Evaluates the rows' part, from about `size` samples where they are sampled.
    fn draw_rows(&mut self, problem: &mut Problem, at: &Point, y: &[f64], size: f64) {
        let (Self { of_rows, row_sampler, knows_pattern, row_variance, .. }, general) =
            (self, problem.layout().general);
        if !std::mem::replace(knows_pattern, true) {
            // Multipliers of one show the whole pattern, so that it is analysed only once.
            problem.sparse_row_hessian(at, &vec![1.0; general], of_rows);
        }
        if y[..general].iter().all(|&y| y == 0.0) {
            *row_variance = 0.0;
            return of_rows.assemble(|_| {});
        }
        let batch = row_sampler.batch(problem, size);
        let drawn = row_sampler.draw(problem, batch, |problem| {
            problem.with_batch(batch, |problem| problem.sparse_row_hessian(at, y, of_rows)).1
        });
        *row_variance = drawn.variance;
    }

    /// Gives every entry to `add`, for a dense model at the iterate.
    #[inline]
    pub fn give(
        &self,
        problem: &mut Problem,
        at: &Iterate,
        mut add: impl FnMut(usize, usize, f64),
    ) -> Result<(), Halt> {
        if self.lagrangian.size() > 0 {
            self.lagrangian.give(&mut add);
            return Ok(());
        }
        self.objective.give_dense(&mut add);
        let mut is_defined = true;
        let add = |i, j, value: f64| match value.is_finite() {
            true => add(i, j, value),
            false => is_defined &= at.excuses(i, j, value),
        };
        let is_inside = at.multipliers[..problem.layout().general].iter().all(|&y| y == 0.0)
            || problem.row_hessian(&at.point, &at.multipliers, add);
        if is_inside && is_defined { Ok(()) } else { Err(Halt::UndefinedConstraintHessian) }
    }

    /// Moves the iterate's samples of the `gradient` into the trial point's, and learns from the
    /// `step`. See [`Secant::measure`] for `samples`.
    pub fn carry_over(
        &mut self,
        problem: &mut Problem,
        gradient: &mut SampledVector,
        rows: Option<&SampledRows>,
        step: &Segment,
        samples: f64,
    ) {
        if let Some((quasi_newton, secant)) = &mut self.quasi_newton {
            secant.measure(problem, gradient, step, samples);
            let sampled = rows.map(|rows| (&*rows.places, &rows.secant));
            let size = norm(&gradient.here.mean).max(norm(&gradient.trial.mean));
            quasi_newton.record(step, secant, size, sampled);
        } else if gradient.trial.count.is_finite() {
            let (change, variance) = self.objective.gradient_change(step.vector, step.length());
            gradient.trial.absorb(&gradient.here, change, variance);
        }
    }
}
