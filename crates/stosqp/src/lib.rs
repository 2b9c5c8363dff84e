//! Stochastic SQP solvers for a noisy objective under exact or sampled constraints.
//!
//! State the [`Constraints`], give an [`Oracle`] that estimates the objective, and pass both
//! to a [`Run`] with a [`Solver`]. The crate does no I/O: an observer sees each [`Iteration`].
//!
//! - [`SampleMean`] makes an oracle of your own samples, and [`Noisy`] one of an exact objective.
//! - [`ConstraintMean`] and [`NoisyConstraints`] do the same for constraints, in [`Run::sampled`].
//! - [`check_sampled`], [`check_objective`] and [`check_constraints`] test your derivatives.
//! - A [`Method`] is a solver of your own, which a [`Run`] referees as it does the built-in ones.
//! - An [`Assessment`] gives the true residual of a point from any solver.
//!
//! This finds the point of the unit disc with the least mean squared distance to a noisy target:
//!
//! ```
//! use stosqp::{AdapQpSettings, Constraints, HessianSink, Random, Run, SampleMean};
//! use stosqp::{SampledObjective, Solver, Statement, Status};
//!
//! struct Distance;
//!
//! impl SampledObjective for Distance {
//!     type Sample = [f64; 2];
//!
//!     fn draw(&self, random: &mut Random) -> [f64; 2] {
//!         [3.0 + 0.1 * random.normal(), 4.0 + 0.1 * random.normal()]
//!     }
//!     fn value(&mut self, x: &[f64], target: &[f64; 2]) -> f64 {
//!         (x[0] - target[0]).powi(2) + (x[1] - target[1]).powi(2)
//!     }
//!     fn gradient(&mut self, x: &[f64], target: &[f64; 2], gradient: &mut [f64]) {
//!         gradient.copy_from_slice(&[2.0 * (x[0] - target[0]), 2.0 * (x[1] - target[1])]);
//!     }
//! }
//!
//! /// ‖x‖² − 1 ≤ 0.
//! struct Disc(Statement);
//!
//! impl Constraints for Disc {
//!     fn statement(&self) -> &Statement {
//!         &self.0
//!     }
//!     fn values(&mut self, x: &[f64], values: &mut [f64]) {
//!         values[0] = x[0] * x[0] + x[1] * x[1] - 1.0;
//!     }
//!     fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
//!         entries.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
//!     }
//!     fn hessian(&mut self, _x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
//!         add(0, 0, 2.0 * y[0]);
//!         add(1, 1, 2.0 * y[0]);
//!     }
//! }
//!
//! let mut disc = Disc(Statement::new(vec![0.0, 0.0], 1));
//! stosqp::check_constraints(&mut disc, &[0.3, 0.7])?;
//! stosqp::check_sampled(&mut Distance, &[0.3, 0.7])?;
//!
//! let mut settings = AdapQpSettings::default();
//! settings.stopping.kkt_tolerance = 1e-2;
//! let mut oracle = SampleMean::new(Distance, 0);
//! let solution = Run::new(&mut disc, &mut oracle).solve(&Solver::AdapQp(settings))?;
//!
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.x[0] - 0.6).abs() < 1e-2 && (solution.x[1] - 0.8).abs() < 1e-2);
//! assert!((solution.y[0] - 4.0).abs() < 1e-1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod account;
mod adap_qp;
mod adaptive;
mod assessment;
mod baselines;
mod checker;
mod constraint_oracle;
mod deadline;
mod ending;
mod form;
mod iteration;
mod linalg;
mod method;
mod noise;
mod oracle;
mod pattern;
mod problem;
mod qp;
mod referee;
mod sampled;
mod sampler;
mod settings;
mod sink;
mod solution;
mod solver;
mod sparse_symmetric;
mod symmetric;
#[cfg(test)]
mod tests;
mod weights;

pub use adap_qp::{AdapQpSettings, HessianModel};
pub use adaptive::{AdaptiveSettings, OnExit, Sampling, SqpMatrix};
pub use assessment::Assessment;
pub use baselines::{
    BcorSettings, BcrzSettings, CrzSettings, MeritSettings, ModelHessian, SearchSettings,
    SslAlmSettings, StepSettings, SubgradientSettings, TrSqpSettings, has_full_rank,
};
pub use checker::{
    Audit, Derivative, DerivativeError, Effort, Verdict, WrongEntry, check_constraints,
    check_objective, check_problem, check_sampled, check_sampled_constraints,
};
pub use constraint_oracle::ConstraintOracle;
pub use ending::{Ending, Status};
pub use iteration::{Direction, Iteration, Outcome, PenaltyState, SqpFailure};
pub use method::{Candidate, Method};
pub use noise::{HessianNoise, NoiseModel, Noisy, NoisyConstraints, Variance};
pub use oracle::{Accuracy, Batch, Oracle, Samples};
pub use pattern::Pattern;
pub use problem::{Constraints, HessianSink, Objective, ProblemError, Statement};
pub use referee::{Context, Run, SolveError};
pub use sampled::{ConstraintMean, Random, SampleMean, SampledConstraints, SampledObjective};
pub use settings::{Answer, Measure, SettingError, Stop, Stopping};
pub use solution::{Milestone, Solution};
pub use solver::Solver;
pub use sparse_symmetric::{HessianParts, OuterProduct, SparseSymmetric};
pub use symmetric::Symmetric;
pub use weights::Weights;
