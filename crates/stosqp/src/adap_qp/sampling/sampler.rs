//! Batches of one kind of sample: how large to ask for, and what the oracle has told so far.

use std::time::Instant;

use stosqp_core::problem::{Accuracy, Batch};

use super::budget::BudgetPlan;
use crate::adap_qp::constants::sampling::*;
use crate::standard_form::Problem;

/// What is known of one kind of sample, such as the objective's gradients.
pub(super) struct Sampler {
    /// The last positive variance of one sample, or zero while there has been none.
    pub variance: f64,
    /// How many samples that variance rests on.
    evidence: f64,
    /// Whether the last batch came with a variance.
    pub measured: bool,
    /// The smallest batch: one, until the oracle has been seen to be noisy.
    smallest_batch: f64,
    min_batch: f64,
    pub budget: BudgetPlan,
    /// The most samples that the oracle gives at once, if it has given fewer than were asked for.
    pub largest_batch: f64,
    /// The size from which a noisy oracle is exact, as a finite data set is.
    pub exact_from: f64,
    /// The time that a sample of the last batch took, if the run has a time limit.
    seconds_per_sample: f64,
}

/// What came of a request for samples.
#[derive(Clone, Copy)]
pub(super) struct DrawnBatch {
    pub samples: f64,
    /// The variance of an entry of their mean: infinite if that is not known.
    pub variance: f64,
}

impl Sampler {
    pub fn new(min_batch: u64, budget: BudgetPlan) -> Self {
        Self {
            variance: 0.0,
            evidence: 0.0,
            measured: false,
            smallest_batch: 1.0,
            min_batch: min_batch as f64,
            budget,
            largest_batch: f64::INFINITY,
            exact_from: f64::INFINITY,
            seconds_per_sample: 0.0,
        }
    }

    /// The samples that bring the variance of a mean down to `error`².
    pub fn needed(&self, error: f64) -> f64 {
        if self.variance == 0.0 { 0.0 } else { self.variance / (error * error) }
    }

    /// The standard error of the smallest batch.
    pub fn largest_error(&self) -> f64 {
        (self.variance / self.smallest_batch).sqrt()
    }

    /// Whether one batch can hold `size` samples, or is exact with fewer.
    pub fn can_give(&self, size: f64) -> bool {
        size.min(self.exact_from) <= self.largest_batch.max(self.smallest_batch)
    }

    /// Whether no batch has shown any noise yet, so that the next has one sample.
    pub fn is_untried(&self) -> bool {
        self.smallest_batch == 1.0
    }

    /// A batch of about `size` that the samples and the time that are left allow.
    pub fn batch(&self, problem: &Problem, size: f64) -> Batch {
        if self.is_untried() {
            return Batch::fresh(1.0);
        }
        let left = self.budget.left(problem);
        let mut size = size.min(self.budget.most(left));
        if let Some(time) = problem.context.deadline().left() {
            size = size.min((time.as_secs_f64() + OVERTIME) / self.seconds_per_sample);
        }
        Batch::fresh(size.max(self.smallest_batch).min(left.floor()))
    }

    /// Has `ask` draw the `batch`, and notes the answer.
    pub fn draw(
        &mut self,
        problem: &mut Problem,
        batch: Batch,
        ask: impl FnOnce(&mut Problem) -> Accuracy,
    ) -> DrawnBatch {
        // An oracle without a largest batch is synthetic, and its time does not depend on the size.
        let is_timed = problem.context.deadline().left().is_some()
            && problem.context.largest_batch().is_finite();
        let started = is_timed.then(Instant::now);
        let accuracy = ask(problem);
        let samples = accuracy.samples.max(1.0);
        if let Some(started) = started {
            self.seconds_per_sample = started.elapsed().as_secs_f64() / samples;
        }
        DrawnBatch { samples, variance: self.record(batch, samples, accuracy.variance) }
    }

    /// Gives the variance of the batch's mean, from the `reported` variance of one sample.
    fn record(&mut self, batch: Batch, samples: f64, reported: Option<f64>) -> f64 {
        if samples < batch.size {
            self.largest_batch = samples;
        }
        // A few samples can be equal by chance. One that is called exact is taken at its word.
        let credible = samples == 1.0
            || samples < batch.size
            || samples >= self.min_batch.min(self.exact_from);
        let variance = reported.filter(|&v| v.is_finite() && (v > 0.0 || (v == 0.0 && credible)));
        self.measured = variance.is_some();
        if variance == Some(0.0) {
            if samples < batch.size {
                self.exact_from = samples;
            }
            return 0.0;
        } else if samples >= self.exact_from {
            self.exact_from = f64::INFINITY;
        }
        if let Some(variance) = variance {
            // A budget may force batches below `min_batch`. Earlier ones then make up the number.
            let earlier = self.evidence.min(self.min_batch - samples).max(0.0);
            self.evidence = earlier + samples;
            self.variance = (earlier * self.variance + samples * variance) / self.evidence;
        }
        let may_be_exact = self.variance == 0.0 && samples > 1.0;
        self.smallest_batch =
            if may_be_exact { self.min_batch } else { self.budget.smallest_batch(self.min_batch) };
        if self.variance > 0.0 { self.variance / samples } else { f64::INFINITY }
    }
}
