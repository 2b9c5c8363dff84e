//! The problem as the solvers see it: equalities c(x) = 0 and inequalities g(x) ≤ 0 over the
//! free variables. Together they are the rows h, with Jacobian A.

mod access;
mod layout;
mod residual;

pub(crate) use access::Access;
pub(crate) use layout::Layout;

use crate::linalg::all_finite;
use crate::{Accuracy, Batch, Constraints, SparseSymmetric, Statement};

/// A point, with room for the rows and their Jacobian there.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    /// The free variables.
    pub x: Vec<f64>,
    /// Every variable, as of the last [`StandardForm::evaluate_rows`].
    pub whole_x: Vec<f64>,
    /// h = (c, g).
    pub rows: Vec<f64>,
    /// The values of A in the order of [`Layout::pattern`], whose rows have ascending columns.
    pub jacobian: Vec<f64>,
}

/// Evaluates the rows of a problem's standard form.
pub(crate) struct StandardForm<'a> {
    pub layout: Layout,
    /// The problem in its own terms.
    pub constraints: Access<'a>,
    /// Scratch in the problem's own terms: a value for each constraint, Jacobian entry and variable.
    by_constraint: Vec<f64>,
    by_entry: Vec<f64>,
    by_variable: Vec<f64>,
}

impl<'a> StandardForm<'a> {
    /// The statement of `constraints` must be valid.
    pub fn new(constraints: Access<'a>) -> Self {
        let statement = constraints.statement();
        Self {
            layout: Layout::new(statement),
            by_constraint: vec![0.0; statement.m()],
            by_entry: vec![0.0; statement.jacobian.entry_count()],
            by_variable: vec![0.0; statement.n()],
            constraints,
        }
    }

    pub fn statement(&self) -> &Statement {
        self.constraints.statement()
    }

    /// The number of variables, fixed ones included.
    #[inline]
    pub fn n(&self) -> usize {
        self.by_variable.len()
    }

    /// The number of the problem's own constraints.
    #[inline]
    pub fn m(&self) -> usize {
        self.by_constraint.len()
    }

    /// The number of entries of the problem's own Jacobian.
    #[inline]
    pub fn entry_count(&self) -> usize {
        self.by_entry.len()
    }

    /// The problem's own constraints that are sampled, in ascending order.
    #[inline]
    pub fn sampled(&self) -> &[usize] {
        self.constraints.oracle().map_or(&[], |oracle| oracle.sampled())
    }

    /// Whether this row of the standard form is sampled.
    pub fn is_sampled(&self, row: usize) -> bool {
        let source = &self.layout.rows[row].source;
        row < self.layout.general && self.sampled().binary_search(source).is_ok()
    }

    /// Makes one `call` that evaluates the constraints, from this `batch` where they are sampled.
    /// Any other call draws the run's fixed batch, which marks the run.
    #[inline]
    pub fn with_batch<T>(
        &mut self,
        batch: Batch,
        call: impl FnOnce(&mut Self) -> T,
    ) -> (T, Accuracy) {
        self.constraints.ask_for(Some(batch));
        let result = call(self);
        (result, self.constraints.ask_for(None))
    }

    /// The start point, with each fixed variable at its bound. Nothing is evaluated yet.
    pub fn start(&self) -> Point {
        self.layout.start(self.statement())
    }

    /// The start multipliers, one a row.
    pub fn start_multipliers(&self) -> Vec<f64> {
        let statement = self.statement();
        let mut multipliers = vec![0.0; self.layout.rows.len()];
        self.layout.split_multipliers(Some(&statement.y0), None, &mut multipliers);
        multipliers
    }

    /// Follows a change of the rows' weights. A bound's entry of A in a point stays as it is.
    pub fn reweigh(&mut self) {
        for entry in &mut self.layout.gather {
            entry.weight = self.layout.rows[entry.row].weight;
        }
    }

    /// Evaluates the rows at `point.x`, and tells whether they and x are finite.
    #[inline]
    pub fn evaluate_rows(&mut self, point: &mut Point) -> bool {
        self.layout.spread(point);
        self.constraints.values(&point.whole_x, &mut self.by_constraint);
        self.layout.gather_rows(&self.by_constraint, point);
        all_finite(&point.rows) && all_finite(&point.x)
    }

    /// Evaluates A at a point whose rows are evaluated, and tells whether it is finite.
    #[inline]
    pub fn evaluate_jacobian(&mut self, point: &mut Point) -> bool {
        self.constraints.jacobian(&point.whole_x, &mut self.by_entry);
        self.layout.gather_entries(&self.by_entry, &mut point.jacobian);
        all_finite(&point.jacobian)
    }

    /// Gives Σ yᵢ∇²hᵢ over the free variables to `add`, as a [`crate::HessianSink`] takes it.
    /// Tells whether all the entries were inside the matrix.
    #[inline]
    pub fn hessian(
        &mut self,
        at: &Point,
        multipliers: &[f64],
        mut add: impl FnMut(usize, usize, f64),
    ) -> bool {
        let (layout, mut is_inside) = (&self.layout, true);
        self.by_constraint.fill(0.0);
        for (row, multiplier) in layout.rows[..layout.general].iter().zip(multipliers) {
            self.by_constraint[row.source] += row.weight * multiplier;
        }
        self.constraints.hessian(&at.whole_x, &self.by_constraint, &mut |i, j, value| match (
            layout.position.get(i),
            layout.position.get(j),
        ) {
            (Some(&Some(i)), Some(&Some(j))) => add(i, j, value),
            (Some(_), Some(_)) => {}
            _ => is_inside = false,
        });
        is_inside
    }

    /// Overwrites `hessian` with Σ yᵢ∇²hᵢ over every variable, fixed ones included.
    pub fn sparse_hessian(
        &mut self,
        at: &Point,
        multipliers: &[f64],
        hessian: &mut SparseSymmetric,
    ) {
        self.by_constraint.fill(0.0);
        for (row, multiplier) in self.layout.rows[..self.layout.general].iter().zip(multipliers) {
            self.by_constraint[row.source] += row.weight * multiplier;
        }
        hessian.assemble(|parts| {
            self.constraints.hessian_parts(&at.whole_x, &self.by_constraint, parts)
        });
    }

    /// Writes ∇²hᵢ·`vector` for each general row, laid out as A. Entries of bounds are left alone.
    #[inline]
    pub fn hessian_products(&mut self, at: &Point, vector: &[f64], products: &mut [f64]) {
        for (&j, &value) in self.layout.free.iter().zip(vector) {
            self.by_variable[j] = value;
        }
        self.constraints.hessian_products(&at.whole_x, &self.by_variable, &mut self.by_entry);
        self.layout.gather_entries(&self.by_entry, products);
    }
}
