//! Why a run ended.

use std::borrow::Cow;

/// Why a run stopped. How good its point is, [`Solution::kkt`](super::Solution::kkt) says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The KKT residual reached the tolerance: the true one, or by the solver's own claim in a
    /// run that [stops itself](super::Context::stops_itself).
    Converged,
    /// The steps became too short to go on.
    SmallStep,
    /// The iterates ran away.
    Diverged,
    /// The iterations ran out.
    Budget,
    /// The samples ran out.
    SampleBudget,
    /// The constraints are violated at a point from which no step reduces the violation.
    Infeasible,
    /// A function or an estimate is not finite at the iterate.
    NotFinite,
    /// The observer asked to stop, or the solver gave up.
    Stopped,
    /// The time ran out.
    TimeLimit,
    /// The solver cannot take a problem of this kind.
    Unsupported,
}

impl Status {
    /// The name in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::SmallStep => "small-step",
            Self::Diverged => "diverged",
            Self::Budget => "budget",
            Self::SampleBudget => "sample-budget",
            Self::Infeasible => "infeasible",
            Self::NotFinite => "not-finite",
            Self::Stopped => "stopped",
            Self::TimeLimit => "time-limit",
            Self::Unsupported => "unsupported",
        }
    }
}

/// The end of a run: its status, and the rule that ended it.
///
/// A [`Status`] converts into one with a general reason.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {reason}", status.name())]
#[non_exhaustive]
pub struct Ending {
    /// The kind of end.
    pub status: Status,
    /// The rule, in words. Reports group runs by it, so it should hold no number of one run.
    pub reason: Cow<'static, str>,
}

impl Ending {
    /// An end of this kind, for this reason.
    pub fn new(status: Status, reason: impl Into<Cow<'static, str>>) -> Self {
        Self { status, reason: reason.into() }
    }
}

impl From<Status> for Ending {
    fn from(status: Status) -> Self {
        let reason = match status {
            Status::Converged => "the solver claimed convergence",
            Status::SmallStep => "the solver found its steps too short",
            Status::Diverged => "the solver found its iterates running away",
            Status::Budget => "the solver used up its own iterations",
            Status::SampleBudget => "the solver found too few samples left to go on",
            Status::Infeasible => "the solver found no step that reduces the violation",
            Status::NotFinite => "the solver met a number that is not finite",
            Status::Stopped => "the solver stopped by itself",
            Status::TimeLimit => "the time reached time_limit",
            Status::Unsupported => "the solver cannot take this problem",
        };
        Self::new(status, reason)
    }
}
