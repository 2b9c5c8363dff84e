//! The names of the columns.

/// The problem's label.
pub const PROBLEM: &str = "problem";
/// The problem's number of variables.
pub const N: &str = "n";
/// The problem's number of constraints.
pub const M: &str = "m";
/// The solver's label.
pub const SOLVER: &str = "solver";
/// The name of the variation of the settings.
pub const SETUP: &str = "setup";
/// The distribution of the noise.
pub const NOISE_MODEL: &str = "noise_model";
/// The variance of one sample.
pub const NOISE_LEVEL: &str = "noise_level";
/// The repeat, from 1.
pub const REPEAT: &str = "repeat";
/// The seed of the run's noise.
pub const SEED: &str = "seed";
/// Why the run stopped: one of [`status`](crate::status).
pub const STATUS: &str = "status";
/// The run's number of iterations.
pub const ITERATIONS: &str = "iterations";
/// The true KKT residual.
pub const KKT: &str = "kkt";
/// The smallest true KKT residual at any iterate.
pub const KKT_BEST: &str = "kkt_best";
/// The true objective.
pub const OBJECTIVE: &str = "objective";
/// The norm of the constraints' violations.
pub const INFEASIBILITY: &str = "infeasibility";
/// The wall time of the solve.
pub const SECONDS: &str = "seconds";
/// The method behind the solver's label.
pub const METHOD: &str = "method";
/// Why a run has no result.
pub const MESSAGE: &str = "message";
/// The final residual with multipliers that are fitted to the true gradient.
pub const KKT_FITTED: &str = "kkt_fitted";
/// The norm of the Lagrangian's gradient, with fitted multipliers.
pub const STATIONARITY: &str = "stationarity";
/// The residual at the start.
pub const KKT_START: &str = "kkt_start";
/// Whose multipliers the run's residuals use: [`OWN`] or [`FITTED`].
pub const MULTIPLIERS: &str = "multipliers";
/// The rule that ended the run, as one of a few fixed phrases.
pub const REASON: &str = "reason";
/// The release that made the row.
pub const VERSION: &str = "version";
/// The size of the fixed batch, for a solver that took estimates of sampled constraints for exact.
pub const CONSTRAINT_BATCH: &str = "constraint_batch";
/// The kind of step that the solver took, if it has more than one.
pub const STEPS: &str = "steps";
/// An iteration's number, from 1. In a milestone, 0 is the start.
pub const ITERATION: &str = "iteration";
/// The solver's own estimate of the residual.
pub const KKT_ESTIMATE: &str = "kkt_estimate";
/// The stepsize that was tried.
pub const ALPHA: &str = "alpha";
/// The kind of search direction.
pub const DIRECTION: &str = "direction";
/// What became of the step.
pub const OUTCOME: &str = "outcome";
/// The penalty parameter ε.
pub const EPSILON: &str = "epsilon";
/// The feasibility bound ν.
pub const NU: &str = "nu";
/// The reliability threshold δ.
pub const DELTA: &str = "delta";
/// Whether the fit behind [`KKT_FITTED`] finished, in the words of [`fit`]. It is empty if there was none.
pub const FIT: &str = "fit";

/// The power of ten that a milestone's residual reached.
pub const LEVEL: &str = "level";
/// The samples of all kinds up to a milestone.
pub const SAMPLES: &str = "samples";

/// The columns that identify a run, in every table.
pub const KEY: [&str; 6] = [PROBLEM, SOLVER, SETUP, NOISE_MODEL, NOISE_LEVEL, REPEAT];

/// The samples of the objective's value, gradient and Hessian.
pub const OBJECTIVE_SAMPLES: [&str; 3] = ["samples_value", "samples_gradient", "samples_hessian"];

/// The samples of the constraints' values, Jacobian and Hessians. Exact constraints cost none.
pub const CONSTRAINT_SAMPLES: [&str; 3] =
    ["samples_constraints", "samples_jacobian", "samples_constraint_hessian"];

/// [`OBJECTIVE_SAMPLES`] as Na, Anitescu and Kolar count them.
pub const PAPER_SAMPLES: [&str; 3] =
    ["paper_samples_value", "paper_samples_gradient", "paper_samples_hessian"];

/// Counts of events inside AdapNewton and AdapGD, which are empty for other solvers.
pub const DIAGNOSTICS: [&str; 5] = [
    "sqp_unsolvable",
    "sqp_non_descent",
    "last_epsilon_change",
    "feasibility_triggers",
    "feasibility_triggers_after_failure",
];

/// The value of [`MULTIPLIERS`] for the solver's own.
pub const OWN: &str = "own";
/// The value of [`MULTIPLIERS`] for those that are fitted to the true gradient.
pub const FITTED: &str = "fitted";

/// The value of [`FIT`].
pub const fn fit(has_finished: bool) -> &'static str {
    if has_finished { "finished" } else { "unfinished" }
}
