//! The matrix KᵀK of a sparse K, and the factors of it plus a diagonal.

use super::dense::{DenseFactors, DenseGram};
use super::sparse::{SparseFactors, SparseGram};
use crate::Pattern;

/// KᵀK, for a K whose pattern is fixed and has ascending columns in each row.
pub(crate) enum Gram {
    Dense(DenseGram),
    Sparse(Box<SparseGram>),
}

/// Which matrix to factorise: KᵀK + diag(`diagonal`) + `shift`·I, on the rows and columns that
/// are `kept`. On the others it is the identity.
#[derive(Clone, Copy, Default)]
pub(crate) struct Part<'a> {
    pub diagonal: Option<&'a [f64]>,
    pub shift: f64,
    pub kept: Option<&'a [bool]>,
}

impl Part<'_> {
    /// The diagonal entry at `index`, where KᵀK has `entry`.
    ///
    /// The shift comes last, so it cancels the very sum that an eigenvalue was computed from.
    #[inline(always)]
    pub(super) fn on_diagonal(&self, index: usize, entry: f64) -> f64 {
        self.diagonal.map_or(entry, |diagonal| entry + diagonal[index]) + self.shift
    }

    #[inline(always)]
    pub(super) fn keeps(&self, index: usize) -> bool {
        self.kept.is_none_or(|kept| kept[index])
    }
}

/// Room for one factorisation of a [`Gram`]. It works only with the matrix that made it.
pub(crate) enum Factors {
    Dense(DenseFactors),
    Sparse(SparseFactors),
}

const MISMATCH: &str = "factors are used only with the matrix that made them";

impl Gram {
    /// For a K with this `pattern` and `size` columns.
    pub fn new(pattern: &Pattern, size: usize) -> Self {
        match SparseGram::if_cheaper(pattern, size) {
            Some(sparse) => Self::Sparse(Box::new(sparse)),
            None => Self::Dense(DenseGram::new(pattern, size)),
        }
    }

    /// Room to factorise parts that keep up to `capacity` rows.
    pub fn factors(&self, capacity: usize) -> Factors {
        match self {
            Self::Dense(_) => Factors::Dense(DenseFactors::new(capacity)),
            Self::Sparse(gram) => Factors::Sparse(gram.factors()),
        }
    }

    /// Computes KᵀK from the `values` of K.
    #[inline]
    pub fn assemble(&mut self, pattern: &Pattern, values: &[f64]) {
        match self {
            Self::Dense(gram) => gram.assemble(pattern, values),
            Self::Sparse(gram) => gram.assemble(pattern, values),
        }
    }

    /// One entry, from either triangle.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let (high, low) = (row.max(column), row.min(column));
        match self {
            Self::Dense(gram) => gram.get(high, low),
            Self::Sparse(gram) => gram.get(high, low),
        }
    }

    /// Adds `value` to an entry below the diagonal, whose row and column share a row of K.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        match self {
            Self::Dense(gram) => gram.add(row, column, value),
            Self::Sparse(gram) => gram.add(row, column, value),
        }
    }

    /// Factorises a `part`, and tells whether it is positive definite: scaled to a unit diagonal,
    /// its squared pivots all exceed `tolerance`.
    #[inline]
    pub fn factor(&self, part: Part<'_>, tolerance: f64, factors: &mut Factors) -> bool {
        match (self, factors) {
            (Self::Dense(gram), Factors::Dense(factors)) => gram.factor(part, tolerance, factors),
            (Self::Sparse(gram), Factors::Sparse(factors)) => gram.factor(part, tolerance, factors),
            _ => unreachable!("{MISMATCH}"),
        }
    }

    /// Multiplies `vector` by the inverse of the part that `factors` hold.
    #[inline]
    pub fn solve(&self, factors: &mut Factors, vector: &mut [f64]) {
        match (self, factors) {
            (Self::Dense(_), Factors::Dense(factors)) => factors.solve(vector),
            (Self::Sparse(gram), Factors::Sparse(factors)) => gram.solve(factors, vector),
            _ => unreachable!("{MISMATCH}"),
        }
    }
}
