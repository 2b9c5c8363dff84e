//! What the line search and the pooled phase have in common.

use stosqp_core::referee::{Candidate, Direction, Ending, Outcome};

use super::halt::Halt;
use crate::standard_form::Problem;

/// The direction, the outcome and the stepsize of an iteration, for the trace.
pub(super) type TraceRow = (Direction, Outcome, f64);

pub(super) trait Phase {
    /// Iterates, until the referee ends the run or the phase has a reason of its own to end.
    fn solve(&mut self, problem: &mut Problem) -> Result<Halt, Ending>;

    /// Its best point so far.
    fn answer(&mut self) -> Candidate<'_>;

    /// The free variables there.
    fn x(&mut self) -> &[f64];

    /// The share of the start's gap that it thinks is left, if it can tell.
    fn gap_estimate(&self) -> Option<f64>;
}
