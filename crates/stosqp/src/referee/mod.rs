//! The one referee. It runs every solver, and it alone counts samples, measures the truth,
//! applies the limits and keeps the record.

mod context;
mod deadline;
mod judge;
mod reasons;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

pub use context::Context;
pub(crate) use deadline::Deadline;

use crate::assessment::Gauge;
use crate::form::{Layout, StandardForm};
use crate::sampler::Sampler;
use crate::{
    Batch, Constraints, Ending, Iteration, Method, Objective, Oracle, ProblemError, SettingError,
    Solution, Solver, Status, Stopping,
};
use judge::{Audience, Judge};

type Observer<'a> = dyn FnMut(&Iteration) -> ControlFlow<()> + 'a;

/// The batch that estimates the final objective in a run that has no truth.
const FINAL_VALUE_BATCH: f64 = 1e4;
/// The most of a sample budget that is set aside for that batch, so that the solver hardly misses it.
const FINAL_VALUE_SHARE: f64 = 0.01;

/// One run of a solver on a problem, under the referee.
pub struct Run<'a> {
    constraints: &'a mut dyn Constraints,
    oracle: &'a mut dyn Oracle,
    audience: Audience<'a>,
    time_limit: Option<Duration>,
    common_start: bool,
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
    /// The solver's dense matrices would not fit.
    #[error(
        "{variables} variables and {rows} constraint sides and bounds are too many: the solvers \
         take up to {} variables, and up to {} of both together",
        Run::MAX_VARIABLES,
        Run::MAX_SIZE
    )]
    TooLarge {
        /// The number of variables.
        variables: usize,
        /// The number of equalities, finite sides of inequalities, and finite bounds.
        rows: usize,
    },
}

impl<'a> Run<'a> {
    const MAX_VARIABLES: usize = 5_000;
    const MAX_SIZE: usize = 12_000;

    /// A run that stops on the solver's own estimate of the KKT residual.
    pub fn new(constraints: &'a mut dyn Constraints, oracle: &'a mut dyn Oracle) -> Self {
        let audience = Audience { truth: None, observer: None, tracks_objective: false };
        Self { constraints, oracle, audience, time_limit: None, common_start: false }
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

    /// Scores the start as the problem states it, whatever the solver, as a benchmark does.
    ///
    /// Otherwise a run of AdapQP scores the nearest point within the bounds, so that it evaluates
    /// no function outside them.
    pub fn common_start(self) -> Self {
        Self { common_start: true, ..self }
    }

    /// Checks, without solving, that a problem is well stated and small enough.
    pub fn check(statement: &crate::Statement) -> Result<(), SolveError> {
        statement.validate()?;
        check_size(&Layout::new(statement))
    }

    /// Runs a built-in `solver` to its end.
    pub fn solve(self, solver: &Solver) -> Result<Solution, SolveError> {
        solver.validate()?;
        let projects = matches!(solver, Solver::AdapQp(_)) && !self.common_start;
        let mut context = self.open(solver.stopping(), projects)?;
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
        referee(self.open(stopping, false)?, method)
    }

    /// Starts the clock, and scores the start, or its projection onto the bounds.
    fn open(self, stopping: &Stopping, projects: bool) -> Result<Context<'a>, SolveError> {
        let started = Instant::now();
        self.constraints.statement().validate()?;
        let form = StandardForm::new(self.constraints);
        check_size(&form.layout)?;
        let gauge = Gauge::new(form.layout.clone(), form.statement());
        let mut judge = Judge::new(gauge, stopping, self.audience, started);
        judge.score_start(form.constraints, projects);
        let budget = stopping.max_samples.map_or(f64::INFINITY, f64::floor) - reserve(&judge);
        Ok(Context {
            sampler: Sampler::new(self.oracle, &form.layout, budget),
            form,
            stops_itself: !judge.stops_on_truth(),
            deadline: Deadline::after(started, self.time_limit),
            judge,
            verdict: None,
            fault: None,
            forfeited: false,
        })
    }
}

fn check_size(layout: &Layout) -> Result<(), SolveError> {
    let (variables, rows) = (layout.position.len(), layout.rows.len());
    if variables > Run::MAX_VARIABLES || variables + rows > Run::MAX_SIZE {
        return Err(SolveError::TooLarge { variables, rows });
    }
    Ok(())
}

/// The samples that are kept from the solver, to estimate the final objective with.
fn reserve(judge: &Judge<'_>) -> f64 {
    let budget = judge.stopping.max_samples.filter(|_| !judge.has_truth());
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
    let Context { form, mut sampler, mut judge, verdict, fault, forfeited, .. } = context;
    fault.map_or(Ok(()), Err)?;
    let ending = match (verdict.or(limit), own) {
        (Some(verdict), Some(own)) if explains(&own, &verdict) => own,
        (verdict, own) => verdict.or(own).unwrap_or_else(|| Status::Stopped.into()),
    };

    let mut estimate = f64::NAN;
    if !forfeited {
        judge.count(sampler.take_count());
        if !judge.has_converged()
            && let Some(answer) = method.answer()
        {
            answer.check_lengths(form.n(), form.m())?;
            judge.score(form.constraints, &answer);
        }
        if !judge.has_truth() {
            sampler.grant(reserve(&judge));
            let batch = Batch::fresh(FINAL_VALUE_BATCH.min(sampler.left().floor()));
            estimate = sampler.value_at(judge.x(), batch).0;
            judge.count(sampler.take_count());
        }
    }
    Ok(judge.conclude(form.constraints, ending, estimate))
}
