//! The iteration of AdapQP, and the choice between its two kinds of step.

use stosqp_core::problem::Layout;
use stosqp_core::referee::{Candidate, Context, Direction, Ending, Method, Outcome, Status};
use stosqp_linalg::Symmetric;

use super::active_set::ActiveSet;
use super::attempts::{BestPoints, Progress, Restarts, SaddleEscape};
use super::bounds::Bounds;
use super::constants::active_set::{AFFORDABLE_QP, CHEAP_QP, COST_OF_AN_ENTRY};
use super::halt::Halt;
use super::interior::Interior;
use super::iterate::Iterate;
use super::sampling::Estimates;
use super::settings::{AdapQpSettings, Steps};
use super::stepper::Stepper;
use crate::standard_form::{Problem, StandardForm};

/// Sets AdapQP up for a run.
pub(crate) fn begin(settings: &AdapQpSettings, context: &Context<'_>) -> Box<dyn Method> {
    let bounds = Bounds::new(context);
    if settings.steps == Steps::ActiveSet || (settings.steps == Steps::Auto && suits_qp(context)) {
        let stepper = ActiveSet::new(settings, context);
        Box::new(AdapQp::new(settings, context, stepper, bounds))
    } else {
        let stepper = Interior::new(settings, context);
        Box::new(AdapQp::new(settings, context, stepper, bounds.inset()))
    }
}

/// Whether a dense QP for each iterate is worth its cost. That depends on the problem alone, so
/// that no budget or other setting changes the algorithm.
fn suits_qp(context: &Context<'_>) -> bool {
    let Layout { free, position, rows, pattern, .. } = context.layout();
    // A QP takes about a change of the working set for each variable or row, of n² operations each.
    let n = free.len() as f64;
    let cost = n * n * (n + (rows.len() as f64).min(4.0 * n));
    let is_cheap = cost <= CHEAP_QP.max(COST_OF_AN_ENTRY * pattern.entry_count() as f64);
    let has_real_samples = context.largest_batch().is_finite();
    cost <= AFFORDABLE_QP && position.len() <= Symmetric::LARGEST && (is_cheap || has_real_samples)
}

/// AdapQP in mid-run.
struct AdapQp<S> {
    settings: AdapQpSettings,
    /// It moves into a [`Problem`] when the run starts.
    form: Option<StandardForm>,
    iterations: u64,
    current: Iterate,
    estimates: Estimates,
    stepper: S,
    progress: Progress,
    restarts: Restarts,
    saddles: SaddleEscape,
    best: BestPoints,
}

/// The direction, the outcome and the stepsize of an iteration, for the trace.
type TraceRow = (Direction, Outcome, f64);

impl<S: Stepper> AdapQp<S> {
    /// For attempts that start within these `bounds`.
    fn new(settings: &AdapQpSettings, context: &Context<'_>, stepper: S, bounds: Bounds) -> Self {
        let mut current = Iterate::start(context);
        bounds.project(&mut current.point.x);
        context.layout().spread(&mut current.point);
        let mut form = StandardForm::new(context);
        Self {
            settings: settings.clone(),
            iterations: 0,
            estimates: Estimates::new(settings, context, &mut form, S::KIND),
            form: Some(form),
            stepper,
            progress: Progress::default(),
            restarts: Restarts::new(settings.restarts, bounds, &current.point),
            saddles: SaddleEscape::new(settings.accept_ratio, context),
            best: BestPoints::new(&current),
            current,
        }
    }

    /// One iteration, or the reason why this attempt ends.
    fn iterate(&mut self, problem: &mut Problem) -> Result<TraceRow, Halt> {
        if !self.stepper.is_backtracking() {
            // 1. Sample the gradient until it passes the norm test.
            if self.sample(problem)? {
                return self.leave_saddle(problem);
            }
            // 2. Check that the attempt is getting somewhere.
            let Self { current, estimates, stepper, progress, restarts, best, .. } = self;
            progress.check(problem.layout(), current, estimates, restarts.any_left())?;
            // 3. Build a model, and find a direction.
            stepper.find_direction(problem, current, estimates, progress.stalled)?;
            best.offer(current, estimates);
        }
        // 4. Try a step, with second-order corrections, and move if it passes.
        let trial = self.stepper.try_step(problem, &mut self.current, &mut self.estimates)?;
        let outcome = trial.accepted.map_or(Outcome::Rejected, |step| {
            self.progress.note_step(step);
            if step.reliable { Outcome::Reliable } else { Outcome::Unreliable }
        });
        Ok((trial.direction, outcome, trial.alpha))
    }

    /// Step 1. Tells whether a run that stops itself has its estimate within the tolerance.
    fn sample(&mut self, problem: &mut Problem) -> Result<bool, Halt> {
        let Self { settings, current, estimates, .. } = self;
        current.mark_bounds(problem.layout());
        estimates.sample_gradient(problem, current)?;
        current.feasibility.set_tolerance(estimates.tolerance());
        let bound = estimates.residual + settings.standard_errors * estimates.error();
        if problem.context.stops_itself() && bound <= settings.stopping.kkt_tolerance {
            Ok(true)
        } else if estimates.is_out_of_reach(settings.stopping.max_iterations - self.iterations) {
            Err(Halt::OutOfReach)
        } else {
            Ok(false)
        }
    }

    /// At a stationary point: starts again along negative curvature, or claims convergence.
    fn leave_saddle(&mut self, problem: &mut Problem) -> Result<TraceRow, Halt> {
        let Self { current, estimates, stepper, saddles, restarts, best, .. } = self;
        let landing = saddles.find_jump(problem, current, estimates, stepper)?;
        best.end_attempt(Halt::ConvergedAtSaddle, current, estimates);
        current.point.x.copy_from_slice(landing);
        restarts.start(problem, current, estimates)?;
        Ok(self.begin_attempt(problem, Outcome::Reliable))
    }

    /// Ends an attempt for this reason and moves to the start of another, or ends the run.
    fn restart(&mut self, problem: &mut Problem, mut halt: Halt) -> Result<TraceRow, Ending> {
        // The attempt is not to blame if a refused batch or the deadline tripped it up.
        problem.context.proceed()?;
        let Self { current, estimates, stepper, restarts, best, .. } = self;
        if halt.status() == Status::SmallStep
            && current.is_infeasible()
            && stepper.proves_infeasible(problem.layout(), &current.point)
        {
            halt = Halt::InconsistentRows;
        }
        best.end_attempt(halt, current, estimates);
        if halt.is_conclusive() || matches!(halt, Halt::OutOfReach | Halt::FactorsTooLarge) {
            return Err(halt.into());
        } else if !restarts.restart(problem, halt, current, estimates) {
            problem.context.proceed()?;
            return Err(best.halt().unwrap_or(halt).into());
        }
        Ok(self.begin_attempt(problem, Outcome::Unreliable))
    }

    /// Forgets what was learnt about the place from which the iterate has jumped.
    fn begin_attempt(&mut self, problem: &Problem, outcome: Outcome) -> TraceRow {
        self.stepper.reset();
        self.progress = Progress::default();
        self.estimates.update_residual(problem.layout(), &mut self.current);
        (Direction::Safeguard, outcome, 1.0)
    }
}

impl<S: Stepper> Method for AdapQp<S> {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let problem = &mut Problem { context, form: self.form.take().ok_or(Status::Stopped)? };
        let started = self.restarts.start(problem, &mut self.current, &mut self.estimates);
        problem.context.proceed()?;
        started?;
        loop {
            self.iterations += 1;
            let (direction, outcome, alpha) =
                self.iterate(problem).or_else(|halt| self.restart(problem, halt))?;
            let Self { current, estimates, best, .. } = self;
            if self.iterations == self.settings.stopping.max_iterations {
                // If nothing better has come of a jump, the point before it met the tolerance.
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
        self.best.offer(&self.current, &self.estimates);
        Some(self.best.answer())
    }

    fn stays_within_bounds(&self) -> bool {
        true
    }

    fn steps(&self) -> Option<&'static str> {
        Some(S::KIND.name())
    }
}
