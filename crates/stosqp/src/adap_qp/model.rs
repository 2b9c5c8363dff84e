//! The quadratic model at an iterate: scaled, and made convex.

use super::convexity::Convexity;
use super::estimates::Estimates;
use super::qp::vector::{dot, largest};
use super::qp::{Envelope, Qp, Rows};
use crate::form::{Layout, Point, StandardForm};

/// The gradient's error alone moves a variable by at most about one part in this many.
const NOISE_DAMPING: f64 = 10.0;
/// The relative error of a row's value.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The QP in the variables Δx/`scales`, with rows of length one.
pub(super) struct Model {
    pub qp: Qp,
    /// The size of each variable.
    pub scales: Vec<f64>,
    /// What each row was divided by.
    pub lengths: Vec<f64>,
    /// The scaled Hessian of the Lagrangian, H.
    pub hessian: Envelope,
    /// The scaled gradient of the objective.
    pub gradient: Vec<f64>,
    pub convexity: Convexity,
}

impl Model {
    pub fn new(layout: &Layout) -> Self {
        let (size, count) = (layout.free.len(), layout.rows.len());
        let rows = Rows::new((0..count).map(|row| layout.pattern.columns(row)));
        Self {
            qp: Qp::new(size, rows, layout.equalities),
            scales: vec![1.0; size],
            lengths: vec![1.0; count],
            hessian: Envelope::zeros(size),
            gradient: vec![0.0; size],
            convexity: Convexity::new(size, count),
        }
    }

    /// Takes the derivatives at a new iterate with multipliers `y`.
    pub fn load(&mut self, form: &mut StandardForm, at: &Point, y: &[f64], estimates: &Estimates) {
        for (scale, x) in self.scales.iter_mut().zip(&at.x) {
            *scale = x.abs().max(1.0);
        }
        self.load_rows(&form.layout, at);
        let (scales, hessian) = (&self.scales, &mut self.hessian);
        for ((entry, mean), scale) in
            self.gradient.iter_mut().zip(&estimates.gradient.mean).zip(scales)
        {
            *entry = mean * scale;
        }
        hessian.clear();
        let mut add = |i: usize, j: usize, value: f64| {
            // A second derivative may be infinite on a bound where the first is not.
            if value.is_finite() {
                hessian.add(i, j, value * scales[i] * scales[j]);
            }
        };
        for i in 0..scales.len() {
            let (first, row) = estimates.hessian.row(i);
            (first..).zip(row).for_each(|(j, &value)| add(i, j, value));
        }
        if y[..form.layout.general].iter().any(|&y| y != 0.0) {
            form.hessian(at, y, add);
        }
        let noise = NOISE_DAMPING * estimates.gradient.entry_error();
        for (j, scale) in scales.iter().enumerate().filter(|_| noise.is_finite()) {
            self.hessian.add(j, j, noise * scale);
        }
        self.convexity.load(&self.hessian, &self.qp);
    }

    fn load_rows(&mut self, layout: &Layout, at: &Point) {
        let program = &mut self.qp.program;
        for (row, length) in self.lengths.iter_mut().enumerate() {
            let (columns, values) = program.rows.row_mut(row);
            let mut terms = layout.rows[row].bound.abs();
            let entries = columns.iter().zip(&at.jacobian[layout.pattern.span(row)]);
            for (value, (&j, entry)) in values.iter_mut().zip(entries) {
                *value = entry * self.scales[j];
                terms += (entry * at.x[j]).abs();
            }
            *length = dot(values, values).sqrt().max(1e-10 * at.rows[row].abs());
            if !length.is_normal() {
                *length = largest(values).max(1.0);
            }
            values.iter_mut().for_each(|value| *value /= *length);
            program.offsets[row] = at.rows[row] / *length;
            program.tolerances[row] = ROUNDING * terms / *length;
        }
    }

    /// The change of a row along the QP's solution, in the problem's own scaling.
    pub fn row_change(&self, row: usize) -> f64 {
        self.lengths[row] * self.qp.program.rows.dot(row, self.qp.solution())
    }
}
