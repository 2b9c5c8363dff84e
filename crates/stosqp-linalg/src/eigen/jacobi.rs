//! All the eigenvalues and eigenvectors of a small symmetric matrix, by Jacobi's rotations.

use crate::vector::{add_scaled, dot};

/// The rotations converge quadratically, in well under this many sweeps.
const MOST_SWEEPS: usize = 30;

/// Slow beside a Cholesky factorisation, and accurate however the entries are graded.
pub struct Eigenbasis {
    size: usize,
    /// The matrix as a square, rotated until it is diagonal.
    matrix: Vec<f64>,
    /// An eigenvector a row.
    vectors: Vec<f64>,
    coordinates: Vec<f64>,
}

impl Eigenbasis {
    /// Room for a matrix of this `size`.
    pub fn new(size: usize) -> Self {
        let square = || vec![0.0; size * size];
        Self { size, matrix: square(), vectors: square(), coordinates: vec![0.0; size] }
    }

    /// Decomposes the matrix of `entry(row, column)`, and gives its smallest eigenvalue.
    pub fn decompose(&mut self, entry: impl Fn(usize, usize) -> f64) -> f64 {
        let size = self.size;
        for (index, (value, unit)) in self.matrix.iter_mut().zip(&mut self.vectors).enumerate() {
            let (i, j) = (index / size, index % size);
            (*value, *unit) = (entry(i, j), f64::from(i == j));
        }
        for _ in 0..MOST_SWEEPS {
            let pairs = (0..size).flat_map(|i| (0..i).map(move |j| (i, j)));
            if pairs.filter(|&(i, j)| self.rotate(i, j)).count() == 0 {
                break;
            }
        }
        self.matrix.iter().step_by(size + 1).copied().fold(f64::INFINITY, f64::min)
    }

    /// Zeroes the entry (i, j), and tells whether it was large enough to need that.
    fn rotate(&mut self, i: usize, j: usize) -> bool {
        let Self { size, matrix, vectors, .. } = self;
        let at = |row: usize, column: usize| row * *size + column;
        let (first, second, coupling) = (matrix[at(i, i)], matrix[at(j, j)], matrix[at(i, j)]);
        if coupling.abs() <= f64::EPSILON * first.abs().sqrt() * second.abs().sqrt() {
            return false;
        }
        let half = (second - first) / (2.0 * coupling);
        let tangent = (half.abs() + half.hypot(1.0)).recip().copysign(half);
        let cosine = tangent.hypot(1.0).recip();
        let turn = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (b + tangent * a));
        for k in 0..*size {
            let (i_k, j_k) = (at(i, k), at(j, k));
            (vectors[i_k], vectors[j_k]) = turn(vectors[i_k], vectors[j_k]);
            if k != i && k != j {
                (matrix[i_k], matrix[j_k]) = turn(matrix[i_k], matrix[j_k]);
                (matrix[at(k, i)], matrix[at(k, j)]) = (matrix[i_k], matrix[j_k]);
            }
        }
        (matrix[at(i, i)], matrix[at(j, j)]) =
            (first - tangent * coupling, second + tangent * coupling);
        (matrix[at(i, j)], matrix[at(j, i)]) = (0.0, 0.0);
        true
    }

    /// The eigenvalue with this index, in no order, and its eigenvector of length one.
    pub fn pair(&self, index: usize) -> (f64, &[f64]) {
        (self.matrix[index * self.size + index], &self.vectors[index * self.size..][..self.size])
    }

    /// Multiplies `vector` by the inverse of the matrix plus `shift`·I.
    pub fn solve(&mut self, shift: f64, vector: &mut [f64]) {
        let size = self.size;
        for (i, coordinate) in self.coordinates.iter_mut().enumerate() {
            *coordinate =
                dot(&self.vectors[i * size..], vector) / (self.matrix[i * size + i] + shift);
        }
        vector.fill(0.0);
        for (i, &coordinate) in self.coordinates.iter().enumerate() {
            add_scaled(vector, coordinate, &self.vectors[i * size..]);
        }
    }
}
