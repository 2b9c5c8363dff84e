//! What a problem states, and how its functions are evaluated.

use crate::{HessianParts, Pattern};

/// Receives a Hessian as calls `(row, column, value)`.
///
/// An entry stands for its mirror image too, so give each pair once, in either order.
/// Repeated entries add up, and entries that are left out are zero.
pub type HessianSink<'a> = dyn FnMut(usize, usize, f64) + 'a;

/// Stands in for a Hessian at `x` that a problem does not have, so that no solver takes it for zero.
pub(crate) fn give_no_hessian(x: &[f64], add: &mut HessianSink<'_>) {
    (0..x.len()).for_each(|j| add(j, j, f64::NAN));
}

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
    pub(crate) fn validate(&self) -> Result<(), ProblemError> {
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
    /// A [`ConstraintOracle`](crate::ConstraintOracle) lists its sampled constraints wrongly.
    #[error("the sampled constraints must be listed once each, in ascending order, and exist")]
    Sampled,
    /// A run with sampled constraints has a truth for its objective, and none for them.
    #[error("the true residual needs the true constraints too; pass them to `constraint_truth`")]
    NoConstraintTruth,
    /// The true constraints are those of another problem than the run's.
    #[error("the true constraints need the bounds and the Jacobian's pattern of the sampled ones")]
    OtherTruth,
}

/// The deterministic part of a problem: its [`Statement`] and the constraint functions c.
///
/// `x` always holds every variable. Where a function is undefined, write NaN: the solvers
/// step back from such a point. The methods take `&mut self` so that they can keep scratch space.
pub trait Constraints {
    /// The sizes, start point and bounds. They must not change during a run.
    fn statement(&self) -> &Statement;

    /// Writes c(x).
    fn values(&mut self, x: &[f64], values: &mut [f64]);

    /// Writes every entry of the Jacobian, in the order of [`Statement::jacobian`].
    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]);

    /// Gives Σ yᵢ∇²cᵢ(x) to `add`. Linear constraints have nothing to give.
    ///
    /// The default gives NaN, which serves a solver that asks for no second derivatives, such as
    /// AdapQP with [`HessianModel::QuasiNewton`](crate::HessianModel::QuasiNewton).
    fn hessian(&mut self, x: &[f64], _y: &[f64], add: &mut HessianSink<'_>) {
        give_no_hessian(x, add);
    }

    /// Gives Σ yᵢ∇²cᵢ(x) to `parts`, as [`Objective::hessian_parts`] gives the objective's.
    fn hessian_parts(&mut self, x: &[f64], y: &[f64], parts: &mut HessianParts<'_>) {
        self.hessian(x, y, &mut |row, column, value| parts.add(row, column, value));
    }

    /// Writes ∇²cᵢ(x)·`vector` for each constraint i, laid out as row i of the Jacobian.
    ///
    /// The default allocates, and calls [`hessian`](Self::hessian) once a constraint.
    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        let pattern = self.statement().jacobian.clone();
        products_by_row(&pattern, vector, entries, |y, add| self.hessian(x, y, add));
    }
}

/// Writes ∇²cᵢ·`vector` for each row i of the Jacobian's `pattern`, from a `hessian` that gives
/// Σ yᵢ∇²cᵢ.
pub(crate) fn products_by_row(
    pattern: &Pattern,
    vector: &[f64],
    entries: &mut [f64],
    mut hessian: impl FnMut(&[f64], &mut HessianSink<'_>),
) {
    let (mut y, mut product) = (vec![0.0; pattern.row_count()], vec![0.0; vector.len()]);
    for row in 0..y.len() {
        y[row] = 1.0;
        product.fill(0.0);
        hessian(&y, &mut |i, j, value| {
            product[i] += value * vector[j];
            if i != j {
                product[j] += value * vector[i];
            }
        });
        y[row] = 0.0;
        for (entry, &j) in entries[pattern.span(row)].iter_mut().zip(pattern.columns(row)) {
            *entry = product[j];
        }
    }
}

/// A statement alone is a problem with bounds on its variables and nothing else. Any constraint
/// that it lists is undefined.
impl Constraints for Statement {
    fn statement(&self) -> &Statement {
        self
    }

    fn values(&mut self, _x: &[f64], values: &mut [f64]) {
        values.fill(f64::NAN);
    }

    fn jacobian(&mut self, _x: &[f64], entries: &mut [f64]) {
        entries.fill(f64::NAN);
    }

    fn hessian(&mut self, _x: &[f64], _y: &[f64], _add: &mut HessianSink<'_>) {}
}

impl Constraints for Box<dyn Constraints + '_> {
    fn statement(&self) -> &Statement {
        (**self).statement()
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        (**self).values(x, values);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        (**self).jacobian(x, entries);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        (**self).hessian(x, y, add);
    }

    fn hessian_parts(&mut self, x: &[f64], y: &[f64], parts: &mut HessianParts<'_>) {
        (**self).hessian_parts(x, y, parts);
    }

    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        (**self).hessian_products(x, vector, entries);
    }
}

/// An objective f that can be evaluated exactly.
///
/// No solver sees one. It is what [`Noisy`](crate::Noisy) adds noise to, and what a
/// [`Run`](crate::Run) measures the true residual with.
pub trait Objective {
    /// f(x).
    fn value(&mut self, x: &[f64]) -> f64;

    /// Writes every entry of ∇f(x).
    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]);

    /// Gives ∇²f(x) to `add`.
    ///
    /// The default gives NaN, which serves a solver that asks for no second derivatives, such as
    /// AdapQP with [`HessianModel::QuasiNewton`](crate::HessianModel::QuasiNewton).
    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        give_no_hessian(x, add);
    }

    /// Gives ∇²f(x) to `parts`. The entries that are given, zero or not, are its pattern.
    ///
    /// The default passes on those of [`hessian`](Self::hessian). Write your own where a function
    /// of a long sum makes the Hessian dense, and give that part as an outer product.
    fn hessian_parts(&mut self, x: &[f64], parts: &mut HessianParts<'_>) {
        self.hessian(x, &mut |row, column, value| parts.add(row, column, value));
    }
}

impl<T: Objective + ?Sized> Objective for &mut T {
    fn value(&mut self, x: &[f64]) -> f64 {
        (**self).value(x)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        (**self).gradient(x, gradient);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        (**self).hessian(x, add);
    }

    fn hessian_parts(&mut self, x: &[f64], parts: &mut HessianParts<'_>) {
        (**self).hessian_parts(x, parts);
    }
}
