//! The search direction: the elastic QP's solution, under a cap that is steered to feasibility.

use super::AdapQp;
use super::model::Model;
use super::qp::Standing;
use super::qp::vector::{dot, largest};
use crate::Status;

/// The damping r at first and at least, relative to the objective's gradient.
const FIRST_DAMPING: f64 = 0.01;
const LEAST_DAMPING: f64 = 1e-12;
/// The cap at first and at most, relative to the objective's gradient.
const FIRST_CAP: f64 = 10.0;
const HIGHEST_CAP: f64 = 1e14;
/// The cap moves by this factor, and rises at most so often for one direction.
const CAP_FACTOR: f64 = 10.0;
const RAISES: usize = 2;
/// A cap that is further than this above the multipliers comes down.
const CAP_MARGIN: f64 = 100.0;
/// The share of the tolerance that a step may leave violated. To ask for no more keeps the
/// multipliers finite where the constraints are degenerate.
const TOLERABLE: f64 = 0.3;
/// How often a QP that fails is tried with more damping.
const RETRIES: usize = 8;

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
    /// The length of the violation that it leaves, in the problem's own scaling.
    pub leftover: f64,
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
            leftover: 0.0,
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
        let tolerance = self.settings.stopping.kkt_tolerance;
        let force = largest(&self.model.gradient).max(tolerance).max(1e-12);
        if self.damping == 0.0 {
            self.damping = FIRST_DAMPING * force / self.radius;
            self.cap = FIRST_CAP * force.max(1.0);
        }
        self.damping = self.damping.max(LEAST_DAMPING * force);
        if !self.course.elastic {
            // Between elastic steps the weights stay, so that these all lower the same violation.
            self.merit.reweigh(&self.model, &self.point);
        } else if self.infeasibility().max(self.course.leftover) < 0.1 * TOLERABLE * tolerance {
            self.cap = self.cap.min(force.max(self.cap / CAP_FACTOR));
        }
        for _ in 0..RETRIES {
            let Model { convexity, hessian, qp, .. } = &mut self.model;
            if convexity.convexify(hessian, qp, self.damping) && self.steer(force).is_some() {
                return Ok(());
            }
            self.model.qp.forget();
            self.damping = (100.0 * self.damping).max(1e-10 * self.cap);
        }
        Err(Status::SmallStep)
    }

    /// Solves the QP for a direction of descent. `force` is the size of the objective's gradient.
    fn steer(&mut self, force: f64) -> Option<()> {
        self.model.qp.program.gradient.copy_from_slice(&self.model.gradient);
        self.model.convexity.centre(&mut self.model.qp);
        self.solve()?;
        self.raise_cap(HIGHEST_CAP * force.max(1.0))?;
        let gain = self.measure();
        if self.model.convexity.has_springs() && self.course.slope <= 0.1 * gain.max(0.0) {
            self.model.qp.program.gradient.copy_from_slice(&self.model.gradient);
            self.solve()?;
            self.measure();
        }
        if !self.course.elastic {
            let enough = CAP_MARGIN * self.merit.level(&self.course.multipliers).max(force);
            self.cap = self.cap.min(enough.max(self.cap / 3.0));
        }
        Some(())
    }

    /// Raises the cap while that buys feasibility within the radius.
    fn raise_cap(&mut self, highest: f64) -> Option<()> {
        for _ in 0..RAISES {
            let Course { elastic, relief, length, leftover, .. } = self.course;
            let needed = elastic && leftover > TOLERABLE * self.settings.stopping.kkt_tolerance;
            if !needed || (length >= self.radius && relief >= 0.0) || self.cap > highest {
                break;
            }
            self.cap *= CAP_FACTOR;
            self.solve()?;
            if self.course.elastic && relief > 0.01 && self.course.relief < 1.1 * relief {
                self.cap /= CAP_FACTOR;
                return self.solve();
            }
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
        course.leftover = merit.infeasibility(|row| point.rows[row] + course.row_changes[row]);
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
