//! A symmetric matrix whose cost follows its band.

use super::vector::{add_scaled, dot, flush, largest};

/// A pivot that keeps less than this share of its diagonal entry is lost in rounding.
const PIVOT_SHARE: f64 = 1e-14;

/// Whether a squared pivot stands out from the rounding of its `diagonal` entry.
#[inline]
pub(super) fn is_sound(pivot: f64, diagonal: f64) -> bool {
    pivot > PIVOT_SHARE * diagonal.abs() && pivot.is_finite()
}

/// The lower triangle of a matrix, of which each row is used from its first non-zero on.
///
/// There is room for the whole triangle, but no operation visits an entry outside the envelope.
#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    first: Vec<usize>,
    values: Vec<f64>,
}

#[inline]
fn start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Envelope {
    pub fn zeros(size: usize) -> Self {
        Self { first: (0..size).collect(), values: vec![0.0; start(size)] }
    }

    pub fn size(&self) -> usize {
        self.first.len()
    }

    /// The first column of a row, and its entries from there to the diagonal.
    #[inline]
    pub fn row(&self, row: usize) -> (usize, &[f64]) {
        (self.first[row], &self.values[start(row) + self.first[row]..start(row + 1)])
    }

    /// The largest magnitude of an entry.
    pub fn largest(&self) -> f64 {
        (0..self.size()).map(|i| largest(self.row(i).1)).fold(0.0, f64::max)
    }

    pub fn clear(&mut self) {
        for (row, first) in self.first.iter_mut().enumerate() {
            self.values[start(row) + *first..start(row + 1)].fill(0.0);
            *first = row;
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        for (row, first) in self.first.iter_mut().enumerate() {
            let span = start(row) + other.first[row].min(*first)..start(row + 1);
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
            self.values[start(row) + column] += value;
        }
    }

    /// Adds `weight` times the matrix times `vector` to `sum`.
    pub fn add_product(&self, weight: f64, vector: &[f64], sum: &mut [f64]) {
        for i in 0..self.size() {
            let (first, row) = self.row(i);
            sum[i] += weight * dot(row, &vector[first..]);
            add_scaled(weight * vector[i], row, &mut sum[first..i]);
        }
    }

    /// Adds `weight` times aaᵀ, for a sparse a with ascending columns.
    pub fn add_outer(&mut self, weight: f64, (columns, values): (&[usize], &[f64])) {
        for (k, (&i, a)) in columns.iter().zip(values).enumerate() {
            self.first[i] = self.first[i].min(columns[0]);
            let row = &mut self.values[start(i)..];
            for (&j, b) in columns[..=k].iter().zip(values) {
                row[j] += weight * a * b;
            }
        }
    }

    /// Solves LLᵀx = `vector` in place, where this is the factor L.
    pub fn solve(&self, vector: &mut [f64]) {
        for i in 0..self.size() {
            let (first, row) = self.row(i);
            vector[i] = flush((vector[i] - dot(row, &vector[first..i])) / row[i - first]);
        }
        for i in (0..self.size()).rev() {
            let (first, row) = self.row(i);
            vector[i] = flush(vector[i] / row[i - first]);
            add_scaled(-vector[i], row, &mut vector[first..i]);
        }
    }

    /// Becomes its Cholesky factor, and tells whether it was positive definite.
    pub fn factor(&mut self) -> bool {
        for i in 0..self.size() {
            let first = self.first[i];
            let (above, row) = self.values.split_at_mut(start(i));
            for j in first..i {
                let (from, other) = (first.max(self.first[j]), &above[start(j)..start(j + 1)]);
                row[j] = flush((row[j] - dot(&row[from..j], &other[from..j])) / other[j]);
            }
            let pivot = row[i] - dot(&row[first..i], &row[first..i]);
            if !is_sound(pivot, row[i]) {
                return false;
            }
            row[i] = pivot.sqrt();
        }
        true
    }
}
