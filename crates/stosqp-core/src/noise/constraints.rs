//! Synthetic noise on exact constraints.

use rand::SeedableRng;
use stosqp_linalg::{HessianParts, HessianSink, SparseSymmetric, add_scaled};

use super::additive::Additive;
use super::batch::{Noise, Variance};
use super::law::Generator;
use super::pattern::error_of_weight;
use super::recent::Recent;
use super::structure::{Entry, Structure};
use crate::problem::{Accuracy, Batch, ConstraintOracle, Constraints, Statement};
use crate::settings::{SettingError, at_least};

/// A [`ConstraintOracle`] that adds seeded noise to every constraint. Bounds stay exact.
///
/// One sample has independent normal noise on each constraint's value, and on each structural entry
/// of its gradient and its Hessian. A linear constraint's Hessian has none. A batch takes the same
/// time whatever its size. The constraints must depend on `x` alone, because their results at the
/// last two points are kept.
///
/// An outer product wvvᵀ that [`Constraints::hessian_parts`] keeps as a term has its noise on the
/// diagonal and on w.
pub struct NoisyConstraints<C> {
    constraints: C,
    /// Every constraint.
    sampled: Vec<usize>,
    noise: Noise,
    values: Recent,
    jacobians: Recent,
    /// Found when a Hessian is first asked for.
    curvature: Option<Curvature>,
}

/// What the estimates of Hessians need.
struct Curvature {
    structure: Structure,
    /// A number for each structural entry, and then one for each term.
    zeros: Vec<f64>,
    errors: Vec<f64>,
    /// The estimate of Σ yᵢ∇²cᵢ. A solver that was handed its parts could tell the exact ones.
    sum: SparseSymmetric,
}

impl<C: Constraints> NoisyConstraints<C> {
    /// Noise of the variance `level`. It is independent of a [`Noisy`](super::Noisy) objective's,
    /// even with the same `seed`.
    pub fn new(constraints: C, level: f64, seed: u64) -> Result<Self, SettingError> {
        at_least("constraint_noise", level, 0.0)?;
        let mut generator = Generator::seed_from_u64(seed);
        generator.long_jump();
        Ok(Self {
            sampled: (0..constraints.statement().m()).collect(),
            constraints,
            noise: Noise::new(Box::new(Additive), level, generator),
            values: Recent::default(),
            jacobians: Recent::default(),
            curvature: None,
        })
    }

    /// Sets what the oracle tells of its variance. The estimates themselves stay the same.
    pub fn variance(mut self, variance: Variance) -> Self {
        self.noise.tell(variance);
        self
    }

    /// Draws a batch's errors in the Hessians, and gives them with the constraints.
    fn draw_errors(&mut self, x: &[f64], batch: Batch) -> (&mut C, &mut Curvature, Accuracy) {
        let curvature = self.curvature.get_or_insert_with(|| {
            let structure = Structure::of(&mut self.constraints, x);
            let zeros = vec![0.0; structure.entries.len() + structure.terms.len()];
            let sum = SparseSymmetric::zeros(x.len());
            Curvature { structure, errors: zeros.clone(), zeros, sum }
        });
        let Curvature { zeros, errors, .. } = curvature;
        let accuracy = self.noise.perturb(x, batch, false, zeros, errors);
        (&mut self.constraints, curvature, accuracy)
    }

    /// Estimates Σ yᵢ∇²cᵢ(x).
    fn sum(&mut self, x: &[f64], y: &[f64], batch: Batch) -> (&SparseSymmetric, Accuracy) {
        let (constraints, Curvature { structure, errors, sum, .. }, each) =
            self.draw_errors(x, batch);
        let mut squares = 0.0;
        sum.assemble(|parts| {
            constraints.hessian_parts(x, y, parts);
            for (&Entry { constraint, variables: [i, j], .. }, error) in
                structure.entries.iter().zip(&*errors)
            {
                parts.add(i, j, y[constraint] * error);
                squares += y[constraint] * y[constraint];
            }
        });
        let of_terms = &mut errors[structure.entries.len()..];
        let terms = structure.terms.iter().zip(sum.outer_products());
        for (error, (&constraint, term)) in of_terms.iter_mut().zip(terms) {
            *error = error_of_weight(y[constraint] * *error, term.values);
        }
        add_scaled(sum.numbers_mut().1, 1.0, of_terms);
        let variance = each.variance.map(|own| own * squares / structure.distinct.max(1) as f64);
        (sum, Accuracy::new(each.samples, variance))
    }
}

impl<C: Constraints> ConstraintOracle for NoisyConstraints<C> {
    fn statement(&self) -> &Statement {
        self.constraints.statement()
    }

    fn sampled(&self) -> &[usize] {
        &self.sampled
    }

    fn noise_level(&self) -> Option<f64> {
        self.noise.told_level()
    }

    fn values(&mut self, x: &[f64], batch: Batch, values: &mut [f64]) -> Accuracy {
        let exact = self.values.at(x, values.len(), |exact| self.constraints.values(x, exact));
        self.noise.perturb(x, batch, false, exact, values)
    }

    fn jacobian(&mut self, x: &[f64], batch: Batch, entries: &mut [f64]) -> Accuracy {
        let evaluate = |exact: &mut [f64]| self.constraints.jacobian(x, exact);
        let exact = self.jacobians.at(x, entries.len(), evaluate);
        self.noise.perturb(x, batch, false, exact, entries)
    }

    fn hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        batch: Batch,
        add: &mut HessianSink<'_>,
    ) -> Accuracy {
        let (sum, accuracy) = self.sum(x, y, batch);
        sum.give(add);
        accuracy
    }

    fn hessian_parts(
        &mut self,
        x: &[f64],
        y: &[f64],
        batch: Batch,
        parts: &mut HessianParts<'_>,
    ) -> Accuracy {
        let (sum, accuracy) = self.sum(x, y, batch);
        parts.add_matrix(sum, Some);
        accuracy
    }

    fn hessian_products(
        &mut self,
        x: &[f64],
        vector: &[f64],
        batch: Batch,
        entries: &mut [f64],
    ) -> Accuracy {
        let (constraints, Curvature { structure, errors, .. }, accuracy) =
            self.draw_errors(x, batch);
        constraints.hessian_products(x, vector, entries);
        for (&Entry { variables: [i, j], places, .. }, error) in
            structure.entries.iter().zip(errors)
        {
            entries[places[0]] += *error * vector[j];
            if i != j {
                entries[places[1]] += *error * vector[i];
            }
        }
        accuracy
    }
}
