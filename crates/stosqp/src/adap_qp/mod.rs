//! AdapQP: stochastic SQP that finds the active set with an inequality QP.
//!
//! This file is the method's five steps. Their work is done in three folders:
//!
//! - [`sampling`] estimates the functions and sizes the batches. It alone calls the oracle.
//! - [`subproblem`] turns estimates into a search direction. It alone knows of the QP solver.
//! - [`globalisation`] decides how far to go, and when to start again. It uses the other two,
//!   which know neither it nor each other.
//!
//! A large problem takes the steps of [`interior`] in place of the QP's. [`path`] chooses, and
//! [`attempts`] has the loop around either.

mod attempts;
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

use stosqp_core::referee::{Context, Direction, Outcome, Status};

use crate::standard_form::Problem;
use attempts::{Account, Course, Steps};
use globalisation::{Bounds, LineSearch, Progress, SaddleEscape, TrustRegion};
use halt::Halt;
use subproblem::{ObjectiveModel, Subproblem};

/// AdapQP in mid-run, with active-set steps.
struct AdapQp {
    course: Course,
    subproblem: Subproblem,
    trust_region: TrustRegion,
    search: LineSearch,
    progress: Progress,
    saddles: SaddleEscape,
}

impl Steps for AdapQp {
    fn course(&mut self) -> &mut Course {
        &mut self.course
    }

    fn take_steps(&mut self, problem: &mut Problem) -> Result<Account, Halt> {
        if !self.search.is_under_way() {
            // 1. Sample the derivatives at the new iterate.
            if self.sample(problem)? {
                return self.leave_saddle(problem);
            }
            // 2 and 3. Build a convex model, and solve its QP for a direction.
            self.find_direction(problem)?;
        }
        let Course { current, estimates, best, .. } = &mut self.course;
        let Self { subproblem, trust_region, search, progress, .. } = self;
        let alpha = search.stepsize(subproblem.direction(), trust_region.radius)?;
        // 4. Build a trial point, with second-order corrections, and test its merit.
        let trial = search.try_step(problem, current, subproblem, estimates, alpha);
        let direction = subproblem.direction();
        // 5. Move there if it passed. Otherwise the next iteration tries a shorter step.
        let outcome = trial.map_or(Outcome::Rejected, |step| {
            best.offer(current, estimates);
            progress.note_step(&step, direction);
            trust_region.update(&step, direction, estimates.needs_pooling());
            search.accept(problem, &step, direction, current, estimates);
            estimates.update_residual(problem.layout(), current);
            if step.reliable { Outcome::Reliable } else { Outcome::Unreliable }
        });
        Ok((if direction.elastic { Direction::Safeguard } else { Direction::Sqp }, outcome, alpha))
    }

    fn end_attempt(&mut self, problem: &Problem, halt: Halt) -> Halt {
        let current = &self.course.current;
        let is_inconsistent = halt.status() == Status::SmallStep
            && current.is_infeasible()
            && self.subproblem.proves_infeasible(problem.layout(), &current.point);
        self.begin_attempt();
        if is_inconsistent { Halt::InconsistentRows } else { halt }
    }
}

impl AdapQp {
    pub fn new(settings: &AdapQpSettings, context: &Context) -> Self {
        let bounds = Bounds::new(context);
        let course = Course::new(settings, bounds.clone(), false, context);
        let (current, tolerance) = (&course.current, settings.stopping.kkt_tolerance);
        Self {
            subproblem: Subproblem::new(context.layout(), current.feasibility, tolerance),
            trust_region: TrustRegion::new(settings.radius0),
            search: LineSearch::new(settings, bounds.clone(), &current.point),
            progress: Progress::new(),
            saddles: SaddleEscape::new(tolerance, bounds, current),
            course,
        }
    }

    /// Step 1. Tells whether a run that stops itself has its estimate within the tolerance.
    fn sample(&mut self, problem: &mut Problem) -> Result<bool, Halt> {
        let is_stationary = self.course.sample_gradient(problem)?;
        let Course { current, estimates, .. } = &mut self.course;
        let Self { subproblem, .. } = self;
        // A point that meets the tolerance does so whatever its Hessian is.
        let sampled = estimates.sample_hessian(problem, current);
        sampled.map_err(|halt| if is_stationary { Halt::Converged } else { halt })?;
        current.feasibility.set_tolerance(estimates.tolerance());
        subproblem.set_tolerance(estimates.tolerance());
        Ok(is_stationary)
    }

    /// Steps 2 and 3, and what the new direction tells of the attempt's progress.
    fn find_direction(&mut self, problem: &mut Problem) -> Result<(), Halt> {
        self.progress.check_divergence(
            problem.layout(),
            &self.course.current,
            &self.course.estimates,
        )?;
        self.solve_subproblem(problem)?;
        let Course { current, estimates, .. } = &mut self.course;
        let Self { subproblem, .. } = self;
        let direction = subproblem.direction();
        if direction.elastic && estimates.is_too_noisy_for(problem.layout(), &direction.multipliers)
        {
            // A higher penalty has magnified the noise of A, which the step would then follow.
            current.multipliers.copy_from_slice(&direction.multipliers);
            estimates.sample_gradient(problem, current)?;
            subproblem.hold_penalty();
            self.solve_subproblem(problem)?;
        }
        let Course { current, estimates, restarts, .. } = &mut self.course;
        let Self { subproblem, progress, .. } = self;
        let direction = subproblem.direction();
        progress.check(current, direction, estimates, restarts.any_left())?;
        estimates.note_descent_rate(direction.descent_rate());
        Ok(())
    }

    fn solve_subproblem(&mut self, problem: &mut Problem) -> Result<(), Halt> {
        let Course { current, estimates, .. } = &mut self.course;
        let Self { subproblem, trust_region, .. } = self;
        let objective = ObjectiveModel {
            gradient: &estimates.gradient().mean,
            gradient_error: estimates.slope_error(),
            hessian: estimates.hessian(),
            lagrangian_hessian: estimates.lagrangian_hessian(),
        };
        if !subproblem.load(problem, current, &objective) {
            return Err(Halt::UndefinedConstraintHessian);
        }
        let TrustRegion { radius, regularisation } = *trust_region;
        subproblem.solve(&current.point, radius, regularisation).map(|_| ()).ok_or(Halt::QpFailed)
    }

    /// At a stationary point: follows negative curvature if there is any, or claims convergence.
    fn leave_saddle(&mut self, problem: &mut Problem) -> Result<Account, Halt> {
        let Course { current, estimates, best, .. } = &mut self.course;
        let Self { subproblem, saddles, .. } = self;
        saddles.search(problem, current, subproblem, estimates)?;
        best.end_attempt(Halt::ConvergedAtSaddle, current, estimates);
        saddles.jump(current, estimates);
        estimates.update_residual(problem.layout(), current);
        self.begin_attempt();
        Ok((Direction::Safeguard, Outcome::Reliable, 1.0))
    }

    /// Forgets what was learnt about the place from which the iterate has jumped.
    fn begin_attempt(&mut self) {
        self.subproblem.reset();
        self.search.begin_attempt();
        self.trust_region = TrustRegion::new(self.course.settings.radius0);
        self.progress = Progress::new();
    }
}
