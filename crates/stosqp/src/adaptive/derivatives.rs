//! The estimated derivatives at the iterate, and the matrix Q (9) as an operator.

use stosqp_core::problem::Layout;
use stosqp_linalg::{SparseSymmetric, Symmetric, add_scaled, packed_product, packed_start};

use super::iterate::Iterate;
use super::shape::Shape;
use crate::standard_form::Problem;

/// All that an iteration derives from its estimates before it knows ε.
pub(super) struct Derivatives {
    /// ∇ₓL.
    pub gradient: Vec<f64>,
    /// ∇²f as it is drawn, and ∇²ₓL after [`complete`](Self::complete).
    pub hessian: Symmetric,
    /// A∇ₓL.
    pub row_slopes: Vec<f64>,
    /// The gradient of ‖u‖²/2: (Qu, Mu).
    pub error_gradient: Vec<f64>,
    /// Σ yᵢ∇²hᵢ, which outlives a rejected step.
    row_hessian: Symmetric,
    /// ∇²hᵢ∇ₓL for each row, laid out as A.
    products: Vec<f64>,
    by_variable: Vec<f64>,
    /// What takes the place of both dense matrices on a large problem.
    pub sparse: Option<Box<SparseHessians>>,
}

/// The two parts of ∇²ₓL, which is only ever multiplied by.
pub(super) struct SparseHessians {
    pub objective: SparseSymmetric,
    rows: SparseSymmetric,
}

impl Derivatives {
    pub fn new(layout: &Layout, is_sparse: bool) -> Self {
        let (variables, rows) = (layout.free.len(), layout.rows.len());
        let dense = if is_sparse { 0 } else { variables };
        Self {
            gradient: vec![0.0; variables],
            hessian: Symmetric::zeros(dense),
            row_slopes: vec![0.0; rows],
            error_gradient: vec![0.0; variables + rows],
            row_hessian: Symmetric::zeros(dense),
            products: vec![0.0; layout.pattern.entry_count()],
            by_variable: vec![0.0; variables],
            sparse: is_sparse.then(|| {
                let [objective, rows] = [variables; 2].map(SparseSymmetric::zeros);
                Box::new(SparseHessians { objective, rows })
            }),
        }
    }

    /// Evaluates the constraints' part of the Hessian at a new iterate.
    pub fn move_to(&mut self, shape: &impl Shape, problem: &mut Problem, at: &Iterate) {
        if let Some(sparse) = &mut self.sparse {
            return problem.sparse_row_hessian(&at.point, &at.multipliers, &mut sparse.rows);
        }
        self.row_hessian.lower_mut()[..packed_start(shape.variables())].fill(0.0);
        problem.row_hessian(&at.point, &at.multipliers, |i, j, value| {
            self.row_hessian.add(i, j, value)
        });
    }

    /// Derives the rest from a new `hessian` and this `gradient`, ∇ₓL.
    pub fn complete(
        &mut self,
        shape: &impl Shape,
        problem: &mut Problem,
        at: &Iterate,
        gradient: &[f64],
    ) {
        let (variables, packed) = (shape.variables(), packed_start(shape.variables()));
        self.gradient[..variables].copy_from_slice(&gradient[..variables]);
        if self.sparse.is_none() {
            add_scaled(
                &mut self.hessian.lower_mut()[..packed],
                1.0,
                &self.row_hessian.lower()[..packed],
            );
        }
        problem.hessian_products(&at.point, gradient, &mut self.products);

        // Each entry of `dual` holds u until it becomes Mu, and `transposed` is Aᵀu.
        let (primal, dual) = self.error_gradient[..shape.size()].split_at_mut(variables);
        let (jacobian, transposed) = (&at.point.jacobian[..], &mut self.by_variable[..variables]);
        transposed.fill(0.0);
        for (row, error) in dual.iter_mut().enumerate() {
            let slope = shape.row_dot(jacobian, row, gradient);
            (self.row_slopes[row], *error) = (slope, slope + at.slackness(shape, row));
            shape.add_row(jacobian, row, *error, transposed);
        }
        multiply(&self.hessian, self.sparse.as_deref(), transposed, primal);
        for (row, entry) in dual.iter_mut().enumerate() {
            let (error, slack) = (*entry, at.slack(shape, row));
            shape.add_row(&self.products, row, error, primal);
            shape.add_row(jacobian, row, 2.0 * slack * at.multipliers[row] * error, primal);
            *entry = shape.row_dot(jacobian, row, transposed) + slack * slack * error;
        }
    }

    /// Writes QᵀΔx to `product` and AΔx to `row_steps`, where Δx is `step`.
    pub fn apply_transposed(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        step: &[f64],
        product: &mut [f64],
        row_steps: &mut [f64],
    ) {
        let (variables, jacobian) = (shape.variables(), &at.point.jacobian[..]);
        let bent = &mut self.by_variable[..variables];
        multiply(&self.hessian, self.sparse.as_deref(), &step[..variables], bent);
        for row in shape.rows() {
            row_steps[row] = shape.row_dot(jacobian, row, step);
            product[row] = shape.row_dot(jacobian, row, bent)
                + shape.row_dot(&self.products, row, step)
                + 2.0 * at.slack(shape, row) * at.multipliers[row] * row_steps[row];
        }
    }
}

/// Overwrites `product` with ∇²ₓL times `vector`.
#[inline(always)]
fn multiply(
    dense: &Symmetric,
    sparse: Option<&SparseHessians>,
    vector: &[f64],
    product: &mut [f64],
) {
    let Some(sparse) = sparse else {
        return packed_product(&dense.lower()[..packed_start(vector.len())], vector, product);
    };
    product.fill(0.0);
    sparse.objective.add_product(vector, product);
    sparse.rows.add_product(vector, product);
}
