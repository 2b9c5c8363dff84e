//! The second derivatives of the model: sampled, or built up by a quasi-Newton method.

use stosqp_core::referee::Context;
use stosqp_linalg::{SparseSymmetric, Symmetric, norm};

use super::constraints::SampledRows;
use super::hessian::Hessian;
use super::norm_test::NormTest;
use super::quantity::Quantity;
use super::quasi_newton::QuasiNewton;
use super::secant::{Secant, Step};
use super::source::Source;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::settings::{AdapQpSettings, HessianModel};
use crate::standard_form::Problem;

/// What the batches of second derivatives are sized by.
pub(super) struct Situation<'a> {
    pub gradient: &'a Quantity,
    pub rows: Option<&'a SampledRows>,
    pub norm_test: &'a NormTest,
    pub residual: f64,
    pub last_step_norm: f64,
}

pub(super) struct Curvature {
    /// The objective's sampled Hessian. Under a quasi-Newton method it has no rows.
    pub objective: Hessian,
    /// The Hessian of the Lagrangian, unless the subproblem can add exact constraints' itself.
    pub lagrangian: Option<SparseSymmetric>,
    constraint_hessians: Source,
    /// The variance that they add to an entry.
    constraint_variance: f64,
    quasi_newton: Option<(QuasiNewton, Secant)>,
}

impl Curvature {
    pub fn new(
        settings: &AdapQpSettings,
        context: &Context,
        [hessians, constraint_hessians]: [Source; 2],
        gradient: &Quantity,
        is_sparse: bool,
    ) -> Self {
        let (size, whole) = (context.layout().free.len(), context.statement().n());
        let has_no_room = whole > Symmetric::LARGEST && !context.has_sparse_hessian();
        let is_sampled = settings.hessian == HessianModel::Sampled && !has_no_room;
        Self {
            objective: Hessian::new(
                hessians,
                settings.theta,
                if is_sampled { size } else { 0 },
                is_sparse,
            ),
            lagrangian: (!is_sampled || !context.sampled_constraints().is_empty())
                .then(|| SparseSymmetric::zeros(size)),
            constraint_hessians,
            constraint_variance: 0.0,
            quasi_newton: (!is_sampled).then(|| {
                (
                    QuasiNewton::new(context.layout()),
                    Secant::new(gradient, &context.layout().start(context.statement())),
                )
            }),
        }
    }

    pub fn is_quasi_newton(&self) -> bool {
        self.quasi_newton.is_some()
    }

    /// The standard error of an entry of the Lagrangian's Hessian, as far as it is known.
    pub fn error(&self) -> f64 {
        let variances = [self.objective.variance, self.constraint_variance];
        variances.into_iter().filter(|variance| variance.is_finite()).sum::<f64>().sqrt()
    }

    /// Forgets the steps so far, after a jump.
    pub fn forget(&mut self) {
        if let Some((quasi_newton, _)) = &mut self.quasi_newton {
            quasi_newton.forget();
        }
    }

    /// Brings the model to a new iterate.
    pub fn update(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        known: &Situation,
    ) -> Result<(), Halt> {
        if let (Some((quasi_newton, _)), Some(model)) =
            (&mut self.quasi_newton, &mut self.lagrangian)
        {
            let weight = known.rows.map_or(0.0, |rows| rows.jacobian.weight);
            quasi_newton.update(problem.layout(), (&at.point, &at.multipliers), weight, model);
            return Ok(());
        }
        // The first batch has one sample, and only shows whether there is noise.
        for _ in 0..2 {
            let is_first = self.objective.source.is_untried();
            let size = self.batch(problem, &self.objective.source, known.gradient, known);
            if !self.objective.draw(problem, at, size) {
                return Err(Halt::UndefinedHessian);
            } else if !is_first || self.objective.variance == 0.0 {
                break;
            }
        }
        let Some(rows) = known.rows else { return Ok(()) };
        for _ in 0..2 {
            let is_first = self.constraint_hessians.is_untried();
            let size = self.batch(problem, &self.constraint_hessians, &rows.jacobian, known);
            if !self.draw_lagrangian(problem, at, size) {
                return Err(Halt::UndefinedConstraintHessian);
            } else if !is_first || self.constraint_variance == 0.0 {
                break;
            }
        }
        Ok(())
    }

    /// The batch of second derivatives that is about as good as the `first` ones make worthwhile.
    fn batch(
        &self,
        problem: &Problem,
        source: &Source,
        first: &Quantity,
        known: &Situation,
    ) -> f64 {
        let Situation { norm_test, residual, last_step_norm, .. } = *known;
        let budget = source.budget;
        let size = if first.here.count.is_finite() {
            Hessian::batch_beside_noisy(
                last_step_norm,
                first.here.count,
                norm_test.finest_samples(first),
            )
        } else {
            self.objective.batch_beside_exact(source, last_step_norm, first.cost(), residual)
        };
        if budget.is_limited() {
            let samples = first.cost() * first.source.budget.price / budget.price;
            budget.hessian_batch(size, samples, budget.left(problem))
        } else {
            size
        }
    }

    /// Adds about `size` samples' estimate of the constraints' Hessians to the objective's, and
    /// tells whether it is defined.
    fn draw_lagrangian(&mut self, problem: &mut Problem, at: &Iterate, size: f64) -> bool {
        let Self { objective, lagrangian: Some(lagrangian), constraint_hessians: source, .. } =
            self
        else {
            return true;
        };
        let (mut is_defined, mut variance) = (true, 0.0);
        lagrangian.assemble(|parts| {
            objective.give(parts);
            if at.multipliers[..problem.layout().general].iter().all(|&y| y == 0.0) {
                return;
            }
            let batch = source.batch(problem, size);
            let drawn = source.draw(problem, batch, |problem, batch| {
                let add = |i, j, value: f64| match value.is_finite() {
                    true => parts.add(i, j, value),
                    false => is_defined &= at.excuses(i, j, value),
                };
                let (is_inside, accuracy) = problem.with_batch(batch, |problem| {
                    problem.row_hessian(&at.point, &at.multipliers, add)
                });
                is_defined &= is_inside;
                accuracy
            });
            variance = drawn.variance;
        });
        self.constraint_variance = variance;
        is_defined
    }

    /// Moves the iterate's samples of the `gradient` into the trial point's, and learns from the
    /// `step`, which is this `vector`. See [`Secant::measure`] for `samples`.
    pub fn carry_over(
        &mut self,
        problem: &mut Problem,
        gradient: &mut Quantity,
        rows: Option<&SampledRows>,
        (step, vector): (&Step, &[f64]),
        samples: f64,
    ) {
        if let Some((quasi_newton, secant)) = &mut self.quasi_newton {
            secant.measure(problem, gradient, step, samples);
            let sampled =
                rows.map(|rows| (&*rows.places, (&*rows.secant.change, rows.secant.variance)));
            let size = norm(&gradient.here.mean).max(norm(&gradient.trial.mean));
            quasi_newton.record(step, (&secant.change, secant.variance), size, sampled);
        } else if gradient.trial.count.is_finite() {
            let (change, variance) = self.objective.gradient_change(vector, step.length);
            gradient.trial.absorb(&gradient.here, change, variance);
        }
    }
}
