//! The linear algebra of every solver. It allocates nothing after its first use, and never
//! starts a thread.
//!
//! | matrix | type | its factors |
//! | --- | --- | --- |
//! | dense symmetric | a packed triangle, as in [`crate::Symmetric`] | [`Cholesky`] |
//! | banded symmetric | [`Envelope`] | [`EnvelopeCholesky`], which is a [`Cholesky`] when wide |
//! | KᵀK plus a diagonal | [`Gram`] | [`Factors`]: a [`Cholesky`], a sparse LDLᵀ, or a [`Kkt`] |
//! | sparse saddle point | a [`crate::SparseSymmetric`] and rows | [`Kkt`], on the same sparse LDLᵀ |
//! | sparse by rows | a [`crate::Pattern`] and its values; [`SparseRows`] owns both | |
//!
//! Each picks plain loops or faer's kernels from its size and its pattern. A Hessian is made
//! convex with [`add_outer`] on the active rows, and then [`first_definite_shift`].

mod cholesky;
mod dense;
mod envelope;
mod envelope_cholesky;
mod gram;
mod implicit;
mod inertia;
mod jacobi;
mod kkt;
mod lanczos;
mod ldl;
mod packed;
mod rows;
mod sparse;
mod spectrum;
#[cfg(test)]
mod tests;
mod tridiagonal;
mod vector;

pub(crate) use cholesky::Cholesky;
pub(crate) use envelope::Envelope;
pub(crate) use envelope_cholesky::EnvelopeCholesky;
pub(crate) use gram::{Factors, Gram, Part};
pub(crate) use inertia::first_definite_shift;
pub(crate) use jacobi::Eigenbasis;
pub(crate) use kkt::Kkt;
pub(crate) use packed::{add_outer, packed_product, packed_start};
pub(crate) use rows::SparseRows;
pub(crate) use spectrum::Spectrum;

pub(crate) use vector::{
    add_scaled, add_scaled_if_nonzero, all_finite, dot, flush, largest, long_dot, medium_dot, norm,
    norm_squared, set_scaled,
};

/// The largest size that [`unrolled`] gives a copy of its own.
const UNROLLED: usize = 8;

/// Calls `kernel(size)`, compiled once for each small size so that its loops have fixed lengths.
///
/// The kernel, and all that it calls, must be `#[inline(always)]`.
#[inline(always)]
fn unrolled<T>(size: usize, kernel: impl FnOnce(usize) -> T) -> T {
    match size {
        1 => kernel(1),
        2 => kernel(2),
        3 => kernel(3),
        4 => kernel(4),
        5 => kernel(5),
        6 => kernel(6),
        7 => kernel(7),
        UNROLLED => kernel(UNROLLED),
        _ => kernel(size),
    }
}
