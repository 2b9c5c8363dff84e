//! The loop over iterations and attempts, which both kinds of step share.

use stosqp_core::referee::{Candidate, Context, Direction, Ending, Method, Outcome, Status};

use super::globalisation::{BestPoints, Bounds, Restarts};
use super::halt::Halt;
use super::iterate::{Feasibility, Iterate};
use super::sampling::Estimates;
use super::settings::AdapQpSettings;
use crate::standard_form::{Problem, StandardForm};

/// What an iteration tried, what came of it, and its stepsize.
pub(super) type Account = (Direction, Outcome, f64);

/// What a run keeps from one attempt to the next.
pub(super) struct Course {
    pub settings: AdapQpSettings,
    iterations: u64,
    pub current: Iterate,
    pub estimates: Estimates,
    pub restarts: Restarts,
    pub best: BestPoints,
}

impl Course {
    /// For attempts that start within these `bounds`. The Hessian is kept by its pattern if it `is_sparse`.
    pub fn new(
        settings: &AdapQpSettings,
        bounds: Bounds,
        is_sparse: bool,
        context: &Context,
    ) -> Self {
        let estimates = Estimates::new(settings, context, is_sparse);
        let (layout, mut point) = (context.layout(), context.layout().start(context.statement()));
        bounds.project(&mut point.x);
        layout.spread(&mut point);
        let feasibility = Feasibility::new(layout, settings.stopping.kkt_tolerance);
        let current =
            Iterate::new(point, layout.start_multipliers(context.statement()), feasibility);
        Self {
            settings: settings.clone(),
            iterations: 0,
            estimates,
            restarts: Restarts::new(settings.restarts, bounds, &current.point),
            best: BestPoints::new(&current),
            current,
        }
    }

    /// Samples the gradient. Tells whether a run that stops itself has its estimate within the tolerance.
    pub fn sample_gradient(&mut self, problem: &mut Problem) -> Result<bool, Halt> {
        let Self { settings, current, estimates, .. } = self;
        current.mark_bounds(problem.layout());
        estimates.sample_gradient(problem, current)?;
        let bound = estimates.residual + settings.standard_errors * estimates.error();
        let is_stationary =
            problem.context.stops_itself() && bound <= settings.stopping.kkt_tolerance;
        if !is_stationary
            && estimates.is_out_of_reach(settings.stopping.max_iterations - self.iterations)
        {
            return Err(Halt::OutOfReach);
        }
        Ok(is_stationary)
    }

    /// Ends an attempt for this reason and moves to the start of another, or ends the run.
    fn restart(&mut self, problem: &mut Problem, halt: Halt) -> Result<(), Ending> {
        let Self { current, estimates, restarts, best, .. } = self;
        best.end_attempt(halt, current, estimates);
        if halt.is_conclusive() || matches!(halt, Halt::OutOfReach | Halt::FactorsTooLarge) {
            return Err(halt.into());
        }
        if !restarts.restart(problem, halt, current, estimates) {
            problem.context.proceed()?;
            return Err(best.halt().unwrap_or(halt).into());
        }
        estimates.update_residual(problem.layout(), current);
        Ok(())
    }
}

/// A kind of step.
pub(super) trait Steps {
    fn course(&mut self) -> &mut Course;

    /// The steps of one iteration, or the reason why this attempt ends. A new iterate is left
    /// with its residual estimated.
    fn take_steps(&mut self, problem: &mut Problem) -> Result<Account, Halt>;

    /// Forgets an attempt that ends for this reason, and may give a more telling one.
    fn end_attempt(&mut self, problem: &Problem, halt: Halt) -> Halt;
}

/// [`Steps`] as a [`Method`].
pub(super) struct Attempts<S>(pub S, pub Option<StandardForm>);

impl<S: Steps> Method for Attempts<S> {
    fn stays_within_bounds(&self) -> bool {
        true
    }

    fn solve(&mut self, context: &mut Context) -> Result<(), Ending> {
        let problem = &mut Problem { context, form: self.1.take().ok_or(Status::Stopped)? };
        let Course { restarts, current, estimates, .. } = self.0.course();
        let started = restarts.start(problem, current, estimates);
        problem.context.proceed()?;
        started?;
        loop {
            self.0.course().iterations += 1;
            let (direction, outcome, alpha) = self.0.take_steps(problem).or_else(|halt| {
                // The attempt is not to blame if a refused batch or the deadline tripped it up.
                problem.context.proceed()?;
                let halt = self.0.end_attempt(problem, halt);
                self.0
                    .course()
                    .restart(problem, halt)
                    .map(|()| (Direction::Safeguard, Outcome::Unreliable, 1.0))
            })?;
            let Course { settings, iterations, current, estimates, best, .. } = self.0.course();
            if *iterations == settings.stopping.max_iterations {
                // Nothing better has come of a jump, but the point before it met the tolerance.
                best.offer(current, estimates);
                if best.halt() == Some(Halt::ConvergedAtSaddle) {
                    return Err(Halt::ConvergedAtSaddle.into());
                }
            }
            let iterate = Candidate::in_form(&current.point, &current.multipliers)
                .kkt_estimate(estimates.residual)
                .kkt_standard_error(estimates.error());
            problem.context.report(iterate.alpha(alpha).trial(direction, outcome))?;
        }
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        let Course { current, estimates, best, .. } = self.0.course();
        best.offer(current, estimates);
        Some(best.answer())
    }
}
