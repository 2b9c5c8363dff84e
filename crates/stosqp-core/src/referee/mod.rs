//! The one referee. It runs every solver, and it alone counts samples, measures the truth,
//! applies the limits and keeps the record.
//!
//! A solver is a [`Method`], and sees a run through its [`Context`] alone.

mod access;
mod assessment;
mod assessor;
mod best;
mod budget;
mod candidate;
mod context;
mod ending;
mod fit;
mod iteration;
mod limits;
mod method;
mod reasons;
mod record;
mod run;
mod sampled;
mod solution;
mod stopping;
mod thinning;
mod truth;
mod view;
mod viewed;
mod weights;

pub use assessment::Assessment;
pub use candidate::Candidate;
pub use context::Context;
pub use ending::{Ending, Status};
pub use iteration::{Direction, Iteration, Outcome, PenaltyState, SqpFailure};
pub use limits::{Limits, SolveError};
pub use method::Method;
pub use record::Observers;
pub use run::Referee;
pub use solution::{Milestone, Solution};
pub use stopping::{Answer, Measure, Stop, Stopping};
pub use weights::Weights;
