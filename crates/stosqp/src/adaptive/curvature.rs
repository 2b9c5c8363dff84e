//! A repair: the matrix B of (12a) from the estimated Hessian of the Lagrangian.
//!
//! B = ∇²ₓL + τ·Σ aᵢaᵢᵀ/‖aᵢ‖² + s·I, summed over the working set. The second term does not change
//! Δx, and spares the shift s any negative curvature across the constraints.

use stosqp_core::problem::Layout;
use stosqp_linalg::{
    Cholesky, Deadline, Symmetric, add_outer, add_scaled, first_definite_shift, largest,
    norm_squared,
};

use super::derivatives::Derivatives;
use super::iterate::Iterate;
use super::shape::Shape;

/// τ, as a multiple of the Hessian's largest entry.
const STIFFNESS: f64 = 10.0;

/// The least eigenvalue of B follows the residual between these bounds: it keeps steps short far
/// from a solution, and gives way to the Hessian near one.
const FLOORS: (f64, f64) = (1e-4, 1.0);

/// Each shift that is tried is this many times the last.
const SHIFT_GROWTH: f64 = 4.0;

/// How many shifts are tried. The last is beyond the need of any finite estimate.
const MOST_SHIFTS: usize = 31;

/// The outer product of a longer row than this takes longer than a look at the clock.
const LONG_ROW: usize = 100;

pub(super) struct Curvature {
    /// B without its shift.
    matrix: Symmetric,
    factors: Cholesky,
    lower_bound: f64,

    /// The rows in W.
    working: Vec<usize>,
    /// B⁻¹aᵢ for each of them, end to end.
    columns: Vec<f64>,
    /// The factors of A_W B⁻¹ A_Wᵀ.
    complement: Cholesky,
    weights: Vec<f64>,
    deadline: Deadline,
}

impl Curvature {
    pub fn new(layout: &Layout, deadline: Deadline) -> Self {
        let variables = layout.free.len();
        let most_working = variables.min(layout.rows.len());
        Self {
            matrix: Symmetric::zeros(variables),
            factors: Cholesky::new(variables).until(deadline),
            lower_bound: 1.0,

            working: Vec::with_capacity(most_working),
            columns: vec![0.0; variables * most_working],
            complement: Cholesky::new(most_working).until(deadline),
            weights: vec![0.0; most_working],
            deadline,
        }
    }

    /// No eigenvalue of B is under this.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// Builds and factorises B for a `working` set of independent rows, and tells whether it could.
    pub fn factor(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        derivatives: &Derivatives,
        working: &[bool],
    ) -> bool {
        self.working.clear();
        self.working.extend((0..working.len()).filter(|&row| working[row]));
        let size = largest(derivatives.hessian.lower());
        let residual = at.residual_squared(shape, &derivatives.gradient).sqrt();
        self.lower_bound = residual.clamp(FLOORS.0, FLOORS.1);
        self.assemble(shape, at, &derivatives.hessian, STIFFNESS * size.max(1.0));
        self.shift(size) && self.factor_complement(shape, at)
    }

    fn assemble(&mut self, shape: &impl Shape, at: &Iterate, hessian: &Symmetric, stiffness: f64) {
        self.matrix.lower_mut().copy_from_slice(hessian.lower());
        for &row in &self.working {
            let (columns, entries) =
                (shape.pattern().columns(row), &at.point.jacobian[shape.pattern().span(row)]);
            if columns.len() > LONG_ROW && self.deadline.has_passed() {
                return;
            }
            let weight = stiffness / norm_squared(entries);
            add_outer(self.matrix.lower_mut(), weight, (columns, entries));
        }
    }

    /// Factorises B, for a Hessian whose largest entry has this `size`. The shift is twice the first
    /// that makes the matrix definite, so negative curvature turns positive, plus the lower bound.
    fn shift(&mut self, size: f64) -> bool {
        let Self { matrix, factors, lower_bound, .. } = self;
        let mut factor = |shift: f64| {
            factors.factor(matrix.size(), 0.0, |i, j| {
                matrix.get(i, j) + if i == j { shift } else { 0.0 }
            })
        };
        let first = lower_bound.max(1e-6 * size);
        let enough = if factor(0.0) {
            Some(0.0)
        } else {
            first_definite_shift(first, SHIFT_GROWTH, MOST_SHIFTS, &mut factor)
        };
        enough.is_some_and(|shift| factor(2.0 * shift + *lower_bound))
    }

    fn factor_complement(&mut self, shape: &impl Shape, at: &Iterate) -> bool {
        let (size, pattern, jacobian) = (self.matrix.size(), shape.pattern(), &at.point.jacobian);
        let columns = &mut self.columns[..size * self.working.len()];
        columns.fill(0.0);
        for (index, &row) in self.working.iter().enumerate() {
            pattern.add_row(jacobian, row, 1.0, &mut columns[index * size..]);
        }
        self.factors.solve_columns(columns);
        let entry =
            |i: usize, j: usize| pattern.row_dot(jacobian, self.working[i], &columns[j * size..]);
        self.complement.factor(self.working.len(), 0.0, entry)
    }

    /// Multiplies `vector` by B⁻¹.
    pub fn invert(&self, vector: &mut [f64]) {
        self.factors.solve(vector);
    }

    /// Adds to `step` the least change, in the norm of B, that moves each row in W by its gap.
    pub fn close_gaps(&mut self, gaps: &[f64], step: &mut [f64]) {
        let weights = &mut self.weights[..self.working.len()];
        for (weight, &row) in weights.iter_mut().zip(&self.working) {
            *weight = gaps[row];
        }
        self.complement.solve(weights);
        for (index, &weight) in weights.iter().enumerate() {
            add_scaled(step, weight, &self.columns[index * step.len()..]);
        }
    }
}
