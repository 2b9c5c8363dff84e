//! The mean and variance of a batch of a user's samples, which can be drawn again.

use stosqp_linalg::{HessianSink, SparseSymmetric};

use super::moments::Moments;
use super::random::Random;
use crate::problem::{Accuracy, Batch};

/// How many samples must agree before they count as exact. A few often do by chance.
const CONVINCING: u64 = 1000;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Value,
    Gradient,
    Hessian,
}

pub(super) struct Batches {
    /// Gives each fresh batch a stream of its own.
    seeds: Random,
    /// The seed of the last batch of each kind.
    last: [Option<u64>; 3],
    /// The last variance of each kind that a batch has shown.
    variances: [f64; 3],
    pub largest: u64,
    moments: Moments,
}

impl Batches {
    pub fn new(seed: u64) -> Self {
        let (seeds, moments) = (Random::new(seed), Moments::default());
        Self { seeds, last: [None; 3], variances: [0.0; 3], largest: 100_000, moments }
    }

    pub fn most_samples(&self) -> f64 {
        self.largest.max(2) as f64
    }

    /// Overwrites `mean` with the mean of a batch. `add_sample` draws one sample and adds it.
    pub fn average(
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

    /// Overwrites `mean` with the mean of a batch of Hessians. `give_sample` draws one sample and
    /// gives its entries, which `one` holds meanwhile.
    pub fn average_sparse(
        &mut self,
        mut batch: Batch,
        one: &mut SparseSymmetric,
        mean: &mut SparseSymmetric,
        mut give_sample: impl FnMut(&mut Random, &mut HessianSink<'_>),
    ) -> Accuracy {
        // A batch in which the pattern grows is drawn again, with the same samples.
        loop {
            mean.copy_from(one);
            let known = one.numbers().0.len();
            let accuracy =
                self.average(Kind::Hessian, batch, mean.numbers_mut().0, |random, moments| {
                    one.assemble(|parts| {
                        give_sample(random, &mut |i, j, value| parts.add(i, j, value))
                    });
                    moments.add(&one.numbers().0[..known]);
                });
            if one.numbers().0.len() == known {
                return accuracy;
            }
            batch = batch.paired();
        }
    }
}
