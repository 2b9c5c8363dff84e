//! Stochastic SQP solvers for a noisy objective under deterministic constraints.
//!
//! State the [`Constraints`], give an [`Oracle`] that estimates the objective, and pass both
//! to a [`Run`] with a [`Solver`]. The crate does no I/O: an observer sees each [`Iteration`].

mod adap_qp;
mod adaptive;
mod assessment;
mod checker;
mod form;
mod iteration;
mod linalg;
mod method;
mod noise;
mod oracle;
mod pattern;
mod problem;
mod run;
mod sampled;
mod sampler;
mod settings;
mod sink;
mod solution;
mod solver;
mod symmetric;

pub use adap_qp::AdapQpSettings;
pub use adaptive::{AdaptiveSettings, OnExit, Sampling};
pub use assessment::Assessment;
pub use checker::{Derivative, DerivativeError, check_constraints, check_objective, check_sampled};
pub use iteration::{Direction, Iteration, Outcome, PenaltyState, SqpFailure};
pub use noise::{NoiseModel, Noisy};
pub use oracle::{Accuracy, Batch, Oracle, Samples};
pub use pattern::Pattern;
pub use problem::{Constraints, HessianSink, Objective, ProblemError, Statement};
pub use run::{Run, SolveError};
pub use sampled::{Random, SampleMean, SampledObjective};
pub use settings::{SettingError, Stopping};
pub use solution::{Solution, Status};
pub use solver::Solver;
pub use symmetric::Symmetric;
