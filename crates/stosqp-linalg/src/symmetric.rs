//! A dense symmetric matrix.

use crate::vector::{add_scaled, dot, long_dot};

/// From this row on, [`long_dot`] is faster than the plain sum.
const LONG_ROW: usize = 16;

/// Receives a Hessian as calls `(row, column, value)`.
///
/// An entry stands for its mirror image too, so give each pair once, in either order.
/// Repeated entries add up, and entries that are left out are zero.
pub type HessianSink<'a> = dyn FnMut(usize, usize, f64) + 'a;

/// A dense symmetric matrix, stored as its lower triangle row by row.
#[derive(Clone, Debug, PartialEq)]
pub struct Symmetric {
    size: usize,
    lower: Vec<f64>,
}

impl Symmetric {
    /// The most variables for which the library forms a dense Hessian, which then takes 100 MB.
    pub const LARGEST: usize = 5_000;

    /// The zero matrix with `size` rows and columns.
    pub fn zeros(size: usize) -> Self {
        Self { size, lower: vec![0.0; packed_start(size)] }
    }

    /// The number of rows, and of columns.
    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    /// One entry, from either triangle.
    ///
    /// # Panics
    /// As indexing does, if `row` or `column` is not below [`size`](Self::size).
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.lower[index(row, column)]
    }

    /// Adds `value` to an entry, and so to its mirror image.
    ///
    /// # Panics
    /// As indexing does, if `row` or `column` is not below [`size`](Self::size).
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.lower[index(row, column)] += value;
    }

    /// The lower triangle, row by row: (0, 0), (1, 0), (1, 1), (2, 0) and so on.
    #[inline]
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// The lower triangle in the order of [`lower`](Self::lower), for writing.
    #[inline]
    pub fn lower_mut(&mut self) -> &mut [f64] {
        &mut self.lower
    }

    /// The product with a `vector`.
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        packed_product(self.lower(), vector, &mut product);
        product
    }

    /// The quadratic form vᵀAv.
    pub fn form(&self, v: &[f64]) -> f64 {
        dot(v, &self.times(v))
    }

    /// Adds `weight`·(abᵀ + baᵀ)/2.
    pub fn add_product(&mut self, weight: f64, a: &[f64], b: &[f64]) {
        for i in 0..a.len() {
            let row = &mut self.lower_mut()[packed_start(i)..=packed_start(i) + i];
            add_scaled(row, 0.5 * weight * a[i], &b[..=i]);
            add_scaled(row, 0.5 * weight * b[i], &a[..=i]);
        }
    }

    /// Overwrites the matrix with the entries that `give` passes on. One that lies outside makes
    /// every entry NaN, so that a run ends as not finite and does not use a wrong Hessian.
    #[inline]
    pub fn collect(&mut self, give: impl FnOnce(&mut HessianSink<'_>)) {
        self.lower_mut().fill(0.0);
        let mut inside = true;
        give(&mut |row, column, value| {
            if row.max(column) < self.size() {
                self.add(row, column, value);
            } else {
                inside = false;
            }
        });
        if !inside {
            self.lower_mut().fill(f64::NAN);
        }
    }
}

#[inline]
fn index(row: usize, column: usize) -> usize {
    let (high, low) = (row.max(column), row.min(column));
    packed_start(high) + low
}

/// Overwrites `product` with the symmetric matrix of this packed `lower` triangle, times `vector`.
#[inline(always)]
pub fn packed_product(mut lower: &[f64], vector: &[f64], product: &mut [f64]) {
    for i in 0..vector.len() {
        let row;
        (row, lower) = lower.split_at(i + 1);
        add_scaled(&mut product[..i], vector[i], row);
        product[i] = if i < LONG_ROW { dot(row, vector) } else { long_dot(row, vector) };
    }
}

/// Where a row starts in a packed lower triangle.
#[inline(always)]
pub fn packed_start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// Adds `weight` times aaᵀ to a packed `lower` triangle, for a sparse a with ascending columns.
#[inline]
pub fn add_outer(lower: &mut [f64], weight: f64, (columns, values): (&[usize], &[f64])) {
    for (last, (&i, a)) in columns.iter().zip(values).enumerate() {
        let row = &mut lower[packed_start(i)..];
        for (&j, b) in columns[..=last].iter().zip(values) {
            row[j] += weight * a * b;
        }
    }
}
