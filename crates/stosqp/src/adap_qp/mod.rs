//! AdapQP: stochastic SQP that finds the active set with an inequality QP.
//!
//! This file is the method's five steps. Their work is done in three folders:
//!
//! - [`sampling`] estimates the objective and sizes the batches. It alone calls the oracle.
//! - [`subproblem`] turns estimates into a search direction. It alone knows of the QP solver.
//! - [`globalisation`] decides how far to go, and when to start again. It uses the other two,
//!   which know neither it nor each other.

mod globalisation;
mod iterate;
mod sampling;
mod settings;
mod subproblem;

pub use settings::AdapQpSettings;

use crate::form::Point;
use crate::method::{Context, Step, Stepper};
use crate::{Direction, Outcome, Status};
use globalisation::{Bounds, LineSearch, Progress, Restarts, TrustRegion};
use iterate::{Feasibility, Iterate};
use sampling::Estimates;
use subproblem::{ObjectiveModel, Subproblem};

/// AdapQP in mid-run.
pub(crate) struct AdapQp {
    settings: AdapQpSettings,
    iterations: u64,
    current: Iterate,
    estimates: Estimates,
    subproblem: Subproblem,
    trust_region: TrustRegion,
    search: LineSearch,
    progress: Progress,
    restarts: Restarts,
}

impl Stepper for AdapQp {
    fn step(&mut self, context: &mut Context<'_>) -> Result<Step, Status> {
        self.iterations += 1;
        let first = self.iterations == 1;
        if first {
            self.restarts.start(context, &mut self.current, &mut self.estimates)?;
        }
        let (direction, outcome, alpha) = match self.take_steps(context) {
            Ok(account) => account,
            Err(Status::Converged) => return Err(Status::Converged),
            Err(reason) => {
                self.restart(context, reason)?;
                (Direction::Safeguard, Outcome::Unreliable, 1.0)
            }
        };
        if outcome.is_accepted() {
            self.estimates.update_residual(&context.form.layout, &mut self.current);
        }
        let returned = self.is_last_iteration()
            && self.restarts.return_if_better(context, &mut self.current, &mut self.estimates);
        let moved = first || returned || outcome.is_accepted();
        Ok(Step { direction, outcome, alpha, moved, batches: None, penalty: None, end: None })
    }

    fn iterate(&self) -> (&Point, &[f64]) {
        (&self.current.point, &self.current.multipliers)
    }

    fn kkt_estimate(&self) -> f64 {
        self.estimates.residual
    }
}

impl AdapQp {
    pub fn new(settings: &AdapQpSettings, context: &mut Context<'_>) -> Self {
        let form = &mut context.form;
        let (mut point, bounds) = (form.start(), Bounds::new(form));
        bounds.project(&mut point.x);
        form.evaluate_rows(&mut point);
        form.evaluate_jacobian(&mut point);
        let tolerance = settings.stopping.kkt_tolerance;
        let feasibility = Feasibility::new(&form.layout, tolerance);
        Self {
            settings: settings.clone(),
            iterations: 0,
            estimates: Estimates::new(settings, point.x.len()),
            subproblem: Subproblem::new(&form.layout, feasibility, tolerance),
            trust_region: TrustRegion::new(settings.radius0),
            search: LineSearch::new(settings, bounds.clone(), &point),
            progress: Progress::new(),
            restarts: Restarts::new(settings.restarts, bounds, &point),
            current: Iterate { point, multipliers: form.start_multipliers(), feasibility },
        }
    }

    /// The steps of one iteration. Gives its kind of direction, its outcome and its stepsize, or
    /// the reason why this attempt ends.
    fn take_steps(&mut self, context: &mut Context) -> Result<(Direction, Outcome, f64), Status> {
        if !self.search.is_under_way() {
            // 1. Sample the derivatives at the new iterate.
            self.sample(context)?;
            // 2 and 3. Build a convex model, and solve its QP for a direction.
            self.find_direction(context)?;
        }
        let Self { current, estimates, subproblem, trust_region, search, progress, .. } = self;
        let alpha = search.stepsize(subproblem.direction(), trust_region.radius)?;
        // 4. Build a trial point, with second-order corrections, and test its merit.
        let trial = search.try_step(context, current, subproblem, estimates, alpha);
        let direction = subproblem.direction();
        // 5. Move there if it passed. Otherwise the next iteration tries a shorter step.
        let outcome = trial.map_or(Outcome::Rejected, |step| {
            progress.note_step(&step, direction);
            trust_region.update(&step, direction, estimates.needs_pooling());
            search.accept(&step, direction, current, estimates);
            if step.reliable { Outcome::Reliable } else { Outcome::Unreliable }
        });
        Ok((if direction.elastic { Direction::Safeguard } else { Direction::Sqp }, outcome, alpha))
    }

    /// Step 1. A run without a truth ends here, once its estimate is within the tolerance.
    fn sample(&mut self, context: &mut Context) -> Result<(), Status> {
        let Self { settings, current, estimates, .. } = self;
        if !estimates.sample_gradient(context, current) {
            return Err(Status::NotFinite);
        }
        let bound = estimates.residual + settings.standard_errors * estimates.gradient().error();
        if context.stops_itself && bound <= settings.stopping.kkt_tolerance {
            return Err(Status::Converged);
        }
        estimates.sample_hessian(&mut context.sampler, &current.point);
        Ok(())
    }

    /// Steps 2 and 3, and what the new direction tells of the attempt's progress.
    fn find_direction(&mut self, context: &mut Context) -> Result<(), Status> {
        let Self { current, estimates, subproblem, trust_region, progress, restarts, .. } = self;
        let objective = ObjectiveModel {
            gradient: &estimates.gradient().mean,
            gradient_error: estimates.gradient().entry_error(),
            hessian: estimates.hessian(),
        };
        subproblem.load(&mut context.form, current, &objective);
        let direction = subproblem
            .solve(&current.point, trust_region.radius, trust_region.regularisation)
            .ok_or(Status::SmallStep)?;
        progress.check(current, direction, estimates, restarts.any_left())?;
        estimates.note_descent_rate(direction.descent_rate());
        Ok(())
    }

    /// Ends an attempt for this `reason` and starts another, or ends the run on the best point.
    fn restart(&mut self, context: &mut Context, reason: Status) -> Result<(), Status> {
        let infeasible = reason == Status::SmallStep
            && self.current.is_infeasible()
            && self.subproblem.proves_infeasible(&context.form.layout, &self.current.point);
        let reason = if infeasible { Status::Infeasible } else { reason };
        self.restarts.restart(context, reason, &mut self.current, &mut self.estimates)?;
        self.subproblem.reset();
        self.search.reset();
        self.trust_region = TrustRegion::new(self.settings.radius0);
        self.progress = Progress::new();
        Ok(())
    }

    fn is_last_iteration(&self) -> bool {
        let stopping = &self.settings.stopping;
        self.iterations >= stopping.max_iterations
            || stopping.max_samples.is_some_and(|most| self.estimates.spent() >= most)
    }
}
