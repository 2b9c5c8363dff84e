//! The simple bounds, which every iterate keeps.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use stosqp_core::referee::Context;

/// The share of its distance from a bound that rounding may leave a variable.
const ROUNDING: f64 = 1e-8;

#[derive(Clone)]
pub(crate) struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Bounds {
    pub fn new(context: &Context) -> Self {
        let free = |bounds: &[f64]| context.layout().free.iter().map(|&j| bounds[j]).collect();
        let statement = context.statement();
        Self { lower: free(&statement.x_lower), upper: free(&statement.x_upper) }
    }

    /// The bounds moved inwards, each by this `share` of its size or, if less, of their distance.
    pub fn inset(&self, share: f64) -> Self {
        let mut inner = self.clone();
        for (lower, upper) in inner.lower.iter_mut().zip(&mut inner.upper) {
            let width = *upper - *lower;
            let margin = |bound: f64| share * bound.abs().max(1.0).min(width);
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
        for ((x, &lower), &upper) in x.iter_mut().zip(&self.lower).zip(&self.upper) {
            if *x < lower {
                *x = lower;
            } else if *x > upper {
                *x = upper;
            }
        }
    }

    /// Whether a step brings a variable onto a bound, but for rounding, or beyond it.
    pub fn is_newly_reached(&self, from: &[f64], to: &[f64]) -> bool {
        let is_reached = |before: f64, after: f64| after < ROUNDING * before && before.is_finite();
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
            let size = centre[j].abs().max(1.0).min(self.upper[j] - self.lower[j]);
            let low = (centre[j] - distance * size).max(self.lower[j]);
            let high = (centre[j] + distance * size).min(self.upper[j]);
            *x = low + rng.random::<f64>() * (high - low);
        }
    }
}
