//! The smallest eigenvalue of a symmetric tridiagonal matrix, and the reduction to that form.

use crate::symmetric::{packed_product, packed_start};
use crate::unrolled::unrolled;
use crate::vector::{dot, norm_squared};

/// Laguerre's iteration needs a handful of steps, and some dozens for a repeated eigenvalue.
const MOST_STEPS: usize = 200;

/// One row of the matrix.
#[derive(Clone, Copy, Default)]
pub(super) struct Band {
    pub diagonal: f64,
    /// The square of the entry left of the diagonal.
    pub coupling: f64,
}

/// Writes to `bands` a matrix similar to the one with this packed `lower` triangle, by
/// Householder reflections. Spoils `lower` and `scratch`.
pub(super) fn reduce(lower: &mut [f64], scratch: &mut [f64], bands: &mut [Band]) {
    for (i, band) in bands.iter_mut().enumerate().rev() {
        let (block, row) = lower.split_at_mut(packed_start(i));
        let coupling = unrolled(
            i,
            #[inline(always)]
            |i| reflect(&mut block[..packed_start(i)], &mut row[..i], &mut scratch[..i]),
        );
        *band = Band { diagonal: row[i], coupling };
    }
}

/// Applies to `block` the reflection that leaves `row` only its last entry, and gives its square.
#[inline(always)]
fn reflect(mut block: &mut [f64], row: &mut [f64], product: &mut [f64]) -> f64 {
    let (size, square) = (row.len(), norm_squared(row));
    if size < 2 || square < f64::MIN_POSITIVE {
        return square;
    }
    let length = square.sqrt().copysign(row[size - 1]);
    let scale = (square + length * row[size - 1]).recip();
    row[size - 1] += length;
    packed_product(block, row, product);
    let along = 0.5 * scale * dot(row, product);
    for (entry, value) in product.iter_mut().zip(&*row) {
        *entry = scale * (*entry - along * value);
    }
    for i in 0..size {
        let line;
        (line, block) = block.split_at_mut(i + 1);
        for (j, entry) in line.iter_mut().enumerate() {
            *entry -= row[i] * product[j] + product[i] * row[j];
        }
    }
    square
}

/// The smallest eigenvalue, by Laguerre's iteration upward from the bound `below`, which stops
/// at a step under `tolerance`. Where rounding has put an eigenvalue under it, that is the bound.
pub(super) fn smallest_eigenvalue(bands: &[Band], below: f64, tolerance: f64) -> f64 {
    let (size, mut root) = (bands.len() as f64, below);
    for _ in 0..MOST_STEPS {
        let Some((first, second)) = inverse_traces(bands, root) else { break };
        // The excess keeps rounding from carrying a step past a cluster of eigenvalues.
        let spread = (size - 1.0) * (1.000_000_000_001 * size * second - first * first);
        let step = size / (first + spread.max(0.0).sqrt());
        // The eigenvalue is at most first/second away, and at least `step`.
        let done = first - step * second <= tolerance * second;
        let last = root;
        root += step;
        if done || root == last {
            break;
        }
    }
    root
}

/// The traces of (T − `shift`·I)⁻¹ and of its square, if that is positive definite.
///
/// They are the derivatives of the logarithm of the determinant, and so sums over the pivots.
#[inline]
fn inverse_traces(bands: &[Band], shift: f64) -> Option<(f64, f64)> {
    let (mut inverse, mut slope, mut bend) = (0.0, 0.0, 0.0);
    let (mut first, mut second) = (0.0, 0.0);
    for band in bands {
        let ratio = band.coupling * inverse;
        let pivot = band.diagonal - shift - ratio;
        if pivot <= 0.0 || pivot.is_nan() {
            return None;
        }
        inverse = pivot.recip();
        bend = ratio * inverse * (bend + 2.0 * slope * slope);
        slope = (1.0 + ratio * slope) * inverse;
        first += slope;
        second += slope * slope + bend;
    }
    Some((first, second))
}
