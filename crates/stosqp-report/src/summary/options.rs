//! The choices of a summary.

use crate::tolerance::DEFAULT_TOLERANCE;
use crate::view::Protocol;

/// What a row of a [`Summary`](crate::Summary) stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grouping {
    /// A solver at a noise level, over all problems.
    #[default]
    Solver,
    /// A problem.
    Problem,
}

/// The choices of a [`Summary`](crate::Summary). Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SummaryOptions {
    /// What a row stands for.
    pub by: Grouping,
    /// Which runs count.
    pub protocol: Protocol,
    /// The final KKT residual up to which a run counts as solved.
    pub tolerance: f64,
}

impl Default for SummaryOptions {
    fn default() -> Self {
        Self {
            by: Grouping::default(),
            protocol: Protocol::default(),
            tolerance: DEFAULT_TOLERANCE,
        }
    }
}
