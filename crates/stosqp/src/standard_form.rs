//! A problem in its [standard form](Layout::new), evaluated through a run's [`Context`].

use stosqp_core::problem::{Accuracy, Batch, Layout, Point};
use stosqp_core::referee::{Context, Ending};
use stosqp_linalg::{SparseSymmetric, Symmetric, all_finite};

/// What an estimate is worth once the run is over.
const NO_SAMPLES: Accuracy = Accuracy::new(0.0, None);

/// A solver's copy of the standard form, with room for results in the problem's own terms.
pub(crate) struct StandardForm {
    pub layout: Layout,
    /// A number for each constraint, each entry of the problem's own Jacobian, and each variable.
    by_constraint: Vec<f64>,
    by_entry: Vec<f64>,
    by_variable: Vec<f64>,
    /// Hessians over every variable. They have no rows unless they are needed.
    dense: Symmetric,
    sparse: SparseSymmetric,
}

impl StandardForm {
    pub fn new(context: &Context<'_>) -> Self {
        let statement = context.statement();
        Self {
            layout: context.layout().clone(),
            by_constraint: vec![0.0; statement.m()],
            by_entry: vec![0.0; statement.jacobian.entry_count()],
            by_variable: vec![0.0; statement.n()],
            dense: Symmetric::zeros(0),
            sparse: SparseSymmetric::zeros(0),
        }
    }

    /// Makes room for dense Hessians of the objective, so that no iteration has to.
    pub fn expect_dense_hessians(&mut self) {
        if self.has_fixed_variables() && self.dense.size() == 0 {
            self.dense = Symmetric::zeros(self.by_variable.len());
        }
    }

    #[inline]
    fn has_fixed_variables(&self) -> bool {
        self.layout.free.len() < self.by_variable.len()
    }

    /// Writes the constraints' multipliers that stand for those of the rows to `by_constraint`.
    #[inline]
    fn join(&mut self, multipliers: &[f64]) {
        let general = &self.layout.rows[..self.layout.general];
        Layout::join_multipliers(general, 1.0, multipliers, &mut self.by_constraint);
    }
}

/// The standard form during a run. Vectors and matrices are over the free variables.
///
/// Once the run is over every result is NaN, which a solver handles as it does an undefined
/// function. Its next call of [`Context::proceed`] or [`Context::report`] then says why.
pub(crate) struct Problem<'a, 'run> {
    pub context: &'a mut Context<'run>,
    pub form: StandardForm,
}

impl Problem<'_, '_> {
    #[inline]
    pub fn layout(&self) -> &Layout {
        &self.form.layout
    }

    /// Estimates f.
    #[inline(always)]
    pub fn value(&mut self, at: &Point, batch: Batch) -> (f64, Accuracy) {
        self.context.value(&at.whole_x, batch).unwrap_or((f64::NAN, NO_SAMPLES))
    }

    /// Estimates ∇f.
    #[inline(always)]
    pub fn gradient(&mut self, at: &Point, batch: Batch, gradient: &mut [f64]) -> Accuracy {
        let has_fixed_variables = self.form.has_fixed_variables();
        let StandardForm { layout, by_variable: whole, .. } = &mut self.form;
        let to = if has_fixed_variables { &mut *whole } else { &mut *gradient };
        let drawn = self.context.gradient(&at.whole_x, batch, to);
        if has_fixed_variables {
            gradient.iter_mut().zip(&layout.free).for_each(|(entry, &j)| *entry = whole[j]);
        }
        or_nan(drawn, gradient)
    }

    /// Estimates ∇²f as a dense matrix.
    #[inline]
    pub fn hessian(&mut self, at: &Point, batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        if !self.form.has_fixed_variables() {
            return or_nan(self.context.hessian(&at.whole_x, batch, hessian), hessian.lower_mut());
        }
        self.form.expect_dense_hessians();
        let StandardForm { layout: Layout { free, .. }, dense: whole, .. } = &mut self.form;
        let drawn = self.context.hessian(&at.whole_x, batch, whole);
        let pairs = (0..free.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        for (entry, (i, j)) in hessian.lower_mut().iter_mut().zip(pairs) {
            *entry = whole.get(free[i], free[j]);
        }
        or_nan(drawn, hessian.lower_mut())
    }

    /// Estimates ∇²f as a sparse matrix.
    pub fn sparse_hessian(
        &mut self,
        at: &Point,
        batch: Batch,
        to: &mut SparseSymmetric,
    ) -> Accuracy {
        self.restricted(to, |context, _, whole| context.sparse_hessian(&at.whole_x, batch, whole))
    }

    /// Overwrites `to` with Σ yᵢ∇²hᵢ.
    pub fn sparse_row_hessian(
        &mut self,
        at: &Point,
        multipliers: &[f64],
        to: &mut SparseSymmetric,
    ) {
        self.form.join(multipliers);
        self.restricted(to, |context, y, whole| {
            context.sparse_constraint_hessian(&at.whole_x, y, whole).map(|()| NO_SAMPLES)
        });
    }

    /// Has `write` give a matrix over every variable, and keeps its part on the free ones.
    fn restricted(
        &mut self,
        to: &mut SparseSymmetric,
        write: impl FnOnce(&mut Context<'_>, &[f64], &mut SparseSymmetric) -> Result<Accuracy, Ending>,
    ) -> Accuracy {
        if !self.form.has_fixed_variables() {
            return or_nan(write(self.context, &self.form.by_constraint, to), to.numbers_mut().0);
        }
        let StandardForm { layout, by_constraint, sparse: whole, .. } = &mut self.form;
        if whole.size() == 0 {
            *whole = SparseSymmetric::zeros(layout.position.len());
        }
        let written = write(self.context, by_constraint, whole);
        to.assemble(|parts| parts.add_matrix(whole, |j| layout.position[j]));
        or_nan(written, to.numbers_mut().0)
    }

    /// Evaluates the rows at `point.x`, and tells whether they and x are finite.
    #[inline]
    pub fn evaluate_rows(&mut self, point: &mut Point) -> bool {
        let StandardForm { layout, by_constraint: values, .. } = &mut self.form;
        layout.spread(point);
        let is_running = self.context.constraints(&point.whole_x, values).is_ok();
        layout.gather_rows(values, &point.whole_x, &mut point.rows);
        is_running && all_finite(&point.rows) && all_finite(&point.x)
    }

    /// Evaluates A at a point whose rows are evaluated, and tells whether it is finite.
    #[inline]
    pub fn evaluate_jacobian(&mut self, point: &mut Point) -> bool {
        let StandardForm { layout, by_entry: entries, .. } = &mut self.form;
        let is_running = self.context.jacobian(&point.whole_x, entries).is_ok();
        layout.gather_entries(entries, &mut point.jacobian);
        is_running && all_finite(&point.jacobian)
    }

    /// Gives the entries of Σ yᵢ∇²hᵢ to `add`, and tells whether all were inside the matrix.
    #[inline]
    pub fn row_hessian(
        &mut self,
        at: &Point,
        multipliers: &[f64],
        mut add: impl FnMut(usize, usize, f64),
    ) -> bool {
        self.form.join(multipliers);
        let (position, mut is_inside) = (&self.form.layout.position, true);
        let add = &mut |i, j, value| match (position.get(i), position.get(j)) {
            (Some(&Some(i)), Some(&Some(j))) => add(i, j, value),
            (Some(_), Some(_)) => {}
            _ => is_inside = false,
        };
        self.context.constraint_hessian(&at.whole_x, &self.form.by_constraint, add).is_ok()
            && is_inside
    }

    /// Writes ∇²hᵢ·`vector` for each general row, laid out as A. Entries of bounds are left alone.
    #[inline]
    pub fn hessian_products(&mut self, at: &Point, vector: &[f64], products: &mut [f64]) {
        let has_fixed_variables = self.form.has_fixed_variables();
        let StandardForm { layout, by_variable: whole, by_entry: entries, .. } = &mut self.form;
        if has_fixed_variables {
            whole.fill(0.0);
            layout.free.iter().zip(vector).for_each(|(&j, &entry)| whole[j] = entry);
        }
        let whole = if has_fixed_variables { whole } else { vector };
        if self.context.constraint_hessian_products(&at.whole_x, whole, entries).is_err() {
            entries.fill(f64::NAN);
        }
        layout.gather_entries(entries, products);
    }

    /// Makes one `call` that evaluates the constraints, from this `batch` where they are sampled.
    /// Any other call draws the run's fixed batch, which marks the run.
    #[inline]
    pub fn with_batch<T>(
        &mut self,
        batch: Batch,
        call: impl FnOnce(&mut Self) -> T,
    ) -> (T, Accuracy) {
        self.context.set_constraint_batch(Some(batch));
        (call(self), self.context.set_constraint_batch(None))
    }
}

/// The accuracy of an `estimate`, which becomes NaN if the run is over.
#[inline]
fn or_nan(drawn: Result<Accuracy, Ending>, estimate: &mut [f64]) -> Accuracy {
    drawn.unwrap_or_else(|_| {
        estimate.fill(f64::NAN);
        NO_SAMPLES
    })
}

/// Whether a row of the standard form is a mean of samples.
pub(crate) fn is_sampled(context: &Context<'_>, row: usize) -> bool {
    let Layout { rows, general, .. } = context.layout();
    row < *general && context.sampled_constraints().binary_search(&rows[row].source).is_ok()
}
