//! The factorisation LDLᵀ of a positive definite matrix.

use super::{add_scaled, dot};

/// The factors, packed row by row, with the reciprocals of D on the diagonal.
pub(crate) struct Cholesky {
    size: usize,
    lower: Vec<f64>,
}

impl Cholesky {
    pub fn new(size: usize) -> Self {
        Self { size, lower: vec![0.0; size * (size + 1) / 2] }
    }

    /// Factorises the matrix of `entry`, unless a pivot is at most `tolerance` times its diagonal.
    pub fn factor(&mut self, tolerance: f64, entry: impl Fn(usize, usize) -> f64) -> bool {
        for i in 0..self.size {
            let (done, row) = self.lower.split_at_mut(start(i));
            for j in 0..i {
                row[j] = entry(i, j) - dot(&row[..j], &done[start(j)..]);
            }
            let diagonal = entry(i, i);
            let mut pivot = diagonal;
            for j in 0..i {
                let scaled = row[j] * done[start(j) + j];
                pivot -= scaled * row[j];
                row[j] = scaled;
            }
            if !(pivot > tolerance * diagonal && pivot.is_finite()) {
                return false;
            }
            row[i] = pivot.recip();
        }
        true
    }

    pub fn solve(&self, vector: &mut [f64]) {
        for i in 0..self.size {
            vector[i] -= dot(&vector[..i], &self.lower[start(i)..]);
        }
        for (i, value) in vector.iter_mut().enumerate() {
            *value *= self.lower[start(i) + i];
        }
        for i in (0..self.size).rev() {
            let value = vector[i];
            add_scaled(&mut vector[..i], -value, &self.lower[start(i)..]);
        }
    }
}

fn start(row: usize) -> usize {
    row * (row + 1) / 2
}
