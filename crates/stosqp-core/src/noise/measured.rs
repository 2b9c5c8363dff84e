//! The variance that a batch would have measured, drawn without drawing the batch.
//!
//! The sample variance of N normal samples is independent of their mean, and is the true variance
//! times χ²/(N − 1), with N − 1 degrees of freedom (Cochran's theorem). Heavy-tailed samples are
//! normal given their random variances, so there the mean of those stands in for the true one.
//! Light-tailed samples get the degrees of freedom that give their sample variance its true spread.

use rand::RngExt;
use rand_distr::ChiSquared;

use super::law::Generator;

/// With more degrees of freedom than this, χ² over their number is 1 to rounding.
const MOST_DEGREES: f64 = 1e32;

pub(super) struct Spread {
    generator: Generator,
    excess_kurtosis: f64,
}

impl Spread {
    /// A stream of its own, so that measuring variances changes no estimate.
    pub fn beside(generator: &Generator, excess_kurtosis: f64) -> Self {
        let mut own = generator.clone();
        own.jump();
        Self { generator: own, excess_kurtosis }
    }

    /// The sample variance of a batch of `size`, averaged over its `entries`. Each entry has noise
    /// of variance `own`, and all share one more term of variance `common`.
    pub fn measure(&mut self, size: f64, entries: usize, own: f64, common: f64) -> Option<f64> {
        if size < 2.0 {
            return None;
        }
        // The sample variance has the relative variance 2/(N − 1) + κ/N, and χ²/ν has 2/ν.
        let degrees = (size - 1.0) / (1.0 + 0.5 * self.excess_kurtosis * (1.0 - size.recip()));
        // The covariance own·I + common·11ᵀ has one eigenvalue along 1, and `own` across it.
        let entries = entries.max(1) as f64;
        let along = (own + entries * common) * self.mean_square(degrees);
        let across = (entries - 1.0) * own * self.mean_square((entries - 1.0) * degrees);
        Some((along + across) / entries)
    }

    /// The mean square of so many standard normal variates.
    fn mean_square(&mut self, degrees: f64) -> f64 {
        match ChiSquared::new(degrees) {
            Ok(law) if degrees < MOST_DEGREES => self.generator.sample::<f64, _>(law) / degrees,
            _ => 1.0,
        }
    }
}
