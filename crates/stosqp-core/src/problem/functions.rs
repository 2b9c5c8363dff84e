//! The exact functions of a problem.

use stosqp_linalg::{HessianParts, HessianSink, Pattern};

use super::statement::Statement;

/// Stands in for a Hessian at `x` that a problem does not have, so that no solver takes it for zero.
pub(crate) fn give_no_hessian(x: &[f64], add: &mut HessianSink<'_>) {
    (0..x.len()).for_each(|j| add(j, j, f64::NAN));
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
    /// a quasi-Newton method.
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
/// No solver sees one. It is what [`Noisy`](crate::noise::Noisy) adds noise to, and what a
/// [`Referee`](crate::referee::Referee) measures the true residual with.
pub trait Objective {
    /// f(x).
    fn value(&mut self, x: &[f64]) -> f64;

    /// Writes every entry of ∇f(x).
    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]);

    /// Gives ∇²f(x) to `add`.
    ///
    /// The default gives NaN, which serves a solver that asks for no second derivatives, such as
    /// a quasi-Newton method.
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
