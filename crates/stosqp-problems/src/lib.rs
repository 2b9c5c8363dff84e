//! Test problems for stochastic constrained optimisation.
//!
//! [`builtins`] lists the 39 CUTEst problems of the study of Na, Anitescu and Kolar.

mod builtin;

pub use builtin::{Builtin, builtin, builtins};
