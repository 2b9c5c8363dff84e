//! How large a problem may be.

use super::SolveError;
use crate::{Statement, Symmetric};

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    variables: usize,
    /// The variables and the rows of the standard form together.
    size: usize,
}

/// For a solver whose memory follows the entries of the problem.
pub(crate) const ANY: Limits = Limits { variables: 2_000_000, size: 12_000_000 };
/// For one that may form dense matrices over the variables and the rows, of about 1 GB each.
pub(crate) const DENSE: Limits = Limits { variables: Symmetric::LARGEST, size: 12_000 };

impl Limits {
    pub fn check(self, statement: &Statement) -> Result<(), SolveError> {
        let sides = |lower: &[f64], upper: &[f64], if_equal: usize| -> usize {
            let count = |(lower, upper): (&f64, &f64)| {
                let finite = usize::from(lower.is_finite()) + usize::from(upper.is_finite());
                if lower == upper { finite.min(if_equal) } else { finite }
            };
            lower.iter().zip(upper).map(count).sum()
        };
        let variables = statement.n();
        let rows = sides(&statement.c_lower, &statement.c_upper, 1)
            + sides(&statement.x_lower, &statement.x_upper, 0);
        if self.admit(variables, rows) {
            Ok(())
        } else {
            Err(SolveError::TooLarge { variables, rows })
        }
    }

    pub fn admit(self, variables: usize, rows: usize) -> bool {
        variables <= self.variables && variables + rows <= self.size
    }
}

/// The limit that a refused problem of this size has passed, and what to do.
pub(super) fn explain(variables: usize, rows: usize) -> String {
    let (who, limits, advice) = if ANY.admit(variables, rows) {
        ("this solver forms dense matrices, and takes", DENSE, "; adap-qp takes more")
    } else {
        ("the solvers take", ANY, "")
    };
    let Limits { variables, size } = limits;
    format!("{who} up to {variables} variables, and up to {size} of both together{advice}")
}
