//! A sparse matrix that owns its pattern and its values.

use crate::Pattern;

/// A sparse matrix by rows. Its pattern is fixed, with ascending columns in each row.
#[derive(Clone, Debug)]
pub(crate) struct SparseRows {
    pattern: Pattern,
    values: Vec<f64>,
}

impl SparseRows {
    pub fn zeros(pattern: Pattern) -> Self {
        Self { values: vec![0.0; pattern.entry_count()], pattern }
    }

    pub fn count(&self) -> usize {
        self.pattern.row_count()
    }

    /// The columns and values of a row.
    #[inline]
    pub fn row(&self, row: usize) -> (&[usize], &[f64]) {
        (self.pattern.columns(row), &self.values[self.pattern.span(row)])
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> (&[usize], &mut [f64]) {
        (self.pattern.columns(row), &mut self.values[self.pattern.span(row)])
    }

    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (columns, values) = self.row(row);
        columns.iter().copied().zip(values.iter().copied())
    }

    #[inline(always)]
    pub fn dot(&self, row: usize, vector: &[f64]) -> f64 {
        self.pattern.row_dot(&self.values, row, vector)
    }

    /// Adds `weight` times a row to `sum`.
    #[inline(always)]
    pub fn add_to(&self, row: usize, weight: f64, sum: &mut [f64]) {
        self.pattern.add_row(&self.values, row, weight, sum);
    }
}
