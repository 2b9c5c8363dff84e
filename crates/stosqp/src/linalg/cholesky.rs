//! The factors of a dense positive definite matrix.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, solve};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{MatMut, MatRef, Par};

use super::{add_scaled, dot, packed_start, unrolled};

/// Up to this size plain loops beat faer.
const PLAIN_LIMIT: usize = 32;

/// Room for the factors of any matrix up to a given size.
pub(crate) struct Cholesky {
    size: usize,
    /// When small: LDLᵀ packed by rows, with 1/D on the diagonal. Otherwise: LLᵀ by columns.
    values: Vec<f64>,
    /// What faer needs, unless every size is small.
    scratch: Option<MemBuffer>,
}

impl Cholesky {
    pub fn new(capacity: usize) -> Self {
        let scratch = (capacity > PLAIN_LIMIT).then(|| {
            let auto = Default::default();
            MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(capacity, Par::Seq, auto))
        });
        Self { size: 0, values: vec![0.0; capacity * capacity], scratch }
    }

    /// Factorises the matrix whose lower triangle is `entry(row, column)`.
    ///
    /// Fails unless each squared pivot is finite and above `tolerance` times its diagonal entry.
    #[inline]
    pub fn factor(
        &mut self,
        size: usize,
        tolerance: f64,
        entry: impl Fn(usize, usize) -> f64,
    ) -> bool {
        self.size = size;
        let Some(scratch) = self.scratch.as_mut().filter(|_| size > PLAIN_LIMIT) else {
            return unrolled(
                size,
                #[inline(always)]
                |size| factor_plainly(&mut self.values, size, tolerance, &entry),
            );
        };
        let values = &mut self.values[..size * size];
        for (j, column) in values.chunks_exact_mut(size).enumerate() {
            for (i, value) in column.iter_mut().enumerate().skip(j) {
                *value = entry(i, j);
            }
        }
        factor_by_blocks(values, size, scratch)
            && (0..size).all(|j| is_regular(values[j * size + j].powi(2), tolerance * entry(j, j)))
    }

    /// Multiplies `vector` by the inverse of the matrix last factorised.
    #[inline]
    pub fn solve(&self, vector: &mut [f64]) {
        if self.size > PLAIN_LIMIT {
            self.solve_columns(vector);
        } else {
            unrolled(
                self.size,
                #[inline(always)]
                |size| solve_plainly(&self.values, &mut vector[..size]),
            );
        }
    }

    /// As [`solve`](Self::solve), for several vectors laid end to end.
    pub fn solve_columns(&self, columns: &mut [f64]) {
        let size = self.size;
        if size <= PLAIN_LIMIT {
            return columns.chunks_exact_mut(size.max(1)).for_each(|column| self.solve(column));
        }
        let factors = MatRef::from_column_major_slice(&self.values[..size * size], size, size);
        let count = columns.len() / size;
        let columns = MatMut::from_column_major_slice_mut(columns, size, count);
        solve::solve_in_place(factors, columns, Par::Seq, MemStack::new(&mut []));
    }

    /// Writes the upper triangle of L⁻ᵀ by columns, for a matrix too large for the plain loops.
    pub(super) fn invert_factor(&self, inverse: &mut [f64]) {
        let size = self.size;
        debug_assert!(size > PLAIN_LIMIT);
        let factor = MatRef::from_column_major_slice(&self.values[..size * size], size, size);
        invert_lower_triangular(
            MatMut::from_row_major_slice_mut(inverse, size, size),
            factor,
            Par::Seq,
        );
    }
}

#[inline(always)]
pub(super) fn is_regular(squared_pivot: f64, floor: f64) -> bool {
    squared_pivot > floor && squared_pivot < f64::INFINITY
}

fn factor_by_blocks(values: &mut [f64], size: usize, scratch: &mut MemBuffer) -> bool {
    let (matrix, stack) =
        (MatMut::from_column_major_slice_mut(values, size, size), MemStack::new(scratch));
    factor::cholesky_in_place(matrix, Default::default(), Par::Seq, stack, Default::default())
        .is_ok()
}

#[inline(always)]
fn factor_plainly(
    values: &mut [f64],
    size: usize,
    tolerance: f64,
    entry: &impl Fn(usize, usize) -> f64,
) -> bool {
    let values = &mut values[..packed_start(size)];
    for i in 0..size {
        let (done, row) = values.split_at_mut(packed_start(i));
        for j in 0..i {
            row[j] = entry(i, j) - dot(&row[..j], &done[packed_start(j)..]);
        }
        let diagonal = entry(i, i);
        let mut pivot = diagonal;
        for j in 0..i {
            let scaled = row[j] * done[packed_start(j) + j];
            pivot -= scaled * row[j];
            row[j] = scaled;
        }
        if !is_regular(pivot, tolerance * diagonal) {
            return false;
        }
        row[i] = pivot.recip();
    }
    true
}

#[inline(always)]
fn solve_plainly(values: &[f64], vector: &mut [f64]) {
    let values = &values[..packed_start(vector.len())];
    for i in 1..vector.len() {
        vector[i] -= dot(&vector[..i], &values[packed_start(i)..]);
    }
    for (i, value) in vector.iter_mut().enumerate() {
        *value *= values[packed_start(i) + i];
    }
    for i in (1..vector.len()).rev() {
        let value = vector[i];
        add_scaled(&mut vector[..i], -value, &values[packed_start(i)..]);
    }
}
