//! What a derivative check can find.

use std::fmt;

use crate::problem::ProblemError;

/// Why a derivative check failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DerivativeError {
    /// A derivative differs from its finite difference, or one of the two is not finite.
    #[error("{derivative} is given as {given:e}, and should be {expected:e}{}", more(*others))]
    #[non_exhaustive]
    Mismatch {
        /// The entry that is furthest off.
        derivative: Derivative,
        /// What the problem gives. NaN may mean that it left the entry unwritten.
        given: f64,
        /// What finite differences give.
        expected: f64,
        /// How many more entries of this kind are wrong.
        others: usize,
    },
    /// A Hessian has an entry outside the matrix.
    #[error("a Hessian has an entry ({row}, {column}), but indices count from 0 and end below n")]
    #[non_exhaustive]
    Outside {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// The statement is inconsistent, or the point has the wrong length.
    #[error(transparent)]
    Problem(#[from] ProblemError),
}

fn more(others: usize) -> String {
    if others == 0 { String::new() } else { format!(" (other wrong entries: {others})") }
}

/// One entry of a derivative. Indices count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Derivative {
    /// ∂f/∂xⱼ, as `Gradient(j)`.
    Gradient(usize),
    /// ∂²f/∂xᵢ∂xⱼ, as `Hessian(i, j)`.
    Hessian(usize, usize),
    /// ∂cₖ/∂xⱼ, as `Jacobian(k, j)`. An entry that the pattern leaves out is given as 0.
    Jacobian(usize, usize),
    /// ∂²cₖ/∂xᵢ∂xⱼ, as `ConstraintHessian(k, i, j)`.
    ConstraintHessian(usize, usize, usize),
    /// Entry j of ∇²cₖ times a vector, as `HessianProduct(k, j)`.
    HessianProduct(usize, usize),
}

impl fmt::Display for Derivative {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Gradient(j) => write!(f, "entry {j} of the gradient"),
            Self::Hessian(i, j) => write!(f, "entry ({i}, {j}) of the objective's Hessian"),
            Self::Jacobian(k, j) => write!(f, "the derivative of constraint {k} by variable {j}"),
            Self::ConstraintHessian(k, i, j) => {
                write!(f, "entry ({i}, {j}) of the Hessian of constraint {k}")
            }
            Self::HessianProduct(k, j) => {
                write!(f, "entry {j} of the Hessian product of constraint {k}")
            }
        }
    }
}

/// What differences say of one derivative.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// No entry is shown to be wrong.
    Agrees,
    /// An entry is wrong. This is the worst that was found.
    Wrong(WrongEntry),
    /// What is to be differenced is not finite at the points that were tried.
    Undefined,
    /// It was left out, to save time or because the first derivative is not known to be right.
    Skipped,
}

/// An entry of a derivative that differences refute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WrongEntry {
    /// Which it is.
    pub derivative: Derivative,
    /// What the problem gives.
    pub given: f64,
    /// What differences give.
    pub expected: f64,
    /// The point.
    pub x: Vec<f64>,
}
