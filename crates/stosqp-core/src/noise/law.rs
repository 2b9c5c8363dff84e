//! The distribution of one sample's noise.

use rand::RngExt;
use rand_distr::StandardNormal;

/// The stream that synthetic noise is drawn from.
pub(super) type Generator = rand_xoshiro::Xoshiro256PlusPlus;

/// How the noise on the gradient differs from that on the value.
pub(super) struct GradientNoise {
    /// Each entry's own variance, as a share of the value's.
    pub share: f64,
    /// Whether all entries also have one more such term in common.
    pub has_common_term: bool,
}

/// What sets one noise model apart from the others.
pub(super) trait Law: Send + Sync {
    /// The variance of one sample of the value at `x`.
    fn variance(&self, level: f64, _x: &[f64]) -> f64 {
        level
    }

    fn on_gradient(&self, _variables: usize) -> GradientNoise {
        GradientNoise { share: 1.0, has_common_term: true }
    }

    /// That of one sample, given the variance that it was drawn with. A normal law has none.
    fn excess_kurtosis(&self) -> f64 {
        0.0
    }

    /// Fills `means` with independent means of `size` samples each, scaled to unit variance.
    ///
    /// Gives the variance that those samples happened to be drawn with, averaged over the means.
    /// It differs from 1 only in a law that mixes normal distributions of random variances.
    fn draw(&self, generator: &mut Generator, _size: f64, means: &mut [f64]) -> f64 {
        means.fill_with(|| generator.sample(StandardNormal));
        1.0
    }
}
