//! The norm test: the residual's standard error may be at most θ times what is left to gain.
//!
//! That is the smaller of the estimated residual and the merit function's rate of decrease. Both
//! go to zero at a solution, so a floor on the error keeps the batches from growing without need.

use super::vector::SampledVector;
use crate::adap_qp::constants::NOISE_ERRORS;
use crate::adap_qp::constants::sampling::*;
use crate::adap_qp::settings::AdapQpSettings;

pub(super) struct NormTest {
    pub theta: f64,
    /// The test asks for no smaller error. It falls whenever noise is what holds the run back.
    floor: f64,
    /// Below this, only a residual that is all noise lowers the floor.
    lowest_floor: f64,
    /// The merit function's rate of decrease along the last direction, times √n: a single
    /// direction sees only that share of the gradient's error.
    rate: f64,
    /// n.
    variables: f64,
}

impl NormTest {
    /// For a `tolerance` on the gradient's error.
    pub fn new(
        settings: &AdapQpSettings,
        tolerance: f64,
        variables: usize,
        stops_itself: bool,
    ) -> Self {
        // A run that stops itself needs room for its margin and its residual.
        let first_floor = if stops_itself {
            1.0 / (settings.standard_errors + EXPECTED_RESIDUAL)
        } else {
            FIRST_FLOOR
        };
        Self {
            theta: settings.theta,
            floor: first_floor * tolerance,
            lowest_floor: LOWEST_FLOOR * tolerance,
            rate: f64::INFINITY,
            variables: variables as f64,
        }
    }

    /// The samples to add to a `vector`, unless it is accurate enough for this `residual` or is
    /// at its `ceiling`. Where the step needs more than the residual does, it gets up to
    /// `most_for_step` samples.
    pub fn missing(
        &self,
        vector: &SampledVector,
        residual: f64,
        most_for_step: f64,
        ceiling: f64,
    ) -> Option<f64> {
        let (count, error) = (vector.here.count, vector.here.entry_error());
        if !error.is_finite() {
            return Some(LEAST_BATCH_GROWTH * count);
        }
        let target = self.target(residual);
        let for_step = vector.sampler.needed(vector.error_for_step).min(most_for_step);
        let passes = vector.variance().sqrt() <= NORM_TEST_SLACK * vector.share * target
            && for_step <= NORM_TEST_SLACK * NORM_TEST_SLACK * count;
        let missing = vector.samples_for(target).max(for_step) - count;
        (!passes && ceiling - count >= 1.0).then(|| {
            missing
                .clamp(LEAST_BATCH_GROWTH * count, MOST_BATCH_GROWTH * count)
                .min(ceiling - count)
        })
    }

    /// The samples of a `vector` at which the error is as large as what is left to gain.
    pub fn break_even(&self, vector: &SampledVector, residual: f64) -> f64 {
        vector.samples_for(residual.min(self.rate))
    }

    /// The most samples of a `vector` that the test asks for at present.
    pub fn samples_at_floor(&self, vector: &SampledVector) -> f64 {
        vector.samples_for(self.floor)
    }

    /// Takes the `rate` of decrease along a new direction, and lowers the floor if that is
    /// what keeps the gradient's `error` large enough to hide the rate or the residual.
    pub fn note_rate(&mut self, rate: f64, error: f64, is_residual_noise: bool) {
        self.rate = rate * self.variables.sqrt();
        let lost = self.rate <= NOISE_ERRORS * error && self.floor > self.lowest_floor;
        if error <= NORM_TEST_SLACK * self.floor && (is_residual_noise || lost) {
            self.floor /= FLOOR_SAMPLE_GROWTH.sqrt();
        }
    }

    /// Asks for no smaller error than this from now on, until noise holds the run back.
    pub fn set_floor(&mut self, floor: f64) {
        (self.floor, self.lowest_floor) = (floor, floor);
    }

    pub fn forget_rate(&mut self) {
        self.rate = f64::INFINITY;
    }

    fn target(&self, residual: f64) -> f64 {
        (self.theta * residual.min(self.rate)).max(self.floor)
    }
}

/// Shares the residual's error out at the least cost. Each vector then gets samples in proportion
/// to the standard deviation of one over the root of its price, which is Neyman's allocation.
pub(super) fn allocate(vectors: [&mut SampledVector; 3]) {
    let deviation = |of: &SampledVector| (of.sample_variance() * of.sampler.budget.price).sqrt();
    let total: f64 = vectors.iter().map(|each| deviation(each)).sum();
    for vector in vectors {
        let deviation = deviation(vector);
        vector.share = if deviation > 0.0 { (deviation / total).sqrt() } else { 1.0 };
    }
}
