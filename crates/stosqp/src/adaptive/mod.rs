//! AdapNewton and AdapGD: the active-set stochastic SQP method of Na, Anitescu and Kolar
//! (arXiv:2109.11502), whose equation numbers these modules use.

mod batches;
mod curvature;
mod derivatives;
mod directions;
mod estimator;
mod iterate;
mod line_search;
mod merit;
mod newton;
mod repairs;
mod scaling;
mod settings;
mod shape;
mod sqp;

#[cfg(test)]
mod tests;

pub use settings::{AdaptiveSettings, OnExit, Sampling, SqpMatrix};

use crate::{
    Candidate, Context, Direction, Ending, Method, Outcome, PenaltyState, Status, Symmetric,
};
use derivatives::Derivatives;
use directions::Directions;
use estimator::Estimator;
use iterate::Iterate;
use line_search::LineSearch;
use merit::Merit;
use repairs::Repairs;
use scaling::Scaling;
use shape::{Dense, Shape, Sparse};

/// Up to this many variables, a dense Hessian costs less than the rest of an iteration.
const DENSE_HESSIAN: usize = 200;

/// The direction to take where the SQP direction fails.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Safeguard {
    Newton,
    Gradient,
}

/// Starts AdapNewton or AdapGD.
pub(crate) fn begin(
    settings: &AdaptiveSettings,
    safeguard: Safeguard,
    context: &mut Context<'_>,
) -> Box<dyn Method> {
    let layout = &mut context.form.layout;
    match layout.free.len() {
        2 => Adaptive::boxed(Dense::<2>::new(layout), settings, safeguard, context),
        3 => Adaptive::boxed(Dense::<3>::new(layout), settings, safeguard, context),
        4 => Adaptive::boxed(Dense::<4>::new(layout), settings, safeguard, context),
        _ => Adaptive::boxed(Sparse::new(layout), settings, safeguard, context),
    }
}

/// AdapNewton or AdapGD in mid-run.
struct Adaptive<S> {
    shape: S,
    settings: AdaptiveSettings,
    current: Box<Iterate>,
    /// Whether the rows and their Jacobian are finite at the start. Later iterates always are.
    defined: bool,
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
        loop {
            self.iterate(context)?;
        }
    }

    /// The last iterate, with the residual that has been estimated there since.
    fn answer(&mut self) -> Option<Candidate<'_>> {
        Some(self.candidate())
    }
}

impl<S: Shape> Adaptive<S> {
    fn iterate(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        if self.last_outcome.is_none() {
            self.start(context)?;
        }
        let (alpha, epsilon) = (self.search.alpha, self.merit.epsilon);

        // 1. Estimate the derivatives.
        self.estimate_derivatives(context)?;
        let Self { shape, current, merit, estimator, derivatives, directions, search, .. } = self;
        // 2. Set ε.
        let verdict = directions.set_epsilon(shape, current, derivatives, merit)?;
        // 3. Choose the direction.
        let sqp_failure = directions.choose(shape, current, merit, verdict.descent);
        let chosen = directions.chosen(shape);
        // A factorisation that the deadline has cut short looks like a singular matrix.
        if sqp_failure.is_some() {
            context.proceed()?;
        }
        // 4. Try a step along it.
        let trial = search.try_step(shape, context, estimator, current, merit, chosen);
        context.check_budget()?;
        // 5. Accept it or not.
        let (outcome, end) = search.judge(trial, current, merit, chosen);

        let end = self.conclude(context, outcome, end);
        let direction = if sqp_failure.is_some() { Direction::Safeguard } else { Direction::Sqp };
        let reported = context.report(Candidate {
            batches: Some(self.estimator.batches),
            penalty: Some(PenaltyState {
                epsilon: self.merit.epsilon,
                nu: self.merit.nu,
                delta: self.search.delta,
                epsilon_changed: self.merit.epsilon != epsilon,
                feasibility_triggered: verdict.feasibility_triggered,
                sqp_failure,
            }),
            ..self.candidate().alpha(alpha).trial(direction, outcome)
        });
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
        context: &mut Context<'_>,
    ) -> Box<Self> {
        let mut current = Box::new(Iterate::start(&context.form));
        let defined = current.evaluate(&shape, &mut context.form);
        let n = context.form.n();
        let is_sparse = n > Symmetric::LARGEST
            || (n > DENSE_HESSIAN
                && settings.sqp_matrix == SqpMatrix::Identity
                && context.has_sparse_hessian());
        if !is_sparse {
            context.sampler.expect_hessians();
        }
        let layout = &context.form.layout;
        Box::new(Self {
            shape,
            settings: settings.clone(),
            defined,
            merit: Merit::starting_at(&current, settings),
            last_outcome: None,
            kkt_estimate: f64::NAN,
            repairs: Repairs::new(settings, layout, &current),
            estimator: Estimator::new(settings, context),
            derivatives: Derivatives::new(layout, is_sparse),
            directions: Directions::new(settings, safeguard, layout, context.deadline),
            search: LineSearch::new(settings, &current),
            current,
        })
    }

    /// Starts the method from the iterate, for the first time or again.
    #[cold]
    fn start(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        if !self.defined {
            return Err(Ending::new(Status::NotFinite, "a constraint is not finite at the start"));
        }
        context.require_room_for_hessian()?;
        self.search.reset();
        if self.repairs.change_the_start() {
            self.estimate_gradient(context)?;
            let Self { shape, current, estimator, directions, .. } = self;
            self.repairs.prepare(shape, context, estimator, &mut directions.sqp, current);
        }
        self.search.follow_scaling(&self.current);
        self.merit = Merit::starting_at(&self.current, &self.settings);
        Ok(())
    }

    /// Step 1, and with it whatever the last outcome has put out of date.
    fn estimate_derivatives(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        self.estimate_gradient(context)?;
        let Self { shape, current, estimator, derivatives, directions, .. } = self;
        estimator.hessian(&mut context.sampler, current, derivatives);
        context.proceed()?;
        if self.last_outcome.is_none_or(Outcome::is_accepted) {
            derivatives.move_to(shape, &mut context.form, current);
            directions.sqp.move_to(shape, current);
        }
        if self.last_outcome != Some(Outcome::Rejected) {
            directions.update_penalty(shape, current, &self.merit);
        }
        derivatives.complete(shape, &mut context.form, current, &estimator.gradient);
        Ok(())
    }

    /// Estimates ∇ₓL, and ends a run that cannot go on or that need not.
    fn estimate_gradient(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let accepted = self.last_outcome.is_some_and(Outcome::is_accepted);
        let (alpha, delta) = (self.search.alpha, accepted.then_some(self.search.delta));
        self.estimator.gradient(&self.shape, &mut context.sampler, &self.current, alpha, delta);
        context.check_budget()?;
        self.note_residual(context);
        if !self.kkt_estimate.is_finite() {
            Err(Ending::new(Status::NotFinite, "the estimated residual is not finite"))
        } else if context.stops_itself && self.kkt_estimate <= self.settings.stopping.kkt_tolerance
        {
            Err(Ending::new(Status::Converged, "the estimated residual reached kkt_tolerance"))
        } else {
            Ok(())
        }
    }

    /// Takes in the `outcome`, and gives the line search's reason to `end` unless it restarts.
    fn conclude(
        &mut self,
        context: &Context<'_>,
        outcome: Outcome,
        end: Option<Ending>,
    ) -> Option<Ending> {
        let restart = self.repairs.wants_restart(self.kkt_estimate, end.is_some());
        self.last_outcome = (!restart).then_some(outcome);
        if outcome.is_accepted() {
            if let Some(scaling) = &mut self.repairs.scaling {
                scaling.move_to(&context.form.layout, &self.current);
            }
            // In a run that stops itself, this is the residual that is reported for the new iterate.
            if context.stops_itself {
                self.note_residual(context);
            }
        }
        end.filter(|_| !restart)
    }

    /// Sets R̄ from the last gradient estimate, which must be at the iterate.
    fn note_residual(&mut self, context: &Context<'_>) {
        let gradient = &self.estimator.gradient;
        let squared = match &self.repairs.scaling {
            Some(scaling) => scaling.residual_squared(&context.form.layout, gradient),
            None => self.current.residual_squared(&self.shape, gradient),
        };
        self.kkt_estimate = squared.sqrt();
    }
}
