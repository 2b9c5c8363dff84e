//! The ways in which an attempt of AdapQP ends, and their words in the `reason` column.

use crate::{Ending, Status};

/// Why an attempt ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    Converged,
    CrossedBounds,
    UndefinedStart,
    UndefinedGradient,
    Blocked,
    InconsistentRows,
    RanAway,
    Stalled,
    SearchFailed,
    QpFailed,
}

impl Halt {
    pub fn status(self) -> Status {
        self.describe().0
    }

    fn describe(self) -> (Status, &'static str) {
        match self {
            Self::Converged => (
                Status::Converged,
                "the estimated residual and its margin of error are within kkt_tolerance",
            ),
            Self::CrossedBounds => (Status::Infeasible, "a lower bound is above its upper bound"),
            Self::UndefinedStart => {
                (Status::NotFinite, "no point was found at which every function is finite")
            }
            Self::UndefinedGradient => {
                (Status::NotFinite, "a sample of the gradient is not finite at the iterate")
            }
            Self::Blocked => (Status::Infeasible, "no step reduces the violation"),
            Self::InconsistentRows => {
                (Status::Infeasible, "the linearised constraints contradict each other")
            }
            Self::RanAway => (Status::Diverged, "a variable passed 1e20"),
            Self::Stalled => (Status::SmallStep, "the residual stopped falling"),
            Self::SearchFailed => {
                (Status::SmallStep, "no step along the direction lowers the merit function")
            }
            Self::QpFailed => (Status::SmallStep, "the QP could not be solved"),
        }
    }
}

impl From<Halt> for Ending {
    fn from(halt: Halt) -> Self {
        let (status, reason) = halt.describe();
        Self::new(status, reason)
    }
}
