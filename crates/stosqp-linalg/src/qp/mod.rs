//! A dual active-set solver for strictly convex QPs with elastic constraints, after Goldfarb and
//! Idnani (1983).
//!
//! It minimises gᵀx + ½xᵀBx + Σ capᵢ·violationᵢ(x) over rows hᵢ + aᵢᵀx = 0 or ≤ 0. In the dual,
//! a cap is only a bound on the row's multiplier, so the elastic form needs no slack variables,
//! and an infinite cap makes a row hard.

mod active_set;
#[cfg(test)]
mod benchmark;
#[cfg(test)]
mod cases;
mod factors;
mod program;
#[cfg(test)]
mod tests;

pub use active_set::Qp;
pub use program::{Failure, Program, RowStatus};
