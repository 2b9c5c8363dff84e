//! How large a problem may be, and the other reasons for which a run cannot start.

use stosqp_linalg::Symmetric;

use crate::problem::{ProblemError, Statement};
use crate::settings::SettingError;

/// Why a run gives no solution: it could not start, or its solver passed a wrong vector.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A setting is out of range.
    #[error(transparent)]
    Setting(#[from] SettingError),
    /// The problem's statement is inconsistent, or a vector does not fit it.
    #[error(transparent)]
    Problem(#[from] ProblemError),
    /// The problem is beyond every solver, or this solver's dense matrices would not fit.
    #[error("{variables} variables and {rows} constraint sides and bounds are too many: {}", explain(*variables, *rows))]
    TooLarge {
        /// The number of variables.
        variables: usize,
        /// The number of equalities, finite sides of inequalities, and finite bounds.
        rows: usize,
    },
}

/// The size of the largest problem that a solver takes.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    variables: usize,
    /// The variables and the rows of the standard form together.
    size: usize,
}

impl Limits {
    /// For a solver whose memory follows the entries of the problem.
    pub const ANY: Self = Self { variables: 2_000_000, size: 12_000_000 };
    /// For one that may form dense matrices over the variables and the rows, of about 1 GB each.
    pub const DENSE: Self = Self { variables: Symmetric::LARGEST, size: 12_000 };

    /// Checks that a problem is well stated, and within these limits.
    pub fn check(self, statement: &Statement) -> Result<(), SolveError> {
        statement.validate()?;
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

    /// Whether they allow so many variables and rows of the standard form.
    pub fn admit(self, variables: usize, rows: usize) -> bool {
        variables <= self.variables && variables + rows <= self.size
    }
}

/// The limit that a refused problem of this size has passed.
fn explain(variables: usize, rows: usize) -> String {
    let (who, Limits { variables, size }) = if Limits::ANY.admit(variables, rows) {
        ("this solver forms dense matrices, and takes", Limits::DENSE)
    } else {
        ("the solvers take", Limits::ANY)
    };
    format!("{who} up to {variables} variables, and up to {size} of both together")
}
