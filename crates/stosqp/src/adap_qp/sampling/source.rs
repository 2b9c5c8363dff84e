//! Batches of one kind of sample: how large to ask for, and what the oracle has told so far.

use crate::{Accuracy, Batch};

/// No batch is sized above this share of a sample budget, so that none overshoots it by much.
const BUDGET_SHARE: f64 = 0.125;

/// What is known of the oracle's values, gradients or Hessians.
pub(super) struct Source {
    /// The last positive variance of one sample, or zero while there has been none.
    pub variance: f64,
    /// Whether the last batch came with a variance.
    pub measured: bool,
    /// The smallest batch: one, until the oracle has been seen to be noisy.
    least: f64,
    min_batch: f64,
    /// The most samples that the oracle gives at once, if it has given fewer than were asked for.
    pub most: f64,
    /// The largest batch to ask for.
    ceiling: f64,
    /// The size from which a noisy oracle is exact, as a finite data set is.
    pub exact_from: f64,
    /// The samples so far.
    pub spent: f64,
}

impl Source {
    pub fn new(min_batch: u64, max_samples: Option<f64>) -> Self {
        Self {
            variance: 0.0,
            measured: false,
            least: 1.0,
            min_batch: min_batch as f64,
            most: f64::INFINITY,
            ceiling: max_samples.map_or(Batch::LARGEST, |budget| budget * BUDGET_SHARE),
            exact_from: f64::INFINITY,
            spent: 0.0,
        }
    }

    /// The samples that bring the variance of a mean down to `error`².
    pub fn needed(&self, error: f64) -> f64 {
        if self.variance == 0.0 { 0.0 } else { self.variance / (error * error) }
    }

    /// Whether one batch can hold `size` samples, or is exact with fewer.
    pub fn can_give(&self, size: f64) -> bool {
        size.min(self.exact_from) <= self.most.min(self.ceiling).max(self.least)
    }

    pub fn batch(&self, size: f64) -> Batch {
        if self.least == 1.0 {
            return Batch::fresh(1.0);
        }
        Batch::fresh(size.min(self.ceiling).max(self.least))
    }

    /// Notes an answer, and gives the variance of its mean: infinite if that is not known.
    pub fn record(&mut self, batch: Batch, accuracy: Accuracy) -> f64 {
        self.spent += accuracy.samples;
        let samples = accuracy.samples.max(1.0);
        if samples < batch.size {
            self.most = samples;
        }
        // A few samples can be equal by chance. One that is called exact is taken at its word.
        let credible = samples == 1.0
            || samples < batch.size
            || samples >= self.min_batch.min(self.exact_from);
        let variance =
            accuracy.variance.filter(|&v| v.is_finite() && (v > 0.0 || (v == 0.0 && credible)));
        self.measured = variance.is_some();
        if variance == Some(0.0) {
            if samples < batch.size {
                self.exact_from = samples;
            }
            return 0.0;
        } else if samples >= self.exact_from {
            self.exact_from = f64::INFINITY;
        }
        self.least = self.min_batch;
        self.variance = variance.unwrap_or(self.variance);
        if self.variance > 0.0 { self.variance / samples } else { f64::INFINITY }
    }
}
