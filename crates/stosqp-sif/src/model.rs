//! A decoded problem.

use std::fmt;

use crate::Outline;
use crate::eval::Side;

/// A decoded problem with its compiled functions.
///
/// It never changes. To use it on several threads, put it in an [`Arc`](std::sync::Arc) and give
/// each thread its own [`Evaluator`](crate::Evaluator).
pub struct Model {
    pub(crate) outline: Outline,
    pub(crate) objective: Side,
    pub(crate) constraints: Side,
}

impl Model {
    /// The sizes, start point, bounds, names and warnings.
    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// The number of entries in the Jacobian's pattern.
    pub fn jacobian_len(&self) -> usize {
        self.constraints.columns.items.len()
    }

    /// The Jacobian's pattern: for each constraint, the variables in it, each once and ascending.
    ///
    /// [`Evaluator::jacobian`](crate::Evaluator::jacobian) writes its values in this order.
    pub fn jacobian_rows(
        &self,
    ) -> impl ExactSizeIterator<Item = impl ExactSizeIterator<Item = usize>> {
        self.constraints.columns.iter().map(|row| row.iter().map(|&column| column as usize))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Model").field("outline", &self.outline).finish_non_exhaustive()
    }
}
