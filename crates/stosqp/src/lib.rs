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
//! The solvers are written on the public interfaces of [`stosqp_core`] and [`stosqp_linalg`], so
//! yours can use all that they do. What most users need of those crates is re-exported here.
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

mod adap_qp;
mod adaptive;
mod baselines;
mod run;
mod solver;
mod standard_form;
#[cfg(test)]
mod tests;

pub use stosqp_core::checker::*;
pub use stosqp_core::noise::*;
pub use stosqp_core::problem::{
    Accuracy, Batch, ConstraintOracle, Constraints, Objective, Oracle, ProblemError, Samples,
    Spread, Statement, Units,
};
pub use stosqp_core::referee::{
    Answer, Assessment, Candidate, Context, Direction, Ending, Iteration, Measure, Method,
    Milestone, Outcome, PenaltyState, Solution, SolveError, SqpFailure, Status, Stop, Stopping,
    Weights,
};
pub use stosqp_core::sampled::{
    ConstraintMean, Random, SampleMean, SampledConstraints, SampledObjective,
};
pub use stosqp_core::settings::SettingError;
pub use stosqp_linalg::{
    HessianParts, HessianSink, OuterProduct, Pattern, SparseSymmetric, Symmetric,
};

pub use adap_qp::{AdapQpSettings, HessianModel, Steps};
pub use adaptive::{AdaptiveSettings, OnExit, Sampling, SqpMatrix};
pub use baselines::{
    BcorSettings, BcrzSettings, CrzSettings, MeritSettings, ModelHessian, SearchSettings,
    SslAlmSettings, StepSettings, SubgradientSettings, TrSqpSettings, has_full_rank,
};
pub use run::Run;
pub use solver::Solver;
