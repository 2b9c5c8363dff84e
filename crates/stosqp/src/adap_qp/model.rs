//! The quadratic model at an iterate: scaled, and made convex.

use super::estimates::Estimates;
use super::qp::vector::{dot, largest};
use super::qp::{Envelope, Qp, Rows, Standing};
use crate::form::{Layout, Point, StandardForm};

/// The multiples of A_WᵀA_W that are tried, relative to the Hessian's largest entry.
const STIFFNESSES: [f64; 4] = [0.0, 3.0, 1e2, 1e4];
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
    /// The rows W that are expected to stay active.
    held: Vec<usize>,
    /// σ of B = H + σA_WᵀA_W + (r + shift)·I.
    pub stiffness: f64,
    pub shift: f64,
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
            held: Vec::with_capacity(count),
            stiffness: 0.0,
            shift: 0.0,
        }
    }

    /// Takes the derivatives at a new iterate with multipliers `y`.
    pub fn load(&mut self, form: &mut StandardForm, at: &Point, y: &[f64], estimates: &Estimates) {
        for (scale, x) in self.scales.iter_mut().zip(&at.x) {
            *scale = x.abs().max(1.0).powf(1.0);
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
        let standings = self.qp.standings();
        self.held.clear();
        self.held.extend((0..y.len()).filter(|&row| match standings[row] {
            Standing::Working => true,
            Standing::Idle => row < form.layout.equalities,
            Standing::Capped => false,
        }));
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

    /// The largest entry of H.
    pub fn magnitude(&self) -> f64 {
        (0..self.scales.len()).map(|i| largest(self.hessian.row(i).1)).fold(0.0, f64::max)
    }

    /// Finds a positive definite B for the damping r, and tells whether there is one.
    ///
    /// A multiple of A_WᵀA_W comes first, since it leaves Newton's step as it is.
    pub fn convexify(&mut self, damping: f64) -> bool {
        let magnitude = self.magnitude();
        let last_shift = std::mem::take(&mut self.shift);
        let tries = if self.held.is_empty() { 1 } else { STIFFNESSES.len() };
        if STIFFNESSES[..tries].iter().any(|factor| self.try_factor(factor * magnitude, damping)) {
            return true;
        }
        let stiffness = 100.0 * magnitude;
        let mut shift = (last_shift / 16.0).max(damping).max(1e-10 * magnitude);
        while shift.is_normal() {
            if self.try_factor(stiffness, damping + shift) {
                // Twice the shift keeps B as far from singular as H is from convex.
                self.shift = 2.0 * shift;
                return self.try_factor(stiffness, damping + self.shift);
            }
            shift *= 3.0;
        }
        false
    }

    fn try_factor(&mut self, stiffness: f64, diagonal: f64) -> bool {
        self.stiffness = stiffness;
        let program = &mut self.qp.program;
        program.hessian.copy_from(&self.hessian);
        for i in 0..self.scales.len() {
            program.hessian.add(i, i, diagonal);
        }
        for &row in self.held.iter().filter(|_| stiffness > 0.0) {
            for (k, (i, a)) in program.rows.entries(row).enumerate() {
                for (j, b) in program.rows.entries(row).take(k + 1) {
                    program.hessian.add(i, j, stiffness * a * b);
                }
            }
        }
        self.qp.factor()
    }

    /// Sets the QP's gradient. If `centred`, the added term is ½σ‖h_W + A_WΔx‖², which leaves the
    /// multipliers as they are too. Otherwise it is ½σ‖A_WΔx‖², which always gives descent.
    pub fn set_gradient(&mut self, centred: bool) {
        let program = &mut self.qp.program;
        program.gradient.copy_from_slice(&self.gradient);
        for &row in self.held.iter().filter(|_| centred && self.stiffness > 0.0) {
            program.rows.add_to(row, self.stiffness * program.offsets[row], &mut program.gradient);
        }
    }

    /// The change of a row along the QP's solution, in the problem's own scaling.
    pub fn row_change(&self, row: usize) -> f64 {
        self.lengths[row] * self.qp.program.rows.dot(row, self.qp.solution())
    }
}
