//! The sizes, start point and bounds of a problem.

use stosqp_linalg::Pattern;

/// The sizes, start point and bounds of a problem:
/// `x_lower ≤ x ≤ x_upper` and `c_lower ≤ c(x) ≤ c_upper`.
///
/// A missing bound is infinite. Equal bounds fix a variable, or make a constraint an equality.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statement {
    /// The start point.
    pub x0: Vec<f64>,
    /// The start multipliers, one a constraint, for the Lagrangian f + yᵀc.
    pub y0: Vec<f64>,
    /// The lower bounds on the variables.
    pub x_lower: Vec<f64>,
    /// The upper bounds on the variables.
    pub x_upper: Vec<f64>,
    /// The size of a large change in each variable, if it is known. It is empty otherwise, and a
    /// solver that needs such sizes then learns them.
    pub x_scale: Vec<f64>,
    /// The lower bounds on the constraints.
    pub c_lower: Vec<f64>,
    /// The upper bounds on the constraints.
    pub c_upper: Vec<f64>,
    /// The entries of the Jacobian of c: a row a constraint, a column a variable.
    pub jacobian: Pattern,
}

impl Statement {
    /// Free variables that start at `x0`, and `m` constraints c(x) ≤ 0 with a dense Jacobian.
    ///
    /// Change the fields for anything else.
    pub fn new(x0: Vec<f64>, m: usize) -> Self {
        let jacobian = Pattern::dense(m, x0.len());
        Self::sparse(x0, jacobian)
    }

    /// As [`new`](Self::new), with a constraint for each row of a sparse `jacobian`.
    pub fn sparse(x0: Vec<f64>, jacobian: Pattern) -> Self {
        let (n, m) = (x0.len(), jacobian.row_count());
        Self {
            x0,
            y0: vec![0.0; m],
            x_lower: vec![f64::NEG_INFINITY; n],
            x_upper: vec![f64::INFINITY; n],
            x_scale: Vec::new(),
            c_lower: vec![f64::NEG_INFINITY; m],
            c_upper: vec![0.0; m],
            jacobian,
        }
    }

    /// The number of variables, fixed ones included.
    pub fn n(&self) -> usize {
        self.x0.len()
    }

    /// The number of constraints, not counting bounds on variables.
    pub fn m(&self) -> usize {
        self.jacobian.row_count()
    }

    /// Checks that the fields agree with each other.
    pub fn validate(&self) -> Result<(), ProblemError> {
        let (n, m) = (self.n(), self.m());
        for (field, values, expected) in [
            ("x0", &self.x0, n),
            ("y0", &self.y0, m),
            ("x_lower", &self.x_lower, n),
            ("x_upper", &self.x_upper, n),
            ("c_lower", &self.c_lower, m),
            ("c_upper", &self.c_upper, m),
        ] {
            if values.len() != expected {
                return Err(ProblemError::Length { field, expected, found: values.len() });
            }
            if let Some(index) = values.iter().position(|value| value.is_nan()) {
                return Err(ProblemError::NotANumber { field, index });
            }
        }
        let is_size = |size: &f64| size.is_normal() && *size > 0.0;
        if !self.x_scale.is_empty()
            && (self.x_scale.len() != n || !self.x_scale.iter().all(is_size))
        {
            return Err(ProblemError::Units("x_scale"));
        }
        let mut last_row = vec![usize::MAX; n];
        for (row, column) in self.jacobian.entries() {
            match last_row.get_mut(column) {
                Some(last) if *last != row => *last = row,
                _ => return Err(ProblemError::Pattern { row, column }),
            }
        }
        Ok(())
    }
}

/// Why a [`Statement`] cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProblemError {
    /// These units or sizes are not one for each entry, or are not all positive and finite.
    #[error("`{0}` needs a positive, finite number for each entry")]
    Units(&'static str),
    /// A vector has the wrong length.
    #[error("`{field}` has {found} entries, and needs {expected}")]
    Length {
        /// The vector's name.
        field: &'static str,
        /// The length that the problem's sizes call for.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// A start value or a bound is NaN.
    #[error("`{field}[{index}]` is not a number")]
    NotANumber {
        /// The vector's name.
        field: &'static str,
        /// The entry.
        index: usize,
    },
    /// The Jacobian's pattern repeats an entry, or names a variable that does not exist.
    #[error("row {row} of the Jacobian names column {column} twice, or there is no such variable")]
    Pattern {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// A [`ConstraintOracle`](super::ConstraintOracle) lists its sampled constraints wrongly.
    #[error("the sampled constraints must be listed once each, in ascending order, and exist")]
    Sampled,
    /// A run with sampled constraints has a truth for its objective, and none for them.
    #[error("the true residual needs the true constraints too; pass them to `constraint_truth`")]
    NoConstraintTruth,
    /// The true constraints are those of another problem than the run's.
    #[error("the true constraints need the bounds and the Jacobian's pattern of the sampled ones")]
    OtherTruth,
}
