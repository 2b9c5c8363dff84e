//! A sampled vector that enters the KKT residual: the objective's gradient, or the values or the
//! Jacobian of the sampled rows.

use stosqp_core::problem::{Accuracy, Batch, Point};

use super::mean::RunningMean;
use super::sampler::{DrawnBatch, Sampler};
use crate::adap_qp::constants::sampling::*;
use crate::standard_form::Problem;

pub(super) struct SampledVector {
    pub sampler: Sampler,
    /// The estimate at the iterate.
    pub here: RunningMean,
    /// The estimate at the last trial point.
    pub trial: RunningMean,
    /// The samples that the last iterate's estimate was worth.
    pub last_count: f64,
    /// The variance that this adds to the residual vector, over that of one of its entries.
    pub weight: f64,
    /// The share of the residual's standard error that it is allowed.
    pub share: f64,
    /// The standard error of an entry that the QP needs, whatever the residual.
    pub error_for_step: f64,
    request: Request,
}

/// How to ask the oracle.
enum Request {
    Gradient,
    Rows(Selection),
    Jacobian(Selection),
}

struct Selection {
    /// The places of the sampled entries among all the rows, or all the entries of A.
    places: Vec<usize>,
    /// The last evaluation, with its exact entries.
    point: Point,
}

impl Request {
    fn ask(&mut self, problem: &mut Problem, at: &Point, batch: Batch, to: &mut [f64]) -> Accuracy {
        let is_rows = matches!(self, Self::Rows(_));
        let (Self::Rows(selection) | Self::Jacobian(selection)) = self else {
            return problem.gradient(at, batch, to);
        };
        let Selection { places, point } = selection;
        point.x.copy_from_slice(&at.x);
        problem.layout().spread(point);
        let evaluate = |problem: &mut Problem| {
            if is_rows { problem.evaluate_rows(point) } else { problem.evaluate_jacobian(point) }
        };
        let (is_finite, accuracy) = problem.with_batch(batch, evaluate);
        let all = if is_rows { &point.rows } else { &point.jacobian };
        for (entry, &place) in to.iter_mut().zip(&*places) {
            *entry = if is_finite { all[place] } else { f64::NAN };
        }
        accuracy
    }
}

impl SampledVector {
    pub fn gradient(sampler: Sampler, variables: usize) -> Self {
        Self::new(sampler, variables, Request::Gradient)
    }

    /// The rows at these `places`.
    pub fn rows(sampler: Sampler, places: Vec<usize>, point: Point) -> Self {
        Self::new(sampler, places.len(), Request::Rows(Selection { places, point }))
    }

    /// The entries of A at these `places`.
    pub fn jacobian(sampler: Sampler, places: Vec<usize>, point: Point) -> Self {
        Self::new(sampler, places.len(), Request::Jacobian(Selection { places, point }))
    }

    fn new(sampler: Sampler, size: usize, request: Request) -> Self {
        let (here, trial, weight) = (RunningMean::new(size), RunningMean::new(size), size as f64);
        let (last_count, share, error_for_step) = (0.0, 1.0, f64::INFINITY);
        Self { sampler, here, trial, last_count, weight, share, error_for_step, request }
    }

    /// The variance that it adds to the residual vector.
    pub fn variance(&self) -> f64 {
        if self.weight > 0.0 { self.weight * self.here.entry_error().powi(2) } else { 0.0 }
    }

    /// That variance for an estimate from one sample.
    pub fn sample_variance(&self) -> f64 {
        self.weight * self.sampler.variance
    }

    /// The samples with which it keeps within its share of this standard `error` of the residual.
    pub fn samples_for(&self, error: f64) -> f64 {
        let variance = self.sample_variance();
        if variance > 0.0 { variance / (self.share * error).powi(2) } else { 0.0 }
    }

    /// The samples that the iterate's estimate took.
    pub fn cost(&self) -> f64 {
        self.here.cost(&self.sampler)
    }

    /// Averages about `size` more samples into the iterate's estimate, if they are finite.
    pub fn draw_here(&mut self, problem: &mut Problem, at: &Point, size: f64) -> bool {
        let Self { here, sampler, request, .. } = self;
        here.draw(problem, sampler, size, |problem, batch, to| request.ask(problem, at, batch, to))
    }

    /// Does the same for the trial point.
    pub fn draw_trial(&mut self, problem: &mut Problem, at: &Point, size: f64) -> bool {
        let Self { trial, sampler, request, .. } = self;
        trial.draw(problem, sampler, size, |problem, batch, to| request.ask(problem, at, batch, to))
    }

    /// Makes sure that the trial point has an estimate, and tells whether it is finite.
    pub fn complete_trial(&mut self, problem: &mut Problem, at: &Point) -> bool {
        self.trial.count > 0.0 || self.draw_trial(problem, at, TRIAL_SHARE * self.cost())
    }

    /// Writes the mean of one `batch`, apart from the running estimates.
    pub fn draw_once(
        &mut self,
        problem: &mut Problem,
        at: &Point,
        batch: Batch,
        to: &mut [f64],
    ) -> DrawnBatch {
        self.sampler.draw(problem, batch, |problem| self.request.ask(problem, at, batch, to))
    }

    /// Writes the last evaluation to the `point` at which it was made, with its exact entries.
    pub fn write_exact(&self, point: &mut Point) {
        match &self.request {
            Request::Gradient => {}
            Request::Rows(selection) => {
                point.whole_x.copy_from_slice(&selection.point.whole_x);
                point.rows.copy_from_slice(&selection.point.rows);
            }
            Request::Jacobian(selection) => {
                point.jacobian.copy_from_slice(&selection.point.jacobian)
            }
        }
    }

    /// Overwrites the sampled entries of a `point` with an `estimate` of them.
    pub fn write(&self, estimate: &[f64], point: &mut Point) {
        let (places, all) = match &self.request {
            Request::Gradient => return,
            Request::Rows(selection) => (&selection.places, &mut point.rows),
            Request::Jacobian(selection) => (&selection.places, &mut point.jacobian),
        };
        places.iter().zip(estimate).for_each(|(&place, &entry)| all[place] = entry);
    }

    /// Makes the trial point's estimate the iterate's.
    pub fn advance(&mut self) {
        self.last_count = self.here.count;
        std::mem::swap(&mut self.here, &mut self.trial);
    }

    /// Drops the iterate's estimate.
    pub fn forget(&mut self) {
        self.here.clear();
        self.last_count = 0.0;
    }
}
