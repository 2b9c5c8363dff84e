//! The dense work on one supernode: its updates from earlier ones, and its elimination.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::vector::{add_scaled, flush};

/// A block of up to this many columns is eliminated by plain loops.
const NARROW: usize = 8;
/// The first column of a pair is a pivot by itself if it has this share of the entry below it.
const PIVOT_SHARE: f64 = 0.5;

/// The rows of a finished node that update a later one, whose columns are the first `count` of them.
pub(super) struct Source<'a> {
    pub rows: &'a [u32],
    /// Its columns start `stride` apart.
    pub block: &'a [f64],
    pub stride: usize,
    pub pivots: &'a [f64],
    pub count: usize,
}

/// The node that is being updated.
pub(super) struct Target<'a> {
    pub block: &'a mut [f64],
    pub height: usize,
    pub local: &'a [u32],
}

impl Target<'_> {
    #[inline(always)]
    pub fn subtract_narrow<const WIDTH: usize>(&mut self, source: &Source) {
        let rows = source.rows;
        let columns: [&[f64]; WIDTH] =
            std::array::from_fn(|k| &source.block[k * source.stride..][..rows.len()]);
        for j in 0..source.count.min(rows.len()) {
            let weights: [f64; WIDTH] = std::array::from_fn(|k| columns[k][j] * source.pivots[k]);
            let column = &mut self.block[self.local[rows[j] as usize] as usize * self.height..];
            for i in j..rows.len() {
                let sum: f64 = (0..WIDTH).map(|k| columns[k][i] * weights[k]).sum();
                column[self.local[rows[i] as usize] as usize] -= sum;
            }
        }
    }

    #[inline(never)]
    pub fn subtract_wide(&mut self, source: &Source, weighted: &mut [f64], product: &mut [f64]) {
        let (rows, count, width) = (source.rows, source.count, source.pivots.len());
        weigh(weighted, source.block, source.stride, source.pivots, count);
        let left = MatRef::from_column_major_slice_with_stride(
            source.block,
            rows.len(),
            width,
            source.stride,
        );
        let right = MatRef::from_row_major_slice(&weighted[..width * count], width, count);
        let place = |index: usize| self.local[rows[index] as usize] as usize;
        if place(rows.len() - 1) - place(0) == rows.len() - 1 {
            // The rows lie side by side in the target, so the product goes straight there.
            let block = &mut self.block[place(0) * (self.height + 1)..];
            let to = MatMut::from_column_major_slice_with_stride_mut(
                block,
                rows.len(),
                count,
                self.height,
            );
            return matmul(to, Accum::Add, left, right, -1.0, Par::Seq);
        }
        let product = &mut product[..rows.len() * count];
        let to = MatMut::from_column_major_slice_mut(product, rows.len(), count);
        matmul(to, Accum::Replace, left, right, 1.0, Par::Seq);
        for (j, sums) in product.chunks_exact(rows.len()).enumerate() {
            let column = &mut self.block[place(j) * self.height..];
            for (&row, sum) in rows[j..].iter().zip(&sums[j..]) {
                column[self.local[row as usize] as usize] -= sum;
            }
        }
    }
}

/// Writes the first `count` rows of the columns of `block`, each column times its pivot.
fn weigh(weighted: &mut [f64], block: &[f64], stride: usize, pivots: &[f64], count: usize) {
    for ((to, from), pivot) in
        weighted.chunks_exact_mut(count).zip(block.chunks(stride)).zip(pivots)
    {
        to.iter_mut().zip(from).for_each(|(to, value)| *to = value * pivot);
    }
}

/// A node that has had all its updates.
pub(super) struct Panel<'a> {
    pub block: &'a mut [f64],
    pub height: usize,
    pub paired: &'a [bool],
    pub pivots: &'a mut [f64],
    pub rotations: &'a mut [[f64; 2]],
    pub weighted: &'a mut [f64],
}

impl Panel<'_> {
    /// Eliminates the columns from `first` up to `end`, which the earlier ones have updated.
    #[inline(always)]
    pub fn eliminate(&mut self, first: usize, end: usize) {
        if end - first > NARROW {
            return self.eliminate_by_halves(first, end);
        }
        let height = self.height;
        for j in first..end {
            let (column, later) = self.block[j * height..].split_at_mut(height);
            if self.paired[j] {
                self.rotations[j] = diagonalise(&mut column[j..], &mut later[j + 1..height]);
            }
            let pivot = column[j];
            self.pivots[j] = pivot;
            let inverse = pivot.recip();
            column[j + 1..].iter_mut().for_each(|entry| *entry = flush(*entry * inverse));
            for k in j + 1..end {
                let other = &mut later[(k - j - 1) * height..][k..height];
                add_scaled(other, -column[k] * pivot, &column[k..]);
            }
        }
    }

    #[inline(never)]
    fn eliminate_by_halves(&mut self, first: usize, end: usize) {
        let middle = first.midpoint(end);
        let middle = middle + usize::from(self.paired[middle - 1]);
        self.eliminate(first, middle);
        let (height, width, count) = (self.height, middle - first, end - middle);
        let (done, rest) = self.block.split_at_mut(middle * height);
        let done = &done[first * height + middle..];
        weigh(self.weighted, done, height, &self.pivots[first..middle], count);
        let to = &mut rest[middle..];
        matmul(
            MatMut::from_column_major_slice_with_stride_mut(to, height - middle, count, height),
            Accum::Add,
            MatRef::from_column_major_slice_with_stride(done, height - middle, width, height),
            MatRef::from_row_major_slice(&self.weighted[..width * count], width, count),
            -1.0,
            Par::Seq,
        );
        self.eliminate(middle, end);
    }
}

/// Rotates two columns, each given from its diagonal down, so that the entry between them becomes
/// zero, unless the first is a good pivot as it is. This is Jacobi's rotation (Golub and Van Loan,
/// section 8.5.2).
#[inline(always)]
fn diagonalise(first: &mut [f64], second: &mut [f64]) -> [f64; 2] {
    let (a, b, c) = (first[0], first[1], second[0]);
    if a.abs() >= PIVOT_SHARE * b.abs() {
        return [1.0, 0.0];
    }
    let ratio = (c - a) / (2.0 * b);
    let tangent = 1f64.copysign(ratio) / (ratio.abs() + (1.0 + ratio * ratio).sqrt());
    let cosine = (1.0 + tangent * tangent).sqrt().recip();
    let sine = tangent * cosine;
    (first[0], first[1], second[0]) = (a - tangent * b, 0.0, c + tangent * b);
    for (p, q) in first[2..].iter_mut().zip(&mut second[1..]) {
        (*p, *q) = (cosine * *p - sine * *q, sine * *p + cosine * *q);
    }
    [cosine, sine]
}
