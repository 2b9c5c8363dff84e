//! Synthetic noise on an exact objective. A new model is one module that implements [`Law`].

mod additive;
mod multiplicative;
mod recent;
mod student;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

use crate::settings::at_least;
use crate::{Accuracy, Batch, Objective, Oracle, SettingError, Symmetric};
use recent::Recent;

/// The distribution of the noise in one sample, at a noise level σ².
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum NoiseModel {
    /// Normal, with variance σ² on the value and on each entry of the Hessian, and covariance
    /// σ²(I + 11ᵀ) on the gradient.
    Additive,
    /// As `Additive`, with min((1 + ‖x‖)σ², 100) in place of σ².
    Multiplicative,
    /// As `Additive`, with each normal variate replaced by Student's t of the same variance.
    ///
    /// The mean of up to 32 samples is exact. In a larger batch the few samples with the widest
    /// spread are drawn and the rest are taken as normal, which keeps the variance and the tail.
    StudentT {
        /// The degrees of freedom, above 2.
        degrees: f64,
    },
}

impl NoiseModel {
    fn law(self) -> Result<Box<dyn Law>, SettingError> {
        Ok(match self {
            Self::Additive => Box::new(additive::Additive),
            Self::Multiplicative => Box::new(multiplicative::Multiplicative),
            Self::StudentT { degrees } => Box::new(student::Student::new(degrees)?),
        })
    }
}

/// What sets one noise model apart from the others.
trait Law: Send + Sync {
    /// The variance of one sample of the value at `x`.
    fn variance(&self, level: f64, x: &[f64]) -> f64;

    /// Fills `means` with independent means of `size` samples each, scaled to unit variance.
    fn draw(&self, generator: &mut Generator, _size: f64, means: &mut [f64]) {
        means.fill_with(|| generator.sample(StandardNormal));
    }
}

/// An [`Oracle`] that adds seeded noise to an exact objective.
///
/// A batch takes the same time whatever its size. The objective must depend on `x` alone, because
/// its results at the last two points are kept. A Hessian entry outside the matrix makes the
/// whole estimate NaN.
///
/// ```
/// use stosqp::{Batch, HessianSink, NoiseModel, Noisy, Objective, Oracle};
///
/// struct Square;
///
/// impl Objective for Square {
///     fn value(&mut self, x: &[f64]) -> f64 {
///         x[0] * x[0]
///     }
///     fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
///         gradient[0] = 2.0 * x[0];
///     }
///     fn hessian(&mut self, _x: &[f64], add: &mut HessianSink<'_>) {
///         add(0, 0, 2.0);
///     }
/// }
///
/// let mut oracle = Noisy::new(Square, NoiseModel::Additive, 1e-2, 7)?;
/// let (value, accuracy) = oracle.value(&[3.0], Batch::fresh(1e6));
/// assert!(value != 9.0 && (value - 9.0).abs() < 1e-3);
/// assert_eq!(accuracy.variance, Some(1e-2));
/// # Ok::<(), stosqp::SettingError>(())
/// ```
pub struct Noisy<F> {
    objective: F,
    noise: Noise,
    values: Recent,
    gradients: Recent,
    hessians: Recent,
}

struct Noise {
    law: Box<dyn Law>,
    level: f64,
    generator: Generator,
}

impl Noise {
    /// Overwrites `estimate` with `exact` plus the noise of a batch, to which one more draw that
    /// all entries have in `common` may add.
    #[inline(always)]
    fn perturb(
        &mut self,
        x: &[f64],
        batch: Batch,
        common: bool,
        exact: &[f64],
        estimate: &mut [f64],
    ) -> Accuracy {
        if self.level == 0.0 {
            estimate.copy_from_slice(exact);
            return Accuracy::new(batch.size, Some(0.0));
        }
        let variance = self.law.variance(self.level, x);
        let deviation = (variance / batch.size).sqrt();
        let mut shared = [0.0];
        if common {
            self.law.draw(&mut self.generator, batch.size, &mut shared);
        }
        self.law.draw(&mut self.generator, batch.size, estimate);
        for (entry, exact) in estimate.iter_mut().zip(exact) {
            *entry = exact + deviation * (*entry + shared[0]);
        }
        Accuracy::new(batch.size, Some(if common { 2.0 * variance } else { variance }))
    }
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
        let noise = Noise { law: model.law()?, level, generator: Generator::seed_from_u64(seed) };
        let [values, gradients, hessians] = <[Recent; 3]>::default();
        Ok(Self { objective, noise, values, gradients, hessians })
    }
}

impl<F: Objective> Oracle for Noisy<F> {
    fn noise_level(&self) -> Option<f64> {
        Some(self.noise.level)
    }

    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let exact = self.values.at(x, 1, |value| value[0] = self.objective.value(x));
        let mut estimate = [0.0];
        let accuracy = self.noise.perturb(x, batch, false, exact, &mut estimate);
        (estimate[0], accuracy)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        let exact = self.gradients.at(x, gradient.len(), |exact| self.objective.gradient(x, exact));
        self.noise.perturb(x, batch, true, exact, gradient)
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        let exact = self.hessians.at(x, hessian.lower().len(), |exact| {
            hessian.collect(|add| self.objective.hessian(x, add));
            exact.copy_from_slice(hessian.lower());
        });
        self.noise.perturb(x, batch, false, exact, hessian.lower_mut())
    }
}
