//! The scaled quadratic model at an iterate, and its solution by the active-set QP solver.
//!
//! Only this file and `convexification` know how the matrices are stored and the QP is solved.

use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::qp::{Qp, Standing};
use stosqp_linalg::{Envelope, SparseRows, SparseSymmetric, dot, largest, norm};

use super::convexification::Convexification;
use crate::adap_qp::iterate::Iterate;
use crate::standard_form::Problem;

/// H gets this many standard errors of the gradient on its diagonal, so that the gradient's error
/// alone moves a variable by at most about one part in this many.
const NOISE_REGULARISATION: f64 = 10.0;
/// The error of a row's value, relative to the size of its terms.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A row is divided by at least this share of its value, lest a vanishing gradient blow it up.
const LEAST_ROW_NORM: f64 = 1e-10;
/// Rounding can violate an inequality whose scaled value is within this of zero.
const NEARLY_ACTIVE: f64 = 1e-6;

/// What the model is told of the objective.
pub(crate) struct ObjectiveModel<'a> {
    pub gradient: &'a [f64],
    /// The standard error of one entry of the gradient.
    pub gradient_error: f64,
    pub hessian: &'a Envelope,
    /// If it is given, it stands for that Hessian and the constraints' together.
    pub lagrangian_hessian: Option<&'a SparseSymmetric>,
}

/// The QP in the variables Δx/`scales`, with rows of length one.
pub(super) struct Model {
    qp: Qp,
    /// The size of each variable: max(1, |xⱼ|).
    scales: Vec<f64>,
    /// What each row was divided by.
    row_norms: Vec<f64>,
    /// The scaled Hessian of the Lagrangian, H.
    hessian: Envelope,
    /// The scaled gradient of the objective, g.
    gradient: Vec<f64>,
    convexification: Convexification,
}

impl Model {
    pub fn new(layout: &Layout) -> Self {
        let (size, count) = (layout.free.len(), layout.rows.len());
        Self {
            qp: Qp::new(size, SparseRows::zeros(layout.pattern.clone()), layout.equalities),
            scales: vec![1.0; size],
            row_norms: vec![1.0; count],
            hessian: Envelope::zeros(size),
            gradient: vec![0.0; size],
            convexification: Convexification::new(size, count),
        }
    }

    /// Takes the derivatives at a new iterate, and tells whether the second ones are defined.
    pub fn load(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        objective: &ObjectiveModel,
    ) -> bool {
        for (scale, x) in self.scales.iter_mut().zip(&at.point.x) {
            *scale = x.abs().max(1.0);
        }
        for ((entry, mean), scale) in
            self.gradient.iter_mut().zip(objective.gradient).zip(&self.scales)
        {
            *entry = mean * scale;
        }
        self.load_rows(problem.layout(), &at.point);
        let is_defined = self.load_hessian(problem, at, objective);
        self.convexification.load(&self.hessian, &self.qp);
        is_defined
    }

    fn load_rows(&mut self, layout: &Layout, at: &Point) {
        let program = &mut self.qp.program;
        for (row, row_norm) in self.row_norms.iter_mut().enumerate() {
            let (columns, values) = program.rows.row_mut(row);
            let mut terms = layout.rows[row].bound.abs();
            let entries = columns.iter().zip(&at.jacobian[layout.pattern.span(row)]);
            for (value, (&j, entry)) in values.iter_mut().zip(entries) {
                *value = entry * self.scales[j];
                terms += (entry * at.x[j]).abs();
            }
            *row_norm = norm(values).max(LEAST_ROW_NORM * at.rows[row].abs());
            if !row_norm.is_normal() {
                *row_norm = largest(values).max(1.0);
            }
            values.iter_mut().for_each(|value| *value /= *row_norm);
            program.offsets[row] = at.rows[row] / *row_norm;
            program.tolerances[row] = ROUNDING * terms / *row_norm;
        }
    }

    fn load_hessian(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        objective: &ObjectiveModel,
    ) -> bool {
        let (scales, hessian) = (&self.scales, &mut self.hessian);
        hessian.clear();
        let (mut is_defined, mut is_inside) = (true, true);
        let mut add = |i: usize, j: usize, value: f64| {
            if value.is_finite() {
                hessian.add(i, j, value * scales[i] * scales[j]);
            } else {
                is_defined &= at.excuses(i, j, value);
            }
        };
        if let Some(whole) = objective.lagrangian_hessian {
            whole.give(&mut add);
        } else {
            for i in 0..scales.len() {
                let (first, row) = objective.hessian.row(i);
                (first..).zip(row).for_each(|(j, &value)| add(i, j, value));
            }
            if at.multipliers[..problem.layout().general].iter().any(|&y| y != 0.0) {
                is_inside = problem.row_hessian(&at.point, &at.multipliers, add);
            }
        }
        let noise = NOISE_REGULARISATION * objective.gradient_error;
        for (j, scale) in scales.iter().enumerate().filter(|_| noise.is_finite()) {
            hessian.add(j, j, noise * scale);
        }
        is_defined && is_inside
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
        let program = &self.qp.program;
        let active = row < program.equalities || program.offsets[row] > -NEARLY_ACTIVE;
        if active { program.tolerances[row] * self.row_norms[row] } else { 0.0 }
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
        self.qp.standings().contains(&Standing::Capped)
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
        product.fill(0.0);
        self.hessian.add_product(1.0, vector, product);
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
