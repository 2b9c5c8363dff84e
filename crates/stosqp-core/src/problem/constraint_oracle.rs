//! The only view that a solver has of constraints that are means of samples.

use stosqp_linalg::{HessianParts, HessianSink};

use super::functions::{give_no_hessian, products_by_row};
use super::oracle::{Accuracy, Batch};
use super::spread::Spread;
use super::statement::Statement;

/// Estimates of a problem's constraints, of which some or all are means of samples.
///
/// Pass one to `stosqp::Run::sampled`. [`ConstraintMean`](crate::sampled::ConstraintMean)
/// makes one of your own samples, and [`NoisyConstraints`](crate::noise::NoisyConstraints) one of exact
/// constraints.
///
/// Each call covers every constraint, and gives those that are not sampled exactly. One sample is
/// one draw of all the sampled constraints together. The variance in an [`Accuracy`] is averaged
/// over the entries that belong to them.
pub trait ConstraintOracle {
    /// The sizes, start point and bounds. They must not change during a run.
    fn statement(&self) -> &Statement;

    /// The constraints that are sampled, in ascending order.
    fn sampled(&self) -> &[usize];

    /// The nominal variance σ² of one sample, if it is known.
    fn noise_level(&self) -> Option<f64> {
        None
    }

    /// The most samples that one estimate takes, as for [`Oracle`](super::Oracle::most_samples).
    fn most_samples(&self) -> f64 {
        f64::INFINITY
    }

    /// Overwrites `values` with an estimate of c(x).
    fn values(&mut self, x: &[f64], batch: Batch, values: &mut [f64]) -> Accuracy;

    /// Overwrites `entries` with an estimate of the Jacobian, in the order of
    /// [`Statement::jacobian`].
    fn jacobian(&mut self, x: &[f64], batch: Batch, entries: &mut [f64]) -> Accuracy;

    /// The spread of the last values or Jacobian, as for [`Oracle`](super::Oracle::gradient_spread).
    /// It covers the entries of the sampled constraints alone, in their order.
    fn spread(&self) -> Option<Spread> {
        None
    }

    /// Gives an estimate of Σ yᵢ∇²cᵢ(x) to `add`. The variance is that of the sum's entries.
    ///
    /// The default gives NaN, which serves a solver that asks for no second derivatives, such as
    /// a quasi-Newton method.
    fn hessian(
        &mut self,
        x: &[f64],
        _y: &[f64],
        _batch: Batch,
        add: &mut HessianSink<'_>,
    ) -> Accuracy {
        give_no_hessian(x, add);
        Accuracy::new(0.0, None)
    }

    /// Gives the same to `parts`, which can keep a long outer product as one term.
    fn hessian_parts(
        &mut self,
        x: &[f64],
        y: &[f64],
        batch: Batch,
        parts: &mut HessianParts<'_>,
    ) -> Accuracy {
        self.hessian(x, y, batch, &mut |row, column, value| parts.add(row, column, value))
    }

    /// Writes an estimate of ∇²cᵢ(x)·`vector` for each constraint i, laid out as row i of the
    /// Jacobian.
    ///
    /// The default allocates, and calls [`hessian`](Self::hessian) once a constraint with the same
    /// samples, which count once.
    fn hessian_products(
        &mut self,
        x: &[f64],
        vector: &[f64],
        mut batch: Batch,
        entries: &mut [f64],
    ) -> Accuracy {
        let (pattern, mut samples) = (self.statement().jacobian.clone(), 0.0_f64);
        products_by_row(&pattern, vector, entries, |y, add| {
            samples = samples.max(self.hessian(x, y, batch, add).samples);
            batch = batch.paired();
        });
        Accuracy::new(samples, None)
    }
}
