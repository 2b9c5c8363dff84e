//! The values of the `status` column, which says why a run stopped.

/// The residual reached the tolerance.
pub const CONVERGED: &str = "converged";
/// The steps became too short. The point may be good or bad.
pub const SMALL_STEP: &str = "small-step";
/// The iterates ran away.
pub const DIVERGED: &str = "diverged";
/// The run reached its limit of iterations.
pub const BUDGET: &str = "budget";
/// The run reached its limit of samples.
pub const SAMPLE_BUDGET: &str = "sample-budget";
/// The run reached its limit of seconds.
pub const TIME_LIMIT: &str = "time-limit";
/// The constraints are violated where no step reduces the violation.
pub const INFEASIBLE: &str = "infeasible";
/// A function or an estimate is not finite at the iterate.
pub const NOT_FINITE: &str = "not-finite";
/// The solver ended short of the tolerance, and named no other status.
pub const STOPPED: &str = "stopped";
/// The solver cannot take the problem.
pub const UNSUPPORTED: &str = "unsupported";
/// The problem's code or the solver crashed.
pub const ERROR: &str = "error";

/// The statuses of runs that a limit ended.
pub const LIMITS: &[&str] = &[BUDGET, SAMPLE_BUDGET, TIME_LIMIT];

/// The statuses of runs that never count as solved, however small their residual is.
pub const NEVER_SOLVED: &[&str] = &[INFEASIBLE, DIVERGED, UNSUPPORTED, ERROR];
