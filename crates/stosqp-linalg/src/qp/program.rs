//! The data of a QP, and what its solution says of each row.

use crate::deadline::Deadline;
use crate::rows::SparseRows;
use crate::symmetric::Symmetric;

/// The data of a QP. Its rows should have lengths near one.
pub struct Program {
    /// B.
    pub hessian: Symmetric,
    /// g.
    pub gradient: Vec<f64>,
    /// A, with ascending columns in each row.
    pub rows: SparseRows,
    /// h.
    pub offsets: Vec<f64>,
    /// How many rows, from the first, are equalities.
    pub equalities: usize,
    /// The price of a unit of each row's violation, and so the bound on its multiplier.
    pub caps: Vec<f64>,
    /// The violation of each row that is put down to rounding.
    pub tolerances: Vec<f64>,
    /// A solve fails soon after this.
    pub deadline: Deadline,
}

impl Program {
    /// The interval of a row's multiplier.
    #[inline]
    pub(super) fn range(&self, row: usize) -> (f64, f64) {
        (if row < self.equalities { -self.caps[row] } else { 0.0 }, self.caps[row])
    }

    /// A row's value h + aᵀx.
    #[inline]
    pub(super) fn value(&self, row: usize, x: &[f64]) -> f64 {
        self.offsets[row] + self.rows.row_dot(row, x)
    }
}

/// The state of a row in a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowStatus {
    /// Satisfied, with a zero multiplier.
    Inactive,
    /// In the working set: it holds as an equality.
    Working,
    /// Violated, with its multiplier at the cap.
    Violated,
}

/// Why a QP has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The hard rows contradict each other.
    Infeasible,
    /// Rounding made the method cycle or overflow, or its time is up.
    Numerical,
}
