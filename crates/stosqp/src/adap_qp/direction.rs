//! The search direction: the elastic QP's solution, under a cap that is steered to feasibility.

use super::AdapQp;
use super::qp::Standing;
use super::qp::vector::{dot, largest};
use crate::Status;

/// The highest cap, relative to the objective's gradient.
const HIGHEST_CAP: f64 = 1e14;

/// A direction, with what the model predicts along it.
pub(super) struct Course {
    /// Δx.
    pub step: Vec<f64>,
    /// AΔx.
    pub row_changes: Vec<f64>,
    /// The QP's multipliers.
    pub multipliers: Vec<f64>,
    /// The largest entry of the step, relative to its variable.
    pub length: f64,
    /// The decrease of the linearised merit function over the whole step.
    pub slope: f64,
    /// ΔxᵀHΔx.
    pub curvature: f64,
    /// Whether the step leaves some linearised row violated.
    pub elastic: bool,
    /// The share of the violation that the linearisation removes.
    pub relief: f64,
}

impl Course {
    pub fn new(size: usize, rows: usize) -> Self {
        Self {
            step: vec![0.0; size],
            row_changes: vec![0.0; rows],
            multipliers: vec![0.0; rows],
            length: 0.0,
            slope: 0.0,
            curvature: 0.0,
            elastic: false,
            relief: 1.0,
        }
    }

    /// The decrease of the merit function that is predicted for the stepsize `alpha`.
    pub fn predicted(&self, alpha: f64) -> f64 {
        let slope = self.slope.max(0.0);
        alpha * (slope - 0.5 * alpha * self.curvature.max(0.0).min(slope))
    }
}

impl AdapQp {
    /// Sets the course from the model at the iterate.
    pub(super) fn plan(&mut self) -> Result<(), Status> {
        if !self.course.elastic {
            self.merit.reweigh(&self.model, &self.point);
        }
        let force =
            largest(&self.model.gradient).max(self.settings.stopping.kkt_tolerance).max(1e-12);
        if self.damping == 0.0 {
            self.damping = 0.1 * force / self.radius;
            self.cap = 100.0 * force.max(1.0);
        }
        self.damping = self.damping.max(1e-12 * force);
        for _ in 0..8 {
            if self.model.convexify(self.damping) && self.steer(force).is_some() {
                return Ok(());
            }
            self.model.qp.forget();
            self.damping = (100.0 * self.damping).max(1e-10 * self.cap);
        }
        Err(Status::SmallStep)
    }

    /// Solves the QP, and raises the cap while that buys feasibility within the radius.
    fn steer(&mut self, force: f64) -> Option<()> {
        self.model.set_gradient(true);
        self.solve()?;
        for _ in 0..3 {
            let Course { elastic, relief, length, .. } = self.course;
            let short = length < 0.5 * self.radius;
            if !elastic || !(short || relief < 0.0) || self.cap > HIGHEST_CAP * force.max(1.0) {
                break;
            }
            self.cap *= 10.0;
            self.solve()?;
            if self.course.elastic && relief > 0.01 && self.course.relief < 1.1 * relief {
                self.cap /= 10.0;
                self.solve()?;
                break;
            }
        }
        let gain = self.measure();
        if self.model.stiffness > 0.0 && self.course.slope <= 0.1 * gain.max(0.0) {
            self.model.set_gradient(false);
            self.solve()?;
            self.measure();
        }
        if !self.course.elastic {
            let enough = 100.0 * self.merit.level(&self.course.multipliers).max(force);
            self.cap = self.cap.min(enough.max(self.cap / 3.0));
        }
        Some(())
    }

    fn solve(&mut self) -> Option<()> {
        let Self { model, merit, course, point, .. } = self;
        for (row, weight) in merit.weights.iter().enumerate() {
            model.qp.program.caps[row] = self.cap * weight * model.lengths[row];
        }
        model.qp.solve().ok()?;
        for (row, change) in course.row_changes.iter_mut().enumerate() {
            *change = model.row_change(row);
            course.multipliers[row] = model.qp.multipliers()[row] / model.lengths[row];
        }
        course.length = largest(model.qp.solution());
        course.elastic = model.qp.standings().contains(&Standing::Capped);
        let before = merit.violation(|row| point.rows[row]);
        let after = merit.violation(|row| point.rows[row] + course.row_changes[row]);
        course.relief = if course.elastic { 1.0 - after / before } else { 1.0 };
        Some(())
    }

    /// Sets the penalties and the predictions, and gives the constraints' part of the slope.
    fn measure(&mut self) -> f64 {
        let Self { model, merit, course, point, .. } = self;
        let solution = model.qp.solution();
        course.step.fill(0.0);
        model.hessian.add_product(1.0, solution, &mut course.step);
        course.curvature = dot(solution, &course.step);
        for ((step, entry), scale) in course.step.iter_mut().zip(solution).zip(&model.scales) {
            *step = entry * scale;
        }
        merit.update(&course.multipliers, self.cap);
        let gain = merit.penalty(|row| point.rows[row])
            - merit.penalty(|row| point.rows[row] + course.row_changes[row]);
        course.slope = gain - dot(&model.gradient, solution);
        gain
    }
}
