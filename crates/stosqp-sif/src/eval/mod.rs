//! Evaluates a model.

mod batch;
mod layout;
mod part;
mod rows;
mod side;
mod state;

use std::fmt;
use std::sync::Arc;

pub(crate) use layout::Role;
pub use part::HessianPart;
pub(crate) use side::Side;
use state::State;

use crate::Model;
use crate::functions::Order;

/// Computes a [`Model`]'s functions and derivatives, in scratch space of its own.
///
/// No call allocates. The objective and the constraints are evaluated apart, and each keeps its
/// results while `x` stays the same, so a Hessian after a gradient costs only what is new.
/// Where a function is undefined the results are NaN or infinite.
///
/// A Hessian is given as calls `add(row, column, value)` with `row >= column`. Repeated entries
/// add up, and entries that are left out are zero.
///
/// # Panics
/// Every method panics if a slice has the wrong length.
///
/// ```
/// use std::sync::Arc;
/// use stosqp_sif::{Decoder, Evaluator};
///
/// // Minimise x² + 3xy subject to x + 2y ≥ 1.
/// let text = "\
/// NAME          SADDLE
/// FREE FORMAT
/// VARIABLES; _X; _Y
/// GROUPS; G SUM X 1.0 Y 2.0
/// CONSTANTS; _RIGHT SUM 1.0
/// QUADRATIC; _X X 2.0 Y 3.0
/// ENDATA";
/// let model = Arc::new(Decoder::new().decode(text)?);
/// let mut evaluator = Evaluator::new(Arc::clone(&model));
/// let x = [1.0, 2.0];
/// assert_eq!(evaluator.objective(&x), 7.0);
///
/// let mut hessian = [[0.0; 2]; 2];
/// evaluator.objective_hessian(&x, |row, column, value| hessian[row][column] += value);
/// assert_eq!(hessian, [[2.0, 0.0], [3.0, 0.0]]);
///
/// let mut jacobian = vec![0.0; model.jacobian_len()];
/// evaluator.jacobian(&x, &mut jacobian);
/// assert_eq!(jacobian, [1.0, 2.0]);
/// # Ok::<(), stosqp_sif::Error>(())
/// ```
pub struct Evaluator {
    model: Arc<Model>,
    objective: State,
    constraints: State,
}

impl Evaluator {
    /// Allocates the scratch space for a model, given as it is or in an [`Arc`].
    pub fn new(model: impl Into<Arc<Model>>) -> Self {
        let model: Arc<Model> = model.into();
        let n = model.outline.n();
        Self {
            objective: State::new(&model.objective, n),
            constraints: State::new(&model.constraints, n),
            model,
        }
    }

    /// The model that it evaluates.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// f(x).
    pub fn objective(&mut self, x: &[f64]) -> f64 {
        let side = &self.model.objective;
        self.objective.reach(side, x, Order::Value);
        self.objective.values(side).fold(0.0, |sum, value| sum + value)
    }

    /// Writes every entry of ∇f(x), and returns f(x).
    pub fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        assert_eq!(gradient.len(), x.len(), "the gradient must have an entry for each variable");
        let side = &self.model.objective;
        self.objective.reach(side, x, Order::Gradient);
        gradient.fill(0.0);
        self.objective.add_gradients(side, gradient);
        self.objective.values(side).fold(0.0, |sum, value| sum + value)
    }

    /// Gives the lower triangle of ∇²f(x) to `add`.
    pub fn objective_hessian(&mut self, x: &[f64], mut add: impl FnMut(usize, usize, f64)) {
        let side = &self.model.objective;
        self.objective.reach(side, x, Order::Hessian);
        self.objective.hessian::<false>(side, std::iter::repeat(1.0), |part| part.expand(&mut add));
    }

    /// Gives ∇²f(x) to `add` in parts. Their places are the same at every x, so some may be zero.
    pub fn objective_hessian_parts(&mut self, x: &[f64], add: impl FnMut(HessianPart<'_>)) {
        let side = &self.model.objective;
        self.objective.reach(side, x, Order::Hessian);
        self.objective.hessian::<true>(side, std::iter::repeat(1.0), add);
    }

    /// Writes c(x).
    pub fn constraints(&mut self, x: &[f64], values: &mut [f64]) {
        assert_eq!(values.len(), self.model.outline.m(), "c must have an entry a constraint");
        let side = &self.model.constraints;
        self.constraints.reach(side, x, Order::Value);
        values.iter_mut().zip(self.constraints.values(side)).for_each(|(to, value)| *to = value);
    }

    /// Writes the Jacobian of c, in the order of [`Model::jacobian_rows`].
    pub fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        assert_eq!(entries.len(), self.model.jacobian_len(), "entries must fit the pattern");
        let side = &self.model.constraints;
        self.constraints.reach(side, x, Order::Gradient);
        self.constraints.write_gradients(side, entries);
    }

    /// Gives the lower triangle of Σ yᵢ∇²cᵢ(x) to `add`. A constraint with yᵢ = 0 is skipped.
    pub fn constraint_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        mut add: impl FnMut(usize, usize, f64),
    ) {
        assert_eq!(y.len(), self.model.outline.m(), "y must have an entry a constraint");
        let side = &self.model.constraints;
        self.constraints.reach(side, x, Order::Hessian);
        self.constraints.hessian::<false>(side, y.iter().copied(), |part| part.expand(&mut add));
    }

    /// Gives Σ yᵢ∇²cᵢ(x) to `add` in parts. Their places are the same at every x and y.
    pub fn constraint_hessian_parts(
        &mut self,
        x: &[f64],
        y: &[f64],
        add: impl FnMut(HessianPart<'_>),
    ) {
        assert_eq!(y.len(), self.model.outline.m(), "y must have an entry a constraint");
        let side = &self.model.constraints;
        self.constraints.reach(side, x, Order::Hessian);
        self.constraints.hessian::<true>(side, y.iter().copied(), add);
    }

    /// Writes ∇²cᵢ(x)·`vector` for each constraint i, laid out as row i of the Jacobian.
    pub fn constraint_hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        assert_eq!(vector.len(), x.len(), "the vector must have an entry for each variable");
        assert_eq!(entries.len(), self.model.jacobian_len(), "entries must fit the pattern");
        let side = &self.model.constraints;
        self.constraints.reach(side, x, Order::Hessian);
        self.constraints.write_products(side, vector, entries);
    }
}

impl fmt::Debug for Evaluator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Evaluator").field("model", &self.model).finish_non_exhaustive()
    }
}
