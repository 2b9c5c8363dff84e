//! The constraints that the referee measures with, which no solver can reach where they are sampled.

use super::access::Access;
use crate::problem::{ConstraintOracle, Constraints, ProblemError, Statement};

pub(super) enum Truth<'a> {
    /// No constraint is sampled, so the referee evaluates what the solver does.
    Shared,
    Apart(&'a mut dyn Constraints),
    /// Some are sampled, and their true values are not known. Every evaluation gives NaN.
    Unknown(Box<Statement>),
}

impl<'a> Truth<'a> {
    /// The truth behind an `oracle`, as far as it is `given`.
    pub fn behind(
        oracle: &dyn ConstraintOracle,
        given: Option<&'a mut dyn Constraints>,
        is_needed: bool,
    ) -> Result<Self, ProblemError> {
        let (statement, sampled) = (oracle.statement(), oracle.sampled());
        if !sampled.is_sorted_by(|a, b| a < b) || sampled.last() >= Some(&statement.m()) {
            return Err(ProblemError::Sampled);
        }
        match given {
            Some(truth) if agree(truth.statement(), statement) => Ok(Self::Apart(truth)),
            Some(_) => Err(ProblemError::OtherTruth),
            None if is_needed => Err(ProblemError::NoConstraintTruth),
            None => Ok(Self::Unknown(Box::new(statement.clone()))),
        }
    }

    /// The constraints to measure with, in a run whose solver has this `access`.
    #[inline]
    pub fn beside<'b>(&'b mut self, access: &'b mut Access<'_>) -> &'b mut dyn Constraints {
        match (self, access) {
            (Self::Apart(truth), _) => *truth,
            (Self::Unknown(statement), _) => &mut **statement,
            (Self::Shared, Access::Exact(exact)) => *exact,
            (Self::Shared, sampled) => sampled,
        }
    }
}

/// Whether two statements are of one problem, wherever they start it.
fn agree(a: &Statement, b: &Statement) -> bool {
    (&a.x_lower, &a.x_upper, &a.c_lower, &a.c_upper, &a.jacobian)
        == (&b.x_lower, &b.x_upper, &b.c_lower, &b.c_upper, &b.jacobian)
}
