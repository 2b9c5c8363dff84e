//! Symmetric matrices that are stored as their lower triangle, row by row.

use super::vector::{add_scaled, dot, long_dot};

/// From this row on, [`long_dot`] is faster than the plain sum.
const LONG_ROW: usize = 16;

/// Overwrites `product` with the symmetric matrix of this packed `lower` triangle, times `vector`.
#[inline(always)]
pub(crate) fn packed_product(mut lower: &[f64], vector: &[f64], product: &mut [f64]) {
    for i in 0..vector.len() {
        let row;
        (row, lower) = lower.split_at(i + 1);
        add_scaled(&mut product[..i], vector[i], row);
        product[i] = if i < LONG_ROW { dot(row, vector) } else { long_dot(row, vector) };
    }
}

/// Where a row starts in a packed lower triangle.
#[inline(always)]
pub(crate) fn packed_start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// Adds `weight` times aaᵀ to a packed `lower` triangle, for a sparse a with ascending columns.
#[inline]
pub(crate) fn add_outer(lower: &mut [f64], weight: f64, (columns, values): (&[usize], &[f64])) {
    for (last, (&i, a)) in columns.iter().zip(values).enumerate() {
        let row = &mut lower[packed_start(i)..];
        for (&j, b) in columns[..=last].iter().zip(values) {
            row[j] += weight * a * b;
        }
    }
}
