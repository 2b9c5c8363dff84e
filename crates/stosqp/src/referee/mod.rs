//! The one referee. It runs every solver, and it alone counts samples, measures the truth,
//! applies the limits and keeps the record.

mod best;
mod context;
mod judge;
pub(crate) mod limits;
mod reasons;
mod sampled;
mod truth;

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

pub(crate) use crate::deadline::Deadline;
pub use context::Context;

use crate::account::Budget;
use crate::assessment::Gauge;
use crate::form::{Access, StandardForm};
use crate::sampler::Sampler;
use crate::settings::at_least;
use crate::{
    Batch, ConstraintOracle, Constraints, Ending, Iteration, Method, Objective, Oracle,
    ProblemError, SettingError, Solution, Solver, Status, Stopping,
};
use judge::{Audience, Judge};
use limits::Limits;
use truth::Truth;

type Observer<'a> = dyn FnMut(&Iteration) -> ControlFlow<()> + 'a;
type PointObserver<'a> = dyn FnMut(&[f64]) + 'a;

/// The batch that estimates the final objective in a run that has no truth.
const FINAL_VALUE_BATCH: f64 = 1e4;
/// That batch once the time is up.
const LATE_VALUE_BATCH: f64 = 32.0;
/// The most of a sample budget that is set aside for that batch, so that the solver hardly misses it.
const FINAL_VALUE_SHARE: f64 = 0.01;
/// How long after the time limit the multipliers of the answer may still be fitted.
const FIT_GRACE: Duration = Duration::from_millis(300);

/// One run of a solver on a problem, under the referee.
pub struct Run<'a> {
    constraints: Given<'a>,
    constraint_truth: Option<&'a mut dyn Constraints>,
    constraint_batch: f64,
    oracle: &'a mut dyn Oracle,
    audience: Audience<'a>,
    time_limit: Option<Duration>,
    interrupt: Option<&'static AtomicBool>,
    common_start: bool,
}

enum Given<'a> {
    Exact(&'a mut dyn Constraints),
    Sampled(&'a mut dyn ConstraintOracle),
}

/// Why a run gives no [`Solution`]: it could not start, or its solver passed a wrong vector.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A setting is out of range.
    #[error(transparent)]
    Setting(#[from] SettingError),
    /// The problem's statement is inconsistent, or a vector does not fit it.
    #[error(transparent)]
    Problem(#[from] ProblemError),
    /// The problem is beyond every solver, or this solver's dense matrices would not fit.
    #[error("{variables} variables and {rows} constraint sides and bounds are too many: {}", limits::explain(*variables, *rows))]
    TooLarge {
        /// The number of variables.
        variables: usize,
        /// The number of equalities, finite sides of inequalities, and finite bounds.
        rows: usize,
    },
}

impl<'a> Run<'a> {
    /// The default size of the [fixed batch](Self::constraint_batch).
    pub const CONSTRAINT_BATCH: f64 = 100.0;

    /// A run that stops on the solver's own estimate of the KKT residual.
    pub fn new(constraints: &'a mut dyn Constraints, oracle: &'a mut dyn Oracle) -> Self {
        Self::of(Given::Exact(constraints), oracle)
    }

    /// As [`new`](Self::new), where some or all of the `constraints` are means of samples.
    ///
    /// Their samples are counted apart from the objective's, and one budget holds both.
    pub fn sampled(constraints: &'a mut dyn ConstraintOracle, oracle: &'a mut dyn Oracle) -> Self {
        Self::of(Given::Sampled(constraints), oracle)
    }

    fn of(constraints: Given<'a>, oracle: &'a mut dyn Oracle) -> Self {
        Self {
            constraints,
            constraint_truth: None,
            constraint_batch: Self::CONSTRAINT_BATCH,
            oracle,
            audience: Audience::default(),
            time_limit: None,
            interrupt: None,
            common_start: false,
        }
    }

    /// Gives the true values of all the constraints of a [`sampled`](Self::sampled) run, which
    /// needs them beside a [`truth`](Self::truth). The solver never sees them.
    pub fn constraint_truth(self, constraints: &'a mut dyn Constraints) -> Self {
        Self { constraint_truth: Some(constraints), ..self }
    }

    /// Sets the samples in each estimate of sampled constraints for a solver that names no batch,
    /// as one whose theory needs exact constraints does not. Each estimate draws new ones.
    pub fn constraint_batch(self, size: f64) -> Self {
        Self { constraint_batch: size, ..self }
    }

    /// Measures the true residual, as a benchmark does, and stops on it unless
    /// [`Stopping::stop`] says otherwise. The solver never sees it.
    pub fn truth(mut self, objective: &'a mut dyn Objective) -> Self {
        self.audience.truth = Some(objective);
        self
    }

    /// Calls `observer` after each iteration. A `Break` ends the run as [`Status::Stopped`].
    pub fn observer(mut self, observer: &'a mut dyn FnMut(&Iteration) -> ControlFlow<()>) -> Self {
        self.audience.observer = Some(observer);
        self
    }

    /// Shows each iterate's x to `observer`, just before the [`observer`](Self::observer) of the
    /// iteration is called.
    pub fn point_observer(mut self, observer: &'a mut dyn FnMut(&[f64])) -> Self {
        self.audience.point_observer = Some(observer);
        self
    }

    /// Whether to tell the observer each iterate's objective and infeasibility, which takes
    /// evaluations that the run does not otherwise need.
    pub fn track_objective(mut self, track: bool) -> Self {
        self.audience.tracks_objective = track;
        self
    }

    /// Ends the run as [`Status::TimeLimit`] once it has taken this long, if a limit is given.
    pub fn time_limit(self, limit: impl Into<Option<Duration>>) -> Self {
        Self { time_limit: limit.into(), ..self }
    }

    /// Ends the run's time as soon as the `flag` is set, if one is given, also within an iteration.
    pub fn interrupt(self, flag: impl Into<Option<&'static AtomicBool>>) -> Self {
        Self { interrupt: flag.into(), ..self }
    }

    /// Scores the start as the problem states it, whatever the solver, as a benchmark does.
    ///
    /// Otherwise a run of AdapQP scores the nearest point within the bounds, so that it evaluates
    /// no function outside them.
    pub fn common_start(self) -> Self {
        Self { common_start: true, ..self }
    }

    /// Checks, without solving, that a problem is well stated and not too large for every solver.
    /// [`Solver::check`] does the same for one solver.
    pub fn check(statement: &crate::Statement) -> Result<(), SolveError> {
        statement.validate()?;
        limits::ANY.check(statement)
    }

    /// Runs a built-in `solver` to its end.
    pub fn solve(self, solver: &Solver) -> Result<Solution, SolveError> {
        solver.validate()?;
        let projects = matches!(solver, Solver::AdapQp(_)) && !self.common_start;
        let mut context = self.open(solver.stopping(), projects, solver.limits())?;
        let mut method = solver.begin(&mut context);
        referee(context, &mut *method)
    }

    /// Runs any `method` to its end, by the same rules as a built-in solver.
    pub fn solve_with(
        self,
        method: &mut dyn Method,
        stopping: &Stopping,
    ) -> Result<Solution, SolveError> {
        stopping.validate()?;
        referee(self.open(stopping, false, limits::ANY)?, method)
    }

    /// Starts the clock, and scores the start, or its projection onto the bounds.
    fn open(
        self,
        stopping: &Stopping,
        projects: bool,
        limits: Limits,
    ) -> Result<Context<'a>, SolveError> {
        let started = Instant::now();
        at_least("constraint_batch", self.constraint_batch, 1.0)?;
        let has_truth = self.audience.truth.is_some();
        let most = stopping.max_samples.map_or(f64::INFINITY, f64::floor);
        let budget = Budget::new(most - reserve(stopping, has_truth), stopping.weights);
        let (mut truth, access) = match self.constraints {
            Given::Exact(exact) => (Truth::Shared, Access::Exact(exact)),
            Given::Sampled(oracle) => (
                Truth::behind(oracle, self.constraint_truth, has_truth)?,
                Access::sampled(oracle, &budget, self.constraint_batch),
            ),
        };
        access.statement().validate()?;
        limits.check(access.statement())?;
        let mut form = StandardForm::new(access);
        let deadline = Deadline::after(started, self.time_limit).or_when(self.interrupt);
        let mut gauge = Gauge::new(form.layout.clone(), form.statement());
        gauge.deadline = deadline.extended(FIT_GRACE);
        let mut judge = Judge::new(gauge, stopping, self.audience, started);
        let start = (form.statement().x0.clone(), form.statement().y0.clone());
        judge.score_start(truth.beside(&mut form.constraints), start, projects);
        Ok(Context {
            sampler: Sampler::new(self.oracle, &form.layout, &budget),
            truth,
            form,
            stops_itself: !judge.stops_on_truth(),
            deadline,
            judge,
            verdict: None,
            fault: None,
            forfeited: false,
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

/// Lets `method` iterate until it or a rule ends the run, and scores its answer.
fn referee(mut context: Context<'_>, method: &mut dyn Method) -> Result<Solution, SolveError> {
    context.verdict = context.judge.ruling(context.sampler.left(), ControlFlow::Continue(()));
    let own = if context.verdict.is_none() { method.solve(&mut context).err() } else { None };
    // A solver that a refused batch has tripped up may blame something else.
    let limit = if context.sampler.has_refused() { context.proceed().err() } else { None };
    context.fault.take().map_or(Ok(()), Err)?;
    let ending = match (context.verdict.take().or(limit), own) {
        (Some(verdict), Some(own)) if explains(&own, &verdict) => own,
        (verdict, own) => verdict.or(own).unwrap_or_else(|| Status::Stopped.into()),
    };

    if !context.forfeited {
        context.settle();
        let Context { form, judge, truth, .. } = &mut context;
        if !judge.has_converged()
            && let Some(answer) = method.answer()
        {
            answer.check_lengths(form.n(), form.m())?;
            judge.score(truth.beside(&mut form.constraints), &answer);
        }
    }
    if ending.status != Status::Converged {
        context.judge.return_to_best();
    }
    let mut estimate = f64::NAN;
    if !context.forfeited && !context.judge.has_truth() {
        estimate = estimate_at_the_end(&mut context);
    }
    let Context { mut form, judge, mut truth, .. } = context;
    let solution = judge.conclude(truth.beside(&mut form.constraints), ending, estimate);
    Ok(Solution { constraint_batch: form.constraints.fixed_batch(), ..solution })
}

/// Estimates the objective at the answer of a run that has no truth. Sampled constraints that have
/// none are estimated too, with half of the samples.
fn estimate_at_the_end(context: &mut Context<'_>) -> f64 {
    let size = if context.deadline.has_passed() { LATE_VALUE_BATCH } else { FINAL_VALUE_BATCH };
    let Context { form, sampler, judge, truth, .. } = context;
    sampler.grant(reserve(&judge.stopping, false));
    let batch = |left: f64| Batch::fresh(size.min(left.floor()));
    if matches!(truth, Truth::Unknown(_)) {
        let (mut values, half) =
            (vec![0.0; form.m()], batch(sampler.left() / 2.0 / judge.stopping.weights.constraints));
        form.with_batch(half, |form| form.constraints.values(judge.x(), &mut values));
        judge.adopt(&values);
    }
    let estimate =
        sampler.value_at(judge.x(), batch(sampler.left() / judge.stopping.weights.value)).0;
    context.settle();
    estimate
}
