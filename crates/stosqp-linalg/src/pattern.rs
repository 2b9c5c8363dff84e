//! The positions of a sparse matrix's entries.

use std::ops::Range;

/// Which entries of a matrix may be non-zero, row by row.
///
/// The values live in a separate slice in the same order, so a dense pattern is row-major.
///
/// ```
/// let pattern = stosqp_linalg::Pattern::from_rows([vec![0, 2], vec![1]]);
/// assert_eq!(pattern.entries().collect::<Vec<_>>(), [(0, 0), (0, 2), (1, 1)]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    starts: Vec<usize>,
    columns: Vec<usize>,
}

impl Pattern {
    /// Every entry of a matrix of this size.
    pub fn dense(rows: usize, columns: usize) -> Self {
        Self::from_rows((0..rows).map(|_| 0..columns))
    }

    /// The given columns of each row. A row names a column at most once, in any order.
    pub fn from_rows<R: IntoIterator<Item = usize>>(rows: impl IntoIterator<Item = R>) -> Self {
        let mut pattern = Self { starts: vec![0], columns: Vec::new() };
        rows.into_iter().for_each(|row| pattern.push_row(row));
        pattern
    }

    /// Adds a last row.
    pub fn push_row(&mut self, columns: impl IntoIterator<Item = usize>) {
        self.columns.extend(columns);
        self.starts.push(self.columns.len());
    }

    /// Drops every row, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.starts.truncate(1);
        self.columns.clear();
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.starts.clone_from(&other.starts);
        self.columns.clone_from(&other.columns);
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries.
    #[inline]
    pub fn entry_count(&self) -> usize {
        self.columns.len()
    }

    /// The row and column of each entry, in the order of the values.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.row_count()).flat_map(|row| self.columns(row).iter().map(move |&j| (row, j)))
    }

    /// Where a row's values lie in the slice of values.
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The columns of a row.
    #[inline]
    pub fn columns(&self, row: usize) -> &[usize] {
        &self.columns[self.span(row)]
    }

    /// One row of the matrix with these `values`, times `vector`.
    #[inline(always)]
    pub fn row_dot(&self, values: &[f64], row: usize, vector: &[f64]) -> f64 {
        self.columns(row).iter().zip(&values[self.span(row)]).map(|(&j, a)| a * vector[j]).sum()
    }

    /// Adds `weight` times one row of the matrix with these `values` to `sum`.
    #[inline(always)]
    pub fn add_row(&self, values: &[f64], row: usize, weight: f64, sum: &mut [f64]) {
        for (&j, a) in self.columns(row).iter().zip(&values[self.span(row)]) {
            sum[j] += weight * a;
        }
    }

    /// Adds the transpose of the matrix with these `values`, times `weights`, to `sum`.
    #[inline]
    pub fn add_transposed(&self, values: &[f64], weights: &[f64], sum: &mut [f64]) {
        for (row, &weight) in weights.iter().enumerate() {
            self.add_row(values, row, weight, sum);
        }
    }

    /// The transpose of a matrix with this many `columns`, and the index here of each of its
    /// entries. Its rows have ascending columns.
    pub fn transposed(&self, columns: usize) -> (Self, Vec<usize>) {
        let mut starts = vec![0; columns + 1];
        for &column in &self.columns {
            starts[column + 1] += 1;
        }
        for column in 0..columns {
            starts[column + 1] += starts[column];
        }
        let mut next = starts.clone();
        let (mut rows, mut sources) = (vec![0; self.entry_count()], vec![0; self.entry_count()]);
        for (source, (row, column)) in self.entries().enumerate() {
            (rows[next[column]], sources[next[column]]) = (row, source);
            next[column] += 1;
        }
        (Self { starts, columns: rows }, sources)
    }

    /// The pattern of this matrix times its `transpose`, with the whole diagonal.
    /// Its rows have ascending columns.
    pub fn overlaps(&self, transpose: &Self) -> Self {
        let size = self.row_count();
        let mut last_met = vec![usize::MAX; size];
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for row in 0..size {
            let start = columns.len();
            let others = self.columns(row).iter().flat_map(|&j| transpose.columns(j));
            let new =
                others.chain([&row]).filter(|&&i| std::mem::replace(&mut last_met[i], row) != row);
            // A full row ends the search, which would take cubic time on a dense matrix.
            columns.extend(new.take(size));
            columns[start..].sort_unstable();
            starts.push(columns.len());
        }
        Self { starts, columns }
    }
}
