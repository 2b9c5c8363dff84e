//! The Cholesky factor L of an [`Envelope`]: inside it where it is narrow, and dense otherwise.

use crate::cholesky::Cholesky;
use crate::envelope::{Envelope, PIVOT_SHARE};
use crate::vector::add_scaled_if_nonzero;

/// Up to this size the loops over the envelope are as fast as faer, however wide it is.
const ENVELOPE_LIMIT: usize = 64;
/// Those loops cost the sum of the rows' squared widths. faer does n³/3 operations some four times
/// as fast, so it wins once this many times that sum exceeds n³.
const DENSE_ADVANTAGE: usize = 12;

pub(crate) struct EnvelopeCholesky {
    envelope: Envelope,
    /// Room for dense factors, unless the size is small.
    dense: Option<Cholesky>,
    /// Whether the last factor is the dense one.
    wide: bool,
}

impl EnvelopeCholesky {
    pub fn new(size: usize) -> Self {
        let dense = (size > ENVELOPE_LIMIT).then(|| Cholesky::new(size));
        Self { envelope: Envelope::zeros(size), dense, wide: false }
    }

    /// Tells whether `matrix` is positive definite.
    pub fn factor(&mut self, matrix: &Envelope) -> bool {
        let n = matrix.size();
        let envelope_cost = || (0..n).map(|i| matrix.row(i).1.len().pow(2)).sum::<usize>();
        self.wide = self.dense.is_some() && DENSE_ADVANTAGE * envelope_cost() > n.pow(3);
        if let Some(dense) = self.dense.as_mut().filter(|_| self.wide) {
            return dense.factor(n, PIVOT_SHARE, |i, j| matrix.get(i, j));
        }
        self.envelope.copy_from(matrix);
        self.envelope.factor()
    }

    /// Writes L⁻ᵀ by columns.
    pub fn invert(&self, inverse: &mut [f64]) {
        let n = self.envelope.size();
        inverse.fill(0.0);
        if let Some(dense) = self.dense.as_ref().filter(|_| self.wide) {
            return dense.invert_factor(inverse);
        }
        for i in 0..n {
            let (first, row) = self.envelope.row(i);
            let (done, column) = inverse.split_at_mut(i * n);
            let reciprocal = 1.0 / row[i - first];
            column[i] = reciprocal;
            for (j, entry) in (first..i).zip(row) {
                add_scaled_if_nonzero(column, -entry * reciprocal, &done[j * n..=j * n + j]);
            }
        }
    }
}
