//! Tests that span the solvers, and the problems that the tests of each share.

mod allocation;
pub(crate) mod planted;
