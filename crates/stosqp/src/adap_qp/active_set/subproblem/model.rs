//! The scaled quadratic model at an iterate, and its solution by the active-set QP solver.
//!
//! Only this file and `convexification` know how the matrices are stored and the QP is solved.

use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::qp::{Qp, RowStatus};
use stosqp_linalg::{Deadline, Symmetric, dot, largest, norm, packed_product};

use super::convexification::Convexification;
use crate::adap_qp::constants::active_set::*;
use crate::adap_qp::constants::{NOISE_DAMPING, ROW_ROUNDING};
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::{Iterate, scale_of, size_of_terms};
use crate::adap_qp::sampling::Estimates;
use crate::standard_form::Problem;

/// The QP in the variables Δx/`scales`, with rows of length one.
pub(super) struct Model {
    qp: Qp,
    /// The size of each variable: max(1, |xⱼ|).
    scales: Vec<f64>,
    /// What each row was divided by.
    row_norms: Vec<f64>,
    /// The scaled Hessian of the Lagrangian, H.
    hessian: Symmetric,
    /// The scaled gradient of the objective, g.
    gradient: Vec<f64>,
    convexification: Convexification,
}

impl Model {
    pub fn new(layout: &Layout, deadline: Deadline) -> Self {
        let (size, count) = (layout.free.len(), layout.rows.len());
        let mut qp = Qp::new(size, layout.pattern.clone(), layout.equalities);
        qp.program.deadline = deadline;
        Self {
            qp,
            scales: vec![1.0; size],
            row_norms: vec![1.0; count],
            hessian: Symmetric::zeros(size),
            gradient: vec![0.0; size],
            convexification: Convexification::new(size, count),
        }
    }

    /// Takes the derivatives at a new iterate. Each entry of the `gradient` has this standard `error`.
    pub fn load(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        (gradient, error): (&[f64], f64),
        estimates: &Estimates,
    ) -> Result<(), Halt> {
        let Self { scales, hessian, .. } = self;
        hessian.lower_mut().fill(0.0);
        let damping = if error.is_finite() { NOISE_DAMPING * error } else { 0.0 };
        for (j, scale) in scales.iter_mut().enumerate() {
            *scale = scale_of(at.point.x[j]);
            self.gradient[j] = gradient[j] * *scale;
            hessian.add(j, j, damping * *scale);
        }
        let add = |i: usize, j: usize, value: f64| hessian.add(i, j, value * scales[i] * scales[j]);
        estimates.give_lagrangian_hessian(problem, at, add)?;
        self.load_rows(problem.layout(), &at.point);
        self.convexification.load(&self.hessian, &self.qp);
        Ok(())
    }

    fn load_rows(&mut self, layout: &Layout, at: &Point) {
        let program = &mut self.qp.program;
        for (row, row_norm) in self.row_norms.iter_mut().enumerate() {
            let (columns, values) = program.rows.row_mut(row);
            let entries = columns.iter().zip(&at.jacobian[layout.pattern.span(row)]);
            for (value, (&j, entry)) in values.iter_mut().zip(entries) {
                *value = entry * self.scales[j];
            }
            *row_norm = norm(values).max(LEAST_ROW_NORM * at.rows[row].abs());
            if !row_norm.is_normal() {
                *row_norm = largest(values).max(1.0);
            }
            values.iter_mut().for_each(|value| *value /= *row_norm);
            program.offsets[row] = at.rows[row] / *row_norm;
            program.tolerances[row] = ROW_ROUNDING * size_of_terms(layout, at, row) / *row_norm;
        }
    }

    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    pub fn row_norms(&self) -> &[f64] {
        &self.row_norms
    }

    /// The largest entry of g.
    pub fn gradient_size(&self) -> f64 {
        largest(&self.gradient)
    }

    /// How far rounding alone may violate a row, in the problem's own scaling.
    pub fn row_rounding(&self, row: usize) -> f64 {
        self.qp.program.tolerances[row] * self.row_norms[row]
    }

    /// Makes the next solve start from the equalities alone.
    pub fn forget_working_set(&mut self) {
        self.qp.forget();
    }

    /// Factorises a positive definite B with this `regularisation`, and tells whether there is one.
    pub fn convexify(&mut self, regularisation: f64) -> bool {
        self.convexification.convexify(&self.hessian, &mut self.qp, regularisation)
    }

    /// Whether B has an augmented Lagrangian term.
    pub fn is_augmented(&self) -> bool {
        self.convexification.is_augmented()
    }

    /// Gives the QP the gradient g, plus that of the augmented Lagrangian term.
    pub fn centre_gradient(&mut self) {
        self.restore_gradient();
        self.convexification.centre(&mut self.qp);
    }

    /// Gives the QP the gradient g.
    pub fn restore_gradient(&mut self) {
        self.qp.program.gradient.copy_from_slice(&self.gradient);
    }

    /// Solves the QP in which violating a general row costs `penalty` times its weight. Writes AΔx
    /// and the multipliers, in the problem's own scaling.
    pub fn solve(
        &mut self,
        penalty: f64,
        weights: &[f64],
        row_changes: &mut [f64],
        multipliers: &mut [f64],
    ) -> Option<()> {
        let qp = &mut self.qp;
        for (row, weight) in weights.iter().enumerate() {
            qp.program.caps[row] = penalty * weight * self.row_norms[row];
        }
        qp.solve().ok()?;
        for (row, row_norm) in self.row_norms.iter().enumerate() {
            row_changes[row] = row_norm * qp.program.rows.row_dot(row, qp.solution());
            multipliers[row] = qp.multipliers()[row] / row_norm;
        }
        Some(())
    }

    /// The scaled step.
    pub fn solution(&self) -> &[f64] {
        self.qp.solution()
    }

    /// Writes Δx.
    pub fn unscale_solution(&self, step: &mut [f64]) {
        for ((step, entry), scale) in step.iter_mut().zip(self.solution()).zip(&self.scales) {
            *step = entry * scale;
        }
    }

    /// Whether the solution leaves a row violated.
    pub fn is_elastic(&self) -> bool {
        self.qp.statuses().contains(&RowStatus::Violated)
    }

    /// gᵀΔx.
    pub fn objective_slope(&self) -> f64 {
        dot(&self.gradient, self.solution())
    }

    /// ΔxᵀHΔx.
    pub fn curvature(&self, scratch: &mut [f64]) -> f64 {
        self.hessian_times(self.solution(), scratch);
        dot(self.solution(), scratch)
    }

    /// Writes H times a `vector` of the scaled variables.
    pub fn hessian_times(&self, vector: &[f64], product: &mut [f64]) {
        packed_product(self.hessian.lower(), vector, product);
    }

    /// Writes `x` plus the shortest move, in the norm of B, that changes each working row by
    /// `change(row)`. Tells whether that move is within the relative length `longest`.
    pub fn correct(
        &mut self,
        change: impl Fn(usize) -> f64,
        longest: f64,
        x: &[f64],
        corrected: &mut [f64],
    ) -> bool {
        let correction = self.qp.correction(|row| change(row) / self.row_norms[row]);
        if largest(correction) > longest {
            return false;
        }
        for (j, corrected) in corrected.iter_mut().enumerate() {
            *corrected = x[j] + correction[j] * self.scales[j];
        }
        true
    }
}
