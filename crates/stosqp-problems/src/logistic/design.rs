//! The synthetic examples and constraints of the study of Na, Anitescu and Kolar.

use stosqp::Random;

use super::LogisticError;
use super::batches::Population;
use super::loss::Example;
use super::region::RegionConstraints;

pub const FEATURES: usize = 10;
const CONSTRAINTS: usize = 5;
const LARGEST_BATCH: usize = 100_000;

/// The distribution of each feature of a synthetic example. Its mean is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Design {
    /// Normal. The study has the variances 1e-8, 1e-4 and 1e-2.
    Normal {
        /// From 1e-100 to 1e100.
        variance: f64,
    },
    /// Exponential, less its mean. The study has the rates 10, 100 and 1e4.
    Exponential {
        /// From 1e-100 to 1e100. The variance is its inverse squared.
        rate: f64,
    },
}

impl Design {
    pub(super) fn validate(self) -> Result<(), LogisticError> {
        let (name, value) = match self {
            Self::Normal { variance } => ("variance", variance),
            Self::Exponential { rate } => ("rate", rate),
        };
        LogisticError::unless((1e-100..=1e100).contains(&value), name, || {
            format!("is {value:?}, and must be from 1e-100 to 1e100")
        })
    }

    pub(super) fn variance(self) -> f64 {
        match self {
            Self::Normal { variance } => variance,
            Self::Exponential { rate } => 1.0 / (rate * rate),
        }
    }
}

/// Cx + q ≤ 0 with standard normal C and q from a fixed seed. Variables and multipliers start at 1.
pub fn constraints() -> RegionConstraints {
    let mut random = Random::new(0);
    let mut normals = |count| (0..count).map(|_| random.normal()).collect::<Vec<_>>();
    let rows: Vec<_> = (0..CONSTRAINTS).map(|_| normals(FEATURES)).collect();
    RegionConstraints::at_most_zero(&rows, normals(CONSTRAINTS), vec![1.0; FEATURES], 1.0)
}

impl Example for &[f64; FEATURES] {
    #[inline(always)]
    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.iter().copied().enumerate()
    }
}

impl Population for Design {
    type Drawn = [f64; FEATURES];

    fn noise_level(&self) -> Option<f64> {
        Some(self.variance())
    }

    fn largest_batch(&self) -> usize {
        LARGEST_BATCH
    }

    #[inline(always)]
    fn draw(&self, random: &mut Random) -> Self::Drawn {
        let mut example = [0.0; FEATURES];
        match *self {
            // The features are symmetric, so the label's sign would change nothing.
            Self::Normal { variance } => example.fill_with(|| variance.sqrt() * random.normal()),
            Self::Exponential { rate } => {
                let scale = (1.0 - 2.0 * (random.bits() >> 63) as f64) / rate;
                example.fill_with(|| scale * (random.exponential() - 1.0));
            }
        }
        example
    }

    #[inline(always)]
    fn example<'a>(&'a self, drawn: &'a Self::Drawn) -> impl Example {
        drawn
    }
}
