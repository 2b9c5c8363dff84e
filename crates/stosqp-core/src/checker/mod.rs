//! Checks of a problem's derivatives against finite differences.
//!
//! [`check_problem`] takes any problem. The others are strict, and suit a small smooth one.

mod audit;
mod differences;
mod error;
mod ladder;
mod maps;
mod probes;
mod sampled;
mod strict;

pub use audit::{Audit, Effort, check_problem};
pub use error::{Derivative, DerivativeError, Verdict, WrongEntry};
pub use sampled::check_sampled_constraints;
pub use strict::{check_constraints, check_objective, check_sampled};
