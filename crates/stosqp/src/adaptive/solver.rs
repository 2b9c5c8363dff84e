//! The five steps of an iteration.

use stosqp_core::referee::{
    Candidate, Context, Direction, Ending, Method, Outcome, PenaltyState, Status,
};
use stosqp_linalg::Symmetric;

use super::derivatives::Derivatives;
use super::directions::{Directions, Safeguard};
use super::estimator::Estimator;
use super::iterate::Iterate;
use super::line_search::LineSearch;
use super::merit::Merit;
use super::repairs::Repairs;
use super::scaling::Scaling;
use super::settings::{AdaptiveSettings, SqpMatrix};
use super::shape::{Dense, Shape, Sparse};
use crate::standard_form::{Problem, StandardForm};

/// Up to this many variables, a dense Hessian costs less than the rest of an iteration.
const DENSE_HESSIAN: usize = 200;

/// Starts AdapNewton or AdapGD.
pub(crate) fn begin(
    settings: &AdaptiveSettings,
    safeguard: Safeguard,
    context: &Context<'_>,
) -> Box<dyn Method> {
    let mut form = StandardForm::new(context);
    let layout = &mut form.layout;
    match layout.free.len() {
        2 => Adaptive::boxed(Dense::<2>::new(layout), settings, safeguard, form, context),
        3 => Adaptive::boxed(Dense::<3>::new(layout), settings, safeguard, form, context),
        4 => Adaptive::boxed(Dense::<4>::new(layout), settings, safeguard, form, context),
        _ => Adaptive::boxed(Sparse::new(layout), settings, safeguard, form, context),
    }
}

/// AdapNewton or AdapGD in mid-run.
struct Adaptive<S> {
    shape: S,
    /// It moves into a [`Problem`] when the run starts.
    form: Option<StandardForm>,
    settings: AdaptiveSettings,
    current: Box<Iterate>,
    merit: Merit,
    /// What came of the last trial, and so what is still up to date. `None` at a start.
    last_outcome: Option<Outcome>,
    /// R̄, in the problem's own scaling.
    kkt_estimate: f64,
    repairs: Repairs,
    estimator: Estimator,
    derivatives: Derivatives,
    directions: Directions,
    search: LineSearch,
}

impl<S: Shape> Method for Adaptive<S> {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let problem = &mut Problem { context, form: self.form.take().ok_or(Status::Stopped)? };
        let is_defined = self.current.evaluate(&self.shape, problem);
        problem.context.proceed()?;
        if !is_defined {
            return Err(Ending::new(Status::NotFinite, "a constraint is not finite at the start"));
        }
        problem.context.require_room_for_hessian()?;
        if let Some(scaling) = &mut self.repairs.scaling {
            scaling.move_to(problem.layout(), &self.current);
        }
        loop {
            self.iterate(problem)?;
        }
    }

    /// The last iterate, with the residual that has been estimated there since.
    fn answer(&mut self) -> Option<Candidate<'_>> {
        Some(self.candidate())
    }
}

impl<S: Shape> Adaptive<S> {
    fn iterate(&mut self, problem: &mut Problem) -> Result<(), Ending> {
        if self.last_outcome.is_none() {
            self.start(problem)?;
        }
        let (alpha, epsilon) = (self.search.alpha, self.merit.epsilon);

        // 1. Estimate the derivatives.
        self.estimate_derivatives(problem)?;
        let Self { shape, current, merit, estimator, derivatives, directions, search, .. } = self;
        // 2. Set ε.
        let update = directions.set_epsilon(shape, current, derivatives, merit)?;
        // 3. Choose the direction.
        let sqp_failure = directions.choose(shape, current, merit, update.descent);
        let chosen = directions.chosen(shape);
        // A factorisation that the deadline has cut short looks like a singular matrix.
        if sqp_failure.is_some() {
            problem.context.proceed()?;
        }
        // 4. Try a step along it.
        let trial = search.try_step(shape, problem, estimator, current, merit, chosen);
        problem.context.proceed()?;
        // 5. Accept it or not.
        let (outcome, end) = search.decide(trial, current, merit, chosen);

        let end = self.conclude(problem, outcome, end);
        let direction = if sqp_failure.is_some() { Direction::Safeguard } else { Direction::Sqp };
        let mut penalty = PenaltyState::default();
        (penalty.epsilon, penalty.nu, penalty.delta) =
            (self.merit.epsilon, self.merit.nu, self.search.delta);
        penalty.epsilon_changed = self.merit.epsilon != epsilon;
        (penalty.feasibility_triggered, penalty.sqp_failure) =
            (update.feasibility_triggered, sqp_failure);
        let iterate = self.candidate().alpha(alpha).trial(direction, outcome);
        let reported = problem.context.report(iterate.diagnostics(self.estimator.batches, penalty));
        end.map_or(reported, Err)
    }

    /// The iterate, in the problem's own scaling.
    #[inline]
    fn candidate(&self) -> Candidate<'_> {
        let own = (&self.current.point, &self.current.multipliers[..]);
        let (point, multipliers) = self.repairs.scaling.as_ref().map_or(own, Scaling::unscaled);
        Candidate::in_form(point, multipliers).kkt_estimate(self.kkt_estimate)
    }

    fn boxed(
        shape: S,
        settings: &AdaptiveSettings,
        safeguard: Safeguard,
        mut form: StandardForm,
        context: &Context<'_>,
    ) -> Box<Self> {
        let current = Box::new(Iterate::start(&form.layout, context.statement()));
        let n = context.statement().n();
        let is_sparse = n > Symmetric::LARGEST
            || (n > DENSE_HESSIAN
                && settings.sqp_matrix == SqpMatrix::Identity
                && context.has_sparse_hessian());
        if !is_sparse {
            form.expect_dense_hessians();
        }
        let layout = &form.layout;
        Box::new(Self {
            shape,
            settings: settings.clone(),
            merit: Merit::starting_at(&current, settings),
            last_outcome: None,
            kkt_estimate: f64::NAN,
            repairs: Repairs::new(settings, layout, &current),
            estimator: Estimator::new(settings, context),
            derivatives: Derivatives::new(layout, is_sparse),
            directions: Directions::new(settings, safeguard, layout, context.deadline()),
            search: LineSearch::new(settings, &current),
            current,
            form: Some(form),
        })
    }

    /// Starts the method from the iterate, for the first time or again.
    #[cold]
    fn start(&mut self, problem: &mut Problem) -> Result<(), Ending> {
        self.search.reset();
        if self.repairs.change_the_start() {
            self.estimate_gradient(problem)?;
            let Self { shape, current, estimator, directions, .. } = self;
            self.repairs.prepare(shape, problem, estimator, &mut directions.sqp, current);
        }
        self.search.follow_scaling(&self.current);
        self.merit = Merit::starting_at(&self.current, &self.settings);
        Ok(())
    }

    /// Step 1, and with it whatever the last outcome has put out of date.
    fn estimate_derivatives(&mut self, problem: &mut Problem) -> Result<(), Ending> {
        self.estimate_gradient(problem)?;
        let Self { shape, current, estimator, derivatives, directions, .. } = self;
        estimator.hessian(problem, current, derivatives);
        problem.context.proceed()?;
        if self.last_outcome.is_none_or(Outcome::is_accepted) {
            derivatives.move_to(shape, problem, current);
            directions.sqp.move_to(shape, current);
        }
        if self.last_outcome != Some(Outcome::Rejected) {
            directions.update_penalty(shape, current, &self.merit);
        }
        derivatives.complete(shape, problem, current, &estimator.gradient);
        Ok(())
    }

    /// Estimates ∇ₓL, and ends a run that cannot go on or that need not.
    fn estimate_gradient(&mut self, problem: &mut Problem) -> Result<(), Ending> {
        let accepted = self.last_outcome.is_some_and(Outcome::is_accepted);
        let (alpha, delta) = (self.search.alpha, accepted.then_some(self.search.delta));
        self.estimator.gradient(&self.shape, problem, &self.current, alpha, delta);
        problem.context.proceed()?;
        self.note_residual(problem);
        if !self.kkt_estimate.is_finite() {
            Err(Ending::new(Status::NotFinite, "the estimated residual is not finite"))
        } else if problem.context.stops_itself()
            && self.kkt_estimate <= self.settings.stopping.kkt_tolerance
        {
            Err(Ending::new(Status::Converged, "the estimated residual reached kkt_tolerance"))
        } else {
            Ok(())
        }
    }

    /// Takes in the `outcome`, and gives the line search's reason to `end` unless it restarts.
    fn conclude(
        &mut self,
        problem: &Problem,
        outcome: Outcome,
        end: Option<Ending>,
    ) -> Option<Ending> {
        let restart = self.repairs.wants_restart(self.kkt_estimate, end.is_some());
        self.last_outcome = (!restart).then_some(outcome);
        if outcome.is_accepted() {
            if let Some(scaling) = &mut self.repairs.scaling {
                scaling.move_to(problem.layout(), &self.current);
            }
            // In a run that stops itself, this is the residual that is reported for the new iterate.
            if problem.context.stops_itself() {
                self.note_residual(problem);
            }
        }
        end.filter(|_| !restart)
    }

    /// Sets R̄ from the last gradient estimate, which must be at the iterate.
    fn note_residual(&mut self, problem: &Problem) {
        let gradient = &self.estimator.gradient;
        let squared = match &self.repairs.scaling {
            Some(scaling) => scaling.residual_squared(problem.layout(), gradient),
            None => self.current.residual_squared(&self.shape, gradient),
        };
        self.kkt_estimate = squared.sqrt();
    }
}
