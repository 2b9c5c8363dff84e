//! A sparse symmetric matrix, which learns its pattern from the entries that it is given.

use crate::pattern::Pattern;
use crate::symmetric::{HessianSink, Symmetric};
use crate::vector::all_finite;

/// An outer product over more variables than this stays a term of its own. Written out, it would
/// have over 5,000 entries, and would make a dense block in the factors.
const LONGEST_EXPANDED: usize = 100;
/// Entries outside the pattern join it once this many wait, which bounds their memory.
const MOST_WAITING: usize = 1 << 22;

/// A symmetric matrix S + Σ wₖvₖvₖᵀ: a sparse S, plus outer products that are too long to write out.
///
/// The pattern of S is the diagonal and every entry that the matrix has ever been given, whether
/// zero or not. So it settles after one [`assemble`](Self::assemble), and later ones do not allocate.
///
/// ```
/// let mut matrix = stosqp_linalg::SparseSymmetric::zeros(1000);
/// matrix.assemble(|parts| {
///     parts.add(7, 3, 2.0);
///     // The Hessian of (Σ xⱼ)², which has a million entries and is kept as a thousand.
///     parts.add_outer(2.0, (0..1000).map(|j| (j, 1.0)));
/// });
/// assert_eq!(matrix.entries().count(), 1001);
///
/// let mut product = vec![0.0; 1000];
/// matrix.add_product(&[1.0; 1000], &mut product);
/// assert_eq!(product[2..4], [2000.0, 2002.0]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SparseSymmetric {
    /// The lower triangle of S. Each row has ascending columns, and so ends on the diagonal.
    pub(crate) lower: Pattern,
    pub(crate) values: Vec<f64>,
    /// A row for each vector v.
    pub(crate) vectors: Pattern,
    pub(crate) vector_values: Vec<f64>,
    pub(crate) weights: Vec<f64>,
}

/// A term wvvᵀ of a [`SparseSymmetric`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OuterProduct<'a> {
    /// w.
    pub weight: f64,
    /// Where v may be non-zero.
    pub columns: &'a [usize],
    /// The entries of v there.
    pub values: &'a [f64],
}

impl OuterProduct<'_> {
    /// The column and value of each entry of v.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.columns.iter().copied().zip(self.values.iter().copied())
    }
}

impl SparseSymmetric {
    /// The zero matrix with `size` rows and columns.
    pub fn zeros(size: usize) -> Self {
        Self {
            lower: Pattern::from_rows((0..size).map(|row| [row])),
            values: vec![0.0; size],
            vectors: Pattern::dense(0, 0),
            vector_values: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// The number of rows, and of columns.
    #[inline]
    pub fn size(&self) -> usize {
        self.lower.row_count()
    }

    /// Overwrites the matrix with the sum of the parts that `give` adds. One that lies outside
    /// makes every entry NaN, so that a run ends as not finite and does not use a wrong Hessian.
    pub fn assemble(&mut self, give: impl FnOnce(&mut HessianParts<'_>)) {
        self.values.fill(0.0);
        self.vectors.clear();
        self.vector_values.clear();
        self.weights.clear();
        let mut parts = HessianParts { matrix: self, waiting: Vec::new(), inside: true };
        give(&mut parts);
        parts.admit_waiting();
        if !parts.inside {
            self.values.fill(f64::NAN);
        }
    }

    /// The row, column and value of each entry in the lower triangle of S, row by row.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.lower.entries().zip(&self.values).map(|((row, column), &value)| (row, column, value))
    }

    /// The terms beside S.
    pub fn outer_products(&self) -> impl Iterator<Item = OuterProduct<'_>> {
        self.weights.iter().enumerate().map(|(term, &weight)| OuterProduct {
            weight,
            columns: self.vectors.columns(term),
            values: &self.vector_values[self.vectors.span(term)],
        })
    }

    /// The values of S, in the order of [`entries`](Self::entries), and the terms' weights.
    pub fn numbers(&self) -> (&[f64], &[f64]) {
        (&self.values, &self.weights)
    }

    /// The same, for writing.
    pub fn numbers_mut(&mut self) -> (&mut [f64], &mut [f64]) {
        (&mut self.values, &mut self.weights)
    }

    /// Adds the matrix times `vector` to `sum`.
    ///
    /// # Panics
    /// As indexing does, if either is shorter than [`size`](Self::size).
    pub fn add_product(&self, vector: &[f64], sum: &mut [f64]) {
        for row in 0..self.size() {
            let (columns, values) = (self.lower.columns(row), &self.values[self.lower.span(row)]);
            let below = columns.len() - 1;
            let mut own = values[below] * vector[row];
            for (&column, value) in columns[..below].iter().zip(values) {
                own += value * vector[column];
                sum[column] += value * vector[row];
            }
            sum[row] += own;
        }
        for (term, weight) in self.weights.iter().enumerate() {
            let along = weight * self.vectors.row_dot(&self.vector_values, term, vector);
            self.vectors.add_row(&self.vector_values, term, along, sum);
        }
    }

    /// Whether every number in it is finite.
    pub fn is_finite(&self) -> bool {
        all_finite(&self.values) && all_finite(&self.vector_values) && all_finite(&self.weights)
    }

    /// Makes zeros of the entries of S that are within `threshold`, and of all that is not finite.
    pub fn drop_small_or_undefined(&mut self, threshold: f64) {
        let drop = |values: &mut [f64], threshold: f64| {
            for value in values {
                *value = if value.abs() > threshold && value.is_finite() { *value } else { 0.0 };
            }
        };
        drop(&mut self.values, threshold);
        drop(&mut self.vector_values, 0.0);
        drop(&mut self.weights, 0.0);
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.lower.copy_from(&other.lower);
        self.values.clone_from(&other.values);
        self.vectors.copy_from(&other.vectors);
        self.vector_values.clone_from(&other.vector_values);
        self.weights.clone_from(&other.weights);
    }

    /// Gives every entry to `add`, with the outer products written out.
    pub fn give(&self, add: &mut HessianSink<'_>) {
        self.entries().for_each(|(row, column, value)| add(row, column, value));
        for term in self.outer_products() {
            expand(term.weight, term.entries(), &mut *add);
        }
    }

    /// Overwrites the matrix with the entries of `dense` that are not zero.
    pub fn read_dense(&mut self, dense: &Symmetric) {
        let places = (0..dense.size()).flat_map(|row| (0..=row).map(move |column| (row, column)));
        self.assemble(|parts| {
            for ((row, column), &value) in places.zip(dense.lower()).filter(|(_, v)| **v != 0.0) {
                parts.add(row, column, value);
            }
        });
    }
}

/// Receives the parts of a Hessian, in [`SparseSymmetric::assemble`].
pub struct HessianParts<'a> {
    matrix: &'a mut SparseSymmetric,
    /// The entries that the pattern does not have yet.
    waiting: Vec<(u32, u32, f64)>,
    inside: bool,
}

impl HessianParts<'_> {
    /// Adds to an entry, and so to its mirror image: give each pair once, in either order.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        let (row, column) = (row.max(column), row.min(column));
        let SparseSymmetric { lower, values, .. } = self.matrix;
        if row >= lower.row_count() {
            self.inside = false;
            return;
        }
        let span = lower.span(row);
        if column == row {
            values[span.end - 1] += value;
        } else if span.len() > row {
            values[span.start + column] += value;
        } else if let Ok(offset) = lower.columns(row).binary_search(&column) {
            values[span.start + offset] += value;
        } else {
            self.wait(row, column, value);
        }
    }

    /// Adds `weight` times vvᵀ, for the sparse v with these `(column, value)` entries, which name
    /// no column twice. A long v takes no more room than its entries.
    #[inline]
    pub fn add_outer(&mut self, weight: f64, entries: impl Iterator<Item = (usize, f64)> + Clone) {
        if entries.clone().nth(LONGEST_EXPANDED).is_none() {
            expand(weight, entries, |row, column, value| self.add(row, column, value));
        } else {
            self.add_term(weight, entries);
        }
    }

    /// [`add_outer`](Self::add_outer) that keeps a term whatever its length.
    pub fn add_term(&mut self, weight: f64, entries: impl Iterator<Item = (usize, f64)> + Clone) {
        if entries.clone().any(|(column, _)| column >= self.matrix.size()) {
            self.inside = false;
            return;
        }
        self.matrix.vectors.push_row(entries.clone().map(|(column, _)| column));
        self.matrix.vector_values.extend(entries.map(|(_, value)| value));
        self.matrix.weights.push(weight);
    }

    /// Adds a `matrix` whose variable j is `position(j)` here, if it is here at all.
    pub fn add_matrix(
        &mut self,
        matrix: &SparseSymmetric,
        position: impl Fn(usize) -> Option<usize> + Copy,
    ) {
        for row in 0..matrix.size() {
            let Some(i) = position(row) else { continue };
            let values = &matrix.values[matrix.lower.span(row)];
            for (&column, &value) in matrix.lower.columns(row).iter().zip(values) {
                if let Some(j) = position(column) {
                    self.add(i, j, value);
                }
            }
        }
        for term in matrix.outer_products() {
            let entries = term.entries().filter_map(|(j, value)| Some((position(j)?, value)));
            self.add_term(term.weight, entries);
        }
    }

    fn wait(&mut self, row: usize, column: usize, value: f64) {
        self.waiting.push((row as u32, column as u32, value));
        if self.waiting.len() >= MOST_WAITING.max(self.matrix.values.len()) {
            self.admit_waiting();
        }
    }

    /// Grows the pattern by the entries that wait.
    fn admit_waiting(&mut self) {
        if self.waiting.is_empty() {
            return;
        }
        let SparseSymmetric { lower, values, .. } = self.matrix;
        // A counting sort by row, and then a small sort within each row.
        let mut ends = vec![0; lower.row_count() + 1];
        self.waiting.iter().for_each(|entry| ends[entry.0 as usize + 1] += 1);
        for row in 1..ends.len() {
            ends[row] += ends[row - 1];
        }
        let mut by_row = vec![(0, 0.0); self.waiting.len()];
        for (row, column, value) in self.waiting.drain(..) {
            by_row[ends[row as usize]] = (column as usize, value);
            ends[row as usize] += 1;
        }
        let (mut grown, mut grown_values) = (Pattern::dense(0, 0), Vec::new());
        let (mut start, mut entries) = (0, Vec::new());
        for (row, &end) in ends[..lower.row_count()].iter().enumerate() {
            entries.clear();
            let old = lower.columns(row).iter().zip(&values[lower.span(row)]);
            entries.extend(old.map(|(&column, &value)| (column, value)));
            entries.extend(&by_row[std::mem::replace(&mut start, end)..end]);
            entries.sort_by_key(|entry: &(usize, f64)| entry.0);
            let places = || entries.chunk_by(|a, b| a.0 == b.0);
            grown.push_row(places().map(|same| same[0].0));
            grown_values.extend(places().map(|same| same.iter().map(|entry| entry.1).sum::<f64>()));
        }
        (*lower, *values) = (grown, grown_values);
    }
}

/// Gives each pair of entries of `weight` times vvᵀ to `add`, once.
#[inline]
fn expand(
    weight: f64,
    entries: impl Iterator<Item = (usize, f64)> + Clone,
    mut add: impl FnMut(usize, usize, f64),
) {
    for (count, (row, left)) in entries.clone().enumerate() {
        for (column, right) in entries.clone().take(count + 1) {
            add(row, column, weight * left * right);
        }
    }
}
