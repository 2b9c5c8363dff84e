//! Batch means of Student's t.
//!
//! A t variate of unit variance with ν degrees of freedom is normal with a random variance
//! (a − 1)/G, where a = ν/2 and G is Gamma(a). So the mean of a batch is normal too, once the mean
//! of those variances is drawn. A small batch draws every G. A large one draws only those below
//! a threshold, which make the heavy tail, and counts the others at their expectation.

use rand::RngExt;
use rand_distr::{Exp1, Gamma, StandardNormal};

use super::law::{BatchNoise, Generator, Law, Realisation, Stream};
use crate::settings::{SettingError, above};

/// The largest batch whose mean has exactly the right distribution.
const LARGEST_EXACT: f64 = 32.0;

/// How many candidates for a G below the threshold a large batch draws, on average.
const CANDIDATES: f64 = 4.0;

/// With more degrees than this the law differs from the normal one by rounding only.
const MOST_DEGREES: f64 = 1e15;

pub(super) struct Student {
    /// a = ν/2.
    shape: f64,
    gamma: Gamma<f64>,
    /// ln Γ(a + 1).
    log_factorial: f64,
}

/// How a large batch is split.
struct Split {
    threshold: f64,
    /// The share of the variance that the samples with G above the threshold have.
    bulk: f64,
}

impl Student {
    pub fn new(degrees: f64) -> Result<Self, SettingError> {
        let name = "degrees_of_freedom";
        above(name, degrees, 2.0)?;
        let shape = degrees.min(MOST_DEGREES) / 2.0;
        let gamma = Gamma::new(shape, 1.0).map_err(|error| SettingError {
            name,
            value: degrees,
            range: error.to_string(),
        })?;
        Ok(Self { shape, gamma, log_factorial: libm::lgamma(shape + 1.0) })
    }

    fn exact_variance(&self, generator: &mut Generator, size: f64) -> f64 {
        let sum: f64 = (0..size as u32).map(|_| generator.sample(self.gamma).recip()).sum();
        (self.shape - 1.0) * sum / size
    }

    /// The density of G is e^(−g) times g^(a−1)/Γ(a). At the threshold, the integral of the second
    /// factor is `CANDIDATES / size`.
    fn split(&self, size: f64) -> Split {
        let a = self.shape;
        let threshold = (((CANDIDATES / size).ln() + self.log_factorial) / a).exp();
        // The tail's share is the incomplete gamma function P(a − 1, threshold), as a series.
        let (mut term, mut series, mut next) = (1.0, 0.0, a);
        while term > f64::EPSILON * series {
            series += term;
            term *= threshold / next;
            next += 1.0;
        }
        let tail = CANDIDATES * a / (size * threshold) * (-threshold).exp() * series;
        Split { threshold, bulk: (1.0 - tail).max(0.0) }
    }

    /// The candidates arrive as a Poisson process, and each is kept with probability e^(−G).
    fn split_variance(&self, generator: &mut Generator, size: f64, split: &Split) -> f64 {
        let (mut arrival, mut sum) = (0.0, 0.0);
        loop {
            arrival += generator.sample::<f64, _>(Exp1);
            if arrival >= CANDIDATES {
                return split.bulk + (self.shape - 1.0) * sum / size;
            }
            let candidate = split.threshold * (arrival / CANDIDATES).powf(self.shape.recip());
            if generator.sample::<f64, _>(Exp1) > candidate {
                sum += candidate.recip();
            }
        }
    }
}

impl Law for Student {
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

impl Student {
    /// See [`BatchNoise::add`].
    fn draw(&self, generator: &mut Generator, size: f64, means: &mut [f64]) -> f64 {
        let split = (size > LARGEST_EXACT).then(|| self.split(size));
        let (count, mut sum) = (means.len().max(1) as f64, 0.0);
        for mean in means {
            let variance = match &split {
                Some(split) => self.split_variance(generator, size, split),
                None => self.exact_variance(generator, size),
            };
            *mean = variance.sqrt() * generator.sample::<f64, _>(StandardNormal);
            sum += variance;
        }
        sum / count
    }
}
