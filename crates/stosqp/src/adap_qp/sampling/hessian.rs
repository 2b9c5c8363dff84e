//! The estimate of the objective's Hessian at the iterate.

use stosqp_linalg::{
    HessianParts, SparseSymmetric, Symmetric, norm_squared, packed_product, packed_start,
};

use super::mean::mean_square;
use super::sampler::Sampler;
use crate::adap_qp::constants::sampling::*;
use crate::adap_qp::iterate::Iterate;
use crate::standard_form::Problem;

/// The estimate, with zeros for the entries that are lost in noise.
pub(super) struct SampledHessian {
    /// One of these two holds it, and the other has no rows.
    dense: Symmetric,
    sparse: SparseSymmetric,
    /// The variance of one of its entries.
    pub variance: f64,
    pub sampler: Sampler,
    /// Room for the matrix times a vector.
    product: Vec<f64>,
}

impl SampledHessian {
    pub fn new(sampler: Sampler, size: usize, is_sparse: bool) -> Self {
        let dense = if is_sparse { 0 } else { size };
        Self {
            dense: Symmetric::zeros(dense),
            sparse: SparseSymmetric::zeros(size - dense),
            variance: 0.0,
            sampler,
            product: vec![0.0; size],
        }
    }

    /// Replaces the estimate by one from about `size` samples, and tells whether it is defined.
    pub fn draw(&mut self, problem: &mut Problem, at: &Iterate, size: f64) -> bool {
        let Self { dense, sparse, sampler, .. } = self;
        let batch = sampler.batch(problem, size);
        let drawn = sampler.draw(problem, batch, |problem| match sparse.size() {
            0 => problem.hessian(&at.point, batch, dense),
            _ => problem.sparse_hessian(&at.point, batch, sparse),
        });
        self.variance = drawn.variance;
        let count = dense.lower().len() + sparse.numbers().0.len();
        // This is Donoho and Johnstone's universal threshold, which pure noise seldom passes.
        let threshold = (2.0 * (count as f64).ln() * self.variance).sqrt();
        let threshold = if threshold.is_finite() { threshold } else { 0.0 };

        // An entry outside the matrix makes the whole estimate NaN, which no bound excuses.
        let mut is_defined = dense.size() == 0 || !dense.lower().iter().all(|entry| entry.is_nan());
        for i in 0..dense.size() {
            for (j, entry) in dense.lower_mut()[packed_start(i)..][..=i].iter_mut().enumerate() {
                is_defined &= at.excuses(i, j, *entry);
                *entry = if entry.abs() > threshold && entry.is_finite() { *entry } else { 0.0 };
            }
        }
        is_defined &= at.excuses_all(sparse);
        sparse.drop_small_or_undefined(threshold);
        is_defined
    }

    /// Gives `add` the entries of a dense estimate that are not zero.
    #[inline]
    pub fn give_dense(&self, mut add: impl FnMut(usize, usize, f64)) {
        for i in 0..self.dense.size() {
            let row = self.dense.lower()[packed_start(i)..][..=i].iter().enumerate();
            row.filter(|(_, entry)| **entry != 0.0).for_each(|(j, &entry)| add(i, j, entry));
        }
    }

    /// Adds the estimate to `parts`.
    pub fn give(&self, parts: &mut HessianParts) {
        parts.add_matrix(&self.sparse, Some);
        self.give_dense(|i, j, entry| parts.add(i, j, entry));
    }

    pub fn times(&mut self, vector: &[f64]) -> &[f64] {
        if self.sparse.size() == 0 {
            packed_product(self.dense.lower(), vector, &mut self.product);
        } else {
            self.product.fill(0.0);
            self.sparse.add_product(vector, &mut self.product);
        }
        &self.product
    }

    /// The change of the gradient over a `step` of this relative `length`, and the variance of
    /// one of its entries.
    pub fn gradient_change(&mut self, step: &[f64], length: f64) -> (&[f64], f64) {
        let entry_variance = if self.variance.is_finite() { self.variance } else { 0.0 };
        let change = self.times(step);
        let variance = PRODUCT_VARIANCE_MARGIN * entry_variance * norm_squared(step)
            + (PRODUCT_ERROR + PRODUCT_ERROR_GROWTH * length).powi(2) * mean_square(change);
        (change, variance)
    }
}
