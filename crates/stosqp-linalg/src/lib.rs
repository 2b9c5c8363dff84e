//! The matrices, factorisations and QP solver of the `stosqp` solvers and their referee. Nothing
//! here knows of samples, allocates after its first use, or starts a thread.
//!
//! | matrix | type | its factors |
//! | --- | --- | --- |
//! | dense symmetric | [`Symmetric`], a packed triangle | [`Cholesky`] |
//! | KᵀK plus a diagonal | [`Gram`] | [`GramFactors`]: dense, sparse, or through a [`Kkt`] |
//! | sparse saddle point | a [`SparseSymmetric`] and rows | [`Kkt`], a supernodal LDLᵀ |
//! | sparse by rows | a [`Pattern`] and its values; [`SparseRows`] owns both | |
//!
//! Each picks plain loops or faer's kernels from its size and its pattern. Lengths are not checked:
//! a vector that is too short for its matrix panics, as indexing does.

mod cholesky;
mod deadline;
mod eigen;
mod gram;
mod kkt;
mod ldl;
mod pattern;
pub mod qp;
mod rows;
mod sparse_symmetric;
mod symmetric;
mod unrolled;
mod vector;

pub use cholesky::{Cholesky, first_definite_shift};
pub use deadline::Deadline;
pub use eigen::{Eigenbasis, Spectrum};
pub use gram::{Gram, GramFactors, Part};
pub use kkt::Kkt;
pub use pattern::Pattern;
pub use rows::SparseRows;
pub use sparse_symmetric::{HessianParts, OuterProduct, SparseSymmetric};
pub use symmetric::{HessianSink, Symmetric, add_outer, packed_product, packed_start};
pub use vector::{
    add_scaled, all_finite, difference, dot, largest, long_dot, norm, norm_squared, project,
    set_scaled,
};
