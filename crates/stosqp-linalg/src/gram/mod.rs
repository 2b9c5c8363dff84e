//! The matrix KᵀK of a sparse K, and the factors of it plus a diagonal.

mod dense;
mod implicit;
mod part;
mod sparse;
#[cfg(test)]
mod tests;

pub use part::Part;

use crate::deadline::Deadline;
use crate::pattern::Pattern;
use dense::{DenseFactors, DenseGram};
use implicit::{ImplicitFactors, ImplicitGram};
use sparse::{SparseFactors, SparseGram};

/// Up to this size a dense KᵀK is factorised in milliseconds.
const ALWAYS_FORMED: usize = 500;
/// Beyond it, KᵀK is not formed if that takes this many multiplications for each entry of K.
const COSTLY_PRODUCT: usize = 50;
/// Unless K has this share of a dense KᵀK's entries, which makes dense products the faster.
const DENSE_SHARE: f64 = 0.1;

/// KᵀK, for a K whose pattern is fixed and has ascending columns in each row.
pub struct Gram(Storage);

enum Storage {
    Dense(DenseGram),
    Sparse(Box<SparseGram>),
    Implicit(Box<ImplicitGram>),
}

/// Room for one factorisation of a [`Gram`]. It works only with the matrix that made it.
pub struct GramFactors(Factors);

enum Factors {
    Dense(DenseFactors),
    Sparse(Box<SparseFactors>),
    Implicit(Box<ImplicitFactors>),
}

const MISMATCH: &str = "factors are used only with the matrix that made them";

impl Gram {
    /// For a K with this `pattern` and `size` columns.
    pub fn new(pattern: &Pattern, size: usize) -> Self {
        Self(match SparseGram::if_cheaper(pattern, size) {
            Some(sparse) => Storage::Sparse(Box::new(sparse)),
            None => Storage::Dense(DenseGram::new(pattern, size)),
        })
    }

    /// As [`new`](Self::new), for a matrix of any size that is only solved with. A large one that
    /// would fill in is never formed. It then takes no [`add`](Self::add), and has no pivot test:
    /// a system that is singular and consistent gets one of its solutions.
    pub fn for_solving(pattern: &Pattern, size: usize) -> Self {
        if size <= ALWAYS_FORMED
            || pattern.entry_count() as f64 >= DENSE_SHARE * (size as f64).powi(2)
        {
            return Self::new(pattern, size);
        }
        let sparse = is_cheap_to_form(pattern, COSTLY_PRODUCT)
            .then(|| SparseGram::if_cheaper(pattern, size));
        Self(match sparse.flatten() {
            Some(sparse) => Storage::Sparse(Box::new(sparse)),
            None => Storage::Implicit(Box::new(ImplicitGram::new(pattern, size))),
        })
    }

    /// Makes long work give up at the `deadline`, after which no part counts as definite. Call it
    /// before [`factors`](Self::factors).
    pub fn until(mut self, deadline: Deadline) -> Self {
        match &mut self.0 {
            Storage::Dense(gram) => gram.deadline = deadline,
            Storage::Sparse(gram) => gram.deadline = deadline,
            Storage::Implicit(gram) => gram.deadline = deadline,
        }
        self
    }

    /// Room to factorise parts that keep up to `capacity` rows.
    pub fn factors(&self, capacity: usize) -> GramFactors {
        GramFactors(match &self.0 {
            Storage::Dense(gram) => Factors::Dense(DenseFactors::new(capacity, gram.deadline)),
            Storage::Sparse(gram) => Factors::Sparse(Box::new(gram.factors())),
            Storage::Implicit(gram) => Factors::Implicit(Box::new(gram.factors())),
        })
    }

    /// Computes KᵀK from the `values` of K.
    #[inline]
    pub fn assemble(&mut self, pattern: &Pattern, values: &[f64]) {
        match &mut self.0 {
            Storage::Dense(gram) => gram.assemble(pattern, values),
            Storage::Sparse(gram) => gram.assemble(pattern, values),
            Storage::Implicit(gram) => gram.assemble(values),
        }
    }

    /// One entry, from either triangle.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let (high, low) = (row.max(column), row.min(column));
        match &self.0 {
            Storage::Dense(gram) => gram.get(high, low),
            Storage::Sparse(gram) => gram.get(high, low),
            Storage::Implicit(gram) => gram.get(high, low),
        }
    }

    /// Adds `value` to an entry below the diagonal, whose row and column share a row of K.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        match &mut self.0 {
            Storage::Dense(gram) => gram.add(row, column, value),
            Storage::Sparse(gram) => gram.add(row, column, value),
            Storage::Implicit(_) => {
                unreachable!("entries are added only to a matrix that is formed")
            }
        }
    }

    /// Factorises a `part`, and tells whether it is positive definite: scaled to a unit diagonal,
    /// its squared pivots all exceed `tolerance`.
    #[inline]
    pub fn factor(&self, part: Part<'_>, tolerance: f64, factors: &mut GramFactors) -> bool {
        match (&self.0, &mut factors.0) {
            (Storage::Dense(gram), Factors::Dense(factors)) => {
                gram.factor(part, tolerance, factors)
            }
            (Storage::Sparse(gram), Factors::Sparse(factors)) => {
                gram.factor(part, tolerance, factors)
            }
            (Storage::Implicit(gram), Factors::Implicit(factors)) => gram.factor(part, factors),
            _ => unreachable!("{MISMATCH}"),
        }
    }

    /// Multiplies `vector` by the inverse of the part that `factors` hold.
    #[inline]
    pub fn solve(&self, factors: &mut GramFactors, vector: &mut [f64]) {
        match (&self.0, &mut factors.0) {
            (Storage::Dense(_), Factors::Dense(factors)) => factors.solve(vector),
            (Storage::Sparse(_), Factors::Sparse(factors)) => factors.solve(vector),
            (Storage::Implicit(_), Factors::Implicit(factors)) => factors.solve(vector),
            _ => unreachable!("{MISMATCH}"),
        }
    }
}

/// Whether KᵀK takes at most so many multiplications for each entry of K.
fn is_cheap_to_form(pattern: &Pattern, each: usize) -> bool {
    let squares = (0..pattern.row_count()).map(|row| pattern.span(row).len().pow(2));
    squares.sum::<usize>() <= each * pattern.entry_count()
}
