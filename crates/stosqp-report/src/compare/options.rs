//! The choices of a comparison.

use crate::tolerance::DEFAULT_TOLERANCE;

/// The choices of a [`Comparison`](crate::Comparison). Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The final KKT residual up to which a run counts as solved.
    pub tolerance: f64,
    /// The bound on the chance of any false alarm in the whole comparison: by default 0.005.
    pub alpha: f64,
    /// The factor by which a residual or a sample count may grow unremarked: by default 1.1.
    pub margin: f64,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self { tolerance: DEFAULT_TOLERANCE, alpha: 0.005, margin: 1.1 }
    }
}
