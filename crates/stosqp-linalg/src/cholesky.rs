//! The factors of a dense positive definite matrix.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, solve};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use crate::deadline::Deadline;
use crate::symmetric::packed_start;
use crate::unrolled::unrolled;
use crate::vector::{add_scaled, add_scaled_if_nonzero, dot, flush};

/// Up to this size plain loops beat faer.
const PLAIN_LIMIT: usize = 32;
/// Up to this size one call of faer takes a fraction of a second.
const UNBROKEN_LIMIT: usize = 2000;
/// A larger matrix is factorised so many columns at a time, with a look at the clock before each.
const PANEL: usize = 128;

/// Room for the factors of any matrix up to a given size.
pub struct Cholesky {
    size: usize,
    /// When small: LDLᵀ packed by rows, with 1/D on the diagonal. Otherwise: LLᵀ by columns.
    values: Vec<f64>,
    /// What faer needs, unless every size is small.
    scratch: Option<MemBuffer>,
    deadline: Deadline,
}

impl Cholesky {
    /// Room for matrices of up to `capacity` rows.
    pub fn new(capacity: usize) -> Self {
        let scratch = (capacity > PLAIN_LIMIT).then(|| {
            let auto = Default::default();
            MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(capacity, Par::Seq, auto))
        });
        Self {
            size: 0,
            values: vec![0.0; capacity * capacity],
            scratch,
            deadline: Deadline::default(),
        }
    }

    /// Makes a long factorisation fail, and a long solve give up, at the `deadline`.
    pub fn until(self, deadline: Deadline) -> Self {
        Self { deadline, ..self }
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
        let width = if size > UNBROKEN_LIMIT { PANEL } else { size };
        for first in (0..size).step_by(width) {
            let end = size.min(first + width);
            for (column, j) in values[first * size..end * size].chunks_exact_mut(size).zip(first..)
            {
                for (i, value) in column.iter_mut().enumerate().skip(j) {
                    *value = entry(i, j);
                }
            }
            if (first > 0 && self.deadline.has_passed())
                || !factor_panel(values, size, first..end, scratch)
            {
                return false;
            }
        }
        (0..size).all(|j| is_regular(values[j * size + j].powi(2), tolerance * entry(j, j)))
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
        let width = if size > UNBROKEN_LIMIT { PANEL * size } else { columns.len().max(1) };
        for (index, panel) in columns.chunks_mut(width).enumerate() {
            if index == 0 || !self.deadline.has_passed() {
                let count = panel.len() / size;
                let panel = MatMut::from_column_major_slice_mut(panel, size, count);
                solve::solve_in_place(factors, panel, Par::Seq, MemStack::new(&mut []));
            }
        }
    }

    /// Writes L⁻ᵀ by columns, where LLᵀ is the matrix last factorised.
    pub(crate) fn invert_factor(&self, inverse: &mut [f64]) {
        let size = self.size;
        inverse.fill(0.0);
        if size > PLAIN_LIMIT {
            let factor = MatRef::from_column_major_slice(&self.values[..size * size], size, size);
            let transposed = MatMut::from_row_major_slice_mut(inverse, size, size);
            invert_lower_triangular(transposed, factor, Par::Seq);
            return inverse.iter_mut().for_each(|entry| *entry = flush(*entry));
        }
        // The plain factors are a unit triangle and 1/D, so each column is scaled at the end.
        for i in 0..size {
            let (done, column) = inverse.split_at_mut(i * size);
            column[i] = 1.0;
            for (j, entry) in self.values[packed_start(i)..][..i].iter().enumerate() {
                add_scaled_if_nonzero(column, -entry, &done[j * size..=j * size + j]);
            }
        }
        for i in 0..size {
            let scale = self.values[packed_start(i) + i].sqrt();
            inverse[i * size..][..=i].iter_mut().for_each(|entry| *entry *= scale);
        }
    }
}

#[inline(always)]
pub(crate) fn is_regular(squared_pivot: f64, floor: f64) -> bool {
    squared_pivot > floor && squared_pivot < f64::INFINITY
}

/// Turns these `columns` into those of L, where the earlier ones are that already.
fn factor_panel(
    values: &mut [f64],
    size: usize,
    columns: std::ops::Range<usize>,
    scratch: &mut MemBuffer,
) -> bool {
    let matrix = MatMut::from_column_major_slice_mut(values, size, size);
    let (_, _, done, rest) = matrix.split_at_mut(columns.start, columns.start);
    let (done, mut panel) = (done.rb(), rest.subcols_mut(0, columns.len()));
    if columns.start > 0 {
        let beside = done.subrows(0, columns.len()).transpose();
        matmul(panel.rb_mut(), Accum::Add, done, beside, -1.0, Par::Seq);
    }
    let (mut top, below) = panel.split_at_row_mut(columns.len());
    let (plain, stack, auto) = (Default::default(), MemStack::new(scratch), Default::default());
    let is_definite = factor::cholesky_in_place(top.rb_mut(), plain, Par::Seq, stack, auto).is_ok();
    if is_definite && below.nrows() > 0 {
        solve_lower_triangular_in_place(top.rb(), below.transpose_mut(), Par::Seq);
    }
    is_definite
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

/// Inertia correction: the first of `first`, `growth`·`first`, `growth`²·`first`, ... for which `factor` succeeds,
/// among at most `tries` of them (Nocedal and Wright, Algorithm 3.3). An overflow ends the search.
pub fn first_definite_shift(
    first: f64,
    growth: f64,
    tries: usize,
    mut factor: impl FnMut(f64) -> bool,
) -> Option<f64> {
    let shifts = std::iter::successors(Some(first), |shift| Some(growth * shift));
    shifts.take(tries).take_while(|shift| shift.is_normal()).find(|&shift| factor(shift))
}
