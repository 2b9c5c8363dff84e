//! An oracle over a user's own samples of constraints.

use stosqp_linalg::{HessianParts, HessianSink, SparseSymmetric, add_scaled};

use super::batches::{Batches, Kind};
use super::objective::forward_differences;
use super::random::Random;
use crate::problem::{Accuracy, Batch, ConstraintOracle, Constraints, Spread, Statement};

/// Sets the constraints' samples apart from those of an objective with the same seed.
const OWN_STREAM: u64 = 0x9e37_79b9_7f4a_7c15;

/// Constraints lower ≤ E[C(x; ξ)] ≤ upper that are known through their samples ξ.
///
/// [`ConstraintMean`] joins them to a problem's exact constraints.
pub trait SampledConstraints {
    /// One sample ξ, which serves all these constraints.
    type Sample;

    /// The lower and upper bound of each constraint. A missing one is infinite.
    fn bounds(&self) -> Vec<(f64, f64)>;

    /// Draws a sample. It must depend on `random` alone, since a batch is repeated at a second
    /// point by drawing it again.
    fn draw(&self, random: &mut Random) -> Self::Sample;

    /// Writes C(x; ξ).
    fn values(&mut self, x: &[f64], sample: &Self::Sample, values: &mut [f64]);

    /// Writes the gradient of each Cᵢ(x; ξ), one after another, into `entries`, which starts as
    /// zeros.
    fn jacobian(&mut self, x: &[f64], sample: &Self::Sample, entries: &mut [f64]);

    /// Gives Σ yᵢ∇²Cᵢ(x; ξ) to `add`. Linear constraints have nothing to give.
    ///
    /// The default takes forward differences, at the cost of n + 1 Jacobians and an allocation.
    fn hessian(&mut self, x: &[f64], y: &[f64], sample: &Self::Sample, add: &mut HessianSink<'_>) {
        let mut entries = vec![0.0; y.len() * x.len()];
        forward_differences(x, add, |x, gradient| {
            entries.fill(0.0);
            self.jacobian(x, sample, &mut entries);
            for (row, &weight) in entries.chunks_exact(x.len()).zip(y) {
                add_scaled(gradient, weight, row);
            }
        });
    }
}

/// A [`ConstraintOracle`] of exact constraints, followed by the means of [`SampledConstraints`].
///
/// Its batches are drawn and measured as those of a [`SampleMean`](super::SampleMean) are.
/// `stosqp::Run::sampled` has an example.
pub struct ConstraintMean<C, S> {
    exact: C,
    sampled: S,
    /// Of both kinds of constraints.
    statement: Statement,
    /// The places of the sampled ones among them.
    rows: Vec<usize>,
    batches: Batches,
    /// The values or the Jacobian of one sample.
    one: Vec<f64>,
    /// The Hessian of one sample, and the mean of a batch.
    hessians: [SparseSymmetric; 2],
}

impl<C: Constraints, S: SampledConstraints> ConstraintMean<C, S> {
    /// An oracle whose samples all follow from `seed`, and are independent of those of a
    /// [`SampleMean`](super::SampleMean) with the same seed.
    ///
    /// The start point and the variables' bounds are those of `exact`. For a problem with no exact
    /// constraints, pass a [`Statement`] of none.
    pub fn new(exact: C, sampled: S, seed: u64) -> Self {
        let mut statement = exact.statement().clone();
        let (n, first) = (statement.n(), statement.m());
        for (lower, upper) in sampled.bounds() {
            statement.y0.push(0.0);
            statement.c_lower.push(lower);
            statement.c_upper.push(upper);
            statement.jacobian.push_row(0..n);
        }
        Self {
            exact,
            sampled,
            rows: (first..statement.m()).collect(),
            statement,
            batches: Batches::new(seed ^ OWN_STREAM),
            one: Vec::new(),
            hessians: [n; 2].map(SparseSymmetric::zeros),
        }
    }

    /// Sets the most samples in one batch, 100,000 by default.
    ///
    /// This bounds the time of an estimate, and also the accuracy that a run can reach.
    pub fn largest_batch(mut self, size: u64) -> Self {
        self.batches.largest = size;
        self
    }

    /// Gives the constraints back.
    pub fn into_inner(self) -> (C, S) {
        (self.exact, self.sampled)
    }

    /// Overwrites `mean` with a batch's mean of what `evaluate` writes for one sample.
    fn average(
        &mut self,
        kind: Kind,
        batch: Batch,
        mean: &mut [f64],
        evaluate: impl Fn(&mut S, &S::Sample, &mut [f64]),
    ) -> Accuracy {
        self.one.resize(mean.len(), 0.0);
        self.batches.average(kind, batch, mean, |random, moments| {
            let sample = self.sampled.draw(random);
            self.one.fill(0.0);
            evaluate(&mut self.sampled, &sample, &mut self.one);
            moments.add(&self.one);
        })
    }

    /// Estimates the sampled constraints' part of Σ yᵢ∇²cᵢ(x).
    fn average_hessian(&mut self, x: &[f64], y: &[f64], batch: Batch) -> Accuracy {
        let [one, mean] = &mut self.hessians;
        self.batches.average_sparse(batch, one, mean, |random, add| {
            let sample = self.sampled.draw(random);
            self.sampled.hessian(x, y, &sample, add);
        })
    }
}

impl<C: Constraints, S: SampledConstraints> ConstraintOracle for ConstraintMean<C, S> {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn sampled(&self) -> &[usize] {
        &self.rows
    }

    fn most_samples(&self) -> f64 {
        self.batches.most_samples()
    }

    fn spread(&self) -> Option<Spread> {
        self.batches.spread()
    }

    fn values(&mut self, x: &[f64], batch: Batch, values: &mut [f64]) -> Accuracy {
        let (exact, mean) = values.split_at_mut(self.exact.statement().m());
        self.exact.values(x, exact);
        self.average(Kind::Value, batch, mean, |own, sample, one| own.values(x, sample, one))
    }

    fn jacobian(&mut self, x: &[f64], batch: Batch, entries: &mut [f64]) -> Accuracy {
        let (exact, mean) = entries.split_at_mut(self.exact.statement().jacobian.entry_count());
        self.exact.jacobian(x, exact);
        self.average(Kind::Gradient, batch, mean, |own, sample, one| own.jacobian(x, sample, one))
    }

    fn hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        batch: Batch,
        add: &mut HessianSink<'_>,
    ) -> Accuracy {
        let (exact, sampled) = y.split_at(self.exact.statement().m());
        self.exact.hessian(x, exact, add);
        let accuracy = self.average_hessian(x, sampled, batch);
        self.hessians[1].give(add);
        accuracy
    }

    fn hessian_parts(
        &mut self,
        x: &[f64],
        y: &[f64],
        batch: Batch,
        parts: &mut HessianParts<'_>,
    ) -> Accuracy {
        let (exact, sampled) = y.split_at(self.exact.statement().m());
        self.exact.hessian_parts(x, exact, parts);
        let accuracy = self.average_hessian(x, sampled, batch);
        parts.add_matrix(&self.hessians[1], Some);
        accuracy
    }
}
