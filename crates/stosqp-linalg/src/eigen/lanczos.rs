//! The smallest eigenvalue of a large matrix, from Lanczos steps on its shifted inverse.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::tridiagonal::{Band, smallest_eigenvalue};
use crate::gram::{Gram, GramFactors, Part};
use crate::vector::{add_scaled, long_dot};

/// The most Lanczos steps with one shift. Beyond them, a closer shift is the better buy.
const MOST_STEPS: usize = 16;

/// The most factorisations for one eigenvalue. Two to four are usual.
const MOST_SHIFTS: usize = 60;

pub(super) struct Lanczos {
    /// A fixed unit vector in general position.
    start: Vec<f64>,
    /// The last two vectors of the basis, and the next.
    basis: [Vec<f64>; 3],
}

/// An upper bound on the smallest eigenvalue, and a guess at its error.
struct Estimate {
    bound: f64,
    error: f64,
}

impl Lanczos {
    pub fn new(size: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut start: Vec<f64> = (0..size).map(|_| rng.random_range(-1.0..1.0)).collect();
        let length = long_dot(&start, &start).sqrt();
        start.iter_mut().for_each(|entry| *entry /= length);
        Self { start, basis: std::array::from_fn(|_| vec![0.0; size]) }
    }

    /// A lower bound, tight to `tolerance`, on the smallest eigenvalue of `gram` plus `diagonal`.
    ///
    /// It closes a bracket from both sides: a shift at which the Cholesky factorisation succeeds
    /// is below the eigenvalue, and Lanczos steps with those factors bound it from above.
    /// Where rounding has put an eigenvalue under the bound `below`, the result is that bound.
    pub fn smallest_eigenvalue(
        &mut self,
        (gram, diagonal): (&Gram, &[f64]),
        factors: &mut GramFactors,
        (below, tolerance): (f64, f64),
    ) -> f64 {
        let (mut low, mut high) = (below, f64::INFINITY);
        let (mut shift, mut gap) = (below, tolerance);
        for _ in 0..MOST_SHIFTS {
            let part = Part { diagonal: Some(diagonal), shift: -shift, kept: None };
            if !gram.factor(part, 0.0, factors) {
                (high, gap) = (shift, 16.0 * gap);
            } else if high - shift <= tolerance {
                return shift;
            } else {
                let estimate =
                    self.estimate(shift, tolerance, |vector| gram.solve(factors, vector));
                (low, high) = (shift, high.min(estimate.bound));
                gap = estimate.error.max(0.5 * tolerance);
            }
            gap = gap.max(f64::EPSILON * high.abs());
            shift = high - gap.min(0.5 * (high - low));
            if high - low <= tolerance || !(low < shift && shift < high) {
                break;
            }
        }
        low
    }

    /// Runs Lanczos steps on the operator `invert`, which is (H − `shift`·I)⁻¹.
    fn estimate(
        &mut self,
        shift: f64,
        tolerance: f64,
        mut invert: impl FnMut(&mut [f64]),
    ) -> Estimate {
        // The bands are those of minus the operator, so its largest eigenvalue is their smallest.
        let mut bands = [Band::default(); MOST_STEPS];
        let mut estimate = Estimate { bound: f64::INFINITY, error: f64::INFINITY };
        let (mut length, mut norm) = (0.0f64, 0.0f64);
        self.basis[1].copy_from_slice(&self.start);
        for step in 0..MOST_STEPS {
            let [previous, current, next] = &mut self.basis;
            next.copy_from_slice(current);
            invert(next);
            let along = long_dot(current, next);
            add_scaled(next, -along, current);
            if step > 0 {
                add_scaled(next, -length, previous);
            }
            bands[step] = Band { diagonal: -along, coupling: length * length };
            norm = norm.max(along + 2.0 * length);
            let bound =
                shift - smallest_eigenvalue(&bands[..=step], -2.0 * norm, 1e-15 * norm).recip();
            // Even at the edge of a dense cluster, the error falls as 1/step².
            estimate =
                Estimate { bound, error: (estimate.bound - bound).abs() * (step + 1) as f64 };
            length = long_dot(next, next).sqrt();
            if estimate.error <= 0.5 * tolerance
                || bound - shift <= tolerance
                || length <= 1e-14 * norm
            {
                return Estimate { bound, error: 0.0 };
            }
            next.iter_mut().for_each(|entry| *entry /= length);
            self.basis.rotate_left(1);
        }
        estimate
    }
}
