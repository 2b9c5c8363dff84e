//! Linear algebra that allocates nothing after construction, and never starts a thread.
//!
//! Each system of AdapNewton and AdapGD is a [`Gram`] matrix plus a diagonal. It picks its
//! storage and its kernels from its size and its pattern: plain loops, or faer's dense or sparse
//! Cholesky factorisation.

mod cholesky;
mod dense;
mod gram;
mod jacobi;
mod lanczos;
mod sparse;
mod spectrum;
#[cfg(test)]
mod tests;
mod tridiagonal;

pub(crate) use cholesky::Cholesky;
pub(crate) use gram::{Factors, Gram, Part};
pub(crate) use jacobi::Eigenbasis;
pub(crate) use spectrum::Spectrum;

/// How many partial sums a long dot product keeps, so that the compiler can use vector registers.
const LANES: usize = 8;

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// [`dot`] for long vectors of one length. The order of the sum is the same on every machine.
fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + dot(a_rest, b_rest)
}

#[inline]
pub(crate) fn norm_squared(a: &[f64]) -> f64 {
    dot(a, a)
}

#[inline]
pub(crate) fn all_finite(a: &[f64]) -> bool {
    a.iter().all(|value| value.is_finite())
}

/// Adds `weight` times `vector` to `sum`.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f64], weight: f64, vector: &[f64]) {
    for (entry, value) in sum.iter_mut().zip(vector) {
        *entry += weight * value;
    }
}

/// Overwrites `product` with `weight` times `vector`.
#[inline]
pub(crate) fn set_scaled(product: &mut [f64], weight: f64, vector: &[f64]) {
    for (entry, value) in product.iter_mut().zip(vector) {
        *entry = weight * value;
    }
}

/// Overwrites `product` with the symmetric matrix of this packed `lower` triangle, times `vector`.
#[inline(always)]
pub(crate) fn packed_product(mut lower: &[f64], vector: &[f64], product: &mut [f64]) {
    for i in 0..vector.len() {
        let row;
        (row, lower) = lower.split_at(i + 1);
        add_scaled(&mut product[..i], vector[i], row);
        product[i] = if i < 2 * LANES { dot(row, vector) } else { long_dot(row, &vector[..=i]) };
    }
}

/// Where a row starts in a packed lower triangle.
#[inline(always)]
pub(crate) fn packed_start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// The largest size that [`unrolled`] gives a copy of its own.
const UNROLLED: usize = 8;

/// Calls `kernel(size)`, compiled once for each small size so that its loops have fixed lengths.
///
/// The kernel, and all that it calls, must be `#[inline(always)]`.
#[inline(always)]
fn unrolled<T>(size: usize, kernel: impl FnOnce(usize) -> T) -> T {
    match size {
        1 => kernel(1),
        2 => kernel(2),
        3 => kernel(3),
        4 => kernel(4),
        5 => kernel(5),
        6 => kernel(6),
        7 => kernel(7),
        UNROLLED => kernel(UNROLLED),
        _ => kernel(size),
    }
}
