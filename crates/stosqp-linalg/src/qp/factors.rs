//! Orthogonal factors of the working set's KKT matrix (B, A_Wᵀ; A_W, 0).

use super::program::Program;
use crate::cholesky::Cholesky;
use crate::rows::SparseRows;
use crate::vector::{add_scaled_if_nonzero, medium_dot};

/// A row is dependent if less than this share of it lies outside the working set's span.
const INDEPENDENT_SHARE: f64 = 1e-11;

/// A basis J with JᵀBJ = I and JᵀA_Wᵀ = (R; 0). A change of the working set costs O(n²).
pub(super) struct WorkingSetFactors {
    size: usize,
    /// The size of the working set.
    count: usize,
    /// J, by columns.
    basis: Vec<f64>,
    /// R, by columns of `size` entries.
    triangle: Vec<f64>,
    /// Jᵀ times the last right-hand side.
    image: Vec<f64>,
    scratch: Vec<f64>,
}

impl WorkingSetFactors {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            count: 0,
            basis: vec![0.0; size * size],
            triangle: vec![0.0; size * size],
            image: vec![0.0; size],
            scratch: vec![0.0; size],
        }
    }

    /// Takes a row's image, and gives its squared length outside the working set's span.
    fn project(&mut self, rows: &SparseRows, row: usize) -> Option<f64> {
        for (k, image) in self.image.iter_mut().enumerate() {
            *image = rows.row_dot(row, &self.basis[k * self.size..]);
        }
        let (inside, outside) = self.image.split_at(self.count);
        let length = medium_dot(outside, outside);
        (length > INDEPENDENT_SHARE.powi(2) * medium_dot(inside, inside)).then_some(length)
    }

    /// Adds the row last projected to the end of the working set, by one Householder reflection.
    pub fn push(&mut self) {
        let (n, k) = (self.size, self.count);
        let image = &mut self.image;
        // Pivoting keeps a badly scaled basis accurate, and a sparse one sparse.
        let pivot =
            (k..n).fold(k, |best, j| if image[j].abs() > image[best].abs() { j } else { best });
        if pivot != k {
            image.swap(k, pivot);
            let (left, right) = self.basis.split_at_mut(pivot * n);
            left[k * n..][..n].swap_with_slice(&mut right[..n]);
        }
        let diagonal = -medium_dot(&image[k..], &image[k..]).sqrt().copysign(image[k]);
        self.triangle[k * n..][..k].copy_from_slice(&image[..k]);
        self.triangle[k * n + k] = diagonal;
        image[k] -= diagonal;
        self.scratch.fill(0.0);
        for (column, &weight) in self.basis.chunks_exact(n).zip(&*image).skip(k) {
            add_scaled_if_nonzero(&mut self.scratch, weight, column);
        }
        let factor = 1.0 / (diagonal * image[k]);
        for (column, &weight) in self.basis.chunks_exact_mut(n).zip(&*image).skip(k) {
            add_scaled_if_nonzero(column, factor * weight, &self.scratch);
        }
        self.count += 1;
    }

    /// Writes J₂ times the image's tail to `primal`, and applies R⁻¹ to `dual`.
    fn expand(&self, primal: &mut [f64], dual: &mut [f64]) {
        let n = self.size;
        for k in self.count..n {
            add_scaled_if_nonzero(primal, self.image[k], &self.basis[k * n..][..n]);
        }
        for k in (0..self.count).rev() {
            let column = &self.triangle[k * n..][..=k];
            dual[k] /= column[k];
            let weight = -dual[k];
            add_scaled_if_nonzero(&mut dual[..k], weight, column);
        }
    }

    /// Factorises anew from the `cholesky` factor of B, and drops dependent rows from `working`.
    pub fn reset(&mut self, cholesky: &Cholesky, program: &Program, working: &mut Vec<usize>) {
        self.count = 0;
        cholesky.invert_factor(&mut self.basis);
        working.retain(|&row| {
            let independent =
                !program.deadline.has_passed() && self.project(&program.rows, row).is_some();
            if independent {
                self.push();
            }
            independent
        });
    }

    /// Solves the system in place.
    pub fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        let n = self.size;
        for (k, image) in self.image.iter_mut().enumerate() {
            *image = medium_dot(primal, &self.basis[k * n..]);
        }
        primal.fill(0.0);
        for k in 0..self.count {
            let column = &self.triangle[k * n..][..=k];
            dual[k] = (dual[k] - medium_dot(&dual[..k], column)) / column[k];
            add_scaled_if_nonzero(primal, dual[k], &self.basis[k * n..][..n]);
        }
        for (dual, image) in dual.iter_mut().zip(&self.image) {
            *dual = image - *dual;
        }
        self.expand(primal, dual);
    }

    /// Writes the solution for the right-hand side (a, 0) of a row a outside the working set.
    /// Gives aᵀ`primal`, or nothing if the row depends on the working set.
    pub fn direction(
        &mut self,
        rows: &SparseRows,
        row: usize,
        primal: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        let curvature = self.project(rows, row);
        if curvature.is_none() {
            self.image[self.count..].fill(0.0);
        }
        primal.fill(0.0);
        dual.copy_from_slice(&self.image[..self.count]);
        self.expand(primal, dual);
        curvature
    }

    /// Removes the row at this position of the working set, by Givens rotations.
    pub fn remove(&mut self, position: usize) {
        let n = self.size;
        self.count -= 1;
        for k in position..self.count {
            self.triangle.copy_within((k + 1) * n..(k + 1) * n + k + 2, k * n);
            // The image and the scratch hold the cosines and sines of the rotations so far.
            let column = &mut self.triangle[k * n..][..k + 2];
            for j in position..k {
                (column[j], column[j + 1]) =
                    rotate(self.image[j], self.scratch[j], column[j], column[j + 1]);
            }
            let length = column[k].hypot(column[k + 1]);
            let (cosine, sine) = (column[k] / length, column[k + 1] / length);
            (self.image[k], self.scratch[k], column[k]) = (cosine, sine, length);
            let (left, right) = self.basis[k * n..][..2 * n].split_at_mut(n);
            for (a, b) in left.iter_mut().zip(right) {
                (*a, *b) = rotate(cosine, sine, *a, *b);
            }
        }
    }
}

#[inline]
fn rotate(cosine: f64, sine: f64, a: f64, b: f64) -> (f64, f64) {
    (cosine * a + sine * b, cosine * b - sine * a)
}
