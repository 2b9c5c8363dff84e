//! Synthetic noise on exact functions. A new model is one module that implements [`Law`].

mod additive;
mod biased;
mod constraints;
mod isotropic;
mod measured;
mod multiplicative;
mod pattern;
mod recent;
mod structure;
mod student;
mod uniform;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use serde::{Deserialize, Serialize};

use crate::oracle::through_dense;
use crate::settings::at_least;
use crate::{Accuracy, Batch, Objective, Oracle, SettingError, SparseSymmetric, Symmetric};
use biased::Bias;
pub use constraints::NoisyConstraints;
use measured::Spread;
use pattern::ByPattern;
pub use pattern::HessianNoise;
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
    /// As `Additive`, with covariance σ²I/n on the gradient, as Curtis and co-authors have it.
    Isotropic,
    /// Uniform within ±√3·σ, and so of variance σ², independently on every entry.
    ///
    /// The mean of up to 32 samples is exact. That of more is normal, within the same bounds.
    Uniform,
    /// As `Additive`, around the objective f(x) + ‖b‖ + bᵀx, for a random b that the seed fixes.
    ///
    /// No batch removes this error, and the variance that the oracle tells leaves it out.
    Biased {
        /// ‖b‖/σ, at least 0.
        bias: f64,
    },
}

impl NoiseModel {
    fn law(self) -> Result<Box<dyn Law>, SettingError> {
        Ok(match self {
            Self::Additive | Self::Biased { .. } => Box::new(additive::Additive),
            Self::Isotropic => Box::new(isotropic::Isotropic),
            Self::Uniform => Box::new(uniform::Uniform),
            Self::Multiplicative => Box::new(multiplicative::Multiplicative),
            Self::StudentT { degrees } => Box::new(student::Student::new(degrees)?),
        })
    }
}

/// What synthetic noise tells a solver of its variance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Variance {
    /// The true variance, and the noise level.
    #[default]
    Known,
    /// What a batch of that size would have measured, as real samples do: nothing for one sample.
    /// The noise level is hidden.
    Measured,
}

/// How the noise on the gradient differs from that on the value.
struct GradientNoise {
    /// Each entry's own variance, as a share of the value's.
    share: f64,
    /// Whether all entries also have one more such term in common.
    has_common_term: bool,
}

/// What sets one noise model apart from the others.
trait Law: Send + Sync {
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
    hessian_noise: HessianNoise,
    by_pattern: ByPattern,
    bias: Option<Bias>,
}

struct Noise {
    law: Box<dyn Law>,
    level: f64,
    generator: Generator,
    /// Draws the variance that a batch would have measured. `None` tells the true one.
    spread: Option<Spread>,
}

impl Noise {
    /// Sets what is told of the variance.
    fn tell(&mut self, variance: Variance) {
        self.spread = (variance == Variance::Measured)
            .then(|| Spread::beside(&self.generator, self.law.excess_kurtosis()));
    }

    /// The noise level, unless it is hidden.
    fn told_level(&self) -> Option<f64> {
        self.spread.is_none().then_some(self.level)
    }

    /// Overwrites `estimate` with `exact` plus the noise of a batch.
    #[inline(always)]
    fn perturb(
        &mut self,
        x: &[f64],
        batch: Batch,
        is_gradient: bool,
        exact: &[f64],
        estimate: &mut [f64],
    ) -> Accuracy {
        if self.level == 0.0 {
            estimate.copy_from_slice(exact);
            let is_told = self.spread.is_none() || batch.size > 1.0;
            return Accuracy::new(batch.size, is_told.then_some(0.0));
        }
        let GradientNoise { share, has_common_term: common } = match is_gradient {
            true => self.law.on_gradient(x.len()),
            false => GradientNoise { share: 1.0, has_common_term: false },
        };
        let variance = share * self.law.variance(self.level, x);
        let deviation = (variance / batch.size).sqrt();
        let mut shared = [0.0];
        let common_scale =
            if common { self.law.draw(&mut self.generator, batch.size, &mut shared) } else { 0.0 };
        let own_scale = self.law.draw(&mut self.generator, batch.size, estimate);
        for (entry, exact) in estimate.iter_mut().zip(exact) {
            *entry = exact + deviation * (*entry + shared[0]);
        }
        let factor = match &mut self.spread {
            None => Some(if common { 2.0 } else { 1.0 }),
            Some(spread) => spread.measure(batch.size, estimate.len(), own_scale, common_scale),
        };
        Accuracy::new(batch.size, factor.map(|factor| factor * variance))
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
        let generator = Generator::seed_from_u64(seed);
        let bias = match model {
            NoiseModel::Biased { bias } => {
                at_least("bias", bias, 0.0)?;
                Some(Bias::new(bias * level.sqrt(), &generator))
            }
            _ => None,
        };
        let noise = Noise { law: model.law()?, level, generator, spread: None };
        let [values, gradients, hessians] = <[Recent; 3]>::default();
        let (hessian_noise, by_pattern) = Default::default();
        Ok(Self { objective, noise, values, gradients, hessians, hessian_noise, by_pattern, bias })
    }

    /// Sets which entries of the Hessian are noisy.
    pub fn hessian_noise(self, hessian_noise: HessianNoise) -> Self {
        Self { hessian_noise, ..self }
    }

    /// Sets what the oracle tells of its variance. The estimates themselves stay the same.
    pub fn variance(mut self, variance: Variance) -> Self {
        self.noise.tell(variance);
        self
    }
}

impl<F: Objective> Oracle for Noisy<F> {
    fn noise_level(&self) -> Option<f64> {
        self.noise.told_level()
    }

    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let exact = self.values.at(x, 1, |value| value[0] = self.objective.value(x));
        let mut estimate = [0.0];
        let accuracy = self.noise.perturb(x, batch, false, exact, &mut estimate);
        (self.bias.as_mut().map_or(estimate[0], |bias| estimate[0] + bias.of_value(x)), accuracy)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        let exact = self.gradients.at(x, gradient.len(), |exact| self.objective.gradient(x, exact));
        let accuracy = self.noise.perturb(x, batch, true, exact, gradient);
        if let Some(bias) = &mut self.bias {
            bias.add_to_gradient(gradient);
        }
        accuracy
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        if self.noise.level > 0.0 && self.hessian_noise.is_by_pattern(x.len()) {
            let mut sparse = SparseSymmetric::zeros(hessian.size());
            let accuracy = self.sparse_hessian(x, batch, &mut sparse);
            sparse.write_dense(hessian);
            return accuracy;
        }
        let exact = self.hessians.at(x, hessian.lower().len(), |exact| {
            hessian.collect(|add| self.objective.hessian(x, add));
            exact.copy_from_slice(hessian.lower());
        });
        self.noise.perturb(x, batch, false, exact, hessian.lower_mut())
    }

    fn has_sparse_hessian(&self, variables: usize) -> bool {
        self.noise.level == 0.0 || self.hessian_noise.is_by_pattern(variables)
    }

    fn sparse_hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Accuracy {
        if self.has_sparse_hessian(x.len()) {
            self.by_pattern.draw(&mut self.objective, &mut self.noise, x, batch, hessian)
        } else {
            through_dense(hessian, |dense| self.hessian(x, batch, dense))
        }
    }
}
