//! The change of a sampled derivative over a step, measured without second derivatives.
//!
//! It gives the quasi-Newton model its pairs, and carries the samples of one iterate to the next.
//! The plain difference of two estimates is mostly noise when the step is short, so there are two
//! better ways. An oracle over real samples can repeat a batch at both ends, where most of its
//! noise cancels. With any other, the difference is taken over a longer step and scaled back.

use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::{add_scaled, all_finite, norm_squared};

use super::quantity::Quantity;
use crate::standard_form::Problem;

/// A difference takes this share of the samples of the iterate's estimate.
const SAMPLE_SHARE: f64 = 0.1;
/// The least and the most by which a step is stretched. At the least, the smaller batch is as good
/// as a plain difference. At the most, its noise adds 1% to the variance that is carried over.
const STRETCHES: (f64, f64) = (3.0, 30.0);
/// A stretched step is no longer than this, relative to the variables, to keep it local.
const LONGEST_STRETCHED: f64 = 0.1;
/// It goes at most this share of the way to a bound.
const BOUND_SHARE: f64 = 0.99;
/// The error, relative to the change, that is allowed for third derivatives along a stretched step.
const STRETCH_ERROR: f64 = 0.1;

/// An accepted step.
pub(super) struct Step<'a> {
    pub here: &'a Point,
    pub trial: &'a Point,
    /// Its largest entry, relative to the variable.
    pub length: f64,
}

pub(super) struct Secant {
    /// The quantity at the trial point less that at the iterate.
    pub change: Vec<f64>,
    /// The variance of one of its entries: infinite if it could not be measured.
    pub variance: f64,
    /// Whether the oracle repeats its samples on request, once that has been tried.
    is_paired: Option<bool>,
    /// The end of a stretched step.
    probe: Point,
    /// Room for two estimates.
    scratch: [Vec<f64>; 2],
}

impl Secant {
    pub fn new(quantity: &Quantity, start: &Point) -> Self {
        let vector = || vec![0.0; quantity.here.mean.len()];
        let (x, whole_x) = (start.x.clone(), start.whole_x.clone());
        let probe = Point { x, whole_x, rows: Vec::new(), jacobian: Vec::new() };
        let scratch = [vector(), vector()];
        Self { change: vector(), variance: f64::INFINITY, is_paired: None, probe, scratch }
    }

    /// Measures the change, and moves the iterate's samples into the trial point's estimate with it.
    /// For a plain difference, that estimate is first brought to so many `samples`.
    pub fn measure(
        &mut self,
        problem: &mut Problem,
        quantity: &mut Quantity,
        step: &Step,
        samples: f64,
    ) {
        let is_noisy = quantity.here.count.is_finite() && quantity.trial.count.is_finite();
        let stretch = stretch(problem.layout(), step);
        let mut drift = 0.0;
        if is_noisy && self.is_paired(problem, quantity, step.here) {
            self.pair(problem, quantity, step);
        } else if is_noisy && stretch >= STRETCHES.0 {
            self.stretch(problem, quantity, step, stretch);
            drift = STRETCH_ERROR.powi(2) * mean_square(&self.change);
        } else {
            return self.subtract(problem, quantity, step, samples);
        }
        if !all_finite(&self.change) {
            self.variance = f64::INFINITY;
        }
        quantity.trial.absorb(&quantity.here, &self.change, self.variance + drift);
    }

    /// Whether the oracle has been seen to repeat its samples on request.
    pub fn repeats_samples(&self) -> bool {
        self.is_paired == Some(true)
    }

    /// Whether a paired batch gives the same estimate again.
    fn is_paired(&mut self, problem: &mut Problem, quantity: &mut Quantity, at: &Point) -> bool {
        let [first, second] = &mut self.scratch;
        *self.is_paired.get_or_insert_with(|| {
            let batch = quantity.source.batch(problem, 0.0);
            quantity.draw_once(problem, at, batch, first);
            quantity.draw_once(problem, at, batch.paired(), second);
            first == second
        })
    }

    /// Averages two paired differences, whose gap tells their variance.
    fn pair(&mut self, problem: &mut Problem, quantity: &mut Quantity, step: &Step) {
        let Self { change, scratch: [other, before], .. } = self;
        let batch = quantity.source.batch(problem, 0.5 * SAMPLE_SHARE * quantity.cost());
        for difference in [&mut *change, &mut *other] {
            quantity.draw_once(problem, step.here, batch, before);
            quantity.draw_once(problem, step.trial, batch.paired(), difference);
            add_scaled(difference, -1.0, before);
        }
        add_scaled(other, -1.0, change);
        add_scaled(change, 0.5, other);
        self.variance = 0.25 * mean_square(other);
    }

    fn stretch(&mut self, problem: &mut Problem, quantity: &mut Quantity, step: &Step, by: f64) {
        let Self { change, probe, .. } = self;
        for ((far, here), trial) in probe.x.iter_mut().zip(&step.here.x).zip(&step.trial.x) {
            *far = here + by * (trial - here);
        }
        problem.layout().spread(probe);
        let batch = quantity.source.batch(problem, SAMPLE_SHARE * quantity.cost());
        let drawn = quantity.draw_once(problem, probe, batch, change);
        change
            .iter_mut()
            .zip(&quantity.here.mean)
            .for_each(|(far, here)| *far = (*far - here) / by);
        self.variance = (drawn.variance + quantity.here.entry_error().powi(2)) / (by * by);
    }

    fn subtract(
        &mut self,
        problem: &mut Problem,
        quantity: &mut Quantity,
        step: &Step,
        samples: f64,
    ) {
        if quantity.trial.count < samples {
            quantity.draw_trial(problem, step.trial, samples - quantity.trial.count);
        }
        self.change.copy_from_slice(&quantity.trial.mean);
        add_scaled(&mut self.change, -1.0, &quantity.here.mean);
        self.variance = quantity.here.entry_error().powi(2) + quantity.trial.entry_error().powi(2);
    }
}

/// The factor by which a step may be stretched within the bounds.
fn stretch(layout: &Layout, step: &Step) -> f64 {
    let bounds = step.here.rows.iter().zip(&step.trial.rows).skip(layout.general);
    let room =
        bounds.filter(|(here, trial)| trial > here).map(|(here, trial)| here / (here - trial));
    (BOUND_SHARE * room.fold(f64::INFINITY, f64::min))
        .min(LONGEST_STRETCHED / step.length)
        .min(STRETCHES.1)
}

pub(super) fn mean_square(vector: &[f64]) -> f64 {
    norm_squared(vector) / vector.len().max(1) as f64
}
