//! The Cholesky factor L of B: in its envelope where that is narrow, and by faer where it is wide.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{MatMut, MatRef, Par};

use super::Envelope;
use super::envelope::is_sound;
use super::vector::add_scaled;

/// Up to this size plain loops are as fast as faer.
const PLAIN_LIMIT: usize = 64;

pub(super) struct Cholesky {
    envelope: Envelope,
    /// L by columns, and faer's scratch, unless the size is small.
    blocks: Option<(Vec<f64>, MemBuffer)>,
    /// Whether the last factor is in `blocks`.
    wide: bool,
}

impl Cholesky {
    pub fn new(size: usize) -> Self {
        let scratch = || cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
        let blocks =
            (size > PLAIN_LIMIT).then(|| (vec![0.0; size * size], MemBuffer::new(scratch())));
        Self { envelope: Envelope::zeros(size), blocks, wide: false }
    }

    /// Tells whether `matrix` is positive definite.
    pub fn factor(&mut self, matrix: &Envelope) -> bool {
        let n = matrix.size();
        // Plain loops take the sum of the rows' squared widths. faer takes n³/3, some four times as fast.
        self.wide = self.blocks.is_some()
            && 12 * (0..n).map(|i| matrix.row(i).1.len().pow(2)).sum::<usize>() > n.pow(3);
        let Some((values, scratch)) = self.blocks.as_mut().filter(|_| self.wide) else {
            self.envelope.copy_from(matrix);
            return self.envelope.factor();
        };
        values.fill(0.0);
        for i in 0..n {
            let (first, row) = matrix.row(i);
            (first..).zip(row).for_each(|(j, &entry)| values[j * n + i] = entry);
        }
        let lower = MatMut::from_column_major_slice_mut(values, n, n);
        let diagonal = |i: usize| matrix.row(i).1.last().copied().unwrap_or_default();
        cholesky_in_place(
            lower,
            Default::default(),
            Par::Seq,
            MemStack::new(scratch),
            Default::default(),
        )
        .is_ok()
            && (0..n).all(|i| is_sound(values[i * n + i].powi(2), diagonal(i)))
    }

    /// Writes L⁻ᵀ by columns.
    pub fn invert(&self, inverse: &mut [f64]) {
        let n = self.envelope.size();
        inverse.fill(0.0);
        if let Some((values, _)) = self.blocks.as_ref().filter(|_| self.wide) {
            let transposed = MatMut::from_row_major_slice_mut(inverse, n, n);
            return invert_lower_triangular(
                transposed,
                MatRef::from_column_major_slice(values, n, n),
                Par::Seq,
            );
        }
        for i in 0..n {
            let (first, row) = self.envelope.row(i);
            let (done, column) = inverse.split_at_mut(i * n);
            let reciprocal = 1.0 / row[i - first];
            column[i] = reciprocal;
            for (j, entry) in (first..i).zip(row) {
                add_scaled(-entry * reciprocal, &done[j * n..=j * n + j], column);
            }
        }
    }
}
