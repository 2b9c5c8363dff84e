//! A problem: its statement, its exact functions, the oracles that estimate them, and the standard
//! form in which its KKT residual is defined.

mod constraint_oracle;
mod functions;
mod layout;
mod oracle;
mod residual;
mod spread;
mod statement;
mod units;

pub use constraint_oracle::ConstraintOracle;
pub use functions::{Constraints, Objective};
pub use layout::{Layout, Point, Row};
pub(crate) use oracle::through_dense;
pub use oracle::{Accuracy, Batch, Oracle, Samples};
pub use spread::Spread;
pub use statement::{ProblemError, Statement};
pub use units::Units;
