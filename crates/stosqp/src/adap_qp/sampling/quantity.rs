//! A sampled vector that enters the KKT residual: the objective's gradient, or the values or the
//! Jacobian of the sampled rows.

use stosqp_core::problem::{Accuracy, Batch, Point};

use super::mean::Mean;
use super::source::{Drawn, Source};
use crate::standard_form::Problem;

/// Where a trial point has no estimate yet, its first has this share of the iterate's samples.
const FIRST_SHARE: f64 = 0.1;

pub(super) struct Quantity {
    pub source: Source,
    /// The estimate at the iterate.
    pub here: Mean,
    /// The estimate at the last trial point.
    pub trial: Mean,
    /// The samples that the last iterate's estimate was worth.
    pub last_count: f64,
    /// The variance that this adds to the residual vector, over that of one of its entries.
    pub weight: f64,
    /// The share of the residual's standard error that it is allowed.
    pub share: f64,
    /// The standard error of an entry that the QP needs, whatever the residual.
    pub needed_error: f64,
    reader: Reader,
}

/// How to ask the oracle.
enum Reader {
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

impl Reader {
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

impl Quantity {
    pub fn gradient(source: Source, variables: usize) -> Self {
        Self::new(source, variables, Reader::Gradient)
    }

    /// The rows at these `places`.
    pub fn rows(source: Source, places: Vec<usize>, point: Point) -> Self {
        Self::new(source, places.len(), Reader::Rows(Selection { places, point }))
    }

    /// The entries of A at these `places`.
    pub fn jacobian(source: Source, places: Vec<usize>, point: Point) -> Self {
        Self::new(source, places.len(), Reader::Jacobian(Selection { places, point }))
    }

    fn new(source: Source, size: usize, reader: Reader) -> Self {
        let (here, trial, weight) = (Mean::new(size), Mean::new(size), size as f64);
        let (last_count, share, needed_error) = (0.0, 1.0, f64::INFINITY);
        Self { source, here, trial, last_count, weight, share, needed_error, reader }
    }

    /// The variance that it adds to the residual vector.
    pub fn variance(&self) -> f64 {
        if self.weight > 0.0 { self.weight * self.here.entry_error().powi(2) } else { 0.0 }
    }

    /// That variance for an estimate from one sample.
    pub fn sample_variance(&self) -> f64 {
        self.weight * self.source.variance
    }

    /// The samples with which it keeps within its share of this standard `error` of the residual.
    pub fn samples_for(&self, error: f64) -> f64 {
        let variance = self.sample_variance();
        if variance > 0.0 { variance / (self.share * error).powi(2) } else { 0.0 }
    }

    /// The samples that the iterate's estimate took.
    pub fn cost(&self) -> f64 {
        self.here.cost(&self.source)
    }

    /// Averages about `size` more samples into the iterate's estimate, if they are finite.
    pub fn draw_here(&mut self, problem: &mut Problem, at: &Point, size: f64) -> bool {
        let Self { here, source, reader, .. } = self;
        here.draw(problem, source, size, |problem, batch, to| reader.ask(problem, at, batch, to))
    }

    /// Does the same for the trial point.
    pub fn draw_trial(&mut self, problem: &mut Problem, at: &Point, size: f64) -> bool {
        let Self { trial, source, reader, .. } = self;
        trial.draw(problem, source, size, |problem, batch, to| reader.ask(problem, at, batch, to))
    }

    /// Makes sure that the trial point has an estimate, and tells whether it is finite.
    pub fn complete_trial(&mut self, problem: &mut Problem, at: &Point) -> bool {
        self.trial.count > 0.0 || self.draw_trial(problem, at, FIRST_SHARE * self.cost())
    }

    /// Writes the mean of one `batch`, apart from the running estimates.
    pub fn draw_once(
        &mut self,
        problem: &mut Problem,
        at: &Point,
        batch: Batch,
        to: &mut [f64],
    ) -> Drawn {
        self.source.draw(problem, batch, |problem, batch| self.reader.ask(problem, at, batch, to))
    }

    /// Writes the last evaluation to the `point` at which it was made, with its exact entries.
    pub fn write_exact(&self, point: &mut Point) {
        match &self.reader {
            Reader::Gradient => {}
            Reader::Rows(selection) => {
                point.whole_x.copy_from_slice(&selection.point.whole_x);
                point.rows.copy_from_slice(&selection.point.rows);
            }
            Reader::Jacobian(selection) => {
                point.jacobian.copy_from_slice(&selection.point.jacobian)
            }
        }
    }

    /// Overwrites the sampled entries of a `point` with an `estimate` of them.
    pub fn write(&self, estimate: &[f64], point: &mut Point) {
        let (places, all) = match &self.reader {
            Reader::Gradient => return,
            Reader::Rows(selection) => (&selection.places, &mut point.rows),
            Reader::Jacobian(selection) => (&selection.places, &mut point.jacobian),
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
