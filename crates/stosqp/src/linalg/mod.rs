//! Linear algebra that allocates nothing after construction.

mod cholesky;
mod eigenvalue;

pub(crate) use cholesky::Cholesky;
pub(crate) use eigenvalue::Tridiagonal;

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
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

/// Overwrites `product` with the symmetric matrix of this packed `lower` triangle, times `vector`.
#[inline]
pub(crate) fn packed_product(mut lower: &[f64], vector: &[f64], product: &mut [f64]) {
    for (i, &value) in vector.iter().enumerate() {
        let row;
        (row, lower) = lower.split_at(i + 1);
        add_scaled(&mut product[..i], value, row);
        product[i] = dot(row, vector);
    }
}
