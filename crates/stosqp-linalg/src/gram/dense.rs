//! A Gram matrix that is small or nearly full.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use super::part::Part;
use crate::cholesky::Cholesky;
use crate::deadline::Deadline;
use crate::pattern::Pattern;
use crate::unrolled::{UNROLLED, unrolled};

/// How many long rows of K go into one matrix product.
const PANEL_ROWS: usize = 128;

/// KᵀK as the lower triangle of a square, by columns.
pub(crate) struct DenseGram {
    size: usize,
    values: Vec<f64>,
    /// Room for long rows of K, with their zeros filled in.
    panel: Vec<f64>,
    pub(super) deadline: Deadline,
}

/// The factors of the rows and columns that a [`Part`] keeps.
pub(crate) struct DenseFactors {
    cholesky: Cholesky,
    /// The indices of those rows, which count only if the part leaves some out.
    kept: Vec<usize>,
    whole: bool,
    vector: Vec<f64>,
}

impl DenseGram {
    pub(super) fn new(pattern: &Pattern, size: usize) -> Self {
        let long = (0..pattern.row_count()).filter(|&row| is_long(pattern.columns(row), size));
        let panel = vec![0.0; long.take(PANEL_ROWS).count() * size];
        Self { size, values: vec![0.0; size * size], panel, deadline: Deadline::default() }
    }

    #[inline(always)]
    pub(super) fn get(&self, high: usize, low: usize) -> f64 {
        self.values[low * self.size + high]
    }

    #[inline(always)]
    pub(super) fn add(&mut self, high: usize, low: usize, value: f64) {
        self.values[low * self.size + high] += value;
    }

    pub(super) fn assemble(&mut self, pattern: &Pattern, values: &[f64]) {
        if self.size <= UNROLLED {
            return unrolled(
                self.size,
                #[inline(always)]
                |size| assemble_small(&mut self.values, size, pattern, values),
            );
        }
        self.values.fill(0.0);
        let mut waiting = 0;
        for row in 0..pattern.row_count() {
            let (columns, entries) = (pattern.columns(row), &values[pattern.span(row)]);
            if row % PANEL_ROWS == PANEL_ROWS - 1 && self.deadline.has_passed() {
                return;
            } else if entries.iter().all(|&entry| entry == 0.0) {
                continue;
            } else if !is_long(columns, self.size) {
                self.add_short_row(columns, entries);
                continue;
            }
            let line = &mut self.panel[waiting * self.size..][..self.size];
            line.fill(0.0);
            pattern.add_row(values, row, 1.0, line);
            waiting = (waiting + 1) % PANEL_ROWS;
            if waiting == 0 {
                self.add_panel(PANEL_ROWS);
            }
        }
        if waiting > 0 {
            self.add_panel(waiting);
        }
    }

    fn add_short_row(&mut self, columns: &[usize], entries: &[f64]) {
        for (first, (&j, weight)) in columns.iter().zip(entries).enumerate() {
            let column = &mut self.values[j * self.size..][..self.size];
            for (&i, entry) in columns[first..].iter().zip(&entries[first..]) {
                column[i] += weight * entry;
            }
        }
    }

    fn add_panel(&mut self, rows: usize) {
        use BlockStructure::{Rectangular, TriangularLower};
        let size = self.size;
        let sum = MatMut::from_column_major_slice_mut(&mut self.values, size, size);
        let left = MatRef::from_column_major_slice(&self.panel[..size * rows], size, rows);
        let right = left.transpose();
        matmul(
            sum,
            TriangularLower,
            Accum::Add,
            left,
            Rectangular,
            right,
            Rectangular,
            1.0,
            Par::Seq,
        );
    }

    pub(super) fn factor(
        &self,
        part: Part<'_>,
        tolerance: f64,
        factors: &mut DenseFactors,
    ) -> bool {
        let DenseFactors { cholesky, kept, whole, .. } = factors;
        kept.clear();
        kept.extend((0..self.size).filter(|&index| part.keeps(index)));
        *whole = kept.len() == self.size;
        cholesky.factor(
            kept.len(),
            tolerance,
            #[inline(always)]
            |i, j| {
                let entry = self.get(kept[i], kept[j]);
                if i == j { part.on_diagonal(kept[i], entry) } else { entry }
            },
        )
    }
}

impl DenseFactors {
    pub(super) fn new(capacity: usize, deadline: Deadline) -> Self {
        let (kept, vector) = (Vec::with_capacity(capacity), vec![0.0; capacity]);
        Self { cholesky: Cholesky::new(capacity).until(deadline), kept, whole: true, vector }
    }

    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        if self.whole {
            return self.cholesky.solve(vector);
        }
        let gathered = &mut self.vector[..self.kept.len()];
        for (entry, &index) in gathered.iter_mut().zip(&self.kept) {
            *entry = vector[index];
        }
        self.cholesky.solve(gathered);
        for (&entry, &index) in gathered.iter().zip(&self.kept) {
            vector[index] = entry;
        }
    }
}

/// Whether a matrix product, zeros and all, adds this row faster than a loop over its entries.
fn is_long(columns: &[usize], size: usize) -> bool {
    columns.len() > UNROLLED.max(size / 5)
}

#[inline(always)]
fn assemble_small(square: &mut [f64], size: usize, pattern: &Pattern, values: &[f64]) {
    let mut sum = [[0.0; UNROLLED]; UNROLLED];
    for row in 0..pattern.row_count() {
        let mut line = [0.0; UNROLLED];
        let entries = &values[pattern.span(row)];
        if entries.len() == size {
            line[..size].copy_from_slice(entries);
        } else {
            pattern.add_row(values, row, 1.0, &mut line);
        }
        for j in 0..size {
            for i in j..size {
                sum[j][i] += line[j] * line[i];
            }
        }
    }
    let square = &mut square[..size * size];
    for j in 0..size {
        square[j * size..][j..size].copy_from_slice(&sum[j][j..size]);
    }
}
