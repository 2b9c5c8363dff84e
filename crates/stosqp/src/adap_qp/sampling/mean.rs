//! A running estimate of a vector at one point, such as the objective's gradient.

use stosqp_core::problem::{Accuracy, Batch};
use stosqp_linalg::norm_squared;

use super::sampler::Sampler;
use crate::adap_qp::constants::NOISE_ERRORS;
use crate::adap_qp::constants::sampling::*;
use crate::standard_form::Problem;

pub(super) struct RunningMean {
    pub mean: Vec<f64>,
    /// The samples that the mean is worth: infinite if it is exact.
    pub count: f64,
    /// The variance of one sample, averaged over the entries: infinite while it is not known.
    variance: f64,
    batch: Vec<f64>,
}

impl RunningMean {
    pub fn new(size: usize) -> Self {
        Self { mean: vec![0.0; size], count: 0.0, variance: f64::INFINITY, batch: vec![0.0; size] }
    }

    pub fn clear(&mut self) {
        (self.count, self.variance) = (0.0, f64::INFINITY);
    }

    /// The samples that it took, which for an exact one are those of one batch.
    pub fn cost(&self, sampler: &Sampler) -> f64 {
        let cost = self.count.min(sampler.exact_from);
        if cost.is_finite() { cost } else { 1.0 }
    }

    /// The standard error of one entry.
    pub fn entry_error(&self) -> f64 {
        (self.variance / self.count).sqrt()
    }

    /// The root of the expected squared length of the error.
    pub fn error(&self) -> f64 {
        self.entry_error() * (self.mean.len().max(1) as f64).sqrt()
    }

    /// Averages in about `size` more samples from `ask`, and tells whether they were finite.
    pub fn draw(
        &mut self,
        problem: &mut Problem,
        sampler: &mut Sampler,
        size: f64,
        ask: impl FnOnce(&mut Problem, Batch, &mut [f64]) -> Accuracy,
    ) -> bool {
        // Rather than a part of a finite data set and then all of it, take all of it now.
        let whole = self.count + size >= sampler.exact_from;
        let batch = sampler.batch(problem, if whole { size.max(sampler.exact_from) } else { size });
        let drawn = sampler.draw(problem, batch, |problem| ask(problem, batch, &mut self.batch));
        if !self.batch.iter().all(|entry| entry.is_finite()) {
            return false;
        }
        let samples = drawn.samples;
        let mut variance = samples * drawn.variance;
        if variance == 0.0 || self.count == 0.0 {
            self.mean.copy_from_slice(&self.batch);
            self.count = if variance == 0.0 { f64::INFINITY } else { samples };
            self.variance = variance;
            return true;
        }
        if !sampler.measured {
            // The oracle does not tell, but the gap between two batches does.
            let gap = mean_square_gap(&self.mean, &self.batch) / (1.0 / samples + 1.0 / self.count);
            variance = if variance.is_finite() {
                (1.0 - GAP_WEIGHT) * variance + GAP_WEIGHT * gap
            } else {
                gap
            };
            sampler.variance = variance;
        }
        let share = samples / (samples + self.count);
        blend(&mut self.mean, &self.batch, share);
        let known = if self.variance.is_finite() { self.variance } else { variance };
        self.variance = known + share * (variance - known);
        self.count += samples;
        true
    }

    /// Averages in the estimate at a nearby point, moved here by `change`, if the two agree.
    /// `drift` is the variance that the move adds to each entry.
    pub fn absorb(&mut self, nearby: &Self, change: &[f64], drift: f64) {
        let (own, other) = (self.entry_error().powi(2), nearby.entry_error().powi(2) + drift);
        if !(own > 0.0 && own.is_finite() && other > 0.0 && other.is_finite()) {
            return;
        }
        for ((moved, mean), change) in self.batch.iter_mut().zip(&nearby.mean).zip(change) {
            *moved = mean + change;
        }
        if mean_square_gap(&self.mean, &self.batch) <= NOISE_ERRORS.powi(2) * (own + other) {
            blend(&mut self.mean, &self.batch, own / (own + other));
            self.count += self.variance / other;
        }
    }
}

fn mean_square_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len().max(1) as f64
}

fn blend(mean: &mut [f64], other: &[f64], share: f64) {
    for (mean, other) in mean.iter_mut().zip(other) {
        *mean += share * (other - *mean);
    }
}

pub(super) fn mean_square(vector: &[f64]) -> f64 {
    norm_squared(vector) / vector.len().max(1) as f64
}
