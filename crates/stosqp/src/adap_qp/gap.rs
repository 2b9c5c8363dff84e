//! The gap at the start, which a tolerance is a share of, and the fresh check of an answer.
//!
//! The gap of a point is f(x) − f* + Σ 2|yᵢ*|·violationᵢ(x). The answer stands in for the solution.

use stosqp_core::problem::{Batch, Layout, Point};

use super::constants::gap::*;
use super::constants::{ACCEPTANCE_ERRORS, NOISE_ERRORS};
use super::observation::{Observation, SampledEntries};
use crate::standard_form::Problem;

/// The samples that cost next to nothing on this problem.
pub(super) fn cheap_samples(layout: &Layout) -> f64 {
    CHEAP_SAMPLES.min(CHEAP_NUMBERS / layout.free.len() as f64)
}

/// How far a `row` with this `value` is violated.
pub(super) fn violation(layout: &Layout, row: usize, value: f64) -> f64 {
    if row < layout.equalities { value.abs() } else { value.max(0.0) }
}

/// What stands in for the solution.
pub(super) struct Answer<'a> {
    pub point: &'a Point,
    pub multipliers: &'a [f64],
    /// What one sample of f at the start less f here is known to have, even if the rare samples that
    /// cause it are missed.
    pub variance: f64,
}

/// The start's gap, with its standard error.
#[derive(Clone, Copy)]
pub(super) struct StartGap {
    pub mean: f64,
    pub error: f64,
    /// Whether the start is feasible, as far as its batch tells.
    pub is_feasible: bool,
}

impl StartGap {
    /// The gap as a function of f at the `start` less f at the answer, and of the error of that.
    pub fn by_change(
        layout: &Layout,
        (start, sampled): (&Observation, &SampledEntries),
        y: &[f64],
    ) -> impl Fn((f64, f64)) -> Self + use<> {
        let (mut penalty, mut total, mut is_feasible) = (0.0, 0.0, true);
        for (row, y) in y[..layout.general].iter().enumerate() {
            let (own, error) =
                (violation(layout, row, start.point.rows[row]), start.row_error(sampled, row));
            penalty += 2.0 * y.abs() * (own - error).max(0.0);
            total += (own - error).max(0.0);
            is_feasible &= own <= FEASIBLE + NOISE_ERRORS * error;
        }
        move |(change, error)| {
            // An infeasible start has a gap even where the multipliers are zero.
            let least = if is_feasible {
                f64::NEG_INFINITY
            } else {
                (0.5 * change.abs()).max(LEAST_PRICE * total)
            };
            Self { mean: (change + penalty).max(least), error, is_feasible }
        }
    }

    /// Measures it on fresh samples, of which it may take an `allowance`. The values at the `start`
    /// and at the `answer` are paired, so the noise that they share cancels.
    pub fn measure(
        problem: &mut Problem,
        (start, sampled): (&Observation, &SampledEntries),
        answer: &Answer<'_>,
        allowance: f64,
    ) -> Option<Self> {
        let of = Self::by_change(problem.layout(), (start, sampled), answer.multipliers);
        let mut allowance = allowance
            .min(problem.context.samples_left() / problem.context.stopping().weights.value);
        let round = 2.0 * REPLICATES as f64;
        let mut size = start.counts[0].max(2.0).min(allowance / round).log2().floor().exp2();
        let mut found = None;
        while size >= 2.0 && round * size <= allowance {
            let (change, error) = decrease(problem, &start.point, answer.point, size)?;
            let gap = of((
                change,
                error.max((answer.variance.max(0.0) / (REPLICATES as f64 * size)).sqrt()),
            ));
            found = Some(gap);
            if gap.error <= START_GAP_ACCURACY * gap.mean.abs() || gap.error <= VALUE_ROUNDING {
                break;
            }
            (allowance, size) = (allowance - round * size, REPLICATE_GROWTH * size);
        }
        found
    }

    /// A size that it very likely has.
    pub fn at_least(&self) -> f64 {
        (self.mean - self.error).max(0.0)
    }

    /// Whether noise hides it.
    pub fn is_vague(&self) -> bool {
        ACCEPTANCE_ERRORS * self.error > self.mean.abs()
    }

    /// Whether the answer is clearly worse than a feasible start, by more than this `slack`.
    pub fn shows_loss(&self, slack: f64) -> bool {
        self.is_feasible && self.mean + NOISE_ERRORS * self.error + slack < 0.0
    }
}

/// f at `from` less f at `to`, and its standard error, from paired batches of this `size`.
fn decrease(problem: &mut Problem, from: &Point, to: &Point, size: f64) -> Option<(f64, f64)> {
    let (batch, count) = (Batch::fresh(size).with_covariance(), REPLICATES as f64);
    let (mut changes, mut unpaired, mut rounding) = ([0.0; REPLICATES], 0.0, 0.0);
    for change in &mut changes {
        let ((first, one), (last, other)) =
            (problem.value(from, batch), problem.value(to, batch.paired()));
        let spreads = [one, other].map(|own| own.variance.unwrap_or(f64::INFINITY).sqrt());
        unpaired += (spreads[0] + spreads[1]).powi(2) / (one.samples * count * count);
        (*change, rounding) = (first - last, VALUE_ROUNDING * first.abs().max(last.abs()));
    }
    let mean = changes.iter().sum::<f64>() / count;
    let squares: f64 = changes.iter().map(|change| (change - mean).powi(2)).sum();
    let paired = REPLICATE_MARGIN * (squares / (count * (count - 1.0))).sqrt();
    mean.is_finite().then(|| (mean, paired.min(unpaired.sqrt()).max(rounding)))
}

/// Whether a fresh batch of this `size` finds each row within its `allowance` at the `answer`. It
/// finds no fault if the budget has no room for it.
pub(super) fn is_feasible(
    problem: &mut Problem,
    sampled: &SampledEntries,
    answer: &Point,
    size: f64,
    allowance: impl Fn(usize) -> f64,
) -> bool {
    let size = size
        .min(problem.context.samples_left() / problem.context.stopping().weights.constraints)
        .floor();
    if size < 2.0 && !sampled.is_empty() {
        return true;
    }
    let (mut point, batch) = (answer.clone(), Batch::fresh(size).with_covariance());
    let (is_finite, accuracy) = problem.with_batch(batch, |own| own.evaluate_rows(&mut point));
    let (layout, spread) = (problem.layout(), problem.context.constraint_spread());
    is_finite
        && sampled.of_rows.iter().enumerate().all(|(row, place)| {
            let variance =
                |place| spread.as_ref().map(|own| own.get(place, place)).or(accuracy.variance);
            let error = (place.and_then(variance).unwrap_or(0.0).max(0.0)
                / accuracy.samples.max(1.0))
            .sqrt();
            violation(layout, row, point.rows[row]) <= allowance(row) + NOISE_ERRORS * error
        })
}
