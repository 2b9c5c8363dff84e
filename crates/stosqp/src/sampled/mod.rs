//! An oracle over a user's own samples.

mod moments;
mod random;

pub use random::Random;

use crate::oracle::through_dense;
use crate::{Accuracy, Batch, HessianSink, Oracle, SparseSymmetric, Symmetric};
use moments::Moments;

/// How many samples must agree before they count as exact. A few often do by chance.
const CONVINCING: u64 = 1000;

/// An objective f(x) = E[F(x; ξ)] that is known through its samples ξ.
///
/// [`SampleMean`] makes an [`Oracle`] of it. The [crate's front page](crate) has an example.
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
        let mut room = vec![0.0; 3 * x.len()];
        let (moved, room) = room.split_at_mut(x.len());
        let (here, there) = room.split_at_mut(x.len());
        moved.copy_from_slice(x);
        self.gradient(x, sample, here);
        for row in 0..x.len() {
            moved[row] += f64::EPSILON.sqrt() * x[row].abs().max(1.0);
            there.fill(0.0);
            self.gradient(moved, sample, there);
            let step = moved[row] - x[row];
            (0..=row).for_each(|column| add(row, column, (there[column] - here[column]) / step));
            moved[row] = x[row];
        }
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

#[derive(Clone, Copy)]
enum Kind {
    Value,
    Gradient,
    Hessian,
}

struct Batches {
    /// Gives each fresh batch a stream of its own.
    seeds: Random,
    /// The seed of the last batch of each kind.
    last: [Option<u64>; 3],
    /// The last variance of each kind that a batch has shown.
    variances: [f64; 3],
    largest: u64,
    moments: Moments,
}

impl Batches {
    /// Overwrites `mean` with the mean of a batch. `add_sample` draws one sample and adds it.
    fn average(
        &mut self,
        kind: Kind,
        batch: Batch,
        mean: &mut [f64],
        mut add_sample: impl FnMut(&mut Random, &mut Moments),
    ) -> Accuracy {
        let last = &mut self.last[kind as usize];
        let seed = last.filter(|_| batch.paired).unwrap_or_else(|| self.seeds.bits());
        let mut random = Random::new(*last.insert(seed));
        let convincing = CONVINCING.min(self.largest);
        let limit = batch.limit as u64;
        let mut size = (batch.size as u64).min(self.largest).max(2).min(limit).max(1);
        self.moments.clear(mean.len());
        (0..size).for_each(|_| add_sample(&mut random, &mut self.moments));
        let known = &mut self.variances[kind as usize];
        if self.moments.all_equal() && *known == 0.0 && convincing <= limit / 2 {
            (size..convincing).for_each(|_| add_sample(&mut random, &mut self.moments));
            size = size.max(convincing);
        }
        let variance = self.moments.finish(mean);
        if size == 1 || (variance == 0.0 && *known == 0.0 && size < convincing) {
            return Accuracy::new(size as f64, None);
        }
        if variance.is_finite() && (variance > 0.0 || size >= convincing) {
            *known = variance;
        }
        Accuracy::new(size as f64, Some(if variance == 0.0 { *known } else { variance }))
    }
}

impl<F: SampledObjective> SampleMean<F> {
    /// An oracle whose samples all follow from `seed`.
    pub fn new(objective: F, seed: u64) -> Self {
        let (seeds, moments) = (Random::new(seed), Moments::default());
        let batches =
            Batches { seeds, last: [None; 3], variances: [0.0; 3], largest: 100_000, moments };
        Self {
            objective,
            batches,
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
        self.batches.largest.max(2) as f64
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
        mut batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Accuracy {
        let Some(one) = &mut self.sparse else {
            return through_dense(hessian, |dense| self.hessian(x, batch, dense));
        };
        if one.size() != hessian.size() {
            *one = SparseSymmetric::zeros(hessian.size());
        }
        // A batch in which the pattern grows is drawn again, with the same samples.
        loop {
            hessian.copy_from(one);
            let (mean, known) = (&mut hessian.values, one.values.len());
            let accuracy = self.batches.average(Kind::Hessian, batch, mean, |random, moments| {
                let sample = self.objective.draw(random);
                one.assemble(|parts| {
                    self.objective.hessian(x, &sample, &mut |i, j, value| parts.add(i, j, value));
                });
                moments.add(&one.values[..known]);
            });
            if one.values.len() == known {
                return accuracy;
            }
            batch = batch.paired();
        }
    }
}
