//! How many samples each estimate takes: rules (39) and (44).

use stosqp_core::problem::{Accuracy, Batch};

use super::settings::{AdaptiveSettings, Sampling};

/// The factor by which a gradient's batch grows when it proves too small.
pub(super) const GROWTH: f64 = 5.0;

/// The sampling rules of one run.
pub(super) struct SamplingRule {
    settings: AdaptiveSettings,
    /// log(d/p_grad) and log(d/p_f).
    gradient_confidence: f64,
    value_confidence: f64,
    /// The oracle's σ², if it has one.
    noise_level: Option<f64>,
    /// The last variances that batches reported, which stand in for a missing σ².
    gradient_variance: Option<f64>,
    value_variance: Option<f64>,
}

/// The batches that estimate the merit function at one point.
#[derive(Clone, Copy)]
pub(super) struct MeritBatches {
    pub value: Batch,
    pub gradient: Batch,
}

impl MeritBatches {
    pub fn paired(self) -> Self {
        Self { value: self.value.paired(), gradient: self.gradient.paired() }
    }
}

impl SamplingRule {
    pub fn new(settings: &AdaptiveSettings, variables: usize, noise_level: Option<f64>) -> Self {
        let confidence = |chance: f64| (variables.max(1) as f64 / chance).ln();
        Self {
            settings: settings.clone(),
            gradient_confidence: confidence(settings.p_grad),
            value_confidence: confidence(settings.p_f),
            noise_level,
            gradient_variance: None,
            value_variance: None,
        }
    }

    /// The largest squared error that (39) allows whatever the residual. `delta` is given after
    /// an accepted step.
    #[inline]
    pub fn error_limit(&self, alpha: f64, delta: Option<f64>) -> f64 {
        delta.map_or(1.0, |delta| (self.settings.chi_grad.powi(2) * delta / alpha).min(1.0))
    }

    /// The largest squared error that (39) allows at this residual.
    #[inline]
    pub fn error_allowed(&self, alpha: f64, residual_squared: f64, limit: f64) -> f64 {
        ((self.settings.kappa_grad * alpha).powi(2) * residual_squared).min(limit)
    }

    /// The first of the sizes 1, 5, 25, … that could pass (39). A smaller one is discarded
    /// whatever it draws, so it need not be drawn.
    #[inline]
    pub fn first_gradient_size(&self, limit: f64) -> f64 {
        let mut size = 1.0;
        while self.noise_level.is_some() && !self.gradient_suffices(size, limit) {
            size *= GROWTH;
        }
        size
    }

    /// Whether a gradient from `size` samples passes (39), for this `allowed` squared error.
    #[inline]
    pub fn gradient_suffices(&self, size: f64, allowed: f64) -> bool {
        let AdaptiveSettings { sampling, batch_constant, variance_floor, .. } = self.settings;
        if size >= Batch::LARGEST {
            return true;
        }
        let Some(variance) = self.noise_level.or(self.gradient_variance) else { return false };
        let weight = if sampling == Sampling::Capped { 1.0 } else { variance };
        size * allowed >= batch_constant * weight * self.gradient_confidence
            || (sampling != Sampling::Uncapped && variance <= variance_floor * size)
    }

    /// The Hessian's batch, after a gradient from `size` samples.
    #[inline]
    pub fn hessian(size: f64, residual_squared: f64) -> Batch {
        Batch::fresh(residual_squared.min(1.0) * size)
    }

    /// Rule (44), for a step of size `alpha` along a direction of this `slope`.
    #[inline]
    pub fn merit(&self, alpha: f64, slope: f64, delta: f64, residual_squared: f64) -> MeritBatches {
        let AdaptiveSettings { sampling, batch_constant, value_cap, kappa_f, chi_f, .. } =
            self.settings;
        let variance =
            self.noise_level.or(self.value_variance).or(self.gradient_variance).unwrap_or(1.0);
        let (weight, cap) = match sampling {
            _ if variance == 0.0 => (0.0, 1.0),
            Sampling::Capped => (1.0, value_cap * variance),
            Sampling::Uncapped => (variance, Batch::LARGEST),
            Sampling::Data => (1.0, value_cap),
        };
        let error = (kappa_f * alpha * alpha * slope).abs().min(chi_f * delta).min(1.0);
        let wanted = batch_constant * weight * self.value_confidence / (error * error);
        let value = Batch::fresh(wanted.min(cap));
        let gradients =
            (residual_squared * value.size).max((self.value_confidence * value.size).sqrt());
        MeritBatches { value, gradient: Batch::fresh(gradients.min(value.size)) }
    }

    /// Learns from a gradient's batch, and tells whether a larger one could be any better.
    #[inline]
    pub fn note_gradient(&mut self, asked: Batch, accuracy: Accuracy) -> bool {
        self.gradient_variance = sample_variance(accuracy).or(self.gradient_variance);
        accuracy.samples >= asked.size && accuracy.variance != Some(0.0)
    }

    /// Learns from a value's batch.
    #[inline]
    pub fn note_value(&mut self, accuracy: Accuracy) {
        self.value_variance = sample_variance(accuracy).or(self.value_variance);
    }
}

/// The variance of one sample. A batch that is exact because it holds all the data tells nothing.
#[inline]
fn sample_variance(accuracy: Accuracy) -> Option<f64> {
    accuracy
        .variance
        .filter(|&v| (v > 0.0 && v.is_finite()) || (v == 0.0 && accuracy.samples <= 1.0))
}
