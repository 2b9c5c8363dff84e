//! An oracle over a user's own samples of an objective.

use stosqp_linalg::{HessianSink, SparseSymmetric, Symmetric};

use super::batches::{Batches, Kind};
use super::random::Random;
use crate::problem::{Accuracy, Batch, Oracle, Spread, through_dense};

/// An objective f(x) = E[F(x; ξ)] that is known through its samples ξ.
///
/// [`SampleMean`] makes an [`Oracle`] of it. The front page of `stosqp` has an example.
pub trait SampledObjective {
    /// One sample ξ: a scenario, the index of a row of data, or the seed of a simulation.
    type Sample;

    /// Draws a sample. It must depend on `random` alone, since a batch is repeated at a second
    /// point by drawing it again.
    fn draw(&self, random: &mut Random) -> Self::Sample;

    /// F(x; ξ).
    fn value(&mut self, x: &[f64], sample: &Self::Sample) -> f64;

    /// Writes ∇F(x; ξ) into `gradient`, which starts as zeros.
    fn gradient(&mut self, x: &[f64], sample: &Self::Sample, gradient: &mut [f64]);

    /// Gives ∇²F(x; ξ) to `add`.
    ///
    /// The default takes forward differences, at the cost of n + 1 gradients and an allocation.
    fn hessian(&mut self, x: &[f64], sample: &Self::Sample, add: &mut HessianSink<'_>) {
        forward_differences(x, add, |x, gradient| self.gradient(x, sample, gradient));
    }
}

/// Gives the Hessian of a function to `add`, from a `gradient` that writes into zeros.
pub(super) fn forward_differences(
    x: &[f64],
    add: &mut HessianSink<'_>,
    mut gradient: impl FnMut(&[f64], &mut [f64]),
) {
    let mut room = vec![0.0; 3 * x.len()];
    let (moved, room) = room.split_at_mut(x.len());
    let (here, there) = room.split_at_mut(x.len());
    moved.copy_from_slice(x);
    gradient(x, here);
    for row in 0..x.len() {
        moved[row] += f64::EPSILON.sqrt() * x[row].abs().max(1.0);
        there.fill(0.0);
        gradient(moved, there);
        let step = moved[row] - x[row];
        (0..=row).for_each(|column| add(row, column, (there[column] - here[column]) / step));
        moved[row] = x[row];
    }
}

/// An [`Oracle`] that averages batches of a [`SampledObjective`], and measures their variance.
///
/// A batch has at least two samples, so that it has a variance, and at most
/// [`largest_batch`](Self::largest_batch). A small one whose samples are all equal reports the last
/// variance seen. If there is none it grows to 1,000, and only then counts as exact. A batch
/// that a sample budget keeps from growing reports no variance.
pub struct SampleMean<F> {
    objective: F,
    batches: Batches,
    /// The Hessian of one sample.
    hessian: Symmetric,
    /// The same by pattern, if the Hessian is sparse.
    sparse: Option<SparseSymmetric>,
    /// The gradient of one sample.
    gradient: Vec<f64>,
}

impl<F: SampledObjective> SampleMean<F> {
    /// An oracle whose samples all follow from `seed`.
    pub fn new(objective: F, seed: u64) -> Self {
        Self {
            objective,
            batches: Batches::new(seed),
            hessian: Symmetric::zeros(0),
            sparse: None,
            gradient: Vec::new(),
        }
    }

    /// Sets the most samples in one batch, 100,000 by default.
    ///
    /// This bounds the time of an estimate, and also the accuracy that a run can reach.
    pub fn largest_batch(mut self, size: u64) -> Self {
        self.batches.largest = size;
        self
    }

    /// Keeps Hessians by the pattern of the entries that [`SampledObjective::hessian`] gives, as a
    /// problem of over [`Symmetric::LARGEST`] variables needs. That method must then be your own.
    pub fn sparse(self) -> Self {
        Self { sparse: Some(SparseSymmetric::zeros(0)), ..self }
    }

    /// Gives the objective back.
    pub fn into_inner(self) -> F {
        self.objective
    }
}

impl<F: SampledObjective> Oracle for SampleMean<F> {
    fn most_samples(&self) -> f64 {
        self.batches.most_samples()
    }

    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let mut mean = [0.0];
        let accuracy = self.batches.average(Kind::Value, batch, &mut mean, |random, moments| {
            let sample = self.objective.draw(random);
            moments.add(&[self.objective.value(x, &sample)]);
        });
        (mean[0], accuracy)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        self.gradient.resize(gradient.len(), 0.0);
        self.batches.average(Kind::Gradient, batch, gradient, |random, moments| {
            let sample = self.objective.draw(random);
            self.gradient.fill(0.0);
            self.objective.gradient(x, &sample, &mut self.gradient);
            moments.add(&self.gradient);
        })
    }

    fn gradient_spread(&self) -> Option<Spread> {
        self.batches.spread()
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        if self.hessian.size() != hessian.size() {
            self.hessian = Symmetric::zeros(hessian.size());
        }
        self.batches.average(Kind::Hessian, batch, hessian.lower_mut(), |random, moments| {
            let sample = self.objective.draw(random);
            self.hessian.collect(|add| self.objective.hessian(x, &sample, add));
            moments.add(self.hessian.lower());
        })
    }

    fn has_sparse_hessian(&self, _variables: usize) -> bool {
        self.sparse.is_some()
    }

    fn sparse_hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Accuracy {
        let Some(one) = &mut self.sparse else {
            return through_dense(hessian, |dense| self.hessian(x, batch, dense));
        };
        if one.size() != hessian.size() {
            *one = SparseSymmetric::zeros(hessian.size());
        }
        self.batches.average_sparse(batch, one, hessian, |random, add| {
            let sample = self.objective.draw(random);
            self.objective.hessian(x, &sample, add);
        })
    }
}
