//! The course of a run: scoring the start, letting the solver iterate, and scoring its answer.

use std::ops::{ControlFlow, DerefMut};
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use stosqp_linalg::Deadline;

use super::access::Access;
use super::assessor::Assessor;
use super::budget::{Budget, SampleCounter};
use super::context::Context;
use super::ending::{Ending, Status};
use super::limits::{Limits, SolveError};
use super::method::Method;
use super::reasons;
use super::record::{Observers, RunRecord};
use super::solution::Solution;
use super::stopping::Stopping;
use super::truth::Truth;
use crate::problem::{Batch, ConstraintOracle, Constraints, Layout, Oracle, Units};
use crate::settings::at_least;

/// The batch that estimates the final objective in a run that has no truth.
const FINAL_VALUE_BATCH: f64 = 1e4;
/// On a large problem it is smaller, so that its size times the variables is at most this.
const FINAL_NUMBERS: f64 = 1e7;
/// That batch once the time is up.
const LATE_VALUE_BATCH: f64 = 32.0;
/// The most of a sample budget that is set aside for that batch, so that the solver hardly misses it.
const FINAL_VALUE_SHARE: f64 = 0.01;
/// How long after the time limit the multipliers of the answer may still be fitted.
const FIT_GRACE: Duration = Duration::from_millis(300);

/// All that one run is given, apart from its solver. `stosqp::Run` is a builder for it.
pub struct Referee<'a> {
    constraints: Given<'a>,
    oracle: &'a mut dyn Oracle,
    /// The true values of sampled constraints, which a run that has a truth needs.
    pub constraint_truth: Option<&'a mut dyn Constraints>,
    /// The samples in each estimate of sampled constraints for which the solver names no batch.
    pub constraint_batch: f64,
    /// The truth, and whoever follows the run.
    pub observers: Observers<'a>,
    /// How long the run may take.
    pub time_limit: Option<Duration>,
    /// Ends the run's time as soon as it is set.
    pub interrupt: Option<&'static AtomicBool>,
    /// Whether the start is scored as stated, even for a solver that stays within the bounds.
    pub common_start: bool,
    /// The units in which the solver sees the problem, if not those that it is stated in.
    pub units: Option<Units>,
}

enum Given<'a> {
    Exact(&'a mut dyn Constraints),
    Sampled(&'a mut dyn ConstraintOracle),
}

impl<'a> Referee<'a> {
    /// The default of [`constraint_batch`](Self::constraint_batch).
    pub const CONSTRAINT_BATCH: f64 = 100.0;

    /// For exact `constraints`.
    pub fn new(constraints: &'a mut dyn Constraints, oracle: &'a mut dyn Oracle) -> Self {
        Self::of(Given::Exact(constraints), oracle)
    }

    /// For `constraints` of which some or all are means of samples.
    pub fn sampled(constraints: &'a mut dyn ConstraintOracle, oracle: &'a mut dyn Oracle) -> Self {
        Self::of(Given::Sampled(constraints), oracle)
    }

    fn of(constraints: Given<'a>, oracle: &'a mut dyn Oracle) -> Self {
        Self {
            constraints,
            oracle,
            constraint_truth: None,
            constraint_batch: Self::CONSTRAINT_BATCH,
            observers: Observers::default(),
            time_limit: None,
            interrupt: None,
            common_start: false,
            units: None,
        }
    }

    /// Runs the method that `begin` sets up, unless the problem is beyond its `limits`.
    pub fn run<'m, M: DerefMut<Target = dyn Method + 'm>>(
        mut self,
        stopping: &Stopping,
        limits: Limits,
        begin: impl FnOnce(&Context<'_>) -> M,
    ) -> Result<Solution, SolveError> {
        let (common_start, units) = (self.common_start, self.units.take());
        let mut context = self.open(stopping, limits)?;
        if units.is_some_and(|units| context.change_units(&units, stopping.kkt_tolerance).is_err())
        {
            context.fault.take().map_or(Ok(()), Err)?;
        }
        let mut method = begin(&context);
        let within_bounds = method.stays_within_bounds() && !common_start;
        referee(context, &mut *method, within_bounds)
    }

    /// Checks the input, and starts the clock.
    fn open(self, stopping: &Stopping, limits: Limits) -> Result<Context<'a>, SolveError> {
        let started = Instant::now();
        stopping.validate()?;
        at_least("constraint_batch", self.constraint_batch, 1.0)?;
        let has_truth = self.observers.truth.is_some();
        let most = stopping.max_samples.map_or(f64::INFINITY, f64::floor);
        let budget = Budget::new(most - reserve(stopping, has_truth), stopping.weights);
        let (truth, constraints) = match self.constraints {
            Given::Exact(exact) => (Truth::Shared, Access::Exact(exact)),
            Given::Sampled(oracle) => (
                Truth::behind(oracle, self.constraint_truth, has_truth)?,
                Access::sampled(oracle, &budget, self.constraint_batch),
            ),
        };
        let statement = constraints.statement();
        limits.check(statement)?;
        let deadline = Deadline::new(started, self.time_limit, self.interrupt);
        let mut assessor = Assessor::new(Layout::new(statement), statement);
        assessor.deadline = deadline.extended(FIT_GRACE);
        Ok(Context {
            n: statement.n(),
            m: statement.m(),
            entry_count: statement.jacobian.entry_count(),
            scratch: vec![0.0; statement.n()],
            counter: SampleCounter::new(
                &budget,
                self.oracle.most_samples(),
                budget.weights.of_objective(),
            ),
            oracle: self.oracle,
            constraints,
            last_gradient: 0.0,
            deadline,
            record: RunRecord::new(assessor, stopping, self.observers, started),
            truth,
            verdict: None,
            fault: None,
            forfeited: false,
            view: None,
        })
    }
}

/// The samples that are kept from the solver, to estimate the final values with.
fn reserve(stopping: &Stopping, has_truth: bool) -> f64 {
    let budget = stopping.max_samples.filter(|_| !has_truth);
    budget.map_or(0.0, |budget| (FINAL_VALUE_SHARE * budget).floor().min(FINAL_VALUE_BATCH))
}

/// Whether the solver, in the last iteration that it was allowed, came to a failure of its `own`.
/// That says more than the `verdict` does.
fn explains(own: &Ending, verdict: &Ending) -> bool {
    matches!(own.status, Status::Diverged | Status::SmallStep | Status::Infeasible)
        && [reasons::ITERATIONS, reasons::SAMPLES, reasons::OBSERVER].contains(&&*verdict.reason)
}

/// Scores the start, lets `method` iterate until it or a rule ends the run, and scores its answer.
fn referee(
    mut context: Context<'_>,
    method: &mut dyn Method,
    within_bounds: bool,
) -> Result<Solution, SolveError> {
    let stated = context.constraints.statement();
    let start = (stated.x0.clone(), stated.y0.clone());
    context.record.score_start(
        context.truth.beside(&mut context.constraints),
        start,
        within_bounds,
    );
    context.verdict =
        context.record.stopping_rule(context.samples_left(), ControlFlow::Continue(()));
    let own = if context.verdict.is_none() { method.solve(&mut context).err() } else { None };
    // A solver that a refused batch has tripped up may blame something else.
    let limit = context.check_budget().err();
    context.fault.take().map_or(Ok(()), Err)?;
    let ending = match (context.verdict.take().or(limit), own) {
        (Some(verdict), Some(own)) if explains(&own, &verdict) => own,
        (verdict, own) => verdict.or(own).unwrap_or_else(|| Status::Stopped.into()),
    };

    let mut view = context.view.take();
    context.record.catch_up(context.truth.beside(&mut context.constraints));
    if !context.forfeited {
        context.settle();
        let Context { constraints, record, truth, m, .. } = &mut context;
        if !record.has_converged()
            && let Some(answer) = method.answer()
        {
            answer.check_lengths(*m, record.layout())?;
            let answer =
                view.as_mut().map_or(answer, |view| view.stated(answer, constraints.statement()));
            record.score(truth.beside(constraints), &answer);
        }
    }
    if ending.status != Status::Converged {
        context.record.return_to_best();
    }
    let mut estimate = f64::NAN;
    if !context.forfeited && !context.record.has_truth() {
        estimate = estimate_at_the_end(&mut context);
    }
    let Context { mut constraints, record, mut truth, .. } = context;
    let solution = record.conclude(truth.beside(&mut constraints), ending, estimate);
    Ok(Solution {
        constraint_batch: constraints.fixed_batch(),
        steps: method.steps(),
        gap_estimate: method.gap_estimate(),
        ..solution
    })
}

/// Estimates the objective at the answer of a run that has no truth. Sampled constraints that have
/// none are estimated too, with half of the samples.
fn estimate_at_the_end(context: &mut Context<'_>) -> f64 {
    let most = FINAL_VALUE_BATCH.min(FINAL_NUMBERS / context.n as f64).max(LATE_VALUE_BATCH);
    let size = if context.deadline.has_passed() { LATE_VALUE_BATCH } else { most };
    let (budget, x) = (context.counter.budget.clone(), context.record.x().to_vec());
    budget.grant(reserve(context.stopping(), false));
    let batch = |price: f64| Batch::fresh(size.min((budget.left() / price).floor()));
    if matches!(context.truth, Truth::Unknown(_)) {
        let mut values = vec![0.0; context.m];
        context.constraints.ask_for(Some(batch(2.0 * budget.weights.constraints)));
        context.constraints.values(&x, &mut values);
        context.record.adopt(&values);
    }
    let estimate = context.draw_value(&x, batch(budget.weights.value)).0;
    context.settle();
    estimate
}
