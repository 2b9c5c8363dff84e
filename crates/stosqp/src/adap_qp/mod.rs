//! AdapQP: stochastic SQP that finds the active set with an inequality QP.
//!
//! At a new iterate it samples by the norm test (`estimates`), builds a convex model (`model`,
//! `convexity`) and solves its elastic QP (`direction`). Each iteration then tries one point
//! (`search`) against an ℓ₁ merit function (`merit`, `change`). A run that is stuck starts again
//! (`restart`).

mod bounds;
mod change;
mod convexity;
mod direction;
mod estimates;
mod gradient;
mod merit;
mod model;
mod qp;
#[cfg(test)]
mod qp_tests;
mod restart;
mod search;
mod settings;
mod source;

pub use settings::AdapQpSettings;

use crate::form::Point;
use crate::method::{Context, Step, Stepper};
use crate::{Direction, Outcome, Status};
use bounds::Bounds;
use direction::Course;
use estimates::Estimates;
use merit::Merit;
use model::Model;
use qp::vector::dot;
use restart::Attempts;

/// A line search gives up below this stepsize, relative to the variables.
const SHORTEST_STEP: f64 = 1e-15;
/// A violation this small makes no point infeasible, whatever the tolerance.
const ROUNDING_VIOLATION: f64 = 1e-10;

/// AdapQP in mid-run.
pub(crate) struct AdapQp {
    settings: AdapQpSettings,
    point: Point,
    multipliers: Vec<f64>,
    trial: Point,
    /// Room for a corrected trial point.
    spare: Point,
    /// The trial point less the iterate.
    taken: Vec<f64>,
    bounds: Bounds,
    estimates: Estimates,
    model: Model,
    merit: Merit,
    course: Course,
    attempts: Attempts,
    /// The next stepsize along the course, or nothing at a new iterate.
    alpha: Option<f64>,
    /// Whether a trial along this course has been rejected.
    backtracked: bool,
    /// r, the multiple of I in the model. Zero until an attempt's first model sets it.
    damping: f64,
    /// The longest step to try, relative to the variables.
    radius: f64,
    /// The bound on the QP's multipliers, in units of the merit function's weights.
    cap: f64,
    iterations: u64,
}

impl AdapQp {
    pub fn new(settings: &AdapQpSettings, context: &mut Context<'_>) -> Self {
        let form = &mut context.form;
        let (mut point, bounds) = (form.start(), Bounds::new(form));
        bounds.project(&mut point.x);
        form.evaluate_rows(&mut point);
        form.evaluate_jacobian(&mut point);
        let (size, rows) = (point.x.len(), point.rows.len());
        Self {
            settings: settings.clone(),
            multipliers: form.start_multipliers(),
            trial: point.clone(),
            spare: point.clone(),
            taken: vec![0.0; size],
            bounds,
            estimates: Estimates::new(settings, size),
            model: Model::new(&form.layout),
            merit: Merit::new(&form.layout),
            course: Course::new(size, rows),
            attempts: Attempts::new(&point.x, rows),
            point,
            alpha: None,
            backtracked: false,
            damping: 0.0,
            radius: settings.radius0,
            cap: 0.0,
            iterations: 0,
        }
    }

    fn start(&mut self, context: &mut Context) -> Result<(), Status> {
        if !self.bounds.are_consistent() {
            Err(Status::Infeasible)
        } else if self.move_to_defined(context, 0.0) {
            Ok(())
        } else {
            Err(Status::NotFinite)
        }
    }

    /// The length of the iterate's violations.
    fn infeasibility(&self) -> f64 {
        self.merit.infeasibility(|row| self.point.rows[row])
    }

    /// How far that is beyond the tolerance.
    fn excess_violation(&self) -> f64 {
        (self.infeasibility() - self.settings.stopping.kkt_tolerance.max(ROUNDING_VIOLATION))
            .max(0.0)
    }

    fn is_violated(&self) -> bool {
        self.excess_violation() > 0.0
    }

    /// Samples at a new iterate, sets the course, and gives the first stepsize.
    fn set_out(&mut self, context: &mut Context) -> Result<f64, Status> {
        let Self { estimates, point, multipliers, .. } = self;
        if !estimates.sample_gradient(context, point, multipliers) {
            return Err(Status::NotFinite);
        }
        let bound = estimates.residual + self.settings.standard_errors * estimates.gradient.error();
        if context.stops_itself && bound <= self.settings.stopping.kkt_tolerance {
            return Err(Status::Converged);
        }
        let length = if self.damping == 0.0 { 1.0 } else { dot(&self.taken, &self.taken).sqrt() };
        estimates.sample_hessian(&mut context.sampler, point, length);
        self.model.load(&mut context.form, point, multipliers, estimates);
        self.plan()?;
        self.check_progress()?;
        let course = &self.course;
        let rate = course.slope / dot(&course.step, &course.step).sqrt();
        self.estimates.note_rate(if rate > 0.0 { rate } else { f64::INFINITY });
        self.backtracked = false;
        Ok((self.radius / course.length).min(1.0))
    }

    /// The stepsize to try now.
    fn stepsize(&mut self, context: &mut Context) -> Result<f64, Status> {
        let Some(alpha) = self.alpha else { return self.set_out(context) };
        self.backtracked = true;
        if alpha * self.course.length > SHORTEST_STEP { Ok(alpha) } else { Err(Status::SmallStep) }
    }
}

impl Stepper for AdapQp {
    fn step(&mut self, context: &mut Context<'_>) -> Result<Step, Status> {
        self.iterations += 1;
        let first = self.iterations == 1;
        if first {
            self.start(context)?;
        }
        let (direction, outcome, alpha) = match self.stepsize(context) {
            Ok(alpha) if self.course.elastic => {
                (Direction::Safeguard, self.try_step(context, alpha), alpha)
            }
            Ok(alpha) => (Direction::Sqp, self.try_step(context, alpha), alpha),
            Err(Status::Converged) => return Err(Status::Converged),
            Err(status) => {
                self.restart(context, status)?;
                (Direction::Safeguard, Outcome::Unreliable, 1.0)
            }
        };
        if outcome.is_accepted() {
            self.estimate_residual(&context.form.layout);
        }
        let stopping = &self.settings.stopping;
        let last = self.iterations >= stopping.max_iterations
            || stopping.max_samples.is_some_and(|most| self.estimates.spent() >= most);
        let moved = (last && self.fall_back(context)) || first || outcome.is_accepted();
        Ok(Step { direction, outcome, alpha, moved, batches: None, penalty: None, end: None })
    }

    fn iterate(&self) -> (&Point, &[f64]) {
        (&self.point, &self.multipliers)
    }

    fn kkt_estimate(&self) -> f64 {
        self.estimates.residual
    }
}
