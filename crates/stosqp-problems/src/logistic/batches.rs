//! Estimates from real batches of examples.

use std::f64::consts::LN_2;

use stosqp::{Accuracy, Batch, Oracle, Random, Symmetric};

use super::loss::{Example, Excess, Gradient, Hessian, Quantity};

/// Where examples come from.
pub trait Population {
    /// The σ² that the published sampling rules use for it, if they have one.
    fn noise_level(&self) -> Option<f64>;

    /// The most examples in a batch.
    fn largest_batch(&self) -> usize;

    fn draw(&self, random: &mut Random) -> impl Example;

    /// If the largest batch is the whole population, writes its `mean` and says so.
    fn exact_mean<Q: Quantity>(&self, _x: &[f64], _mean: &mut [f64]) -> bool {
        false
    }
}

pub struct Batches<P> {
    population: P,
    /// Gives each fresh batch a stream of its own, which a paired batch repeats.
    seeds: Random,
    /// The seed of the last batch of each order of derivative.
    last: [Option<u64>; 3],
}

impl<P: Population> Batches<P> {
    pub fn new(population: P, seed: u64) -> Self {
        Self { population, seeds: Random::new(seed), last: [None; 3] }
    }

    fn estimate<Q: Quantity>(&mut self, x: &[f64], batch: Batch, mean: &mut [f64]) -> Accuracy {
        let last = &mut self.last[Q::ORDER];
        let seed = last.filter(|_| batch.paired).unwrap_or_else(|| self.seeds.bits());
        let mut random = Random::new(*last.insert(seed));
        let largest = self.population.largest_batch();
        let size = (batch.size as usize).clamp(1, largest);
        let count = size as f64;
        if size == largest && self.population.exact_mean::<Q>(x, mean) {
            return Accuracy::new(count, Some(0.0));
        }
        mean.fill(0.0);
        let squares: f64 =
            (0..size).map(|_| Q::add(&self.population.draw(&mut random), x, mean)).sum();
        mean.iter_mut().for_each(|sum| *sum /= count);
        let spread = squares - count * mean.iter().map(|entry| entry * entry).sum::<f64>();
        // Examples that happen to agree say nothing of the variance, and zero would mean exact.
        let measured = size > 1 && spread > 1e-12 * squares;
        Accuracy::new(count, measured.then(|| spread / ((count - 1.0) * mean.len() as f64)))
    }
}

impl<P: Population> Oracle for Batches<P> {
    fn noise_level(&self) -> Option<f64> {
        self.population.noise_level()
    }

    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let mut excess = [0.0];
        let accuracy = self.estimate::<Excess>(x, batch, &mut excess);
        (LN_2 + excess[0], accuracy)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        self.estimate::<Gradient>(x, batch, gradient)
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        self.estimate::<Hessian>(x, batch, hessian.lower_mut())
    }
}
