//! AdapQP: stochastic SQP that finds the active set with an inequality QP.
//!
//! This file is the method's five steps. Their work is done in three folders:
//!
//! - [`sampling`] estimates the functions and sizes the batches. It alone calls the oracle.
//! - [`subproblem`] turns estimates into a search direction. It alone knows of the QP solver.
//! - [`globalisation`] decides how far to go, and when to start again. It uses the other two,
//!   which know neither it nor each other.
//!
//! A large problem takes the steps of [`interior`] in place of the QP's. [`path`] chooses.

mod globalisation;
mod halt;
mod interior;
mod iterate;
mod path;
mod sampling;
mod settings;
mod subproblem;

pub(crate) use path::begin;
pub use settings::{AdapQpSettings, HessianModel};

use crate::{Candidate, Context, Direction, Ending, Method, Outcome, Status};
use globalisation::{
    BestPoints, Bounds, LineSearch, Progress, Restarts, SaddleEscape, TrustRegion,
};
use halt::Halt;
use iterate::{Feasibility, Iterate};
use sampling::Estimates;
use subproblem::{ObjectiveModel, Subproblem};

/// What an iteration tried, what came of it, and its stepsize.
type Account = (Direction, Outcome, f64);

/// AdapQP in mid-run.
struct AdapQp {
    settings: AdapQpSettings,
    iterations: u64,
    current: Iterate,
    estimates: Estimates,
    subproblem: Subproblem,
    trust_region: TrustRegion,
    search: LineSearch,
    progress: Progress,
    restarts: Restarts,
    saddles: SaddleEscape,
    best: BestPoints,
}

impl Method for AdapQp {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let started = self.restarts.start(context, &mut self.current, &mut self.estimates);
        context.proceed()?;
        started?;
        loop {
            self.iterations += 1;
            let account = self.take_steps(context);
            if account.is_err() {
                // The attempt is not to blame if a refused batch or the deadline tripped it up.
                context.proceed()?;
            }
            let (direction, outcome, alpha) =
                account.or_else(|halt| self.restart(context, halt))?;
            if outcome.is_accepted() {
                self.estimates.update_residual(&context.form.layout, &mut self.current);
            }
            if self.iterations == self.settings.stopping.max_iterations {
                // Nothing better has come of a jump, but the point before it met the tolerance.
                self.best.offer(&self.current, &self.estimates);
                if self.best.halt() == Some(Halt::ConvergedAtSaddle) {
                    return Err(Halt::ConvergedAtSaddle.into());
                }
            }
            let iterate = Candidate::in_form(&self.current.point, &self.current.multipliers)
                .kkt_estimate(self.estimates.residual)
                .kkt_standard_error(self.estimates.error());
            context.report(iterate.alpha(alpha).trial(direction, outcome))?;
        }
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        self.best.offer(&self.current, &self.estimates);
        Some(self.best.answer())
    }
}

impl AdapQp {
    pub fn new(settings: &AdapQpSettings, context: &mut Context<'_>) -> Self {
        let estimates = Estimates::new(settings, context, false);
        let form = &mut context.form;
        let (mut point, bounds) = (form.start(), Bounds::new(form));
        bounds.project(&mut point.x);
        form.layout.spread(&mut point);
        let tolerance = settings.stopping.kkt_tolerance;
        let feasibility = Feasibility::new(&form.layout, tolerance);
        let current = Iterate::new(point, form.start_multipliers(), feasibility);
        Self {
            settings: settings.clone(),
            iterations: 0,
            estimates,
            subproblem: Subproblem::new(&form.layout, feasibility, tolerance),
            trust_region: TrustRegion::new(settings.radius0),
            search: LineSearch::new(settings, bounds.clone(), &current.point),
            progress: Progress::new(),
            restarts: Restarts::new(settings.restarts, bounds.clone(), &current.point),
            saddles: SaddleEscape::new(tolerance, bounds, &current),
            best: BestPoints::new(&current),
            current,
        }
    }

    /// Whether an attempt has settled the answer, whatever the residuals of other points.
    fn is_settled(&self) -> bool {
        self.best.is_settled()
    }

    /// The steps of one iteration, or the reason why this attempt ends.
    fn take_steps(&mut self, context: &mut Context) -> Result<Account, Halt> {
        if !self.search.is_under_way() {
            // 1. Sample the derivatives at the new iterate.
            if self.sample(context)? {
                return self.leave_saddle(context);
            }
            // 2 and 3. Build a convex model, and solve its QP for a direction.
            self.find_direction(context)?;
        }
        let Self { current, estimates, subproblem, trust_region, search, progress, best, .. } =
            self;
        let alpha = search.stepsize(subproblem.direction(), trust_region.radius)?;
        // 4. Build a trial point, with second-order corrections, and test its merit.
        let trial = search.try_step(context, current, subproblem, estimates, alpha);
        let direction = subproblem.direction();
        // 5. Move there if it passed. Otherwise the next iteration tries a shorter step.
        let outcome = trial.map_or(Outcome::Rejected, |step| {
            best.offer(current, estimates);
            progress.note_step(&step, direction);
            trust_region.update(&step, direction, estimates.needs_pooling());
            search.accept(context, &step, direction, current, estimates);
            if step.reliable { Outcome::Reliable } else { Outcome::Unreliable }
        });
        Ok((if direction.elastic { Direction::Safeguard } else { Direction::Sqp }, outcome, alpha))
    }

    /// Step 1. Tells whether a run that stops itself has its estimate within the tolerance.
    fn sample(&mut self, context: &mut Context) -> Result<bool, Halt> {
        let Self { settings, current, estimates, subproblem, .. } = self;
        current.mark_bounds(&context.form.layout);
        estimates.sample_gradient(context, current)?;
        let bound = estimates.residual + settings.standard_errors * estimates.error();
        let is_stationary = context.stops_itself && bound <= settings.stopping.kkt_tolerance;
        let iterations_left = settings.stopping.max_iterations - self.iterations;
        if !is_stationary && estimates.is_out_of_reach(iterations_left) {
            return Err(Halt::OutOfReach);
        }
        // A point that meets the tolerance does so whatever its Hessian is.
        let sampled = estimates.sample_hessian(context, current);
        sampled.map_err(|halt| if is_stationary { Halt::Converged } else { halt })?;
        current.feasibility.set_tolerance(estimates.tolerance());
        subproblem.set_tolerance(estimates.tolerance());
        Ok(is_stationary)
    }

    /// Steps 2 and 3, and what the new direction tells of the attempt's progress.
    fn find_direction(&mut self, context: &mut Context) -> Result<(), Halt> {
        self.progress.check_divergence(&context.form.layout, &self.current, &self.estimates)?;
        self.solve_subproblem(context)?;
        let Self { current, estimates, subproblem, .. } = self;
        let direction = subproblem.direction();
        if direction.elastic
            && estimates.is_too_noisy_for(&context.form.layout, &direction.multipliers)
        {
            // A higher penalty has magnified the noise of A, which the step would then follow.
            current.multipliers.copy_from_slice(&direction.multipliers);
            estimates.sample_gradient(context, current)?;
            subproblem.hold_penalty();
            self.solve_subproblem(context)?;
        }
        let Self { current, estimates, subproblem, progress, restarts, .. } = self;
        let direction = subproblem.direction();
        progress.check(current, direction, estimates, restarts.any_left())?;
        estimates.note_descent_rate(direction.descent_rate());
        Ok(())
    }

    fn solve_subproblem(&mut self, context: &mut Context) -> Result<(), Halt> {
        let Self { current, estimates, subproblem, trust_region, .. } = self;
        let objective = ObjectiveModel {
            gradient: &estimates.gradient().mean,
            gradient_error: estimates.slope_error(),
            hessian: estimates.hessian(),
            lagrangian_hessian: estimates.lagrangian_hessian(),
        };
        if !subproblem.load(&mut context.form, current, &objective) {
            return Err(Halt::UndefinedConstraintHessian);
        }
        let TrustRegion { radius, regularisation } = *trust_region;
        subproblem.solve(&current.point, radius, regularisation).map(|_| ()).ok_or(Halt::QpFailed)
    }

    /// At a stationary point: follows negative curvature if there is any, or claims convergence.
    fn leave_saddle(&mut self, context: &mut Context) -> Result<Account, Halt> {
        let Self { current, estimates, subproblem, saddles, best, .. } = self;
        saddles.search(context, current, subproblem, estimates)?;
        best.end_attempt(Halt::ConvergedAtSaddle, current, estimates);
        saddles.jump(current, estimates);
        self.begin_attempt();
        Ok((Direction::Safeguard, Outcome::Reliable, 1.0))
    }

    /// Ends an attempt for this reason and starts another, or ends the run.
    fn restart(&mut self, context: &mut Context, halt: Halt) -> Result<Account, Ending> {
        let Self { current, estimates, subproblem, restarts, best, .. } = self;
        let is_inconsistent = halt.status() == Status::SmallStep
            && current.is_infeasible()
            && subproblem.proves_infeasible(&context.form.layout, &current.point);
        let halt = if is_inconsistent { Halt::InconsistentRows } else { halt };
        best.end_attempt(halt, current, estimates);
        if halt.is_conclusive() || halt == Halt::OutOfReach {
            return Err(halt.into());
        }
        if !restarts.restart(context, halt, current, estimates) {
            context.proceed()?;
            return Err(best.halt().unwrap_or(halt).into());
        }
        self.begin_attempt();
        Ok((Direction::Safeguard, Outcome::Unreliable, 1.0))
    }

    /// Forgets what was learnt about the place from which the iterate has jumped.
    fn begin_attempt(&mut self) {
        self.subproblem.reset();
        self.search.begin_attempt();
        self.trust_region = TrustRegion::new(self.settings.radius0);
        self.progress = Progress::new();
    }
}
