//! Estimates from real batches of examples.

use std::f64::consts::LN_2;

use stosqp::{Accuracy, Batch, Oracle, Random, Symmetric};

use super::loss::{Example, Excess, Gradient, Hessian, Quantity};

/// Where examples come from.
pub trait Population {
    /// What is kept of a drawn example.
    type Drawn;

    /// The σ² that the published sampling rules use for it, if they have one.
    fn noise_level(&self) -> Option<f64>;

    /// The most examples in a batch.
    fn largest_batch(&self) -> usize;

    fn draw(&self, random: &mut Random) -> Self::Drawn;

    fn example<'a>(&'a self, drawn: &'a Self::Drawn) -> impl Example;
}

/// Draws batches, and keeps them for paired estimates.
pub struct Draws<P: Population> {
    pub population: P,
    random: Random,
    /// The last batch of each order of derivative. Drawing costs more than evaluating does.
    last: [Vec<P::Drawn>; 3],
}

impl<P: Population> Draws<P> {
    pub fn new(population: P, seed: u64) -> Self {
        let last = [(); 3].map(|()| Vec::with_capacity(population.largest_batch()));
        Self { population, random: Random::new(seed), last }
    }

    /// The examples of a `batch` for the derivative of this `order`.
    #[inline(always)]
    pub fn batch(&mut self, order: usize, batch: Batch) -> (&P, &[P::Drawn]) {
        let (population, drawn) = (&self.population, &mut self.last[order]);
        let size = (batch.size as usize).clamp(1, population.largest_batch());
        drawn.truncate(if batch.paired { size } else { 0 });
        drawn.resize_with(size, || population.draw(&mut self.random));
        (population, drawn)
    }
}

/// Overwrites `mean` with the mean over the `drawn` examples. `add` adds one example's entries to
/// a sum, and gives the sum of their squares.
#[inline(always)]
pub fn average<T>(drawn: &[T], mean: &mut [f64], add: impl Fn(&T, &mut [f64]) -> f64) -> Accuracy {
    mean.fill(0.0);
    let squares: f64 = drawn.iter().map(|one| add(one, mean)).sum();
    let count = drawn.len() as f64;
    mean.iter_mut().for_each(|sum| *sum /= count);
    let spread = squares - count * mean.iter().map(|entry| entry * entry).sum::<f64>();
    // Examples that happen to agree say nothing of the variance, and zero would mean exact.
    let measured = count > 1.0 && spread > 1e-12 * squares;
    Accuracy::new(count, measured.then(|| spread / ((count - 1.0) * mean.len() as f64)))
}

/// The oracle of the mean loss.
pub struct Batches<P: Population> {
    draws: Draws<P>,
    /// The exact mean, where the largest batch is the whole population.
    whole: Option<Box<dyn Oracle>>,
}

impl<P: Population> Batches<P> {
    pub fn new(population: P, whole: Option<Box<dyn Oracle>>, seed: u64) -> Self {
        Self { draws: Draws::new(population, seed), whole }
    }

    /// The exact oracle and the batch that it counts, if `batch` asks for the whole population.
    fn whole(&mut self, batch: Batch) -> Option<(&mut Box<dyn Oracle>, Batch)> {
        let all = Batch::fresh(self.most_samples());
        self.whole.as_mut().filter(|_| batch.size >= all.size).map(|whole| (whole, all))
    }

    fn estimate<Q: Quantity>(&mut self, x: &[f64], batch: Batch, mean: &mut [f64]) -> Accuracy {
        let (population, drawn) = self.draws.batch(Q::ORDER, batch);
        average(drawn, mean, |one, sum| Q::add(&population.example(one), x, sum))
    }
}

impl<P: Population> Oracle for Batches<P> {
    fn noise_level(&self) -> Option<f64> {
        self.draws.population.noise_level()
    }

    fn most_samples(&self) -> f64 {
        self.draws.population.largest_batch() as f64
    }

    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        if let Some((whole, all)) = self.whole(batch) {
            return whole.value(x, all);
        }
        let mut excess = [0.0];
        let accuracy = self.estimate::<Excess>(x, batch, &mut excess);
        (LN_2 + excess[0], accuracy)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        match self.whole(batch) {
            Some((whole, all)) => whole.gradient(x, all, gradient),
            None => self.estimate::<Gradient>(x, batch, gradient),
        }
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        match self.whole(batch) {
            Some((whole, all)) => whole.hessian(x, all, hessian),
            None => self.estimate::<Hessian>(x, batch, hessian.lower_mut()),
        }
    }
}
