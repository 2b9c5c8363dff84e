//! Primal-dual interior-point steps, for large problems.
//!
//! A QP with thousands of inequalities takes an interior-point method itself, and so a dozen
//! factorisations. These steps take one for each iterate. `state` has the barrier problem, `newton`
//! its Newton step and `barrier` the choice of μ. The `line_search` tests a step by the `filter`.
//! `safeguards` damps a step that the search had to cut, and notices when Newton's method fails.
//! The `relaxation` then takes over.

mod barrier;
mod filter;
mod line_search;
mod newton;
mod relaxation;
mod safeguards;
mod state;
mod steps;

pub(super) use steps::Interior;
