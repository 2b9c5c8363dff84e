//! AdapQP: stochastic SQP that finds the active set with an inequality QP.
//!
//! This file is the method's five steps. Their work is done in three folders:
//!
//! - [`sampling`] estimates the objective and sizes the batches. It alone calls the oracle.
//! - [`subproblem`] turns estimates into a search direction. It alone knows of the QP solver.
//! - [`globalisation`] decides how far to go, and when to start again. It uses the other two,
//!   which know neither it nor each other.

mod globalisation;
mod halt;
mod iterate;
mod sampling;
mod settings;
mod subproblem;

pub use settings::AdapQpSettings;

use crate::{Candidate, Context, Direction, Ending, Method, Outcome, Status};
use globalisation::{Bounds, LineSearch, Progress, Restarts, TrustRegion};
use halt::Halt;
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

impl Method for AdapQp {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        self.restarts.start(context, &mut self.current, &mut self.estimates)?;
        loop {
            self.iterations += 1;
            let account = self.take_steps(context);
            // A refused batch or the deadline may have tripped the attempt up.
            context.proceed()?;
            let (direction, outcome, alpha) = match account {
                Ok(account) => account,
                Err(Halt::Converged) => return Err(Halt::Converged.into()),
                Err(halt) => {
                    self.restart(context, halt)?;
                    (Direction::Safeguard, Outcome::Unreliable, 1.0)
                }
            };
            if outcome.is_accepted() {
                self.estimates.update_residual(&context.form.layout, &mut self.current);
            }
            if self.is_last_iteration() {
                self.restarts.return_if_better(context, &mut self.current, &mut self.estimates);
            }
            context.report(self.candidate().alpha(alpha).trial(direction, outcome))?;
        }
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        Some(self.candidate())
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
    fn take_steps(&mut self, context: &mut Context) -> Result<(Direction, Outcome, f64), Halt> {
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
    fn sample(&mut self, context: &mut Context) -> Result<(), Halt> {
        let Self { settings, current, estimates, .. } = self;
        if !estimates.sample_gradient(context, current) {
            return Err(Halt::UndefinedGradient);
        }
        let bound = estimates.residual + settings.standard_errors * estimates.gradient().error();
        if context.stops_itself && bound <= settings.stopping.kkt_tolerance {
            return Err(Halt::Converged);
        }
        estimates.sample_hessian(&mut context.sampler, &current.point);
        Ok(())
    }

    /// Steps 2 and 3, and what the new direction tells of the attempt's progress.
    fn find_direction(&mut self, context: &mut Context) -> Result<(), Halt> {
        let Self { current, estimates, subproblem, trust_region, progress, restarts, .. } = self;
        let objective = ObjectiveModel {
            gradient: &estimates.gradient().mean,
            gradient_error: estimates.gradient().entry_error(),
            hessian: estimates.hessian(),
        };
        subproblem.load(&mut context.form, current, &objective);
        let direction = subproblem
            .solve(&current.point, trust_region.radius, trust_region.regularisation)
            .ok_or(Halt::QpFailed)?;
        progress.check(current, direction, estimates, restarts.any_left())?;
        estimates.note_descent_rate(direction.descent_rate());
        Ok(())
    }

    /// Ends an attempt for this `reason` and starts another, or ends the run on the best point.
    fn restart(&mut self, context: &mut Context, reason: Halt) -> Result<(), Halt> {
        let infeasible = reason.status() == Status::SmallStep
            && self.current.is_infeasible()
            && self.subproblem.proves_infeasible(&context.form.layout, &self.current.point);
        let reason = if infeasible { Halt::InconsistentRows } else { reason };
        self.restarts.restart(context, reason, &mut self.current, &mut self.estimates)?;
        self.subproblem.reset();
        self.search.reset();
        self.trust_region = TrustRegion::new(self.settings.radius0);
        self.progress = Progress::new();
        Ok(())
    }

    fn candidate(&self) -> Candidate<'_> {
        Candidate::in_form(&self.current.point, &self.current.multipliers)
            .kkt_estimate(self.estimates.residual)
            .kkt_standard_error(self.estimates.gradient().error())
    }

    fn is_last_iteration(&self) -> bool {
        let stopping = &self.settings.stopping;
        self.iterations >= stopping.max_iterations
            || stopping.max_samples.is_some_and(|most| self.estimates.spent() >= most)
    }
}
