//! The change of a sampled derivative over a step, measured without second derivatives.
//!
//! It gives the quasi-Newton model its pairs, and carries the samples of one iterate to the next.
//! The plain difference of two estimates is mostly noise when the step is short, so there are two
//! better ways. An oracle over real samples can repeat a batch at both ends, where most of its
//! noise cancels. With any other, the difference is taken over a longer step and scaled back.

use stosqp_core::problem::{Layout, Point};
use stosqp_core::referee::Context;
use stosqp_linalg::{add_scaled, all_finite};

use super::mean::mean_square;
use super::vector::SampledVector;
use crate::adap_qp::constants::FRACTION_TO_BOUNDARY;
use crate::adap_qp::constants::sampling::*;
use crate::adap_qp::iterate::relative_length;
use crate::standard_form::Problem;

/// A step from the iterate to a trial point.
pub(super) struct Segment<'a> {
    pub here: &'a Point,
    pub trial: &'a Point,
    /// The second less the first.
    pub vector: &'a [f64],
}

impl Segment<'_> {
    pub fn length(&self) -> f64 {
        relative_length(self.vector, &self.here.x)
    }
}

pub(super) struct Secant {
    /// The vector at the trial point less that at the iterate.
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
    /// For a vector with `size` entries.
    pub fn new(context: &Context<'_>, size: usize) -> Self {
        let (probe, vector) = (context.layout().start(context.statement()), || vec![0.0; size]);
        let scratch = [vector(), vector()];
        Self { change: vector(), variance: f64::INFINITY, is_paired: None, probe, scratch }
    }

    /// Measures the change, and moves the iterate's samples into the trial point's estimate with it.
    /// For a plain difference, that estimate is first brought to so many `samples`.
    pub fn measure(
        &mut self,
        problem: &mut Problem,
        vector: &mut SampledVector,
        step: &Segment,
        samples: f64,
    ) {
        let is_noisy = vector.here.count.is_finite() && vector.trial.count.is_finite();
        let stretch = stretch(problem.layout(), step);
        let mut drift = 0.0;
        if is_noisy && self.is_paired(problem, vector, step.here) {
            self.pair(problem, vector, step);
        } else if is_noisy && stretch >= 1.0 {
            self.stretch(problem, vector, step, stretch);
            drift = STRETCH_ERROR.powi(2) * mean_square(&self.change);
        } else {
            return self.subtract(problem, vector, step, samples);
        }
        if !all_finite(&self.change) {
            self.variance = f64::INFINITY;
        }
        vector.trial.absorb(&vector.here, &self.change, self.variance + drift);
    }

    /// Whether the oracle has been seen to repeat its samples on request.
    pub fn repeats_samples(&self) -> bool {
        self.is_paired == Some(true)
    }

    /// Whether a paired batch gives the same estimate again.
    fn is_paired(&mut self, problem: &mut Problem, vector: &mut SampledVector, at: &Point) -> bool {
        let [first, second] = &mut self.scratch;
        *self.is_paired.get_or_insert_with(|| {
            let batch = vector.sampler.batch(problem, 0.0);
            vector.draw_once(problem, at, batch, first);
            vector.draw_once(problem, at, batch.paired(), second);
            first == second
        })
    }

    /// Averages two paired differences, whose gap tells their variance.
    fn pair(&mut self, problem: &mut Problem, vector: &mut SampledVector, step: &Segment) {
        let Self { change, scratch: [other, before], .. } = self;
        let batch = vector.sampler.batch(problem, 0.5 * TRIAL_SHARE * vector.cost());
        for difference in [&mut *change, &mut *other] {
            vector.draw_once(problem, step.here, batch, before);
            vector.draw_once(problem, step.trial, batch.paired(), difference);
            add_scaled(difference, -1.0, before);
        }
        add_scaled(other, -1.0, change);
        add_scaled(change, 0.5, other);
        self.variance = 0.25 * mean_square(other);
    }

    fn stretch(
        &mut self,
        problem: &mut Problem,
        vector: &mut SampledVector,
        step: &Segment,
        by: f64,
    ) {
        let Self { change, probe, .. } = self;
        probe.x.copy_from_slice(&step.here.x);
        add_scaled(&mut probe.x, by, step.vector);
        problem.layout().spread(probe);
        let batch = vector.sampler.batch(problem, TRIAL_SHARE * vector.cost());
        let drawn = vector.draw_once(problem, probe, batch, change);
        change.iter_mut().zip(&vector.here.mean).for_each(|(far, here)| *far = (*far - here) / by);
        self.variance = (drawn.variance + vector.here.entry_error().powi(2)) / (by * by);
    }

    fn subtract(
        &mut self,
        problem: &mut Problem,
        vector: &mut SampledVector,
        step: &Segment,
        samples: f64,
    ) {
        if vector.trial.count < samples {
            vector.draw_trial(problem, step.trial, samples - vector.trial.count);
        }
        self.change.copy_from_slice(&vector.trial.mean);
        add_scaled(&mut self.change, -1.0, &vector.here.mean);
        self.variance = vector.here.entry_error().powi(2) + vector.trial.entry_error().powi(2);
    }
}

/// The factor by which a step may be stretched within the bounds.
fn stretch(layout: &Layout, step: &Segment) -> f64 {
    let bounds = step.here.rows.iter().zip(&step.trial.rows).skip(layout.general);
    let room =
        bounds.filter(|(here, trial)| trial > here).map(|(here, trial)| here / (here - trial));
    (FRACTION_TO_BOUNDARY * room.fold(f64::INFINITY, f64::min))
        .min(LONGEST_STRETCHED / step.length())
        .min(MOST_STRETCH)
}
