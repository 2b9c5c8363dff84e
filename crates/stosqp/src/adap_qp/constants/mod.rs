//! Every constant of AdapQP, by the part that uses it. This file has those that parts share.
//!
//! The length of a step is its largest entry relative to max(1, |xⱼ|), unless it is called a norm.

pub mod active_set;
pub mod attempts;
pub mod interior;
pub mod sampling;

/// An estimate within this many standard errors of zero cannot be told from noise.
pub const NOISE_ERRORS: f64 = 3.0;
/// A trial step gets the benefit of this many standard errors, so noise seldom rejects a good one.
pub const ACCEPTANCE_ERRORS: f64 = 2.0;
/// Curvature counts as negative beyond this many standard errors of an entry of the Hessian.
pub const CURVATURE_ERRORS: f64 = 4.0;
/// The Hessian gets this many standard errors of the gradient on its diagonal. The gradient's noise
/// alone then gives a step no longer than about one over this.
pub const NOISE_DAMPING: f64 = 10.0;
/// The rounding error of a row's value, relative to the sum of the magnitudes of its terms.
pub const ROW_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A violation below this is put down to rounding, even if the tolerance is zero.
pub const LEAST_VIOLATION: f64 = 1e-10;
/// A step that must stay strictly within the bounds goes this share of the way to the nearest.
pub const FRACTION_TO_BOUNDARY: f64 = 0.99;
/// A step of this length is lost in the rounding of x.
pub const SHORTEST_STEP: f64 = 1e-15;
