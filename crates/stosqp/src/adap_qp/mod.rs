//! AdapQP: stochastic SQP with adaptive batches, in units that it learns.
//!
//! Start at [`solver`], which is the course of a run. Each part uses only those below it.
//!
//! | part | job |
//! | --- | --- |
//! | [`solver`] | Learns the units, and goes through the two kinds of [`phase`]. |
//! | [`pooled`] | The phase in which noise dominates real samples. It pools all its batches. |
//! | [`descent`] | The phase of a line search, and the choice of the kind of step. |
//! | [`attempts`] | Its test of progress, restarts, the way out of a saddle, and its answer. |
//! | [`active_set`], [`interior`] | Its two kinds of step. Each is a [`stepper::Stepper`]. |
//! | [`sampling`] | Its estimates of the functions, and the sizes of their batches. |
//! | [`gap`] | The start's gap, and the checks that earn a claim of success. |
//! | [`scaling`] | The units. |
//! | [`observation`] | One batch of each first derivative and of the constraints. |
//! | [`constants`] | Every constant, with its reason. |

mod active_set;
mod attempts;
mod bounds;
mod constants;
mod descent;
mod gap;
mod halt;
mod interior;
mod iterate;
mod observation;
mod phase;
mod pooled;
mod sampling;
mod scaling;
mod settings;
mod solver;
mod stepper;

pub use settings::{AdapQpSettings, HessianModel, Steps};
pub(crate) use solver::begin;
