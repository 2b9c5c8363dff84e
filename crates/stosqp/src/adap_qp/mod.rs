//! AdapQP: stochastic SQP with adaptive batches, and either of two kinds of step.
//!
//! Start at [`solver`], which is the iteration. Each part uses only those below it.
//!
//! | part | job |
//! | --- | --- |
//! | [`solver`] | The iteration, and the choice of the kind of step. |
//! | [`attempts`] | The test of progress, restarts, the way out of a saddle, and the answer. |
//! | [`active_set`], [`interior`] | The two kinds of step. Each is a [`stepper::Stepper`]. |
//! | [`sampling`] | Estimates of the functions, and the sizes of their batches. It alone draws. |
//! | [`constants`] | Every constant, with its reason. |

mod active_set;
mod attempts;
mod bounds;
mod constants;
mod halt;
mod interior;
mod iterate;
mod sampling;
mod settings;
mod solver;
mod stepper;

pub use settings::{AdapQpSettings, HessianModel, Steps};
pub(crate) use solver::begin;
