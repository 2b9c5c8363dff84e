//! The norm test: the residual's standard error may be at most θ times what is left to gain.
//!
//! That is the smaller of the estimated residual and the merit function's rate of decrease. Both
//! go to zero at a solution, so a floor on the error keeps the batches from growing without need.

use super::quantity::Quantity;
use crate::adap_qp::settings::AdapQpSettings;

/// An error passes if it is within this factor of the target, so that no tiny batch is drawn.
const SLACK: f64 = 1.1;
/// A batch adds at least this share of the samples so far, so that it is worth a call.
const LEAST_GROWTH: f64 = 0.2;
/// It adds at most this multiple, since a residual from few samples may be small by chance.
const MOST_GROWTH: f64 = 1e3;
/// The first floor, in tolerances. It starts high because samples cost one over its square.
const FIRST_FLOOR: f64 = 2.0;
/// After a step on pooled samples, the estimated residual is about this many standard errors.
const CLAIMED_RESIDUAL: f64 = 0.5;
/// The floor to which steps that are lost in noise can bring it, in tolerances.
const LOWEST_FLOOR: f64 = 0.1;
/// The floor is what limits an error that is within this factor of it.
const AT_FLOOR: f64 = 1.2;
/// A step is lost in noise if its rate of decrease is within this many standard errors.
const LOST_RATE: f64 = 2.0;
/// The floor falls to an error that is already below it, but by at most this factor.
const FLOOR_CATCH_UP: f64 = 2.0;
/// It then falls so that the gradient's samples grow by this factor.
const SAMPLE_GROWTH: f64 = 1.4;

pub(super) struct NormTest {
    theta: f64,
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
    pub fn new(settings: &AdapQpSettings, variables: usize, stops_itself: bool) -> Self {
        // A run that stops itself needs room for its margin and its residual.
        let first_floor = if stops_itself {
            1.0 / (settings.standard_errors + CLAIMED_RESIDUAL)
        } else {
            FIRST_FLOOR
        };
        Self {
            theta: settings.theta,
            floor: first_floor * settings.stopping.kkt_tolerance,
            lowest_floor: LOWEST_FLOOR * settings.stopping.kkt_tolerance,
            rate: f64::INFINITY,
            variables: variables as f64,
        }
    }

    /// The samples to add to a `quantity`, unless it is accurate enough for this `residual` or is
    /// at its `ceiling`. For the QP's own needs it is given up to `side_samples`.
    pub fn missing(
        &self,
        quantity: &Quantity,
        residual: f64,
        side_samples: f64,
        ceiling: f64,
    ) -> Option<f64> {
        let (count, error) = (quantity.here.count, quantity.here.entry_error());
        if !error.is_finite() {
            return Some(LEAST_GROWTH * count);
        }
        let target = self.target(residual);
        let for_qp = quantity.source.needed(quantity.needed_error).min(side_samples);
        let passes = quantity.variance().sqrt() <= SLACK * quantity.share * target
            && for_qp <= SLACK * SLACK * count;
        let missing = quantity.samples_for(target).max(for_qp) - count;
        (!passes && ceiling - count >= 1.0)
            .then(|| missing.clamp(LEAST_GROWTH * count, MOST_GROWTH * count).min(ceiling - count))
    }

    /// The samples of a `quantity` at which the error is as large as what is left to gain.
    pub fn break_even(&self, quantity: &Quantity, residual: f64) -> f64 {
        quantity.samples_for(residual.min(self.rate))
    }

    /// The most samples of a `quantity` that the test asks for at present.
    pub fn finest_samples(&self, quantity: &Quantity) -> f64 {
        quantity.samples_for(self.floor)
    }

    /// Takes the `rate` of decrease along a new direction, and lowers the floor if the gradient's
    /// `error` hides that rate, or the residual is `noise_bound`.
    pub fn note_rate(&mut self, rate: f64, error: f64, noise_bound: bool) {
        self.rate = rate * self.variables.sqrt();
        let lost = self.rate <= LOST_RATE * error && self.floor > self.lowest_floor;
        if error < AT_FLOOR * self.floor && (noise_bound || lost) {
            let reached = self.floor.min(error.max(self.floor / FLOOR_CATCH_UP));
            self.floor = reached / SAMPLE_GROWTH.sqrt();
        }
    }

    pub fn forget_rate(&mut self) {
        self.rate = f64::INFINITY;
    }

    fn target(&self, residual: f64) -> f64 {
        (self.theta * residual.min(self.rate)).max(self.floor)
    }
}

/// Shares the residual's error out at the least cost. Each quantity then gets samples in proportion
/// to the standard deviation of one over the root of its price, which is Neyman's allocation.
pub(super) fn allocate(quantities: [&mut Quantity; 3]) {
    let deviation = |of: &Quantity| (of.sample_variance() * of.source.budget.price).sqrt();
    let total: f64 = quantities.iter().map(|each| deviation(each)).sum();
    for quantity in quantities {
        let deviation = deviation(quantity);
        quantity.share = if deviation > 0.0 { (deviation / total).sqrt() } else { 1.0 };
    }
}
