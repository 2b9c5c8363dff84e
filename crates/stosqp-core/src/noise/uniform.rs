//! Batch means of bounded, uniform noise.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::law::{BatchNoise, Generator, GradientNoise, Law, Realisation, Stream};

/// The largest batch whose samples are all drawn. The mean of more is taken as normal, from which
/// its kurtosis differs by 1.2/N.
const LARGEST_EXACT: f64 = 32.0;

pub(super) struct Uniform;

impl Law for Uniform {
    fn on_gradient(&self, _variables: usize) -> GradientNoise {
        GradientNoise { share: 1.0, has_common_term: false }
    }

    fn excess_kurtosis(&self) -> f64 {
        -1.2
    }

    fn perturb(
        &self,
        stream: &mut Stream,
        noise: BatchNoise,
        exact: &[f64],
        estimate: &mut [f64],
    ) -> Realisation {
        noise.add(exact, estimate, |means| self.draw(&mut stream.generator, noise.size, means))
    }
}

impl Uniform {
    /// See [`BatchNoise::add`].
    fn draw(&self, generator: &mut Generator, size: f64, means: &mut [f64]) -> f64 {
        // A sample of unit variance lies within ±√3, and so does a mean before it is scaled.
        let bound = (3.0 * size).sqrt();
        means.fill_with(|| {
            if size > LARGEST_EXACT {
                return generator.sample::<f64, _>(StandardNormal).clamp(-bound, bound);
            }
            let sum: f64 = (0..size as u32).map(|_| generator.random::<f64>()).sum();
            bound * (2.0 * sum / size - 1.0)
        });
        1.0
    }
}
