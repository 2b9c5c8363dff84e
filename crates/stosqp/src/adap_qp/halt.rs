//! The ways in which an attempt of AdapQP ends, and their words in the `reason` column.

use stosqp_core::referee::{Ending, Status};

/// Why an attempt ends. [`describe`](Self::describe) says what each means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    Converged,
    ConvergedAtSaddle,
    GapClosed,
    StartSolves,
    WorseThanStart,
    BudgetSpent,
    NoiseDominates,
    OutOfReach,
    Unbounded,
    RanAway,
    CrossedBounds,
    Blocked,
    InconsistentRows,
    UndefinedStart,
    UndefinedGradient,
    UndefinedHessian,
    UndefinedConstraintHessian,
    LostFeasibility,
    Stalled,
    SearchFailed,
    QpFailed,
    NewtonFailed,
    FactorsTooLarge,
}

impl Halt {
    pub fn status(self) -> Status {
        self.describe().0
    }

    /// Whether the run ends here, on the iterate, since no other attempt could tell more.
    pub fn is_conclusive(self) -> bool {
        self.status() == Status::Converged || matches!(self, Self::Unbounded | Self::NoiseDominates)
    }

    fn describe(self) -> (Status, &'static str) {
        use Status::{Budget, Converged, Diverged, Infeasible, NotFinite, SmallStep};
        match self {
            Self::Converged => (
                Converged,
                "the estimated residual and its margin of error are within kkt_tolerance",
            ),
            Self::ConvergedAtSaddle => (
                Converged,
                "the estimated residual is within kkt_tolerance, at what may be a saddle point",
            ),
            Self::GapClosed => {
                (Converged, "the estimated gap and its margin of error are within gap_tolerance")
            }
            Self::StartSolves => {
                (Converged, "the start is already a solution, as far as the samples can tell")
            }
            Self::WorseThanStart => {
                (SmallStep, "the iterates settled at a point that is worse than the start")
            }
            Self::BudgetSpent => (Status::SampleBudget, "the samples of max_samples are spent"),
            Self::NoiseDominates => (Status::Stopped, "noise dominates the smallest batch"),
            Self::OutOfReach => {
                (Budget, "kkt_tolerance is too far below the noise of the oracle's largest batch")
            }
            Self::Unbounded => (Diverged, "the objective falls without bound at feasible points"),
            Self::RanAway => (Diverged, "an attempt ran away, and no other found a solution"),
            Self::CrossedBounds => (Infeasible, "a lower bound is above its upper bound"),
            Self::Blocked => (Infeasible, "no step reduces the violation"),
            Self::InconsistentRows => {
                (Infeasible, "the linearised constraints contradict each other")
            }
            Self::UndefinedStart => {
                (NotFinite, "no point was found at which every function is finite")
            }
            Self::UndefinedGradient => {
                (NotFinite, "a sample of a function or its gradient is not finite at the iterate")
            }
            Self::UndefinedHessian => (
                NotFinite,
                "the objective's Hessian is not given, or has a NaN or an entry outside the matrix",
            ),
            Self::UndefinedConstraintHessian => (
                NotFinite,
                "a constraint's Hessian is not given, or has a NaN or an entry outside the matrix",
            ),
            Self::LostFeasibility => {
                (SmallStep, "the iterates left the feasible set and found no way back")
            }
            Self::Stalled => (SmallStep, "the residual stopped falling"),
            Self::SearchFailed => {
                (SmallStep, "no step along the direction lowers the merit function")
            }
            Self::NewtonFailed => (SmallStep, "the Newton system could not be solved"),
            Self::FactorsTooLarge => {
                (Status::Unsupported, "the sparse factors would take over 4 GB")
            }
            Self::QpFailed => (SmallStep, "the QP could not be solved"),
        }
    }
}

impl From<Halt> for Ending {
    fn from(halt: Halt) -> Self {
        let (status, reason) = halt.describe();
        Self::new(status, reason)
    }
}
