//! The simple bounds, which every iterate keeps.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;
use stosqp_core::referee::Context;

use super::constants::active_set::BOUND_ROUNDING;
use super::constants::interior::BOUND_PUSH;
use super::iterate::scale_of;

#[derive(Clone)]
pub(super) struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Bounds {
    pub fn new(context: &Context) -> Self {
        let free = |bounds: &[f64]| context.layout().free.iter().map(|&j| bounds[j]).collect();
        let statement = context.statement();
        Self { lower: free(&statement.x_lower), upper: free(&statement.x_upper) }
    }

    /// The bounds moved inwards, for the start of an interior-point method.
    pub fn inset(&self) -> Self {
        let mut inner = self.clone();
        for (lower, upper) in inner.lower.iter_mut().zip(&mut inner.upper) {
            let width = *upper - *lower;
            let margin = |bound: f64| BOUND_PUSH * scale_of(bound).min(width);
            *lower += if lower.is_finite() { margin(*lower) } else { 0.0 };
            *upper -= if upper.is_finite() { margin(*upper) } else { 0.0 };
        }
        inner
    }

    /// Whether any point lies within them.
    pub fn are_consistent(&self) -> bool {
        self.lower.iter().zip(&self.upper).all(|(lower, upper)| lower <= upper)
    }

    pub fn project(&self, x: &mut [f64]) {
        stosqp_linalg::project(x, &self.lower, &self.upper);
    }

    /// Writes the nearest point within them to `from` + `alpha`·`direction`.
    pub fn step(&self, from: &[f64], alpha: f64, direction: &[f64], to: &mut [f64]) {
        to.iter_mut().zip(from).zip(direction).for_each(|((to, x), d)| *to = x + alpha * d);
        self.project(to);
    }

    /// How far `from` + `alpha`·`direction` lies beyond them, summed over the variables.
    pub fn excess(&self, from: &[f64], alpha: f64, direction: &[f64]) -> f64 {
        let ends = from.iter().zip(direction).map(|(x, d)| x + alpha * d);
        ends.enumerate().map(|(j, x)| (x - self.upper[j]).max(self.lower[j] - x).max(0.0)).sum()
    }

    /// Whether a step brings a variable onto a bound, but for rounding, or beyond it.
    pub fn is_newly_reached(&self, from: &[f64], to: &[f64]) -> bool {
        let is_reached =
            |before: f64, after: f64| after < BOUND_ROUNDING * before && before.is_finite();
        (0..from.len()).any(|j| {
            is_reached(from[j] - self.lower[j], to[j] - self.lower[j])
                || is_reached(self.upper[j] - from[j], self.upper[j] - to[j])
        })
    }

    /// Writes a random point within the bounds, and within `distance` of `centre` relative to the
    /// size of each variable.
    pub fn draw_near(
        &self,
        rng: &mut Xoshiro256PlusPlus,
        centre: &[f64],
        distance: f64,
        x: &mut [f64],
    ) {
        for (j, x) in x.iter_mut().enumerate() {
            let size = scale_of(centre[j]).min(self.upper[j] - self.lower[j]);
            let low = (centre[j] - distance * size).max(self.lower[j]);
            let high = (centre[j] + distance * size).min(self.upper[j]);
            *x = low + rng.random::<f64>() * (high - low);
        }
    }
}
