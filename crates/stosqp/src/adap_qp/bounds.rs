//! The simple bounds, which every iterate keeps.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::form::StandardForm;

pub(super) struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// Displacements are the same in every run, so that an exact problem has one answer.
    rng: Xoshiro256PlusPlus,
}

impl Bounds {
    pub fn new(form: &StandardForm) -> Self {
        let free = |bounds: &[f64]| form.layout.free.iter().map(|&j| bounds[j]).collect();
        let statement = form.statement();
        let rng = Xoshiro256PlusPlus::seed_from_u64(0);
        Self { lower: free(&statement.x_lower), upper: free(&statement.x_upper), rng }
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

    /// Writes a random point within the bounds, and within `reach` of `centre` relative to the
    /// size of each variable.
    pub fn displace(&mut self, centre: &[f64], reach: f64, x: &mut [f64]) {
        for (j, x) in x.iter_mut().enumerate() {
            let size = centre[j].abs().max(1.0).min(self.upper[j] - self.lower[j]);
            let low = (centre[j] - reach * size).max(self.lower[j]);
            let high = (centre[j] + reach * size).min(self.upper[j]);
            *x = low + self.rng.random::<f64>() * (high - low);
        }
    }
}
