//! Setting up one run.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use stosqp_core::problem::{ConstraintOracle, Constraints, Objective, Oracle, Statement, Units};
use stosqp_core::referee::{Iteration, Limits, Method, Referee, Solution, SolveError, Stopping};

use crate::solver::Solver;

/// One run of a solver on a problem, under the referee.
pub struct Run<'a>(Referee<'a>);

impl<'a> Run<'a> {
    /// The default size of the [fixed batch](Self::constraint_batch).
    pub const CONSTRAINT_BATCH: f64 = Referee::CONSTRAINT_BATCH;

    /// A run that stops on the solver's own estimate of the KKT residual.
    pub fn new(constraints: &'a mut dyn Constraints, oracle: &'a mut dyn Oracle) -> Self {
        Self(Referee::new(constraints, oracle))
    }

    /// As [`new`](Self::new), where some or all of the `constraints` are means of samples.
    ///
    /// Their samples are counted apart from the objective's, and one budget holds both. This
    /// finds the point nearest to (1, 1) whose mean squared exposure to two risks is at most 1:
    ///
    /// ```
    /// use stosqp::{AdapQpSettings, ConstraintMean, Random, Run, SampleMean, SampledConstraints};
    /// use stosqp::{SampledObjective, Solver, Statement};
    ///
    /// struct Distance;
    ///
    /// impl SampledObjective for Distance {
    ///     type Sample = ();
    ///
    ///     fn draw(&self, _: &mut Random) {}
    ///     fn value(&mut self, x: &[f64], _: &()) -> f64 {
    ///         (x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2)
    ///     }
    ///     fn gradient(&mut self, x: &[f64], _: &(), gradient: &mut [f64]) {
    ///         gradient.copy_from_slice(&[2.0 * (x[0] - 1.0), 2.0 * (x[1] - 1.0)]);
    ///     }
    /// }
    ///
    /// /// E[(ξᵀx)²] ≤ 1 for a standard normal ξ, which is ‖x‖² ≤ 1.
    /// struct Risk;
    ///
    /// impl SampledConstraints for Risk {
    ///     type Sample = [f64; 2];
    ///
    ///     fn bounds(&self) -> Vec<(f64, f64)> {
    ///         vec![(f64::NEG_INFINITY, 1.0)]
    ///     }
    ///     fn draw(&self, random: &mut Random) -> [f64; 2] {
    ///         [random.normal(), random.normal()]
    ///     }
    ///     fn values(&mut self, x: &[f64], [a, b]: &[f64; 2], values: &mut [f64]) {
    ///         values[0] = (a * x[0] + b * x[1]).powi(2);
    ///     }
    ///     fn jacobian(&mut self, x: &[f64], [a, b]: &[f64; 2], entries: &mut [f64]) {
    ///         let slope = 2.0 * (a * x[0] + b * x[1]);
    ///         entries.copy_from_slice(&[slope * a, slope * b]);
    ///     }
    /// }
    ///
    /// stosqp::check_sampled_constraints(&mut Risk, &[0.3, 0.7])?;
    ///
    /// // There are no exact constraints here, so a statement stands in for them.
    /// let mut constraints = ConstraintMean::new(Statement::new(vec![0.5, 0.0], 0), Risk, 0);
    /// let mut settings = AdapQpSettings::default();
    /// settings.stopping.kkt_tolerance = 0.1;
    /// settings.stopping.max_samples = Some(1e6);
    /// let solution = Run::sampled(&mut constraints, &mut SampleMean::new(Distance, 0))
    ///     .solve(&Solver::AdapQp(settings))?;
    ///
    /// assert!(solution.x.iter().all(|x| (x - 0.5f64.sqrt()).abs() < 0.1));
    /// assert!(solution.constraint_samples.total() > 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sampled(constraints: &'a mut dyn ConstraintOracle, oracle: &'a mut dyn Oracle) -> Self {
        Self(Referee::sampled(constraints, oracle))
    }

    /// Gives the true values of all the constraints of a [`sampled`](Self::sampled) run, which
    /// needs them beside a [`truth`](Self::truth). The solver never sees them.
    pub fn constraint_truth(mut self, constraints: &'a mut dyn Constraints) -> Self {
        self.0.constraint_truth = Some(constraints);
        self
    }

    /// Sets the samples in each estimate of sampled constraints for a solver that names no batch,
    /// as one whose theory needs exact constraints does not. Each estimate draws new ones.
    pub fn constraint_batch(mut self, size: f64) -> Self {
        self.0.constraint_batch = size;
        self
    }

    /// Measures the true residual, as a benchmark does, and stops on it unless
    /// [`Stopping::stop`] says otherwise. The solver never sees it.
    pub fn truth(mut self, objective: &'a mut dyn Objective) -> Self {
        self.0.observers.truth = Some(objective);
        self
    }

    /// Whether the truth costs far more than an iteration, as the mean of a large sample does. It is
    /// then evaluated only at the first iterates, at the last, and whenever the iterations or the
    /// samples have grown by a sixteenth. The observer hears of the others one iteration late.
    pub fn costly_truth(mut self, is_costly: bool) -> Self {
        self.0.observers.has_costly_truth = is_costly;
        self
    }

    /// Calls `observer` after each iteration. A `Break` ends the run as [`Stopped`](crate::Status::Stopped).
    pub fn observer(mut self, observer: &'a mut dyn FnMut(&Iteration) -> ControlFlow<()>) -> Self {
        self.0.observers.iterations = Some(observer);
        self
    }

    /// Shows each iterate's x to `observer`, just before the [`observer`](Self::observer) of the
    /// iteration is called.
    pub fn point_observer(mut self, observer: &'a mut dyn FnMut(&[f64])) -> Self {
        self.0.observers.points = Some(observer);
        self
    }

    /// Whether to tell the observer each iterate's objective and infeasibility, which takes
    /// evaluations that the run does not otherwise need.
    pub fn track_objective(mut self, track: bool) -> Self {
        self.0.observers.tracks_objective = track;
        self
    }

    /// Ends the run as [`TimeLimit`](crate::Status::TimeLimit) once it has taken this long, if a limit is given.
    pub fn time_limit(mut self, limit: impl Into<Option<Duration>>) -> Self {
        self.0.time_limit = limit.into();
        self
    }

    /// Ends the run's time as soon as the `flag` is set, if one is given, also within an iteration.
    pub fn interrupt(mut self, flag: impl Into<Option<&'static AtomicBool>>) -> Self {
        self.0.interrupt = flag.into();
        self
    }

    /// Scores the start as the problem states it, whatever the solver, as a benchmark does.
    ///
    /// Otherwise the nearest point within the bounds is scored for a solver that
    /// [stays within them](Method::stays_within_bounds), as AdapQP does.
    pub fn common_start(mut self) -> Self {
        self.0.common_start = true;
        self
    }

    /// Shows the solver the problem in these `units`. The run is scored, and its solution is given,
    /// in those that the problem is stated in.
    pub fn units(mut self, units: impl Into<Option<Units>>) -> Self {
        self.0.units = units.into();
        self
    }

    /// Checks, without solving, that a problem is well stated and not too large for every solver.
    /// [`Solver::check`] does the same for one solver.
    pub fn check(statement: &Statement) -> Result<(), SolveError> {
        Limits::ANY.check(statement)
    }

    /// Runs a built-in `solver` to its end.
    pub fn solve(self, solver: &Solver) -> Result<Solution, SolveError> {
        solver.validate()?;
        self.0.run(solver.stopping(), solver.limits(), |context| solver.begin(context))
    }

    /// Runs any `method` to its end, by the same rules as a built-in solver.
    pub fn solve_with(
        self,
        method: &mut dyn Method,
        stopping: &Stopping,
    ) -> Result<Solution, SolveError> {
        self.0.run(stopping, Limits::ANY, |_| method)
    }
}
