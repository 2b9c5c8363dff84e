//! Test problems for stochastic constrained optimisation.
//!
//! - [`builtins`] lists the 39 CUTEst problems of the study of Na, Anitescu and Kolar. Their
//!   objectives are exact, and [`stosqp::Noisy`] adds the noise.
//! - [`equality_builtins`] lists 24 more, whose constraints are equalities.
//! - [`Logistic`] is constrained logistic regression with real batches, on a synthetic [`Design`]
//!   or on a [`Dataset`], where its constraints may be means over the data too.
//!
//! ```
//! use stosqp::{NoiseModel, Noisy, Run, Solver, Status};
//!
//! let problem = stosqp_problems::builtin("HS43").unwrap();
//! let (mut objective, mut truth) = (problem.objective(), problem.objective());
//! let mut oracle = Noisy::new(&mut *objective, NoiseModel::Additive, 1e-2, 0)?;
//! let solution = Run::new(&mut *problem.constraints(), &mut oracle)
//!     .truth(&mut *truth)
//!     .solve(&Solver::AdapQp(Default::default()))?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.objective + 44.0).abs() < 1e-3);
//! # Ok::<(), stosqp::SolveError>(())
//! ```

mod builtin;
mod logistic;

pub use builtin::{Builtin, builtin, builtins, equality_builtins};
pub use logistic::{Dataset, Design, LinearConstraint, Logistic, LogisticError, Region};
