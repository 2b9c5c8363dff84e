//! Iterative refinement, by the generalised conjugate residual method.
//!
//! The factors are those of a slightly regularised matrix. Plain refinement would crawl along the
//! few eigenvalues below that regularisation, and a Krylov method removes about one in each step.

use crate::vector::{add_scaled, long_dot};

/// The most solves with the factors for one right-hand side.
const MOST_SOLVES: usize = 10;
/// Refinement ends after two steps in a row that each leave more than this share of the residual.
const SLOW: f64 = 0.7;

#[derive(Default)]
pub(super) struct Refinement {
    /// Corrections z, and their products Kz, which are orthogonal. Both grow on demand.
    corrections: Vec<Vec<f64>>,
    products: Vec<Vec<f64>>,
}

impl Refinement {
    /// Solves Kx = b to a relative `tolerance`, where `residual` starts as b. Gives the relative
    /// residual. `invert` applies the factors, and `multiply` overwrites its second argument.
    pub fn solve(
        &mut self,
        residual: &mut [f64],
        x: &mut [f64],
        tolerance: f64,
        mut invert: impl FnMut(&mut [f64]),
        multiply: impl Fn(&[f64], &mut [f64]),
    ) -> f64 {
        let length = |vector: &[f64]| long_dot(vector, vector).sqrt();
        let first = length(residual);
        let (mut left, mut slow) = (first, 0);
        x.fill(0.0);
        for step in 0..MOST_SOLVES {
            if left <= tolerance * first || slow == 2 {
                break;
            }
            if self.corrections.len() == step {
                self.corrections.push(vec![0.0; x.len()]);
                self.products.push(vec![0.0; x.len()]);
            }
            let (corrections, [z, ..]) = self.corrections.split_at_mut(step) else { break };
            let (products, [q, ..]) = self.products.split_at_mut(step) else { break };
            z.copy_from_slice(residual);
            invert(z);
            multiply(z, q);
            for (earlier, product) in corrections.iter().zip(&*products) {
                let overlap = long_dot(q, product) / long_dot(product, product);
                add_scaled(q, -overlap, product);
                add_scaled(z, -overlap, earlier);
            }
            let weight = long_dot(q, residual) / long_dot(q, q);
            if !weight.is_finite() {
                break;
            }
            add_scaled(x, weight, z);
            add_scaled(residual, -weight, q);
            let before = std::mem::replace(&mut left, length(residual));
            slow = if left > SLOW * before { slow + 1 } else { 0 };
        }
        if first == 0.0 { 0.0 } else { left / first }
    }
}
