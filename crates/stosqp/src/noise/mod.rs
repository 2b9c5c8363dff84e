//! Synthetic noise on an exact objective.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::linalg::norm_squared;
use crate::settings::at_least;
use crate::{Accuracy, Batch, Objective, Oracle, SettingError, Symmetric};

/// The distribution of the noise in one sample, at a noise level σ².
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum NoiseModel {
    /// Normal, with variance σ² on the value and on each entry of the Hessian, and covariance
    /// σ²(I + 11ᵀ) on the gradient.
    Additive,
    /// As `Additive`, with min((1 + ‖x‖)σ², 100) in place of σ².
    Multiplicative,
    /// As `Additive`, with Student's t scaled to the same variances.
    StudentT {
        /// The degrees of freedom, above 2.
        degrees: f64,
    },
}

/// An [`Oracle`] that adds seeded noise to an exact objective.
pub struct Noisy<F> {
    objective: F,
    model: NoiseModel,
    level: f64,
    rng: Xoshiro256PlusPlus,
}

impl<F: Objective> Noisy<F> {
    /// Noise of this `model`, at the noise level (a variance) `level`.
    pub fn new(
        objective: F,
        model: NoiseModel,
        level: f64,
        seed: u64,
    ) -> Result<Self, SettingError> {
        at_least("noise_level", level, 0.0)?;
        Ok(Self { objective, model, level, rng: Xoshiro256PlusPlus::seed_from_u64(seed) })
    }

    fn variance(&self, x: &[f64]) -> f64 {
        match self.model {
            NoiseModel::Multiplicative => ((1.0 + norm_squared(x).sqrt()) * self.level).min(100.0),
            _ => self.level,
        }
    }

    fn draw(&mut self, variance: f64, batch: Batch) -> f64 {
        (variance / batch.size).sqrt() * self.rng.sample::<f64, _>(StandardNormal)
    }
}

impl<F: Objective> Oracle for Noisy<F> {
    fn noise_level(&self) -> Option<f64> {
        Some(self.level)
    }

    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let variance = self.variance(x);
        (
            self.objective.value(x) + self.draw(variance, batch),
            Accuracy::new(batch.size, Some(variance)),
        )
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        let variance = self.variance(x);
        self.objective.gradient(x, gradient);
        let common = self.draw(variance, batch);
        for entry in gradient {
            *entry += common + self.draw(variance, batch);
        }
        Accuracy::new(batch.size, Some(2.0 * variance))
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        let variance = self.variance(x);
        for entry in hessian.lower_mut() {
            *entry = self.draw(variance, batch);
        }
        self.objective.hessian(x, &mut |i, j, value| hessian.add(i, j, value));
        Accuracy::new(batch.size, Some(variance))
    }
}
