//! The smallest eigenvalue of a symmetric matrix.

use super::{add_scaled, dot, norm_squared, packed_product};

/// A symmetric tridiagonal matrix, with room to reduce a full one to it.
pub(crate) struct Tridiagonal {
    diagonal: Vec<f64>,
    /// The square of the entry left of each diagonal one.
    coupling: Vec<f64>,
    lower: Vec<f64>,
    product: Vec<f64>,
}

impl Tridiagonal {
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        let lower = vec![0.0; size * (size + 1) / 2];
        Self { diagonal: zeros(), coupling: zeros(), lower, product: zeros() }
    }

    /// Becomes similar to the matrix with this packed `lower` triangle, by reflections.
    pub fn reduce(&mut self, lower: &[f64]) {
        self.lower.copy_from_slice(lower);
        for i in (0..self.diagonal.len()).rev() {
            let (mut block, row) = self.lower.split_at_mut(i * (i + 1) / 2);
            self.diagonal[i] = row[i];
            let (normal, product) = (&mut row[..i], &mut self.product[..i]);
            let square = norm_squared(normal);
            self.coupling[i] = square;
            if i < 2 || square < f64::MIN_POSITIVE {
                continue;
            }
            let length = square.sqrt().copysign(normal[i - 1]);
            let scale = (square + length * normal[i - 1]).recip();
            normal[i - 1] += length;
            packed_product(block, normal, product);
            let along = 0.5 * scale * dot(normal, product);
            for (entry, value) in product.iter_mut().zip(&*normal) {
                *entry = scale * (*entry - along * value);
            }
            for j in 0..i {
                let row;
                (row, block) = block.split_at_mut(j + 1);
                add_scaled(row, -normal[j], product);
                add_scaled(row, -product[j], normal);
            }
        }
    }

    /// The smallest eigenvalue, by Laguerre's iteration upward from the bound `below`.
    pub fn smallest_eigenvalue(&self, below: f64) -> f64 {
        let (size, mut root) = (self.diagonal.len() as f64, below);
        for _ in 0..100 {
            let Some((first, second)) = self.inverse_traces(root) else { break };
            let spread = ((size - 1.0) * (size * second - first * first)).max(0.0);
            let step = size / (first + spread.sqrt());
            root += step;
            if step <= 1e-13 * root.abs().max(0.1) {
                break;
            }
        }
        root
    }

    /// The traces of (T − `shift`·I)⁻¹ and of its square, if that is positive definite.
    fn inverse_traces(&self, shift: f64) -> Option<(f64, f64)> {
        let (mut inverse, mut slope, mut bend) = (0.0, 0.0, 0.0);
        let (mut first, mut second) = (0.0, 0.0);
        for (diagonal, coupling) in self.diagonal.iter().zip(&self.coupling) {
            let ratio = coupling * inverse;
            let pivot = diagonal - shift - ratio;
            if pivot <= 0.0 || pivot.is_nan() {
                return None;
            }
            inverse = pivot.recip();
            bend = ratio * (bend + 2.0 * slope * slope) * inverse;
            slope = (1.0 + ratio * slope) * inverse;
            first += slope;
            second += slope * slope + bend;
        }
        Some((first, second))
    }
}
