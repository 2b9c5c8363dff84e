//! The mean and variance of a batch of a user's samples, which can be drawn again.

use stosqp_linalg::{HessianSink, SparseSymmetric};

use super::moments::Moments;
use super::random::Random;
use super::rule::BatchRule;
use crate::problem::{Accuracy, Batch, Spread};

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
    rules: [BatchRule; 3],
    pub largest: u64,
    moments: Moments,
}

impl Batches {
    pub fn new(seed: u64) -> Self {
        let (seeds, moments) = (Random::new(seed), Moments::default());
        Self { seeds, last: [None; 3], rules: Default::default(), largest: 100_000, moments }
    }

    pub fn most_samples(&self) -> f64 {
        self.largest.max(2) as f64
    }

    /// That of the last batch.
    pub fn spread(&self) -> Option<Spread> {
        self.moments.spread()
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
        let mut drawn = 0;
        self.moments.clear(mean.len(), batch.wants_covariance);
        self.rules[kind as usize].draw(batch, self.largest, |size| {
            (drawn..size).for_each(|_| add_sample(&mut random, &mut self.moments));
            drawn = size;
            Some(self.moments.finish(mean))
        })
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
