//! Automatic differentiation of sums of terms in few variables each.
//!
//! A [`Formula`] computes with [`Jet`]s and adds them up in the rows of a [`Table`]. A term pays
//! only for the variables that it names, and after inlining every index is a constant. One pass
//! gives the values with both derivatives, and the evaluators keep the passes at two points.

mod evaluators;
mod jet;
mod table;

pub use evaluators::{BuiltinConstraints, BuiltinObjective};
pub use jet::{Jet, joint, separable};
pub use table::{Row, Table};

/// The most variables that a problem may have.
pub const MAX_VARIABLES: usize = 11;

/// Writes the objective as row 0 of the table, or each constraint as its row.
pub type Formula = fn(&Point, &mut Table);

/// The values of the variables, with zeros after the last.
#[derive(Clone, Copy, Debug)]
pub struct Point([f64; MAX_VARIABLES]);

impl Point {
    /// One variable, counted from 0.
    #[inline(always)]
    pub fn variable(&self, index: usize) -> Jet<1> {
        Jet::variable(index, self.0[index])
    }

    /// The first `N` variables.
    #[inline(always)]
    pub fn variables<const N: usize>(&self) -> [Jet<1>; N] {
        let mut variables = [Jet::variable(0, 0.0); N];
        for (index, variable) in variables.iter_mut().enumerate() {
            *variable = self.variable(index);
        }
        variables
    }
}
