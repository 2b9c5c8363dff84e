//! The loop over iterations and attempts, which both kinds of step share.

use super::AdapQpSettings;
use super::globalisation::{BestPoints, Bounds, Restarts};
use super::halt::Halt;
use super::iterate::{Feasibility, Iterate};
use super::sampling::Estimates;
use crate::{Candidate, Context, Direction, Ending, Method, Outcome};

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
        context: &mut Context,
    ) -> Self {
        let estimates = Estimates::new(settings, context, is_sparse);
        let (form, mut point) = (&context.form, context.form.start());
        bounds.project(&mut point.x);
        form.layout.spread(&mut point);
        let feasibility = Feasibility::new(&form.layout, settings.stopping.kkt_tolerance);
        let current = Iterate::new(point, form.start_multipliers(), feasibility);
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
    pub fn sample_gradient(&mut self, context: &mut Context) -> Result<bool, Halt> {
        let Self { settings, current, estimates, .. } = self;
        current.mark_bounds(&context.form.layout);
        estimates.sample_gradient(context, current)?;
        let bound = estimates.residual + settings.standard_errors * estimates.error();
        let is_stationary = context.stops_itself && bound <= settings.stopping.kkt_tolerance;
        if !is_stationary
            && estimates.is_out_of_reach(settings.stopping.max_iterations - self.iterations)
        {
            return Err(Halt::OutOfReach);
        }
        Ok(is_stationary)
    }

    /// Ends an attempt for this reason and moves to the start of another, or ends the run.
    fn restart(&mut self, context: &mut Context, halt: Halt) -> Result<(), Ending> {
        let Self { current, estimates, restarts, best, .. } = self;
        best.end_attempt(halt, current, estimates);
        if halt.is_conclusive() || matches!(halt, Halt::OutOfReach | Halt::FactorsTooLarge) {
            return Err(halt.into());
        }
        if !restarts.restart(context, halt, current, estimates) {
            context.proceed()?;
            return Err(best.halt().unwrap_or(halt).into());
        }
        estimates.update_residual(&context.form.layout, current);
        Ok(())
    }
}

/// A kind of step.
pub(super) trait Steps {
    fn course(&mut self) -> &mut Course;

    /// The steps of one iteration, or the reason why this attempt ends. A new iterate is left
    /// with its residual estimated.
    fn take_steps(&mut self, context: &mut Context) -> Result<Account, Halt>;

    /// Forgets an attempt that ends for this reason, and may give a more telling one.
    fn end_attempt(&mut self, context: &Context, halt: Halt) -> Halt;
}

/// [`Steps`] as a [`Method`].
pub(super) struct Attempts<S>(pub S);

impl<S: Steps> Method for Attempts<S> {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let Course { restarts, current, estimates, .. } = self.0.course();
        let started = restarts.start(context, current, estimates);
        context.proceed()?;
        started?;
        loop {
            self.0.course().iterations += 1;
            let (direction, outcome, alpha) = self.0.take_steps(context).or_else(|halt| {
                // The attempt is not to blame if a refused batch or the deadline tripped it up.
                context.proceed()?;
                let halt = self.0.end_attempt(context, halt);
                self.0
                    .course()
                    .restart(context, halt)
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
            context.report(iterate.alpha(alpha).trial(direction, outcome))?;
        }
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        let Course { current, estimates, best, .. } = self.0.course();
        best.offer(current, estimates);
        Some(best.answer())
    }
}
