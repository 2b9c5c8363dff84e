//! The estimate of the objective's Hessian at the iterate.

use stosqp_linalg::{
    Envelope, HessianParts, SparseSymmetric, Symmetric, dot, norm_squared, packed_start,
};

use super::source::Source;
use crate::adap_qp::iterate::Iterate;
use crate::standard_form::Problem;

/// The Hessian should err as the gradient does over this many times the last step's length.
const STEP_MARGIN: f64 = 3.0;
/// The least and the most samples that this rule asks for, as multiples of the gradient's.
const SHARES: (f64, f64) = (0.01, 1e6);
/// A batch larger than the gradient's is at most this share of the finest gradient's, so that the
/// long early steps stay a small part of the run's cost.
const LONG_STEP_SHARE: f64 = 0.03;
/// Beside an exact gradient, an entry's error is θ times the residual, within these bounds.
const RESIDUAL_RANGE: (f64, f64) = (1e-2, 1.0);
/// Of N entries, one is kept if its square exceeds 2·ln N plus this many variances. That is the
/// universal threshold, with a margin for small N: an entry that is all noise seldom passes it.
const THRESHOLD_MARGIN: f64 = 6.0;
/// The variance of the Hessian times a step is taken this many times over, for the entries that
/// the threshold removed and because the same error recurs at each step.
const PRODUCT_VARIANCE_MARGIN: f64 = 10.0;
/// The relative error of that product as a change of the gradient, for the shortest steps.
const PRODUCT_ERROR: f64 = 0.1;
/// How that error grows with the step's relative length, through third derivatives.
const PRODUCT_ERROR_GROWTH: f64 = 3.0;

pub(super) struct Hessian {
    /// The estimate, without the entries that are lost in noise.
    pub matrix: Envelope,
    /// The same, in place of `matrix`, for the interior-point method. One of them has no rows.
    pub sparse: SparseSymmetric,
    /// The variance of one of its entries.
    pub variance: f64,
    pub source: Source,
    theta: f64,
    /// Room for the oracle's answer.
    sampled: Symmetric,
    /// Room for the matrix times a vector.
    product: Vec<f64>,
}

impl Hessian {
    pub fn new(source: Source, theta: f64, size: usize, is_sparse: bool) -> Self {
        let dense = if is_sparse { 0 } else { size };
        Self {
            matrix: Envelope::zeros(dense),
            sparse: SparseSymmetric::zeros(size - dense),
            variance: 0.0,
            source,
            theta,
            sampled: Symmetric::zeros(dense),
            product: vec![0.0; size],
        }
    }

    /// The batch after a step of length `step_norm`, beside a noisy gradient of `samples`.
    pub fn batch_beside_noisy(step_norm: f64, samples: f64, finest_samples: f64) -> f64 {
        let share = share_of_gradient(step_norm);
        (share * samples).min((LONG_STEP_SHARE * finest_samples).max(share.min(1.0) * samples))
    }

    /// The batch beside an exact gradient of `samples`. The Hessian's noise then sets the rate of
    /// convergence, so its accuracy follows the `residual`.
    pub fn batch_beside_exact(
        &self,
        source: &Source,
        step_norm: f64,
        samples: f64,
        residual: f64,
    ) -> f64 {
        let error = self.theta * residual.clamp(RESIDUAL_RANGE.0, RESIDUAL_RANGE.1);
        source.needed(error).max(share_of_gradient(step_norm).min(1.0) * samples)
    }

    /// Replaces the estimate by one from about `size` samples, and tells whether it is defined.
    pub fn draw(&mut self, problem: &mut Problem, at: &Iterate, size: f64) -> bool {
        let batch = self.source.batch(problem, size);
        if self.sparse.size() > 0 && problem.context.has_sparse_hessian() {
            let ask = |problem: &mut Problem, batch| {
                problem.sparse_hessian(&at.point, batch, &mut self.sparse)
            };
            self.variance = self.source.draw(problem, batch, ask).variance;
            let is_defined = at.excuses_all(&self.sparse, Some);
            self.sparse.drop_small_or_undefined(self.threshold(self.sparse.numbers().0.len()));
            return is_defined;
        }
        if self.sampled.size() != self.product.len() {
            self.sampled = Symmetric::zeros(self.product.len());
        }
        let ask =
            |problem: &mut Problem, batch| problem.hessian(&at.point, batch, &mut self.sampled);
        self.variance = self.source.draw(problem, batch, ask).variance;
        let threshold = self.threshold(self.sampled.lower().len());
        let Self { sampled, matrix, sparse, .. } = self;
        if sparse.size() > 0 {
            let mut is_defined = true;
            sparse.assemble(|parts| {
                is_defined =
                    keep_large(sampled, threshold, at, |i, j, entry| parts.add(i, j, entry));
            });
            return is_defined;
        }
        matrix.clear();
        keep_large(sampled, threshold, at, |i, j, entry| matrix.add(i, j, entry))
    }

    /// The size up to which one of so many `entries` is taken for noise.
    fn threshold(&self, entries: usize) -> f64 {
        let square = (2.0 * (entries as f64).ln() + THRESHOLD_MARGIN) * self.variance;
        if square.is_finite() { square.sqrt() } else { 0.0 }
    }

    /// Adds the estimate to `parts`.
    pub fn give(&self, parts: &mut HessianParts) {
        parts.add_matrix(&self.sparse, Some);
        for i in 0..self.matrix.size() {
            let (first, row) = self.matrix.row(i);
            (first..)
                .zip(row)
                .filter(|(_, entry)| **entry != 0.0)
                .for_each(|(j, &entry)| parts.add(i, j, entry));
        }
    }

    pub fn times(&mut self, vector: &[f64]) -> &[f64] {
        self.product.fill(0.0);
        self.matrix.add_product(1.0, vector, &mut self.product);
        self.sparse.add_product(vector, &mut self.product);
        &self.product
    }

    /// stepᵀ·H·step.
    pub fn curvature(&mut self, step: &[f64]) -> f64 {
        dot(step, self.times(step))
    }

    /// The change of the gradient over a `step` of this relative `length`, and the variance of
    /// one of its entries.
    pub fn gradient_change(&mut self, step: &[f64], length: f64) -> (&[f64], f64) {
        let entry_variance = if self.variance.is_finite() { self.variance } else { 0.0 };
        let change = self.times(step);
        let mean_square = norm_squared(change) / step.len().max(1) as f64;
        let variance = PRODUCT_VARIANCE_MARGIN * entry_variance * norm_squared(step)
            + (PRODUCT_ERROR + PRODUCT_ERROR_GROWTH * length).powi(2) * mean_square;
        (change, variance)
    }
}

/// Gives `keep` the entries above the `threshold`, and tells whether the matrix is defined.
#[inline]
fn keep_large(
    sampled: &Symmetric,
    threshold: f64,
    at: &Iterate,
    mut keep: impl FnMut(usize, usize, f64),
) -> bool {
    let entries = sampled.lower();
    // An entry outside the matrix makes the whole estimate NaN, which no bound excuses.
    let mut is_defined = entries.is_empty() || !entries.iter().all(|entry| entry.is_nan());
    for i in 0..sampled.size() {
        for (j, &entry) in entries[packed_start(i)..][..=i].iter().enumerate() {
            if !entry.is_finite() {
                is_defined &= at.excuses(i, j, entry);
            } else if entry.abs() > threshold {
                keep(i, j, entry);
            }
        }
    }
    is_defined
}

/// The Hessian's samples over the gradient's, for which both err alike over the next step.
fn share_of_gradient(step_norm: f64) -> f64 {
    (STEP_MARGIN * step_norm).powi(2).clamp(SHARES.0, SHARES.1)
}
