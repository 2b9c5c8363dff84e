//! Synthetic noise on an exact objective.

use rand::SeedableRng;
use stosqp_linalg::{SparseSymmetric, Symmetric};

use super::additive::Additive;
use super::batch::{Noise, Variance};
use super::biased::Bias;
use super::isotropic::Isotropic;
use super::law::{Generator, Law};
use super::multiplicative::Multiplicative;
use super::pattern::{ByPattern, HessianNoise};
use super::recent::Recent;
use super::student::Student;
use super::uniform::Uniform;
use crate::problem::{Accuracy, Batch, Objective, Oracle, Spread, through_dense};
use crate::settings::{SettingError, at_least};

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
            Self::Additive | Self::Biased { .. } => Box::new(Additive),
            Self::Isotropic => Box::new(Isotropic),
            Self::Uniform => Box::new(Uniform),
            Self::Multiplicative => Box::new(Multiplicative),
            Self::StudentT { degrees } => Box::new(Student::new(degrees)?),
        })
    }
}

/// An [`Oracle`] that adds seeded noise to an exact objective.
///
/// A batch takes the same time whatever its size. The objective must depend on `x` alone, because
/// its results at the last two points are kept. A Hessian entry outside the matrix makes the
/// whole estimate NaN.
///
/// ```
/// # use stosqp_core::{noise::*, problem::*, settings::SettingError};
/// struct Square;
///
/// impl Objective for Square {
///     fn value(&mut self, x: &[f64]) -> f64 {
///         x[0] * x[0]
///     }
///     fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
///         gradient[0] = 2.0 * x[0];
///     }
/// }
///
/// let mut oracle = Noisy::new(Square, NoiseModel::Additive, 1e-2, 7)?;
/// let (value, accuracy) = oracle.value(&[3.0], Batch::fresh(1e6));
/// assert!(value != 9.0 && (value - 9.0).abs() < 1e-3);
/// assert_eq!(accuracy.variance, Some(1e-2));
/// # Ok::<(), SettingError>(())
/// ```
pub struct Noisy<F> {
    /// That of an entry of the last gradient, and whether every entry has the same.
    gradient_variance: Option<f64>,
    has_equal_variances: bool,
    objective: F,
    noise: Noise,
    values: Recent,
    gradients: Recent,
    hessians: Recent,
    hessian_noise: HessianNoise,
    by_pattern: ByPattern,
    bias: Option<Bias>,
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
        let noise = Noise::new(model.law()?, level, generator);
        let [values, gradients, hessians] = <[Recent; 3]>::default();
        let (hessian_noise, by_pattern) = Default::default();
        let (gradient_variance, has_equal_variances) = (None, model != NoiseModel::Multiplicative);
        Ok(Self {
            gradient_variance,
            has_equal_variances,
            objective,
            noise,
            values,
            gradients,
            hessians,
            hessian_noise,
            by_pattern,
            bias,
        })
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

    fn gradient_spread(&self) -> Option<Spread> {
        let variance = self.gradient_variance.or(self.noise.told_level()).unwrap_or(f64::NAN);
        self.has_equal_variances.then_some(Spread::Equal(variance))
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
        self.gradient_variance = accuracy.variance;
        if let Some(bias) = &mut self.bias {
            bias.add_to_gradient(gradient);
        }
        accuracy
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        if self.noise.level > 0.0 && self.hessian_noise.is_by_pattern(x.len()) {
            let mut sparse = SparseSymmetric::zeros(hessian.size());
            let accuracy = self.sparse_hessian(x, batch, &mut sparse);
            hessian.collect(|add| sparse.give(add));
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
