//! The driver: it steps a solver, measures the truth outside it, and decides when to stop.

use std::ops::ControlFlow;

use crate::adap_qp::AdapQp;
use crate::adaptive::{self, Safeguard};
use crate::form::{Layout, StandardForm};
use crate::method::{Context, Method};
use crate::sampler::Sampler;
use crate::{
    Batch, Constraints, Iteration, Objective, Oracle, ProblemError, Samples, SettingError,
    Solution, Solver, Status, Stopping,
};

type Observer<'a> = dyn FnMut(&Iteration) -> ControlFlow<()> + 'a;

/// The batch that estimates the final objective in a run that has no truth.
const FINAL_VALUE_BATCH: f64 = 1e4;

/// One run of a solver on a problem.
pub struct Run<'a> {
    constraints: &'a mut dyn Constraints,
    oracle: &'a mut dyn Oracle,
    truth: Option<&'a mut dyn Objective>,
    observer: Option<&'a mut Observer<'a>>,
}

/// Why a run could not start. A run that starts always gives a [`Solution`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A setting is out of range.
    #[error(transparent)]
    Setting(#[from] SettingError),
    /// The problem's statement is inconsistent.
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
        Self { constraints, oracle, truth: None, observer: None }
    }

    /// Reports and stops on the true residual, as a benchmark does. The solver never sees it.
    pub fn truth(self, objective: &'a mut dyn Objective) -> Self {
        Self { truth: Some(objective), ..self }
    }

    /// Calls `observer` after each iteration. A `Break` ends the run as [`Status::Stopped`].
    pub fn observer(self, observer: &'a mut dyn FnMut(&Iteration) -> ControlFlow<()>) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Checks, without solving, that a problem is well stated and small enough.
    pub fn check(statement: &crate::Statement) -> Result<(), SolveError> {
        statement.validate()?;
        check_size(&Layout::new(statement))
    }

    /// Runs `solver` to its end.
    pub fn solve(self, solver: &Solver) -> Result<Solution, SolveError> {
        solver.validate()?;
        self.constraints.statement().validate()?;
        let form = StandardForm::new(self.constraints);
        check_size(&form.layout)?;
        let truth = self.truth.map(|objective| Truth::new(objective, &form.layout));
        let sampler = Sampler::new(self.oracle, &form.layout);
        let context = Context { form, sampler, stops_itself: truth.is_none() };
        let mut driver = Driver { context, truth, observer: self.observer };
        let (context, stopping) = (&mut driver.context, solver.stopping());
        let mut method: Box<dyn Method> = match solver {
            Solver::AdapNewton(settings) => adaptive::begin(settings, Safeguard::Newton, context),
            Solver::AdapGd(settings) => adaptive::begin(settings, Safeguard::Gradient, context),
            Solver::AdapQp(settings) => Box::new(AdapQp::new(settings, context)),
        };
        let mut progress = Progress::default();
        let status = driver.iterate(&mut *method, stopping, &mut progress);
        Ok(driver.conclude(&*method, status, progress))
    }
}

fn check_size(layout: &Layout) -> Result<(), SolveError> {
    let (variables, rows) = (layout.position.len(), layout.rows.len());
    if variables > Run::MAX_VARIABLES || variables + rows > Run::MAX_SIZE {
        return Err(SolveError::TooLarge { variables, rows });
    }
    Ok(())
}

/// The exact objective, with room for its gradient.
struct Truth<'a> {
    objective: &'a mut dyn Objective,
    whole_gradient: Vec<f64>,
    gradient: Vec<f64>,
}

impl<'a> Truth<'a> {
    fn new(objective: &'a mut dyn Objective, layout: &Layout) -> Self {
        let (whole, free) = (layout.position.len(), layout.free.len());
        Self { objective, whole_gradient: vec![0.0; whole], gradient: vec![0.0; free] }
    }

    fn residual(&mut self, layout: &Layout, method: &dyn Method) -> f64 {
        let (point, multipliers) = method.iterate();
        self.objective.gradient(&point.whole_x, &mut self.whole_gradient);
        for (entry, &j) in self.gradient.iter_mut().zip(&layout.free) {
            *entry = self.whole_gradient[j];
        }
        layout.residual(point, multipliers, &mut self.gradient)
    }
}

#[derive(Default)]
struct Progress {
    iterations: u64,
    kkt: f64,
    kkt_best: f64,
    samples: Samples,
}

struct Driver<'a> {
    context: Context<'a>,
    truth: Option<Truth<'a>>,
    observer: Option<&'a mut Observer<'a>>,
}

impl Driver<'_> {
    fn residual(&mut self, method: &dyn Method) -> f64 {
        match &mut self.truth {
            Some(truth) => truth.residual(&self.context.form.layout, method),
            None => method.kkt_estimate(),
        }
    }

    fn iterate(
        &mut self,
        method: &mut dyn Method,
        stopping: &Stopping,
        progress: &mut Progress,
    ) -> Status {
        progress.kkt = self.residual(method);
        progress.kkt_best = progress.kkt;
        let mut end = None;
        loop {
            if self.truth.is_some() && progress.kkt <= stopping.kkt_tolerance {
                return Status::Converged;
            } else if let Some(status) = end {
                return status;
            } else if progress.iterations >= stopping.max_iterations {
                return Status::Budget;
            } else if stopping.max_samples.is_some_and(|most| progress.samples.total() >= most) {
                return Status::SampleBudget;
            }
            end = self.advance(method, progress).err();
        }
    }

    /// Does one iteration and reports it. An error is a reason to go no further.
    fn advance(&mut self, method: &mut dyn Method, progress: &mut Progress) -> Result<(), Status> {
        let step = method.step(&mut self.context);
        let samples = self.context.sampler.take_count();
        progress.samples += samples;
        if self.truth.is_none() || !step.as_ref().is_ok_and(|step| !step.moved) {
            progress.kkt = self.residual(method);
            progress.kkt_best = progress.kkt_best.min(progress.kkt);
        }
        let step = step?;
        progress.iterations += 1;
        let iteration = Iteration {
            number: progress.iterations,
            direction: step.direction,
            outcome: step.outcome,
            alpha: step.alpha,
            kkt: progress.kkt,
            kkt_estimate: method.kkt_estimate(),
            samples,
            batches: step.batches.unwrap_or(samples),
            penalty: step.penalty,
        };
        let stopped = self.observer.as_mut().is_some_and(|observe| observe(&iteration).is_break());
        step.end.or(stopped.then_some(Status::Stopped)).map_or(Ok(()), Err)
    }

    fn conclude(mut self, method: &dyn Method, status: Status, mut progress: Progress) -> Solution {
        let (point, multipliers) = method.iterate();
        let objective = match &mut self.truth {
            Some(truth) => truth.objective.value(&point.whole_x),
            None => self.context.sampler.value(point, Batch::fresh(FINAL_VALUE_BATCH)).0,
        };
        progress.samples += self.context.sampler.take_count();
        let (layout, statement) = (&self.context.form.layout, self.context.form.statement());
        let (general, bounds) = layout.rows.split_at(layout.general);
        let (mut y, mut z) = (vec![0.0; statement.m()], vec![0.0; statement.n()]);
        Layout::join_multipliers(general, multipliers, &mut y);
        Layout::join_multipliers(bounds, &multipliers[layout.general..], &mut z);
        Solution {
            status,
            iterations: progress.iterations,
            x: point.whole_x.clone(),
            y,
            z,
            kkt: progress.kkt,
            kkt_best: progress.kkt_best,
            objective,
            infeasibility: layout.infeasibility(point),
            samples: progress.samples,
        }
    }
}
