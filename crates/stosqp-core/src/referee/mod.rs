//! The one referee. It runs every solver, and it alone counts samples, measures the truth,
//! applies the limits and keeps the record.
//!
//! A solver is a [`Method`], and sees a run through its [`Context`] alone.

mod access;
mod account;
mod assessment;
mod best;
mod candidate;
mod context;
mod ending;
mod fit;
mod gauge;
mod iteration;
mod judge;
mod limits;
mod method;
mod reasons;
mod run;
mod sampled;
mod solution;
mod stopping;
mod truth;
mod weights;

pub use assessment::Assessment;
pub use candidate::Candidate;
pub use context::Context;
pub use ending::{Ending, Status};
pub use iteration::{Direction, Iteration, Outcome, PenaltyState, SqpFailure};
pub use judge::Observers;
pub use limits::{Limits, SolveError};
pub use method::Method;
pub use run::Referee;
pub use solution::{Milestone, Solution};
pub use stopping::{Answer, Measure, Stop, Stopping};
pub use weights::Weights;
