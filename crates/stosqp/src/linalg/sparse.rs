//! A Gram matrix whose Cholesky factor is sparse, in faer's minimum-degree order.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

use super::Part;
use super::cholesky::is_regular;
use crate::Pattern;

/// Up to this size a matrix is dense whatever its pattern, and is eliminated in its own order.
const DENSE_LIMIT: usize = 64;

/// A matrix that fills more than this share of its triangle is faster dense.
const FILL_LIMIT: f64 = 0.5;

/// KᵀK as its upper triangle, by columns. Each column ends with its diagonal entry.
pub(crate) struct SparseGram {
    shape: SymbolicSparseColMat<usize>,
    values: Vec<f64>,
    symbolic: SymbolicCholesky<usize>,
    /// The pattern of Kᵀ, and the index in K of each of its entries.
    transpose: (Pattern, Vec<usize>),
    /// One column of KᵀK while it is summed, and zeros otherwise.
    column: Vec<f64>,
}

pub(crate) struct SparseFactors {
    /// The matrix that is factorised, laid out as the Gram matrix.
    matrix: Vec<f64>,
    values: Vec<f64>,
    scratch: MemBuffer,
}

impl SparseGram {
    /// Analyses the pattern, and gives up where dense storage would be faster.
    pub(super) fn if_cheaper(pattern: &Pattern, size: usize) -> Option<Self> {
        if size <= DENSE_LIMIT || !is_quick_to_assemble(pattern, size) {
            return None;
        }
        let triangle = (size as f64).powi(2) / 2.0;
        let transpose = pattern.transposed(size);
        let whole = transpose.0.overlaps(pattern);
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for j in 0..size {
            indices.extend(whole.columns(j).iter().take_while(|&&i| i <= j));
            starts.push(indices.len());
        }
        if indices.len() as f64 > FILL_LIMIT * triangle {
            return None;
        }
        let values = vec![0.0; indices.len()];
        let shape = SymbolicSparseColMat::new_checked(size, size, starts, None, indices);
        let (order, params) = (SymmetricOrdering::Amd, Default::default());
        let symbolic =
            factorize_symbolic_cholesky(shape.as_ref(), Side::Upper, order, params).ok()?;
        // The blocks of the factor are padded, so it can outgrow a triangle.
        (symbolic.len_val() as f64 <= triangle).then(|| Self {
            shape,
            values,
            symbolic,
            transpose,
            column: vec![0.0; size],
        })
    }

    pub(super) fn factors(&self) -> SparseFactors {
        let to_factor =
            self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let to_solve = self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq);
        SparseFactors {
            matrix: vec![0.0; self.values.len()],
            values: vec![0.0; self.symbolic.len_val()],
            scratch: MemBuffer::new(to_factor.or(to_solve)),
        }
    }

    pub(super) fn get(&self, high: usize, low: usize) -> f64 {
        self.find(high, low).map_or(0.0, |place| self.values[place])
    }

    pub(super) fn add(&mut self, high: usize, low: usize, value: f64) {
        let place = self.find(high, low).expect("entries are added only within the pattern");
        self.values[place] += value;
    }

    fn find(&self, high: usize, low: usize) -> Option<usize> {
        let range = self.shape.col_range(high);
        Some(range.start + self.shape.row_idx()[range].binary_search(&low).ok()?)
    }

    pub(super) fn assemble(&mut self, pattern: &Pattern, values: &[f64]) {
        let (transpose, sources) = &self.transpose;
        for j in 0..self.column.len() {
            for (&row, &source) in transpose.columns(j).iter().zip(&sources[transpose.span(j)]) {
                let weight = values[source];
                if weight != 0.0 {
                    let up_to_j = &values[pattern.span(row).start..=source];
                    for (&i, value) in pattern.columns(row).iter().zip(up_to_j) {
                        self.column[i] += weight * value;
                    }
                }
            }
            let range = self.shape.col_range(j);
            for (value, &i) in
                self.values[range.clone()].iter_mut().zip(&self.shape.row_idx()[range])
            {
                *value = std::mem::take(&mut self.column[i]);
            }
        }
    }

    pub(super) fn factor(
        &self,
        part: Part<'_>,
        tolerance: f64,
        factors: &mut SparseFactors,
    ) -> bool {
        self.write_part(part, &mut factors.matrix);
        let matrix = SparseColMatRef::new(self.shape.as_ref(), &factors.matrix);
        let (plain, stack, auto) =
            (Default::default(), MemStack::new(&mut factors.scratch), Default::default());
        let values = &mut factors.values;
        self.symbolic
            .factorize_numeric_llt(values, matrix, Side::Upper, plain, Par::Seq, stack, auto)
            .is_ok()
            && self.has_regular_pivots(factors, tolerance)
    }

    fn write_part(&self, part: Part<'_>, matrix: &mut [f64]) {
        matrix.copy_from_slice(&self.values);
        for j in 0..self.column.len() {
            let range = self.shape.col_range(j);
            let diagonal = range.end - 1;
            if part.kept.is_some() {
                for (value, &i) in
                    matrix[range.clone()].iter_mut().zip(&self.shape.row_idx()[range])
                {
                    *value = if part.keeps(i) && part.keeps(j) { *value } else { 0.0 };
                }
            }
            matrix[diagonal] =
                if part.keeps(j) { part.on_diagonal(j, matrix[diagonal]) } else { 1.0 };
        }
    }

    fn has_regular_pivots(&self, factors: &SparseFactors, tolerance: f64) -> bool {
        let order = self.symbolic.perm().map(|order| order.arrays().0);
        let regular = |step: usize, entry: usize| {
            let j = order.map_or(step, |order| order[step]);
            let diagonal = factors.matrix[self.shape.col_range(j).end - 1];
            is_regular(factors.values[entry].powi(2), tolerance * diagonal)
        };
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(raw) => {
                (0..raw.ncols()).all(|step| regular(step, raw.col_ptr()[step]))
            }
            SymbolicCholeskyRaw::Supernodal(raw) => (0..raw.n_supernodes()).all(|node| {
                let (first, start) = (raw.supernode_begin()[node], raw.col_ptr_for_val()[node]);
                let width = raw.supernode_end()[node] - first;
                let height = width + raw.supernode(node).pattern().len();
                (0..width).all(|offset| regular(first + offset, start + offset * (height + 1)))
            }),
        }
    }

    pub(super) fn solve(&self, factors: &mut SparseFactors, vector: &mut [f64]) {
        let vector = MatMut::from_column_major_slice_mut(vector, self.column.len(), 1);
        let stack = MemStack::new(&mut factors.scratch);
        LltRef::new(&self.symbolic, &factors.values).solve_in_place_with_conj(
            Conj::No,
            vector,
            Par::Seq,
            stack,
        );
    }
}

/// Whether summing the rows' outer products entry by entry beats dense products and factors,
/// which do some 30 operations in the time of one such entry.
fn is_quick_to_assemble(pattern: &Pattern, size: usize) -> bool {
    let squares = (0..pattern.row_count()).map(|row| (pattern.span(row).len() as f64).powi(2));
    let (longest, total) =
        squares.fold((0.0f64, 0.0), |(most, sum), square| (most.max(square), sum + square));
    let size = size as f64;
    longest <= FILL_LIMIT * size * size && total <= size.powi(3) / 10.0
}
