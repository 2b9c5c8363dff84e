//! Eigenvalues of symmetric matrices: all those of a small one, and the smallest of any.

mod jacobi;
mod lanczos;
mod spectrum;
mod tridiagonal;

pub use jacobi::Eigenbasis;
pub use spectrum::Spectrum;
