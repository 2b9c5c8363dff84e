//! The randomness that samples are drawn from.

use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A seeded stream of random numbers. A clone repeats it.
///
/// ```
/// # use stosqp_core::sampled::Random;
/// let mut random = Random::new(1);
/// assert_eq!(random.clone().normal(), random.normal());
/// ```
#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The stream of this seed.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// 64 random bits: a seed for a simulator, or for a generator of another library.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.random()
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Normal, with mean 0 and variance 1.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// Exponential, with mean 1.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        self.0.sample(Exp1)
    }

    /// Uniform on `0..count`, such as a row of a data set. It is 0 if `count` is.
    #[inline]
    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count.max(1))
    }
}
