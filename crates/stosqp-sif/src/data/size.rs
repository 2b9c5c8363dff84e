//! How large a problem is, and whether that is within the limits.

use crate::error::Result;
use crate::{Limits, Place};

/// The bytes that each thing takes while a model is built and two evaluators are made of it,
/// spare room in tables included. They are the sizes of the records that hold it, rounded up.
const VARIABLE_BYTES: u64 = 400;
const GROUP_BYTES: u64 = 350;
const ELEMENT_BYTES: u64 = 200;
const REAL_BYTES: u64 = 60;
const COEFFICIENT_BYTES: u64 = 90;
const REGISTER_BYTES: u64 = 24;
const DERIVATIVE_BYTES: u64 = 24;

const MEGABYTE: u64 = 1_000_000;

/// Counts of the things in a problem.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    pub variables: u64,
    pub groups: u64,
    pub elements: u64,
    /// The real parameters.
    pub reals: u64,
    /// Of variables and of elements in groups, and of the quadratic terms.
    pub coefficients: u64,
    /// The numbers that an evaluator keeps for elements and group functions.
    pub registers: u64,
    /// The first derivatives of each use of an element, and the second of each element.
    pub derivatives: u64,
}

impl Size {
    /// Refuses a size that is beyond a limit.
    pub fn check(&self, limits: &Limits, place: Place) -> Result<()> {
        let bytes = [
            (self.variables, VARIABLE_BYTES),
            (self.groups, GROUP_BYTES),
            (self.elements, ELEMENT_BYTES),
            (self.reals, REAL_BYTES),
            (self.coefficients, COEFFICIENT_BYTES),
            (self.registers, REGISTER_BYTES),
            (self.derivatives, DERIVATIVE_BYTES),
        ];
        let bytes = bytes
            .iter()
            .fold(0_u64, |sum, (count, each)| sum.saturating_add(count.saturating_mul(*each)));
        let counts = [
            (self.variables, limits.variables.min(limits.items).into(), "variables"),
            (self.groups, limits.items.into(), "groups"),
            (self.elements, limits.items.into(), "elements"),
            (self.reals, limits.items.into(), "real parameters"),
            (self.coefficients, limits.entries.into(), "entries"),
            (self.coefficients, limits.coefficients.into(), "coefficients"),
            (bytes / MEGABYTE, limits.memory / MEGABYTE, "MB of memory"),
        ];
        match counts.into_iter().find(|(count, limit, _)| count > limit) {
            Some((_, limit, what)) => Err(place.beyond(limit, what)),
            None => Ok(()),
        }
    }
}
