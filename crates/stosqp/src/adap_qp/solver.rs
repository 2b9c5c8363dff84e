//! The course of a run of AdapQP: the units, the line search, and the pooled phase.

use stosqp_core::problem::{Batch, Layout, Point, Spread};
use stosqp_core::referee::{Candidate, Context, Ending, Method, Status};
use stosqp_linalg::norm;

use super::bounds::Bounds;
use super::constants::gap::CHECK_SHARE;
use super::constants::pooled::{HANDOVER, LEAST_BUDGET, MOST_ENTRIES};
use super::constants::scaling::{
    FIRST_BATCH_FACTOR, FIRST_BATCHES, LEAST_PILOT_BUDGET, PILOT_BATCHES,
};
use super::descent::{self, Terms, kind_of_step};
use super::gap::cheap_samples;
use super::halt::Halt;
use super::observation::{GRADIENT, JACOBIAN, Observation, ROWS};
use super::phase::Phase;
use super::pooled::Pooled;
use super::scaling;
use super::settings::{AdapQpSettings, Steps};
use crate::standard_form::{Problem, StandardForm};

/// Sets AdapQP up for a run.
pub(crate) fn begin(settings: &AdapQpSettings, context: &Context<'_>) -> Box<dyn Method> {
    Box::new(AdapQp {
        settings: settings.clone(),
        steps: kind_of_step(settings, context),
        phase: None,
    })
}

struct AdapQp {
    settings: AdapQpSettings,
    steps: Steps,
    /// The last one that has begun.
    phase: Option<Box<dyn Phase>>,
}

/// A `batch` of each kind at the start, once that is within the bounds.
fn observe_start(problem: &mut Problem, batch: Batch) -> Option<Observation> {
    let (bounds, mut point) =
        (Bounds::new(problem.context), problem.layout().start(problem.context.statement()));
    bounds.project(&mut point.x);
    let is_worthwhile =
        bounds.are_consistent() && problem.context.samples_left() >= LEAST_PILOT_BUDGET;
    is_worthwhile.then(|| Observation::draw(problem, point, [batch; 3])).flatten()
}

impl AdapQp {
    /// The batch from which the units are learnt.
    fn first_batch(&self, context: &Context<'_>) -> Batch {
        // One sample serves an oracle that has no spread to show.
        let is_mute = context.largest_batch().is_infinite() && context.gradient_spread().is_none();
        let is_exact = context.noise_level() == Some(0.0) || is_mute;
        let most = FIRST_BATCH_FACTOR * self.settings.min_batch as f64;
        let size =
            (context.samples_left() / FIRST_BATCHES).max(2.0).log2().floor().exp2().min(most);
        Batch::fresh(if is_exact && context.sampled_constraints().is_empty() { 1.0 } else { size })
    }

    /// Whether the pooled phase can take this problem, as its `start` shows it.
    fn can_pool(&self, context: &Context<'_>, start: &Observation) -> bool {
        let Layout { free, position, general, .. } = context.layout();
        let has_real_rows = start.is_measured(ROWS) && start.is_measured(JACOBIAN);
        let suits_objective = match context.largest_batch().is_finite() {
            true => start.is_measured(GRADIENT),
            false => has_real_rows && context.noise_level() == Some(0.0),
        };
        suits_objective
            && (has_real_rows || context.sampled_constraints().is_empty())
            && self.steps == Steps::ActiveSet
            && position.len() <= Spread::MOST_CORRELATED
            && (1..=MOST_ENTRIES / general.max(&1)).contains(&free.len())
            && context.samples_left() >= LEAST_BUDGET * free.len() as f64
    }

    fn run(&mut self, phase: Box<dyn Phase>, problem: &mut Problem) -> Result<Halt, Ending> {
        self.phase.insert(phase).solve(problem)
    }

    fn search(&mut self, problem: &mut Problem, terms: Terms) -> Result<Halt, Ending> {
        self.run(descent::begin(&self.settings, problem, terms), problem)
    }

    /// Searches until noise dominates. Gives the first batch for the pool, or else how the run ends.
    fn approach(
        &mut self,
        problem: &mut Problem,
        start: &Observation,
        terms: Terms,
    ) -> Result<Result<Observation, Halt>, Ending> {
        let variances = (0..start.gradient.len()).map(|j| {
            start.spreads[GRADIENT].get(problem.layout().free[j], problem.layout().free[j])
        });
        let error = (variances.sum::<f64>() / self.settings.min_batch as f64).sqrt();
        if start.counts[ROWS] > 0.0 || error > HANDOVER * norm(&start.gradient) {
            return Ok(Ok(start.clone()));
        }
        let halt = self.search(problem, Terms { hands_over: true, ..terms })?;
        // No spread so far is no proof that there is none, so a claim on the gap takes a large batch.
        let is_claim =
            halt.status() == Status::Converged && self.settings.stopping.gap_tolerance.is_some();
        let size = match halt {
            Halt::NoiseDominates => start.counts[GRADIENT],
            _ if is_claim => cheap_samples(problem.layout())
                .min(CHECK_SHARE * problem.context.samples_left())
                .floor(),
            _ => 0.0,
        };
        let Some(phase) = self.phase.as_mut().filter(|_| size >= 2.0) else { return Ok(Err(halt)) };
        let point = Point { x: phase.x().to_vec(), ..start.point.clone() };
        let batch = Observation::draw(problem, point, [Batch::fresh(size); 3]);
        problem.context.proceed()?;
        Ok(batch
            .ok_or(Halt::UndefinedGradient)
            .and_then(|own| if is_claim && !own.has_noise() { Err(halt) } else { Ok(own) }))
    }

    /// The whole run, up to the reason why it ends.
    fn run_phases(&mut self, problem: &mut Problem) -> Result<Halt, Ending> {
        let (batch, budget) = (self.first_batch(problem.context), problem.context.samples_left());
        let pilot =
            scaling::needs_pilot(problem.context).then(|| observe_start(problem, batch)).flatten();
        let can_pool = pilot.as_ref().is_some_and(|own| self.can_pool(problem.context, own));
        let stated = scaling::adopt_units(problem, pilot.as_ref())?;
        self.settings.stopping.kkt_tolerance = problem.context.stopping().kkt_tolerance;
        let needs_start = can_pool || self.settings.stopping.gap_tolerance.is_some();
        let start = needs_start.then(|| observe_start(problem, batch)).flatten();
        let terms =
            Terms { stated: stated.clone(), start: start.clone(), budget, hands_over: false };
        let Some((start, stated)) = start.zip(stated).filter(|_| can_pool) else {
            return self.search(problem, terms);
        };

        let first = match self.approach(problem, &start, terms.clone())? {
            Ok(first) => first,
            Err(halt) => return Ok(halt),
        };
        let spent = match budget.is_finite() {
            true => budget - problem.context.samples_left(),
            false => first.cost() + PILOT_BATCHES * start.cost(),
        };
        let pooled = Pooled::new(problem, (&self.settings, stated), (start, first), spent);
        let halt = self.run(Box::new(pooled), problem)?;
        // The line search has the filter, the penalty and the restarts that hard problems need.
        let has_failed =
            matches!(halt.status(), Status::SmallStep | Status::Infeasible | Status::Diverged);
        if has_failed { self.search(problem, terms) } else { Ok(halt) }
    }
}

impl Method for AdapQp {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        Err(self.run_phases(&mut Problem { form: StandardForm::new(context), context })?.into())
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        self.phase.as_mut().map(|phase| phase.answer())
    }

    fn gap_estimate(&self) -> Option<f64> {
        self.phase.as_ref()?.gap_estimate()
    }

    fn stays_within_bounds(&self) -> bool {
        true
    }

    fn steps(&self) -> Option<&'static str> {
        Some(self.steps.name())
    }
}
