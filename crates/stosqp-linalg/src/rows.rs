//! A sparse matrix that owns its pattern and its values.

use crate::pattern::Pattern;

/// A sparse matrix A by rows.
#[derive(Clone, Debug)]
pub struct SparseRows {
    /// Where it has entries.
    pub pattern: Pattern,
    /// Their values, in the order of the pattern.
    pub values: Vec<f64>,
}

impl SparseRows {
    /// The zero matrix with this pattern.
    pub fn zeros(pattern: Pattern) -> Self {
        Self { values: vec![0.0; pattern.entry_count()], pattern }
    }

    /// The columns and values of a row.
    #[inline]
    pub fn row(&self, row: usize) -> (&[usize], &[f64]) {
        (self.pattern.columns(row), &self.values[self.pattern.span(row)])
    }

    /// The same, with the values for writing.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> (&[usize], &mut [f64]) {
        (self.pattern.columns(row), &mut self.values[self.pattern.span(row)])
    }

    /// One row times `vector`.
    #[inline(always)]
    pub fn row_dot(&self, row: usize, vector: &[f64]) -> f64 {
        self.pattern.row_dot(&self.values, row, vector)
    }

    /// Adds `weight` times a row to `sum`.
    #[inline(always)]
    pub fn add_row(&self, row: usize, weight: f64, sum: &mut [f64]) {
        self.pattern.add_row(&self.values, row, weight, sum);
    }

    /// Overwrites `product` with A·`vector`.
    #[inline]
    pub fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        product.iter_mut().enumerate().for_each(|(row, entry)| *entry = self.row_dot(row, vector));
    }

    /// Adds Aᵀw to `sum`, where w has the entries `weight(row)`.
    #[inline]
    pub fn add_transposed(&self, weight: impl Fn(usize) -> f64, sum: &mut [f64]) {
        (0..self.pattern.row_count()).for_each(|row| self.add_row(row, weight(row), sum));
    }
}
