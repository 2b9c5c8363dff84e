//! A symmetric matrix whose cost follows its band.

use crate::cholesky::is_regular;
use crate::symmetric::{add_outer, packed_start};
use crate::vector::{add_scaled_if_nonzero, flush, largest, medium_dot};

/// A pivot that keeps less than this share of its diagonal entry is lost in rounding.
pub(crate) const PIVOT_SHARE: f64 = 1e-14;

/// The lower triangle of a matrix, of which each row is used from its first non-zero on.
///
/// There is room for the whole triangle, but no operation visits an entry outside the envelope.
#[derive(Clone, Debug)]
pub struct Envelope {
    first: Vec<usize>,
    values: Vec<f64>,
}

impl Envelope {
    pub fn zeros(size: usize) -> Self {
        Self { first: (0..size).collect(), values: vec![0.0; packed_start(size)] }
    }

    pub fn size(&self) -> usize {
        self.first.len()
    }

    /// The first column of a row, and its entries from there to the diagonal.
    #[inline]
    pub fn row(&self, row: usize) -> (usize, &[f64]) {
        (self.first[row], &self.values[packed_start(row) + self.first[row]..packed_start(row + 1)])
    }

    /// An entry of the lower triangle.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.values[packed_start(row) + column]
    }

    /// The largest magnitude of an entry.
    pub fn largest(&self) -> f64 {
        (0..self.size()).map(|i| largest(self.row(i).1)).fold(0.0, f64::max)
    }

    pub fn clear(&mut self) {
        for (row, first) in self.first.iter_mut().enumerate() {
            self.values[packed_start(row) + *first..packed_start(row + 1)].fill(0.0);
            *first = row;
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        for (row, first) in self.first.iter_mut().enumerate() {
            let span = packed_start(row) + other.first[row].min(*first)..packed_start(row + 1);
            self.values[span.clone()].copy_from_slice(&other.values[span]);
            *first = other.first[row];
        }
    }

    /// Adds to an entry, and so to its mirror image.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        if value != 0.0 {
            let (row, column) = (row.max(column), row.min(column));
            self.first[row] = self.first[row].min(column);
            self.values[packed_start(row) + column] += value;
        }
    }

    /// Adds `weight` times the matrix times `vector` to `sum`.
    pub fn add_product(&self, weight: f64, vector: &[f64], sum: &mut [f64]) {
        for i in 0..self.size() {
            let (first, row) = self.row(i);
            sum[i] += weight * medium_dot(row, &vector[first..]);
            add_scaled_if_nonzero(&mut sum[first..i], weight * vector[i], row);
        }
    }

    /// Adds `weight` times aaᵀ, for a sparse a with ascending columns.
    pub fn add_outer(&mut self, weight: f64, (columns, values): (&[usize], &[f64])) {
        for &i in columns {
            self.first[i] = self.first[i].min(columns[0]);
        }
        add_outer(&mut self.values, weight, (columns, values));
    }

    /// Solves LLᵀx = `vector` in place, where this is the factor L.
    pub fn solve(&self, vector: &mut [f64]) {
        for i in 0..self.size() {
            let (first, row) = self.row(i);
            vector[i] = flush((vector[i] - medium_dot(row, &vector[first..i])) / row[i - first]);
        }
        for i in (0..self.size()).rev() {
            let (first, row) = self.row(i);
            vector[i] = flush(vector[i] / row[i - first]);
            let weight = -vector[i];
            add_scaled_if_nonzero(&mut vector[first..i], weight, row);
        }
    }

    /// Becomes its Cholesky factor, and tells whether it was positive definite.
    pub fn factor(&mut self) -> bool {
        for i in 0..self.size() {
            let first = self.first[i];
            let (above, row) = self.values.split_at_mut(packed_start(i));
            for j in first..i {
                let (from, other) =
                    (first.max(self.first[j]), &above[packed_start(j)..packed_start(j + 1)]);
                row[j] = flush((row[j] - medium_dot(&row[from..j], &other[from..j])) / other[j]);
            }
            let pivot = row[i] - medium_dot(&row[first..i], &row[first..i]);
            if !is_regular(pivot, PIVOT_SHARE * row[i].abs()) {
                return false;
            }
            row[i] = pivot.sqrt();
        }
        true
    }
}
