//! The distribution of one sample's noise.

use rand_distr::{Distribution, StandardNormal};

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

    /// Writes `exact` plus the noise of a batch to `estimate`. The default is for a normal law.
    fn perturb(
        &self,
        stream: &mut Stream,
        noise: BatchNoise,
        exact: &[f64],
        estimate: &mut [f64],
    ) -> Realisation {
        let common = if noise.has_common_term { stream.normal() } else { 0.0 };
        for (entry, exact) in estimate.iter_mut().zip(exact) {
            *entry = exact + noise.deviation * (stream.normal() + common);
        }
        Realisation { own: 1.0, common: f64::from(noise.has_common_term) }
    }
}

/// The noise on the mean of one batch.
#[derive(Clone, Copy)]
pub(super) struct BatchNoise {
    /// The number of samples.
    pub size: f64,
    /// The standard deviation of each entry's own term, and of the common one.
    pub deviation: f64,
    pub has_common_term: bool,
}

/// The variances that those terms happened to be drawn with, over their nominal ones. They differ
/// from 1 only in a law that mixes normal distributions of random variances.
pub(super) struct Realisation {
    pub own: f64,
    pub common: f64,
}

impl BatchNoise {
    /// [`Law::perturb`] for any law. `draw` fills a slice with independent means of a batch, scaled
    /// to unit variance, and gives the variance that they were drawn with, averaged over them.
    pub fn add(
        self,
        exact: &[f64],
        estimate: &mut [f64],
        mut draw: impl FnMut(&mut [f64]) -> f64,
    ) -> Realisation {
        let mut shared = [0.0];
        let common = if self.has_common_term { draw(&mut shared) } else { 0.0 };
        let own = draw(estimate);
        for (entry, exact) in estimate.iter_mut().zip(exact) {
            *entry = exact + self.deviation * (*entry + shared[0]);
        }
        Realisation { own, common }
    }
}

/// Normal variates are drawn so many at a time, which is faster than one by one.
const NORMALS_AT_ONCE: usize = 64;

/// The randomness of one oracle. A law uses either the `generator` or its normal variates.
pub(super) struct Stream {
    pub generator: Generator,
    normals: [f64; NORMALS_AT_ONCE],
    used: usize,
}

impl Stream {
    pub fn new(generator: Generator) -> Self {
        Self { generator, normals: [0.0; NORMALS_AT_ONCE], used: NORMALS_AT_ONCE }
    }

    #[inline(always)]
    fn normal(&mut self) -> f64 {
        if self.used >= NORMALS_AT_ONCE {
            self.refill();
        }
        self.used += 1;
        self.normals[(self.used - 1) % NORMALS_AT_ONCE]
    }

    #[cold]
    #[inline(never)]
    fn refill(&mut self) {
        // The compiler keeps a local copy of the state in registers.
        let mut generator = self.generator.clone();
        let variates = StandardNormal.sample_iter(&mut generator);
        self.normals.iter_mut().zip(variates).for_each(|(slot, normal)| *slot = normal);
        (self.generator, self.used) = (generator, 0);
    }
}
