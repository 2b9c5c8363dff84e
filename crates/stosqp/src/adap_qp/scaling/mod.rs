//! The units in which AdapQP works, and the way back to those that the problem is stated in.

mod choice;
mod learn;
mod stated;

pub(super) use choice::{adopt_units, needs_pilot};
pub(super) use stated::Stated;
