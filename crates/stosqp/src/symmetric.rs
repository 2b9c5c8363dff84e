//! A dense symmetric matrix.

use crate::linalg::packed_start;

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
}

#[inline]
fn index(row: usize, column: usize) -> usize {
    let (high, low) = (row.max(column), row.min(column));
    packed_start(high) + low
}
