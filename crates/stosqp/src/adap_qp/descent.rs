//! The phase of the line search, and the choice between its two kinds of step.

use stosqp_core::problem::Layout;
use stosqp_core::referee::{Candidate, Context, Direction, Ending, Outcome, Status};
use stosqp_linalg::Symmetric;

use super::active_set::ActiveSet;
use super::attempts::{BestPoints, GapEstimate, Progress, Restarts, SaddleEscape};
use super::bounds::Bounds;
use super::constants::active_set::{AFFORDABLE_QP, CHEAP_QP, COST_OF_AN_ENTRY};
use super::constants::pooled::HANDOVER;
use super::halt::Halt;
use super::interior::Interior;
use super::iterate::Iterate;
use super::observation::Observation;
use super::phase::{Phase, TraceRow};
use super::sampling::Estimates;
use super::scaling::Stated;
use super::settings::{AdapQpSettings, Steps};
use super::stepper::Stepper;
use crate::standard_form::Problem;

/// What the phase is told of the run.
#[derive(Clone)]
pub(super) struct Terms {
    /// The way back to the stated units, if it works in others.
    pub stated: Option<Stated>,
    /// A batch at the start, if the run stops on the gap.
    pub start: Option<Observation>,
    /// The samples that the run had at its start.
    pub budget: f64,
    /// Whether it gives way to the pooled phase once noise dominates.
    pub hands_over: bool,
}

/// The kind of step that these `settings` ask for on the problem.
pub(super) fn kind_of_step(settings: &AdapQpSettings, context: &Context<'_>) -> Steps {
    match settings.steps {
        Steps::Auto if suits_qp(context) => Steps::ActiveSet,
        Steps::Auto => Steps::Interior,
        chosen => chosen,
    }
}

/// Sets the phase up.
pub(super) fn begin(
    settings: &AdapQpSettings,
    problem: &mut Problem,
    terms: Terms,
) -> Box<dyn Phase> {
    let bounds = Bounds::new(problem.context);
    if kind_of_step(settings, problem.context) == Steps::ActiveSet {
        let stepper = ActiveSet::new(settings, problem.context);
        Box::new(Descent::new(settings, problem, stepper, bounds, terms))
    } else {
        let stepper = Interior::new(settings, problem.context);
        Box::new(Descent::new(settings, problem, stepper, bounds.inset(), terms))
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

/// The phase in mid-run.
struct Descent<S> {
    settings: AdapQpSettings,
    hands_over: bool,
    gap: GapEstimate,
    start: Option<Observation>,
    current: Iterate,
    estimates: Estimates,
    stepper: S,
    progress: Progress,
    restarts: Restarts,
    saddles: SaddleEscape,
    best: BestPoints,
}

impl<S: Stepper> Descent<S> {
    /// For attempts that start within these `bounds`.
    fn new(
        settings: &AdapQpSettings,
        problem: &mut Problem,
        stepper: S,
        bounds: Bounds,
        terms: Terms,
    ) -> Self {
        let Problem { context, form } = problem;
        let mut current = Iterate::start(context);
        bounds.project(&mut current.point.x);
        context.layout().spread(&mut current.point);
        Self {
            settings: settings.clone(),
            start: terms.start,
            estimates: Estimates::new(
                settings,
                context,
                form,
                S::KIND,
                (terms.stated, terms.budget),
            ),
            hands_over: terms.hands_over,
            gap: GapEstimate::default(),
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
            if problem.context.stops_itself() {
                self.gap.update(problem.layout(), current, estimates, stepper.direction());
                if let Some(tolerance) = self.settings.stopping.gap_tolerance {
                    self.gap.judge(
                        problem.layout(),
                        estimates,
                        tolerance,
                        problem.context.iterations(),
                    );
                }
            }
        }
        // 4. Try a step, with second-order corrections, and move if it passes.
        let trial = self.stepper.try_step(problem, &mut self.current, &mut self.estimates)?;
        let outcome = trial.accepted.map_or(Outcome::Rejected, |step| {
            self.progress.note_step(step);
            self.gap.note_change(step.objective_change);
            if step.reliable { Outcome::Reliable } else { Outcome::Unreliable }
        });
        Ok((trial.direction, outcome, trial.alpha))
    }

    /// Step 1. Tells whether a run that stops itself has its estimate within the tolerance.
    fn sample(&mut self, problem: &mut Problem) -> Result<bool, Halt> {
        let Self { settings, current, estimates, .. } = self;
        current.mark_bounds(problem.layout());
        if self.hands_over && estimates.smallest_batch_error() > HANDOVER * estimates.residual {
            return Err(Halt::NoiseDominates);
        }
        if settings.stopping.gap_tolerance.is_some() {
            self.gap.prepare(problem.layout(), estimates);
        }
        estimates.sample_gradient(problem, current)?;
        current.feasibility.set_tolerance(estimates.tolerance());
        let is_solved = match settings.stopping.gap_tolerance {
            Some(_) => {
                self.gap.is_closed(current)
                    || estimates.residual + estimates.error() <= settings.stopping.kkt_tolerance
            }
            None => estimates.meets_tolerance(settings.standard_errors),
        };
        if problem.context.stops_itself() && is_solved && self.is_confirmed(problem) {
            Ok(true)
        } else if self.estimates.is_out_of_reach(
            self.settings.stopping.max_iterations.saturating_sub(problem.context.iterations() + 1),
        ) {
            Err(Halt::OutOfReach)
        } else {
            Ok(false)
        }
    }

    /// Whether fresh samples bear a claim on the gap out. Any other claim needs none.
    fn is_confirmed(&mut self, problem: &mut Problem) -> bool {
        let terms = self.start.as_ref().zip(self.settings.stopping.gap_tolerance);
        terms.is_none_or(|(start, tolerance)| {
            self.gap.confirm(problem, start, &self.current, tolerance)
        })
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
    fn restart(
        &mut self,
        problem: &mut Problem,
        mut halt: Halt,
    ) -> Result<Result<TraceRow, Halt>, Ending> {
        // The attempt is not to blame if a refused batch or the deadline tripped it up.
        problem.context.proceed()?;
        let is_stuck = halt.status() == Status::SmallStep;
        if is_stuck && self.gap.is_nearly_closed(&self.current) && self.is_confirmed(problem) {
            halt = Halt::Converged;
        }
        let Self { current, estimates, stepper, restarts, best, .. } = self;
        if halt.status() == Status::SmallStep
            && current.is_infeasible()
            && stepper.proves_infeasible(problem.layout(), &current.point)
        {
            halt = Halt::InconsistentRows;
        }
        best.end_attempt(halt, current, estimates);
        if halt.is_conclusive() || matches!(halt, Halt::OutOfReach | Halt::FactorsTooLarge) {
            return Ok(Err(halt));
        } else if !restarts.restart(problem, halt, current, estimates) {
            problem.context.proceed()?;
            return Ok(Err(best.halt().unwrap_or(halt)));
        }
        Ok(Ok(self.begin_attempt(problem, Outcome::Unreliable)))
    }

    /// Forgets what was learnt about the place from which the iterate has jumped.
    fn begin_attempt(&mut self, problem: &Problem, outcome: Outcome) -> TraceRow {
        self.stepper.reset();
        self.progress = Progress::default();
        self.gap.begin_attempt();
        self.estimates.update_residual(problem.layout(), &mut self.current);
        (Direction::Safeguard, outcome, 1.0)
    }
}

impl<S: Stepper> Phase for Descent<S> {
    fn solve(&mut self, problem: &mut Problem) -> Result<Halt, Ending> {
        let started = self.restarts.start(problem, &mut self.current, &mut self.estimates);
        problem.context.proceed()?;
        started?;
        loop {
            let row = match self.iterate(problem) {
                Ok(row) => Ok(row),
                Err(halt) => self.restart(problem, halt)?,
            };
            let (direction, outcome, alpha) = match row {
                Ok(row) => row,
                Err(halt) => return Ok(self.gap.name(halt)),
            };
            let Self { current, estimates, best, .. } = self;
            if problem.context.iterations() + 1 == self.settings.stopping.max_iterations {
                // If nothing better has come of a jump, the point before it met the tolerance.
                best.offer(current, estimates);
                if best.halt() == Some(Halt::ConvergedAtSaddle) {
                    return Ok(self.gap.name(Halt::ConvergedAtSaddle));
                }
            }
            let (residual, error) = estimates.stated_residual();
            let growth = match self.settings.stopping.gap_tolerance {
                Some(tolerance) => self.gap.growth_left(tolerance),
                None => estimates.growth_left(self.settings.standard_errors),
            };
            // Without noise the samples do not decide when it ends.
            let growth = if error > 0.0 { growth } else { f64::NAN };
            let iterate = Candidate::in_form(&current.point, &current.multipliers)
                .kkt_estimate(residual)
                .kkt_standard_error(error)
                .gap_estimate(self.gap.share().unwrap_or(f64::NAN))
                .growth_left(growth);
            problem.context.report(iterate.alpha(alpha).trial(direction, outcome))?;
        }
    }

    fn answer(&mut self) -> Candidate<'_> {
        self.best.offer(&self.current, &self.estimates);
        self.best.answer()
    }

    fn x(&mut self) -> &[f64] {
        self.best.offer(&self.current, &self.estimates);
        self.best.x()
    }

    fn gap_estimate(&self) -> Option<f64> {
        self.gap.share()
    }
}
